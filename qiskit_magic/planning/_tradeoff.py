"""`tradeoff`: the cost against the qubit budget or the target, beside the classic schemes."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qiskit_magic._base import MagicError, Reportable, Table, json_of, validate
from qiskit_magic.catalogue import get_protocol
from qiskit_magic.planning._families import bravyi_haah_protocols
from qiskit_magic.planning._plan import Plan
from qiskit_magic.planning._planner import MAX_ROUNDS, Planner, checked_budget, checked_target
from qiskit_magic.protocols import Protocol

SERIES = {
    "baseline": "Bravyi–Kitaev + Bravyi–Haah",
    "best": "best plan",
    "bravyi_kitaev": "Bravyi–Kitaev alone",
    "bravyi_haah": "Bravyi–Haah alone",
}
MAX_STEPS = 1000
"""Of one series, between two neighbouring rows."""


class TradeoffRow(NamedTuple):
    """The cheapest plans for one question. Each is None if it cannot reach the target.

    The last two use one family alone. The plan to compare with is in `Tradeoff.baselines`.
    """

    target_error: float
    max_qubits: int | None
    best: Plan | None
    bravyi_kitaev: Plan | None
    bravyi_haah: Plan | None


class Step(NamedTuple):
    """A range of budgets or of targets in which one plan is the cheapest."""

    low: float
    high: float
    plan: Plan


@dataclass(frozen=True)
class Tradeoff(Reportable):
    """What `tradeoff` returns.

    Attributes:
        rows: One for each target or budget.
        baselines: For each row, the cheapest plan that mixes Bravyi–Kitaev and Bravyi–Haah rounds
            freely, in the compact form. It is None where they cannot reach the target.
    """

    rows: tuple[TradeoffRow, ...]
    baselines: tuple[Plan | None, ...]
    _by_qubits: bool
    _title: str
    _planners: dict[str, Planner] = field(repr=False, compare=False)

    def _plans(self, key: str) -> Sequence[Plan | None]:
        return self.baselines if key == "baseline" else [getattr(row, key) for row in self.rows]

    def _places(self) -> list[Any]:
        return [row.max_qubits if self._by_qubits else row.target_error for row in self.rows]

    def _steps(self, key: str) -> list[Step]:
        """The cost of a series over the whole range of the rows, from the hardest question on.

        A plan stays the cheapest as the question gets harder, until it no longer answers it. So
        one search for each step finds them all. Past `MAX_STEPS` a gap is left.
        """
        row, planner = self.rows[0], self._planners[key]
        known = dict(zip(self._places(), self._plans(key), strict=True))
        places = sorted(known, reverse=True)
        steps: list[Step] = []
        for high, low in itertools.pairwise([*places, places[-1]]):
            plan = known[high]
            for _ in range(MAX_STEPS):
                if plan is None:
                    break
                edge = plan.num_qubits if self._by_qubits else plan._cautious_error
                steps.append(Step(max(edge, low), high, plan))
                if edge <= low:
                    break
                high = edge
                if self._by_qubits:
                    plan = planner.cheapest(row.target_error, edge - 1)
                else:
                    plan = planner.cheapest(math.nextafter(edge, 0), row.max_qubits or math.inf)
        return steps[::-1]

    def _figures(self) -> list[dict[str, Any]]:
        return [
            {
                key: json_of(value) if isinstance(value, Plan) else value
                for key, value in (row._asdict() | {"baseline": baseline}).items()
            }
            for row, baseline in zip(self.rows, self.baselines, strict=True)
        ]

    def _table(self) -> Table:
        def cost(plan: Plan | None) -> str:
            return "–" if plan is None else "≈ " * (not plan.is_exact) + f"{plan.cost:,.1f}"

        def gain(baseline: Plan | None, best: Plan | None) -> str:
            if baseline is None or best is None:
                return "–"
            mark = "≈ " * (not (baseline.is_exact and best.is_exact))
            return f"{mark}{baseline.cost / best.cost:.2f}"

        rows = [
            (
                row.max_qubits if self._by_qubits else f"{row.target_error:g}",
                cost(baseline),
                cost(row.best),
                gain(baseline, row.best),
                row.best.num_qubits if row.best else "",
                row.best._label if row.best else "",
            )
            for row, baseline in zip(self.rows, self.baselines, strict=True)
        ]
        first = "budget" if self._by_qubits else "target"
        header = (first, "baseline", "best plan", "gain", "qubits", "rounds")
        largest = max(p.num_outputs for p in bravyi_haah_protocols())
        notes = [
            "Noisy T per accepted output. – is out of reach, and ≈ rests on an approximation.",
            f"The baseline mixes Bravyi–Kitaev and Bravyi–Haah (k ≤ {largest}) rounds, in the "
            "compact form.",
        ]
        if self._planners["best"].form != "compact":
            notes.append("The best plan is in the wider encoded form; ask for compact to match it.")
        return Table(self._title, rows, header, notes)


class Curve(NamedTuple):
    """One series of a trade-off: its plan at each row, and its cost everywhere between them."""

    label: str
    plans: Sequence[Plan | None]
    steps: list[Step]


class Chart(NamedTuple):
    """What a plot of a trade-off shows. ``places`` are the rows' budgets, or else their targets."""

    title: str
    by_qubits: bool
    places: list[Any]
    curves: list[Curve]


def chart_of(tradeoff: Tradeoff) -> Chart:
    """The series of a trade-off, the baseline first."""
    curves = [
        Curve(f"{name}, {tradeoff._planners[key].form}", tradeoff._plans(key), tradeoff._steps(key))
        for key, name in SERIES.items()
    ]
    return Chart(tradeoff._title, tradeoff._by_qubits, tradeoff._places(), curves)


def tradeoff(
    *,
    input_error: float,
    target_error: float | Sequence[float],
    max_qubits: int | Sequence[int] | None = None,
    form: str = "encoded",
    max_rounds: int = MAX_ROUNDS,
    protocols: Iterable[Protocol] = (),
    built_in: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> Tradeoff:
    """`plan` for a list of targets or a list of budgets, as a table that can be plotted.

    The baseline is the best concatenation of Bravyi–Kitaev and Bravyi–Haah rounds, under the same
    rules (compare arXiv:1703.07847, Section 6). These rivals are always counted in their narrowest
    form, the compact one: ``form`` is that of the best plan.

    >>> costs = tradeoff(input_error=1e-3, target_error=[1e-12], max_qubits=50)
    >>> round(costs.baselines[0].cost, 1), round(costs.rows[0].best.cost, 1)
    (51.2, 36.3)
    """
    validate.progress(progress)
    targets, budgets = _listed(target_error), _listed(max_qubits)
    if (targets is None) == (budgets is None):
        raise MagicError("exactly one of target_error and max_qubits must be a list")
    if not (targets or budgets) or None in (budgets or ()):
        raise MagicError(f"the list must hold one or more numbers, got {targets or budgets or []}")
    questions = [
        (checked_target(target), checked_budget(budget))
        for target in targets or [target_error]
        for budget in budgets or [max_qubits]
    ]
    kitaev, haah = [get_protocol("bravyi-kitaev")], bravyi_haah_protocols()
    rivals = {"baseline": [*kitaev, *haah], "bravyi_kitaev": kitaev, "bravyi_haah": haah}
    planners = {"best": Planner(input_error, form, max_rounds, protocols, built_in)}
    for key, family in rivals.items():
        planners[key] = Planner(input_error, "compact", max_rounds, family, False)
    rows, baselines = [], []
    for target, budget in questions:
        plans = {key: planner.cheapest(target, budget) for key, planner in planners.items()}
        baselines.append(plans.pop("baseline"))
        rows.append(TradeoffRow(target, None if budget == math.inf else int(budget), **plans))
        if progress:
            progress(len(rows), len(questions))
    limit = f"within {max_qubits} qubits" if max_qubits is not None else "on any number of qubits"
    fixed = f"to {rows[0].target_error:g}" if budgets else limit
    title = f"From {planners['best'].eps:g} {fixed}"
    return Tradeoff(tuple(rows), tuple(baselines), bool(budgets), title, planners)


def _listed(value: object) -> list[Any] | None:
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else None
