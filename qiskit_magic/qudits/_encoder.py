"""Encoders of qudit inner codes, by Gaussian elimination over GF(p)."""

import numpy as np

from qiskit_magic._base import SizeLimitError
from qiskit_magic.algebra import Matrix, pivots, row_basis

MAX_GATES = 1_000_000

Step = tuple[str, int, tuple[int, ...]]
"""A gate's name, its power and its qudits."""


def check_gates(estimate: int) -> None:
    """Refuse a circuit that may be past the limit, before it is built."""
    if estimate > MAX_GATES:
        raise SizeLimitError(
            f"the circuit may need {estimate:,} gates (n² for each encoder and decoder); "
            f"the limit is {MAX_GATES:,}"
        )


def decoder_steps(stabilizers: Matrix, basis: Matrix, p: int) -> list[Step]:
    """Take the code state |x⟩ to x on the first k qudits and zeros on the others.

    The next dim S qudits show the Z errors, and the last dim S the X errors.
    """
    k, n = basis.shape
    echelon = row_basis(stabilizers, p)
    words = np.vstack([basis, echelon, np.eye(n, dtype=np.int64)[pivots(echelon)]])
    steps: list[Step] = []

    def add(control: int, target: int, power: int) -> None:
        words[:, target] = (words[:, target] + power * words[:, control]) % p
        steps.append(("CX", power % p, (control, target)))

    for i in range(n):  # column operations take row i to the i-th unit vector
        if not words[i, i]:
            j = i + int(np.flatnonzero(words[i, i:])[0])
            add(j, i, pow(int(words[i, j]), -1, p))
        if (scale := pow(int(words[i, i]), -1, p)) != 1:
            words[:, i] = words[:, i] * scale % p
            steps.append(("U", scale, (i,)))
        for j in np.flatnonzero(words[i]).tolist():
            if j != i:
                add(i, j, -int(words[i, j]))
    return steps + [("H", -1, (i,)) for i in range(k, k + len(echelon))]


def inverted(steps: list[Step], p: int) -> list[Step]:
    """The steps that undo these."""
    return [
        (name, pow(power, -1, p) if name == "U" else -power, qudits)
        for name, power, qudits in reversed(steps)
    ]
