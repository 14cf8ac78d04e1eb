"""The states that protocols distil (arXiv:1703.07847, Sections 1 and 2)."""

import functools
import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator, Pauli

from qiskit_magic._base import validate
from qiskit_magic._base._errors import MagicError, SizeLimitError
from qiskit_magic.synthesis._gates import Op, Ops, to_circuit, to_ops
from qiskit_magic.synthesis._sites import MAX_INPUT_QUBITS, T_ANGLE

MAX_LEVEL = 30

Kind = Literal["h", "third_level", "rotation", "diagonal"]
"""|H⟩; U|φ⟩; a small rotation's state; or any other output of a rotation list."""


class Target:
    """A magic state U|φ⟩, with U in the third level of the Clifford hierarchy (Section 2).

    It is the joint +1 eigenstate of the Cliffords W(a) = U·S(a)·U†, where the Paulis S(a)
    stabilize |φ⟩. Protocols distil |H⟩ unless they are given a target. A target is immutable.

    Args:
        unitary: A circuit for U on at most four qubits.
        state: A Clifford circuit that prepares |φ⟩ from |0…0⟩. By default |φ⟩ = |+…+⟩.
        name: What tables call the state.

    >>> ccz = QuantumCircuit(3)
    >>> _ = ccz.ccz(0, 1, 2)
    >>> len(Target(ccz, name="CCZ").stabilizers())
    3
    """

    _name: str
    _kind: Kind
    _width: int
    _state: Ops
    _unitary: Ops

    def __init__(
        self, unitary: QuantumCircuit, state: QuantumCircuit | None = None, *, name: str = "U"
    ) -> None:
        gates = _gates_of("unitary", unitary)
        width = unitary.num_qubits
        start = tuple(Op("h", (q,)) for q in range(width))
        if state is not None:
            start = _gates_of("state", state)
            if state.num_qubits != width:
                raise MagicError(f"state has {state.num_qubits} qubits, but unitary has {width}")
        self._fill(name, "third_level", width, start, gates)
        self._check_third_level()

    @classmethod
    def rotation(cls, k: int) -> "Target":
        """The state RY(π/2^k)|0⟩, for k ≥ 3. For k = 2 that would be |H⟩.

        It is the +1 eigenstate of the reflection RY(π/2^(k−1))·Z, whose rotation is noisy.
        """
        k = validate.integer("k", k, 3, MAX_LEVEL)
        return cls._of(f"RY(π/{2**k})", "rotation", 1, (), (Op("ry", (0,), math.pi / 2**k),))

    @classmethod
    def _of(cls, name: str, kind: Kind, width: int, state: Ops, unitary: Ops) -> "Target":
        target = cls.__new__(cls)
        target._fill(name, kind, width, state, unitary)
        return target

    def _fill(self, name: str, kind: Kind, width: int, state: Ops, unitary: Ops) -> None:
        if not isinstance(name, str):
            raise MagicError(f"name must be text, got {name!r}")
        self._name, self._kind, self._width = name, kind, width
        self._state, self._unitary = state, unitary

    @property
    def name(self) -> str:
        """What tables call the state."""
        return self._name

    @property
    def num_qubits(self) -> int:
        """The qubits of one copy."""
        return self._width

    def circuit(self) -> QuantumCircuit:
        """A noiseless circuit that prepares one copy from |0…0⟩."""
        return to_circuit(self._preparation, self._width)

    def stabilizers(self) -> list[QuantumCircuit]:
        """A circuit for each W(a), sign included. `Check` names one by its index."""
        result = []
        for a in range(self._width):
            circuit = to_circuit(self._reflection(a), self._width)
            overlap = np.vdot(Operator(circuit).data, self._conjugated_z(a))
            circuit.global_phase = float(np.angle(overlap))
            result.append(circuit)
        return result

    @property
    def _preparation(self) -> Ops:
        return self._state + self._unitary

    def _circuits(self) -> tuple[QuantumCircuit, QuantumCircuit]:
        """The constructor's ``unitary`` and ``state``."""
        return to_circuit(self._unitary, self._width), to_circuit(self._state, self._width)

    @property
    def _angle(self) -> float:
        """The angle of a one-qubit target RY(angle)|0⟩."""
        return self._unitary[0].angle

    @functools.cached_property
    def _matrix(self) -> NDArray[Any]:
        """The preparation P. In the frame that it defines, the target is |0…0⟩ and W(a) is Z_a."""
        if self._width > 2 * MAX_INPUT_QUBITS:
            raise SizeLimitError(
                f"the target has {self._width} qubits; the limit is {2 * MAX_INPUT_QUBITS}"
            )
        return np.asarray(Operator(self.circuit()).data)

    def _conjugated_z(self, a: int) -> NDArray[Any]:
        return np.asarray(self._matrix @ pauli(0, 1 << a, self._width) @ self._matrix.conj().T)

    def _reflection(self, a: int) -> Ops:
        """W(a), up to a phase."""
        return _reflection(self, a)

    def _in_frame(self, x: int, z: int) -> NDArray[Any]:
        """P†·Q·P for the Pauli Q with these bits. It is a Clifford for a third-level target."""
        return np.asarray(self._matrix.conj().T @ pauli(x, z, self._width) @ self._matrix)

    def _check_third_level(self) -> None:
        width = self._width
        if not is_clifford(Operator(to_circuit(self._state, width)).data):
            raise MagicError("state must be a Clifford circuit, so that |φ⟩ is a stabilizer state")
        u = Operator(to_circuit(self._unitary, width)).data
        if is_clifford(u):
            raise MagicError("unitary is a Clifford, so its state needs no distillation")
        for qubit in range(width):
            for letter, bits in (("X", (1 << qubit, 0)), ("Z", (0, 1 << qubit))):
                q = pauli(*bits, width)
                if not (is_clifford(u @ q @ u.conj().T) and is_clifford(u.conj().T @ q @ u)):
                    raise MagicError(
                        "unitary is outside the third level of the Clifford hierarchy: it does "
                        f"not take {letter} on qubit {qubit} to a Clifford; for a rotation by "
                        "π/2^k use Target.rotation(k)"
                    )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Target) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[object, ...]:
        return self._kind, self._width, self._state, self._unitary

    def __repr__(self) -> str:
        return f"<Target {self._name}>"


H_STATE = Target._of("H", "h", 1, (), (Op("ry", (0,), T_ANGLE),))


def pauli(x: int, z: int, width: int) -> NDArray[Any]:
    """The matrix of the Hermitian Pauli with these X and Z bits."""
    label = "".join("IXZY"[(x >> q & 1) + 2 * (z >> q & 1)] for q in reversed(range(width)))
    return np.asarray(Pauli(label).to_matrix())


@functools.lru_cache(maxsize=256)
def _reflection(target: Target, a: int) -> Ops:
    if target._kind == "h":
        return (Op("h", (0,)),)
    if target._kind == "rotation":
        return Op("z", (0,)), Op("ry", (0,), 2 * target._angle)
    return to_ops(Clifford.from_matrix(target._conjugated_z(a)).to_circuit())


def is_clifford(matrix: NDArray[Any]) -> bool:
    """Whether a unitary is a Clifford, up to a phase and to rounding."""
    try:
        rebuilt = Clifford.from_matrix(matrix).to_operator()
    except QiskitError:
        return False
    return bool(rebuilt.equiv(Operator(matrix), rtol=0, atol=1e-10))  # from_matrix is lenient


def _gates_of(name: str, circuit: QuantumCircuit) -> Ops:
    if not isinstance(circuit, QuantumCircuit) or not circuit.num_qubits:
        raise MagicError(f"{name} must be a QuantumCircuit with qubits, got {circuit!r:.60}")
    if circuit.num_qubits > MAX_INPUT_QUBITS:
        raise SizeLimitError(
            f"{name} has {circuit.num_qubits} qubits; the limit is {MAX_INPUT_QUBITS}"
        )
    try:
        Operator(circuit)
    except (QiskitError, TypeError) as error:
        raise MagicError(
            f"{name} must be unitary, with no measurement, reset or unbound parameter"
        ) from error
    return to_ops(circuit)
