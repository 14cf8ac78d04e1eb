"""The fault rates of a protocol's three kinds of noisy site."""

from typing import NamedTuple

from qiskit_magic._base import validate

ARGUMENTS = {"input": "state_error", "rotation": "rotation_error"}
"""The argument that gives each kind of site other than T its own rate."""


class Rates(NamedTuple):
    """The probability that a T gate, an input state other than |H⟩, or a small rotation fails."""

    t: float
    input: float
    rotation: float

    @classmethod
    def of(
        cls, eps: float, state_error: float | None = None, rotation_error: float | None = None
    ) -> "Rates":
        """Checked rates. One that is left out is ``eps``."""
        eps = validate.error_rate("eps", eps)
        return cls(
            eps,
            eps if state_error is None else validate.error_rate("state_error", state_error),
            eps
            if rotation_error is None
            else validate.error_rate("rotation_error", rotation_error),
        )
