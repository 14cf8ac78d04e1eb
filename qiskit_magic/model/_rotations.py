"""Lists of parity rotations: their output state and their Clifford correction.

Rotations by π/4 on parities of wires in |+⟩ give the phase exp(iπf/4), where modulo 8
f = Σ a_i·x_i − 2 Σ b_ij·x_i·x_j + 4 Σ c_ijk·x_i·x_j·x_k, and a, b and c count the rotations
that hold those wires. A term with an even count is a Clifford.
"""

from collections.abc import Iterable

import numpy as np
from qiskit import QuantumCircuit

from qiskit_magic._base import MagicError, SizeLimitError, validate
from qiskit_magic.algebra import Matrix, multiply
from qiskit_magic.model._site_matrix import Columns, SiteMatrix
from qiskit_magic.model._states import H_STATE, DiagonalState, MagicState
from qiskit_magic.synthesis import T_ANGLE, Op, Ops, to_ops

MAX_WIRES = 256
MAX_ROTATIONS = 4096


def check_size(wires: int, rotations: int) -> None:
    """Refuse a list past the limits."""
    if wires > MAX_WIRES or rotations > MAX_ROTATIONS:
        raise SizeLimitError(
            f"the list has at least {rotations} rotations on {wires} wires; "
            f"the limits are {MAX_ROTATIONS} and {MAX_WIRES}"
        )


def checked_columns(columns: Iterable[Iterable[int]], num_outputs: int) -> Columns:
    """Each rotation as a sorted tuple of wires."""
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        raise MagicError(f"columns must be a list of lists of wires, got {columns!r:.60}")
    result = tuple(
        tuple(sorted(validate.indices(f"the wires of rotation {j}", column)))
        for j, column in enumerate(columns)
    )
    if () in result:
        raise MagicError(f"rotation {result.index(())} has no wires; remove it")
    used = {wire for column in result for wire in column}
    wires = max(num_outputs, max(used, default=0) + 1)
    check_size(wires, len(result))
    if len(used) < wires:
        raise MagicError(
            f"wire {min(set(range(wires)) - used)} is in no rotation; number the wires from 0, "
            "the outputs first, without gaps"
        )
    return result


def to_columns(matrix: Matrix) -> Columns:
    """The rows of each column."""
    return tuple(tuple(map(int, np.flatnonzero(column))) for column in matrix.T)


def odd_terms(matrix: Matrix) -> list[tuple[int, ...]]:
    """The sets of one, two or three wires that share an odd number of rotations."""
    terms: set[tuple[int, ...]] = set()
    for i, row in enumerate(matrix):
        later = matrix[i:, np.flatnonzero(row)]
        for j, k in np.argwhere(np.triu(multiply(later, later.T))):
            terms.add(tuple(sorted({i, i + int(j), i + int(k)})))
    return sorted(terms, key=lambda term: (len(term), term))


def output_state(columns: Columns, num_outputs: int) -> MagicState:
    """The state left on the outputs: T, CS or CCZ for each odd term, applied to |+…+⟩."""
    terms = odd_terms(SiteMatrix(columns, num_outputs).dense)
    for term in terms:
        if term[-1] >= num_outputs:
            count = sum(set(term) <= set(column) for column in columns)
            raise MagicError(
                f"check wire {term[-1]} is not deterministic: the wires {list(term)} are together "
                f"in {count} rotations, and any one, two or three wires that include a check "
                "must be together in an even number"
            )
    if not terms:
        raise MagicError("the rotations multiply to a Clifford, so the output is no magic state")
    if terms == [(wire,) for wire in range(num_outputs)]:
        return H_STATE
    circuit = QuantumCircuit(num_outputs)
    gates = {1: "t", 2: "cs", 3: "ccz"}
    for term in terms:
        getattr(circuit, gates[len(term)])(*term)
    name = "·".join(gates[len(term)].upper() for term in terms) if len(terms) < 5 else "diagonal"
    plus = tuple(Op("h", (wire,)) for wire in range(num_outputs))
    return DiagonalState(name, num_outputs, plus, to_ops(circuit))


def correction(matrix: Matrix) -> Ops:
    """The S and CZ gates that leave just the odd terms, each with the coefficient of its gate."""
    counts = matrix.astype(np.int64) @ matrix.T.astype(np.int64)
    ops = [
        Op("rz", (wire,), -excess * T_ANGLE)
        for wire, count in enumerate(counts.diagonal().tolist())
        if (excess := (count - count % 2 + 2) % 8 - 2)
    ]
    pairs = np.argwhere(np.triu((counts + counts % 2) % 4, k=1))
    return (*ops, *(Op("cz", (int(i), int(j))) for i, j in pairs))


def triorthogonal_columns(matrix: Matrix) -> tuple[Columns, int]:
    """The rotation list of a triorthogonal matrix, and its number of outputs (the odd rows)."""
    check_size(*matrix.shape)
    for term in odd_terms(matrix):
        if len(term) > 1:
            raise MagicError(
                f"the matrix is not triorthogonal: rows {list(term)} have an odd overlap"
            )
    odd = matrix.sum(axis=1) % 2 == 1
    if not odd.any():
        raise MagicError(
            "the matrix has no row of odd weight, so it has no output; "
            "add the logical rows to the checks"
        )
    return to_columns(np.vstack([matrix[odd], matrix[~odd & matrix.any(axis=1)]])), int(odd.sum())
