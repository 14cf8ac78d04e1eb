"""`Factory`: levels, and their cost in physical qubits and cycles."""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from qiskit_magic._base import validate
from qiskit_magic._base.errors import MagicError
from qiskit_magic._base.report import Reportable, Table
from qiskit_magic.surface import _faults, _model, _notes
from qiskit_magic.surface._annealing import ERROR_WEIGHT
from qiskit_magic.surface._cultivation import Cultivation, holds_at
from qiskit_magic.surface._level import Level, schedules_for
from qiskit_magic.surface._model import Noise, Stage, Supply

CAUSES = {"raw": _faults.RAW, "surgery": _faults.SURGERY, "storage": _faults.STORAGE}


class Run(NamedTuple):
    """One block of a level, with all that feeds it. Its error is that of all outputs."""

    level: Level
    stage: Stage
    acceptance: float
    error: float

    @property
    def states(self) -> int:
        block = self.stage.schedule.block
        return len(block.groups) if block.state else self.level.protocol.num_states

    @property
    def cycles(self) -> float:
        return float(self.stage.cycles) / self.acceptance

    def own_error(self, cause: int = _faults.STORAGE) -> float:
        """The error of the worst state, taken alone."""
        if self.states == 1 and cause == _faults.STORAGE:
            return self.error
        schedule, settings = self.stage.schedule, self.stage.settings
        groups = schedule.block.groups if self.states > 1 else [-1]
        return max(float(schedule.evaluate(settings, cause, group)[1, 0]) for group in groups)


class Factory(Reportable):
    """A magic state factory on the surface code, in Litinski's model (arXiv:1905.06903).

    Args:
        levels: One level or two, the first first. With cultivation there may be none.
        physical_error: The error of a physical operation, p.
        raw_error: The error of an injected T state, by default p. It is X, Y or Z alike.
        logical_error: A function of (p, d) for the chance that a patch of distance d fails in one
            cycle, in place of 0.1·(100p)^((d+1)/2).
        cultivation: A row of a cultivation table, to feed the first level in place of injection.
        patches: The cultivation patches of one block, shared evenly among its strips. By default
            there are just enough for it never to wait.

    >>> from qiskit_magic import get_protocol
    >>> f = Factory([Level(get_protocol("15"), dx=17, dz=7, dm=7)], physical_error=1e-3)
    >>> f.qubits, round(f.cycles, 1), f"{f.error:.0e}"
    (4618, 42.6, '4e-08')
    """

    def __init__(
        self,
        levels: Iterable[Level],
        *,
        physical_error: float,
        raw_error: float | None = None,
        logical_error: Callable[[float, int], float] | None = None,
        cultivation: Cultivation | None = None,
        patches: int | None = None,
    ) -> None:
        self._noise = Noise.of(physical_error, raw_error, logical_error)
        _check_source(cultivation, self._noise, raw_error)
        given = _checked_levels(levels, cultivation)
        self._source = cultivation
        self._patches = _patches(patches, cultivation, given)
        self._runs: list[Run] = []
        self._remarks: list[str] = []
        for level in given:
            self._runs.append(self._best_run(level))

    def _best_run(self, level: Level) -> Run:
        """Cost the next level, under each of its schedules."""
        stage: Callable[..., Stage] = _model.injected
        feed, extra = _faults.INJECTED, tuple[object, ...]()
        if self._runs:
            first = self._runs[0]
            size, length = first.stage.qubits, first.stage.length
            supply = Supply(first.own_error(), size, length, first.cycles / first.states)
            stage, feed = _model.distilled, _faults.DISTILLED
            extra = (supply, first.level.copies // level.copies)
            if first.stage.schedule.block.state != "T":
                raise MagicError(
                    f"a second level spends T states, which {first.level.protocol.name} does not "
                    "make; use it as the last level"
                )
        elif self._source:
            stage, feed = _model.cultivated, _faults.CULTIVATED
            extra = (self._source, self._patches // level.strips)
        runs = []
        for schedule in schedules_for(level, feed):
            built = stage(schedule, self._noise, level.dx, level.dz, level.dm, *extra)
            acceptance, error, worst = schedule.evaluate(built.settings)[:, 0].tolist()
            if worst < 0.5:
                runs.append(Run(level, built, acceptance, error))
        if not runs:
            raise MagicError(
                f"the distances {level.dx, level.dz, level.dm} of level {len(self._runs) + 1} are "
                f"too small at physical_error={self._noise.physical:g}: some fault is more likely "
                "than not; raise them, or let design() choose them"
            )
        return min(runs, key=lambda r: r.stage.qubits * r.cycles * (r.error or 1) ** ERROR_WEIGHT)

    @functools.cached_property
    def levels(self) -> tuple[Level, ...]:
        """The levels, each with its schedule and places written out."""
        schedules = [run.stage.schedule for run in self._runs]
        return tuple(
            replace(run.level, schedule=s.text, places=s.places, recycle=s.row < len(s.places))
            for run, s in zip(self._runs, schedules, strict=True)
        )

    @property
    def physical_error(self) -> float:
        """The error of a physical operation."""
        return self._noise.physical

    @property
    def cultivation(self) -> Cultivation | None:
        """The source of T states, or None for injection."""
        return self._source

    @property
    def patches(self) -> int | None:
        """The cultivation patches of one block of the first level, or None for injection."""
        return self._patches or None

    @property
    def state(self) -> str:
        """What comes out: "T", "CCZ", "CS", or the name of another target."""
        if not self._runs:
            return "T"
        last = self._runs[-1]
        return last.stage.schedule.block.state or last.level.protocol.target.name

    @property
    def num_states(self) -> int:
        """The states that come out every `cycles`, from all copies of the last level."""
        return self._runs[-1].states * self._runs[-1].level.copies if self._runs else self._patches

    @property
    def qubits(self) -> int:
        """The physical qubits, those for measurement included."""
        if self._runs:
            return int(self._runs[-1].stage.qubits) * self._runs[-1].level.copies
        assert self._source
        return self._source.qubits * self._patches

    @property
    def cycles(self) -> float:
        """The expected code cycles for each accepted run of the last level."""
        if self._runs:
            return self._runs[-1].cycles
        assert self._source
        return self._source.qubit_cycles / self._source.qubits

    @property
    def qubit_cycles(self) -> float:
        """The volume of one state: qubits × cycles / `num_states`."""
        return self.qubits * self.cycles / self.num_states

    @property
    def acceptance(self) -> float:
        """The chance that a run of the last level passes. Cultivation alone counts as 1."""
        return self._runs[-1].acceptance if self._runs else 1.0

    @property
    def error(self) -> float:
        """The chance that any state of an accepted run is wrong, over its number of states.

        This is the share that adds up over an algorithm.
        """
        if self._runs:
            return self._runs[-1].error / self._runs[-1].states
        assert self._source
        return self._source.error

    @functools.cached_property
    def output_error(self) -> float:
        """The chance that one state, the worst, is wrong whatever the others are."""
        return self._runs[-1].own_error() if self._runs else self.error

    @property
    def error_by_cause(self) -> dict[str, float]:
        """`error` in three parts, over all levels.

        "raw" is the error with a perfect code, "surgery" is what the faults of lattice surgery
        add to that, and "storage" is what the faults of waiting wires add to both.
        """
        totals = [0.0, *map(self._error_from, CAUSES.values())]
        return {name: totals[i + 1] - totals[i] for i, name in enumerate(CAUSES)}

    def _error_from(self, cause: int) -> float:
        if not self._runs:
            return self.error
        last = self._runs[-1]
        stage = last.stage
        if len(self._runs) == 2:
            stage = replace(stage, state=self._runs[0].own_error(cause))
        return float(stage.schedule.evaluate(stage.settings, cause)[1, 0]) / last.states

    @property
    def model(self) -> str:
        """The model that the figures rest on."""
        return _notes.model(self._noise, self._source, bool(self._runs))

    @property
    def notes(self) -> tuple[str, ...]:
        """Where this factory goes past what has been published or checked."""
        stages = [run.stage for run in self._runs]
        return (*_notes.caveats(self._noise, self._source, stages), *self._remarks)

    @property
    def name(self) -> str:
        """The source and the levels in one line, with the distances as (dx,dz,dm)."""
        parts = [f"cultivation to {self._source.error:.3g}"] if self._source else []
        for level in (run.level for run in self._runs):
            name = f"{level.copies} × " * (level.copies > 1) + "small " * (level.strips == 1)
            parts.append(f"{name}{level.protocol.name} ({level.dx},{level.dz},{level.dm})")
        return " → ".join(parts)

    def _figures(self) -> dict[str, Any]:
        """Everything, for JSON output."""
        keys = ("name", "state", "num_states", "physical_error", "qubits", "cycles", "qubit_cycles")
        more = ("acceptance", "error", "output_error", "error_by_cause", "patches", "model")
        levels = [
            {"protocol": level.protocol.name}
            | {k: getattr(level, k) for k in ("dx", "dz", "dm", "copies", "strips", "schedule")}
            | {"places": list(run.stage.schedule.places), "steps": len(run.stage.schedule.steps)}
            | {"cycles": run.cycles, "acceptance": run.acceptance, "output_error": run.own_error()}
            for level, run in zip(self.levels, self._runs, strict=True)
        ]
        return {key: getattr(self, key) for key in keys + more} | {
            "raw_error": None if self._source else self._noise.raw,
            "cultivation": self._source and asdict(self._source),
            "levels": levels,
            "notes": list(self.notes),
        }

    def _table(self) -> Table:
        causes = ", ".join(f"{name} {part:.2g}" for name, part in self.error_by_cause.items())
        rows = [("source", f"injection at {self._noise.raw:g}")]
        if self._source:
            patches = f"{self._patches} × {self._source.qubits} qubits"
            rows = [("source", f"cultivation to {self._source.error:.3g}, on {patches}")]
        for number, (level, stage, _, _) in enumerate(self._runs, 1):
            size = f"{stage.schedule.row} places, {len(stage.schedule.steps)} steps"
            name = f"{level.copies} × {level.protocol.name} at {level.dx, level.dz, level.dm}"
            rows.append((f"level {number}", f"{name}, {size}" + ", small" * (level.strips == 1)))
        rows += [
            ("qubits", f"{self.qubits:,}"),
            ("cycles", f"{self.cycles:,.2f} for {self.num_states} {self.state}"),
            ("qubit-cycles per state", f"{self.qubit_cycles:,.0f}"),
            ("error per state", f"{self.error:.3g}" + f" ({causes})" * bool(self._runs)),
        ]
        if self._runs and self._runs[-1].states > 1:
            rows.append(("one state's own error", f"{self.output_error:.3g}"))
        if self._runs:
            rows.append(("acceptance", f"{self.acceptance:.4f}"))
        title = f"{self.state} factory at physical error {self.physical_error:g}"
        return Table(title, rows, (), [f"Model: {self.model}.", *self.notes])

    def __repr__(self) -> str:
        return (
            f"<Factory {self.name}: {self.state} at {self.error:.3g}, {self.qubits:,} qubits, "
            f"{self.qubit_cycles:.3g} qubit-cycles>"
        )


def _check_source(source: object, noise: Noise, raw_error: float | None) -> None:
    if source is None:
        return
    if not isinstance(source, Cultivation):
        raise MagicError(
            f"cultivation must be one Cultivation row, such as CULTIVATION[0], got {source!r:.60}"
        )
    if raw_error is not None:
        raise MagicError("raw_error is for injected states; with cultivation, leave it out")
    if not holds_at(source, noise.physical):
        raise MagicError(
            f"this cultivation row holds up to physical_error={source.physical_error:g}, got "
            f"{noise.physical:g}; use injection, or a row for that error"
        )


def _checked_levels(levels: object, source: Cultivation | None) -> list[Level]:
    result = list(levels) if isinstance(levels, Iterable) else None
    if result is None or not all(isinstance(level, Level) for level in result):
        raise MagicError(f"levels must be a list of Level objects, got {levels!r:.60}")
    if len(result) > 2 or not (result or source):
        raise MagicError(f"the model covers one level or two, got {len(result)}")
    if len(result) == 2:
        first, second = result[0].copies, result[1].copies
        if result[1].strips == 1 and first != second:
            raise MagicError(
                f"a small second level has one first-level block, so the first level needs "
                f"copies={second}, got {first}"
            )
        if result[1].strips == 2 and first % (2 * second):
            raise MagicError(
                f"each end of a second-level block needs as many first-level blocks as the other, "
                f"so the first level's copies must be a multiple of {2 * second}, got {first}; use "
                f"copies={2 * second * math.ceil(first / 2 / second)}, or strips=1 on the second"
            )
    return result


def _patches(patches: object, source: Cultivation | None, levels: list[Level]) -> int:
    if source is None:
        if patches is not None:
            raise MagicError("patches are for cultivation; give cultivation too, or leave them out")
        return 0
    strips = levels[0].strips if levels else 1
    if patches is None:
        return strips * int(_model.enough_patches(source, levels[0].dm)) if levels else 1
    count = validate.integer("patches", patches, 1, 10**6)
    if count % strips:
        raise MagicError(f"patches must be even for two strips, got {count}; use {count + 1}")
    return count
