"""Lists of parity rotations: their output state, their Clifford correction, and doubling.

Rotations by π/4 on parities of wires in |+⟩ give the phase exp(iπf/4), where modulo 8
f = Σ a_i·x_i − 2 Σ b_ij·x_i·x_j + 4 Σ c_ijk·x_i·x_j·x_k, and a, b and c count the rotations
that hold those wires. A term with an even count is a Clifford.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from qiskit import QuantumCircuit

from qiskit_magic._base import validate
from qiskit_magic._base._errors import MagicError, SizeLimitError
from qiskit_magic.algebra._linear import Matrix, multiply
from qiskit_magic.model._routine import Routine
from qiskit_magic.model._target import H_STATE, Target
from qiskit_magic.synthesis._gates import Op, Ops, to_ops
from qiskit_magic.synthesis._sites import T_ANGLE

MAX_WIRES = 256
MAX_ROTATIONS = 4096

Columns = tuple[tuple[int, ...], ...]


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


def to_matrix(columns: Columns) -> Matrix:
    """A row for each wire and a column for each rotation."""
    matrix = np.zeros((max(map(max, columns)) + 1, len(columns)), dtype=np.uint8)
    for j, column in enumerate(columns):
        matrix[list(column), j] = 1
    return matrix


def to_columns(matrix: Matrix) -> Columns:
    """The inverse of `to_matrix`."""
    return tuple(tuple(map(int, np.flatnonzero(column))) for column in matrix.T)


def odd_terms(matrix: Matrix) -> list[tuple[int, ...]]:
    """The sets of one, two or three wires that share an odd number of rotations."""
    terms: set[tuple[int, ...]] = set()
    for i, row in enumerate(matrix):
        later = matrix[i:, np.flatnonzero(row)]
        for j, k in np.argwhere(np.triu(multiply(later, later.T))):
            terms.add(tuple(sorted({i, i + int(j), i + int(k)})))
    return sorted(terms, key=lambda term: (len(term), term))


def output_state(columns: Columns, num_outputs: int) -> Target:
    """The state left on the outputs: T, CS or CCZ for each odd term, applied to |+…+⟩."""
    terms = odd_terms(to_matrix(columns))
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
    return Target._of(name, "diagonal", num_outputs, plus, to_ops(circuit))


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


def doubled_matrix(num_outputs: int, routines: Sequence[Routine]) -> Matrix:
    """Bravyi and Cross's doubling, check by check: a triorthogonal matrix, outputs first.

    Its columns are the protocol's sites. Each check adds its stabilizers and logical operators
    twice over, and one row for its control. For one output, the check rows span a triply even
    code if every code is doubly even and each step's length adds to the last in a multiple of 8.
    """
    matrix = np.eye(num_outputs, dtype=np.uint8)
    for routine in routines:
        code, targets = routine.code, list(routine.qubits)
        (rows, length), s = matrix.shape, code.stabilizers
        check_size(rows + len(s) + 1, length + 2 * code.n)
        logical = np.zeros((rows, code.n))
        logical[targets] = code.magic_basis
        control = matrix[targets].sum(axis=0, keepdims=True) % 2
        matrix = np.block(
            [
                [matrix, logical, logical],
                [np.zeros((len(s), length)), s, s],
                [control, np.ones((1, code.n)), np.zeros((1, code.n))],
            ]
        ).astype(np.uint8)
    return matrix
