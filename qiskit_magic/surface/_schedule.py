"""A level's schedule: its rotations in steps, and the places of its wires in the row."""

import functools
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qiskit_magic._base import MagicError, SizeLimitError
from qiskit_magic.algebra import ones
from qiskit_magic.surface import _faults
from qiskit_magic.surface._block import MAX_ROTATIONS, MAX_WIRES, Block, transposed
from qiskit_magic.surface._cliffords import corrected, x_faults
from qiskit_magic.surface._compiled import Floats, Ints
from qiskit_magic.surface._syndrome import MAX_LIVE

TOKEN = re.compile(r"([-S]?)([0-9]+(?:,[0-9]+)*)([LR]?)")
ANGLES = {"": 1, "-": -1, "S": 2}


class Rotation(NamedTuple):
    """A rotation by ``angle`` times π/8, whose state enters at the ``end`` "L", "R" or ""."""

    column: int
    angle: int
    step: int
    end: str


@dataclass(frozen=True)
class Schedule:
    """Rotations in the order of their steps. The first ``outputs`` places are the wide ones."""

    rotations: tuple[Rotation, ...]
    places: tuple[int, ...]
    outputs: int
    strips: int
    feed: int

    @classmethod
    def of(
        cls,
        rotations: Sequence[Rotation],
        places: Sequence[int],
        outputs: int,
        strips: int,
        feed: int,
    ) -> "Schedule":
        """With the signs that spare a Clifford correction, and last steps for what they cannot."""
        columns, angles = [r.column for r in rotations], [r.angle for r in rotations]
        angles, extra = corrected(columns, angles, outputs)
        result = [r._replace(angle=a) for r, a in zip(rotations, angles, strict=True)]
        last = result[-1]
        for index, column in enumerate(extra):
            end = last.end and ("LR"[index % 2] if strips == 2 else last.end)
            result.append(Rotation(column, 2, last.step + 1 + index // strips, end))
        return cls(tuple(result), tuple(places), outputs, strips, feed)

    @property
    def row(self) -> int:
        """The number of places."""
        return max(self.places) + 1

    @functools.cached_property
    def block(self) -> Block:
        return Block(tuple(r.column for r in self.rotations if r.angle != 2), self.outputs)

    @functools.cached_property
    def steps(self) -> list[list[Rotation]]:
        return [list(step) for _, step in itertools.groupby(self.rotations, lambda r: r.step)]

    @functools.cached_property
    def uses(self) -> list[list[int]]:
        """The indices of each wire's rotations."""
        return [list(ones(row)) for row in transposed([r.column for r in self.rotations])]

    @functools.cached_property
    def text(self) -> str:
        """What `parse` reads."""
        comma, marks = "," * (len(self.places) > 10), {a: mark for mark, a in ANGLES.items()}
        return " | ".join(
            " ".join(marks[r.angle] + comma.join(map(str, ones(r.column))) + r.end for r in step)
            for step in self.steps
        )

    @functools.cached_property
    def arrays(self) -> tuple[Ints, Ints, Ints]:
        """The table of rotations, the places, and the wires of each output's state."""
        table = [(r.column, r.angle, r.step, r.end == "R") for r in self.rotations]
        places = np.array(self.places, dtype=np.int64)
        return np.array(table, dtype=np.int64).T.copy(), places, group_array(self.block)

    @functools.cached_property
    def timing(self) -> tuple[float, int]:
        """The steps of a run, and how many pass before an output's place begins to empty."""
        halves = self.feed == _faults.DISTILLED and self.strips == 2
        return _faults.timing(*self.arrays[:2], self.outputs, halves)

    @functools.cached_property
    def live(self) -> int:
        """A bound on the wires that the forward pass holds at once."""
        return self.live_with(-1)

    def live_with(self, watched: int) -> int:
        """The same if it follows only these output wires."""
        ends = [uses[-1] for uses in self.uses]
        for group in self.block.groups:
            for wire in ones(group):
                ends[wire] = max(ends[other] for other in ones(group))
        wires = [w for w in range(len(ends)) if w >= self.outputs or watched >> w & 1]
        spans = [(self.uses[wire][0], ends[wire]) for wire in wires]
        done = min((ends[w] for w in wires if w < self.outputs), default=len(self.rotations))
        return max(sum(a <= j <= b for a, b in spans) + (j > done) for j, _ in spans)

    @property
    def is_bounded(self) -> bool:
        """Whether too many outputs are in use to follow at once, so their error is a bound."""
        return self.live > MAX_LIVE

    @property
    def least_live(self) -> int:
        """The wires held at once by the widest pass that follows one state."""
        return max(map(self.live_with, self.block.groups))

    @functools.cached_property
    def spreads(self) -> Ints:
        """The X faults, each with the steps until its wire's next rotation, or 0 if consumed."""
        rows = []
        columns, angles, steps, _ = zip(*self.rotations, strict=True)
        for j, wire, flips in x_faults(columns, angles):
            later = next((i for i in self.uses[wire] if i > j), None)
            wait = 0 if later is None else steps[later] - steps[j]
            if wait or (later is None and wire < self.outputs):
                rows.append([j, wire, wait, len(flips), *flips])
        size = max(map(len, rows))
        return np.array([row + [0] * (size - len(row)) for row in rows], dtype=np.int64)

    def evaluate(self, settings: Floats, cause: int = _faults.STORAGE, group: int = -1) -> Floats:
        """Rows of acceptance, error and largest rate, with a column for each setting.

        The error is that of the output wires in ``group``, by default all. If it `is_bounded`,
        that of all is the less of two upper bounds: the chance that any fault passed the checks,
        and the sum of the states' own errors.
        """
        live = self.live_with(group) if self.is_bounded else self.live
        if live > MAX_LIVE:
            if self.least_live > MAX_LIVE:
                raise SizeLimitError(too_wide(self.least_live))
            result = self.evaluate(settings, cause, 0)
            total = np.zeros(len(settings))
            for state in self.block.groups:
                if np.all(total >= result[1]):
                    break
                total += self.evaluate(settings, cause, state)[1]
            result[1] = np.minimum(result[1], total)
            return result
        watched, work = group | -1 << self.outputs, np.empty((2, 1 << live))
        return _faults.evaluate_all(
            *self.arrays, self.feed, settings, cause, watched, self.spreads, work
        )

    def compacted(self) -> "Schedule":
        """Without empty places, and with checks numbered by place, or by birth if they share."""
        used = sorted(set(self.places))
        places = [used.index(place) for place in self.places]
        keys = places if len(used) == len(places) else [uses[0] for uses in self.uses]
        order = [*range(self.outputs)]
        order += sorted(range(self.outputs, len(places)), key=keys.__getitem__)
        rotations = tuple(
            r._replace(column=sum(1 << order.index(wire) for wire in ones(r.column)))
            for r in self.rotations
        )
        return replace(self, rotations=rotations, places=tuple(places[wire] for wire in order))


def group_array(block: Block) -> Ints:
    """For each output, the wires of its state."""
    groups = [next(g for g in block.groups if g >> wire & 1) for wire in range(block.outputs)]
    return np.array(groups, dtype=np.int64)


def too_wide(live: int) -> str:
    return (
        f"the schedule keeps {live} wires of its checks and one state in use at once, and the "
        f"analysis holds at most {MAX_LIVE}; use a smaller protocol, or give a schedule that "
        "finishes wires sooner"
    )


@functools.lru_cache(maxsize=256)
def parse(text: str) -> tuple[Rotation, ...]:
    """Read steps parted by "|". A wire is a digit, or a number if the text has any comma."""
    rotations: list[Rotation] = []
    for step, part in enumerate(text.split("|")):
        if not part.split():
            raise MagicError(f"step {step + 1} of the schedule is empty; remove one '|'")
        for token in part.split():
            if len(token) > 4 * MAX_WIRES or not (match := TOKEN.fullmatch(token)):
                raise MagicError(
                    f"cannot read {token!r:.40} in step {step + 1} of the schedule; write a "
                    "rotation as its wires, such as 023 or 0,2,13, with L or R after them for "
                    "the end at which its state enters a second level"
                )
            wires = [int(wire) for wire in (match[2].split(",") if "," in text else match[2])]
            if len(set(wires)) < len(wires) or max(wires) >= MAX_WIRES:
                raise MagicError(
                    f"{token!r:.40} in step {step + 1} of the schedule must list distinct wires "
                    f"below {MAX_WIRES}; put commas between wires if any is past 9"
                )
            if len(rotations) == 2 * MAX_ROTATIONS:
                raise SizeLimitError(f"the schedule has over {2 * MAX_ROTATIONS} rotations")
            column = sum(1 << wire for wire in wires)
            rotations.append(Rotation(column, ANGLES[match[1]], step, match[3]))
    return tuple(rotations)
