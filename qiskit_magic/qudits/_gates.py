"""The qudit gates and magic states of arXiv:1703.07847, Appendix D.1."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from qiskit_magic._base import MagicError, import_extra, validate
from qiskit_magic.algebra import odd_prime
from qiskit_magic.qudits._phases import gate_order, phases

if TYPE_CHECKING:
    import cirq

_NAMES = ("X", "Z", "H", "S", "U", "CX", "T")


def load_cirq() -> Any:
    """The cirq module, or an error that names the extra."""
    return import_extra("cirq", "qudits")


def magic_index(name: str, value: object, p: int) -> int:
    """Return the m of a magic state ψ_m. ψ_0 is a stabilizer state."""
    return validate.integer(f"{name}, the power of T for p = {p},", value, 1, p - 1)


def gate(p: int, name: str, power: int = 1) -> "cirq.Gate":
    """A gate of Appendix D on qudits of dimension p, to a whole power, as a Cirq gate.

    With ω = exp(2πi/p):

    - "X" takes |j⟩ to |j + 1⟩, and "CX" takes |j, k⟩ to |j, k + j⟩.
    - "Z" and "S" multiply |j⟩ by ω^j and ω^(j(j − 1)/2).
    - "H" is the Fourier transform, with entries ω^(jk)/√p.
    - "U" is U(n), which takes |j⟩ to |nj⟩. Pass n as ``power``.
    - "T" multiplies |j⟩ by ω^((j³ − j)/6). For p = 3 it is diag(1, 1/η, η), η = exp(2πi/9).

    >>> print(gate(5, "T", -1), gate(5, "U", 2) ** -1)
    T^4 U(3)
    """
    p = odd_prime(p)
    name = validate.choice("name", name, _NAMES)
    power = validate.integer("power", power, -(2**63)) % gate_order(p, name)
    if name == "U" and not power:
        raise MagicError(f"U(n) needs n ≠ 0 mod {p}; pass n as power")
    from qiskit_magic.qudits._cirq_gate import QuditGate

    return QuditGate(p, name, power)


def magic_state(p: int, m: int = 1) -> NDArray[np.complex128]:
    """The amplitudes of ψ_m = T^m H|0⟩, the state that T^m X T^−m fixes. It is magic for m ≠ 0.

    >>> abs(magic_state(5, 2)).round(3).tolist()
    [0.447, 0.447, 0.447, 0.447, 0.447]
    """
    p = odd_prime(p)
    return np.asarray(phases(p, "T", validate.integer("m", m, 0, p - 1)) / np.sqrt(p))
