"""`Plan`: rounds of distillation, and their figures."""

import math
from collections.abc import Sequence
from typing import Any

from qiskit_magic._base import MagicError, Reportable, Table
from qiskit_magic.analysis import figures_of
from qiskit_magic.planning._pool import (
    analysis_of,
    cautious_figures,
    figures,
    is_exact,
    width,
)
from qiskit_magic.planning._search import fit_copies
from qiskit_magic.protocols import Protocol


class Plan(Reportable):
    """What `plan` returns: rounds, each fed by the one before (arXiv:1703.07847, Section 4.1).

    A block's outputs are dealt at random to different copies of the next round, or to the user.
    So each has the block's mean error, and no copy gets two inputs with a common history. Outputs
    for which no copy fits are thrown away, and the cost counts them.
    """

    def __init__(
        self, rounds: Sequence[Protocol], input_error: float, form: str, budget: float
    ) -> None:
        self._rounds, self._form = tuple(rounds), form
        self._widths = [width(p, form) for p in rounds]
        outputs = [p.num_outputs for p in rounds]
        self._copies = fit_copies(self._widths, outputs, budget) if rounds else ()
        self._errors, self._acceptances = [input_error], []
        self._cautious_error = input_error
        for protocol in rounds:
            found = figures(protocol, self._errors[-1])
            cautious = cautious_figures(protocol, self._cautious_error)
            assert found is not None and cautious is not None
            self._cautious_error = cautious.error
            self._errors.append(found.error)
            self._acceptances.append(found.acceptance)
        self._floor: float | None = None
        self._remarks: list[str] = []

    @property
    def rounds(self) -> tuple[Protocol, ...]:
        """The protocols, first to last. There are none if the input is good enough."""
        return self._rounds

    @property
    def copies(self) -> tuple[int, ...]:
        """How many copies of each round stand side by side."""
        return self._copies

    @property
    def errors(self) -> tuple[float, ...]:
        """The error per output after each round."""
        return tuple(self._errors[1:])

    @property
    def acceptances(self) -> tuple[float, ...]:
        """The acceptance of each round."""
        return tuple(self._acceptances)

    @property
    def input_error(self) -> float:
        """The error of a noisy T gate."""
        return self._errors[0]

    @property
    def error(self) -> float:
        """The error per output of the last round, with perfect Cliffords."""
        return self._errors[-1]

    @property
    def cost(self) -> float:
        """The expected noisy T per accepted output, with failed runs and discards counted."""
        runs = zip(self._rounds, self._acceptances, strict=True)
        return math.prod(p.t_count / acceptance for p, acceptance in runs) / self._batch

    @property
    def form(self) -> str:
        """The circuit form whose qubits are counted."""
        return self._form

    @property
    def num_qubits(self) -> int:
        """The logical qubits of all copies of all rounds."""
        return sum(c * w for c, w in zip(self._copies, self._widths, strict=True)) or 1

    @property
    def is_exact(self) -> bool:
        """False if a round's figures are approximations. The target then allows for their error."""
        return all(is_exact(p) for p in self._rounds)

    @property
    def clifford_floor(self) -> float | None:
        """The error per output that Clifford faults add, if a Clifford error was given."""
        return self._floor

    @property
    def _batch(self) -> int:
        """The outputs of all copies of the last round."""
        return self._copies[-1] * self._rounds[-1].num_outputs if self._rounds else 1

    @property
    def _label(self) -> str:
        steps = zip(self._copies, self._rounds, strict=True)
        return " → ".join(f"{c} × " * (c > 1) + p.name for c, p in steps) or "no distillation"

    def _kept(self) -> list[int]:
        totals = [*self._copies[1:], self._batch]
        return [total // copies for total, copies in zip(totals, self._copies, strict=False)]

    def _steps(self) -> list[dict[str, Any]]:
        return [
            {
                "name": p.name,
                "t_count": p.t_count,
                "num_outputs": p.num_outputs,
                "kept_outputs": kept,
                "copies": self._copies[i],
                "qubits_per_copy": self._widths[i],
                "input_error": self._errors[i],
                "error": self._errors[i + 1],
                "acceptance": self._acceptances[i],
                "is_exact": all(is_exact(q) for q in self._rounds[: i + 1]),
            }
            for i, (p, kept) in enumerate(zip(self._rounds, self._kept(), strict=True))
        ]

    def _figures(self) -> dict[str, Any]:
        """Everything, for JSON output."""
        keys = ("input_error", "error", "cost", "num_qubits", "form", "is_exact", "clifford_floor")
        data = {key: getattr(self, key) for key in keys}
        data["worst_output"], data["worst_error"] = self._worst() or (None, None)
        return data | {"rounds": self._steps(), "notes": self._notes()}

    def _worst(self) -> tuple[int, float] | None:
        """The last round's output of highest error, and that error."""
        if not self._rounds:
            return None
        return figures_of(analysis_of(self._rounds[-1])).worst_output(self._errors[-2])

    def _notes(self) -> list[str]:
        notes = [
            f"≈ {p.name} is too wide for exact figures. Its error per output is {error}."
            for p, error in zip(self._rounds, self.errors, strict=True)
            if not is_exact(p)
        ]
        if notes:
            notes.append(f"Allowing for that, the error per output is {self._cautious_error:.3g}.")
        if (worst := self._worst()) and worst[1] > 1.01 * self.error:
            notes.append(
                f"Deal the outputs at random: the worst, output {worst[0]}, has error "
                f"{worst[1]:{'.3g' * is_exact(self._rounds[-1])}}."
            )
        return notes + self._remarks

    def _table(self) -> Table:
        rows = []
        for step in self._steps():
            mark = "" if step["is_exact"] else "≈ "
            rows.append(
                (
                    step["name"],
                    f"{step['copies']} × {step['qubits_per_copy']}",
                    f"{step['kept_outputs']} of {step['num_outputs']}",
                    f"{mark}{step['acceptance']:.4g}",
                    f"{mark}{step['error']:.3g}",
                )
            )
        mark = "" if self.is_exact else "≈ "
        title = (
            f"Plan from {self.input_error:g} to {mark}{self.error:.3g}: {mark}{self.cost:.4g} "
            f"noisy T per accepted output, on {self.num_qubits} qubits in the {self.form} form"
        )
        if not rows:
            title = f"No distillation: the input error {self.input_error:g} meets the target"
        header = ("round", "copies × qubits", "outputs kept", "acceptance", "error per output")
        return Table(title, rows, header if rows else (), self._notes())

    def __repr__(self) -> str:
        return f"<Plan {self._label}: {self.cost:.4g} T per output on {self.num_qubits} qubits>"


def as_plan(plan: object) -> Plan:
    """A function's ``plan`` argument, or an error that says what to pass."""
    if not isinstance(plan, Plan):
        raise MagicError(
            f"plan must be a Plan, got {plan!r:.60}; to use one protocol p, call "
            "plan(..., protocols=[p], built_in=False)"
        )
    return plan
