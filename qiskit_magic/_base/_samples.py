"""Raw counts of runs, which add up."""

from dataclasses import dataclass
from typing import Any

from qiskit_magic._base import validate
from qiskit_magic._base._estimate import Estimate, binomial
from qiskit_magic._base._report import Reportable, Table


@dataclass(frozen=True)
class Samples(Reportable):
    """How many runs were made, how many were accepted, and how many of those were wrong.

    A rejected run is not an error. Samples of one experiment add with ``+`` or ``sum``.

    >>> total = Samples(1000, 860, 0) + Samples(1000, 855, 0)
    >>> total
    Samples(shots=2000, accepted=1715, errors=0)
    >>> print(total.output_error)
    < 0.00215
    """

    shots: int
    accepted: int
    errors: int

    def __post_init__(self) -> None:
        limit = None
        for name in ("shots", "accepted", "errors"):
            limit = validate.integer(name, getattr(self, name), 0, limit)
            object.__setattr__(self, name, limit)

    @property
    def acceptance(self) -> Estimate:
        """``accepted / shots``, with its exact binomial interval."""
        return binomial(self.accepted, self.shots)

    @property
    def output_error(self) -> Estimate:
        """``errors / accepted``: 1 − F² of the whole output block (Section 5.1)."""
        return binomial(self.errors, self.accepted)

    def __add__(self, other: "Samples") -> "Samples":
        if not isinstance(other, Samples):
            return NotImplemented
        return Samples(
            self.shots + other.shots, self.accepted + other.accepted, self.errors + other.errors
        )

    def __radd__(self, other: int) -> "Samples":
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def _figures(self) -> dict[str, Any]:
        """The counts and rates, for JSON output."""
        counts = {"shots": self.shots, "accepted": self.accepted, "errors": self.errors}
        rates = {"acceptance": self.acceptance, "output_error": self.output_error}
        return counts | {key: rate._figures() for key, rate in rates.items()}

    def _table(self) -> Table:
        rows = [
            ("shots", f"{self.shots:,}"),
            ("accepted", f"{self.accepted:,}"),
            ("errors", f"{self.errors:,}"),
            ("acceptance", self.acceptance),
            ("output error", self.output_error),
        ]
        return Table("Samples", rows, notes=["Intervals and bounds are 95%."])
