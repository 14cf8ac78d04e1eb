"""The paper's kind of protocol: noisy input states, and the checks that they go through."""

import bisect
import dataclasses
import functools
from collections.abc import Iterable, Sequence

from qiskit_magic._base import MagicError, validate
from qiskit_magic.algebra import ones
from qiskit_magic.model._check import Check
from qiskit_magic.model._layout import Layout, Writer
from qiskit_magic.model._routine import Routine
from qiskit_magic.model._site_matrix import SiteMatrix
from qiskit_magic.model._states import MagicState

MAX_OUTPUTS = 100_000


@dataclasses.dataclass(frozen=True)
class CheckLayout(Layout):
    """Site s is the input of state s, and each routine's sites follow."""

    num_outputs: int
    target: MagicState
    routines: tuple[Routine, ...] = ()
    parallel: int = 1

    rotations = ()

    @classmethod
    def of_checks(
        cls, num_outputs: int, target: MagicState, checks: Iterable[Check], parallel: int = 1
    ) -> "CheckLayout":
        """Place each check, or say why it does not fit."""
        num_outputs = validate.integer("num_outputs", num_outputs, 1, MAX_OUTPUTS)
        if not isinstance(checks, Iterable):
            raise MagicError(f"checks must be a list of Check objects, got {checks!r:.60}")
        parallel = validate.integer("parallel", parallel, 1)
        states, rest = divmod(num_outputs, target.num_qubits)
        if rest:
            raise MagicError(
                f"num_outputs counts qubits, so for the target {target.name} it must be a "
                f"multiple of {target.num_qubits}, got {num_outputs}"
            )
        routines, site = [], states
        for index, check in enumerate(validate.items("checks", checks)):
            if not isinstance(check, Check):
                raise MagicError(f"check {index} must be a Check, got {check!r:.60}")
            if (highest := max(*check.targets, *check.idle, 0)) >= states:
                raise MagicError(
                    f"check {index} names output {highest}, which does not exist: the outputs "
                    f"are 0 to {states - 1}; correct its targets or raise num_outputs"
                )
            routine = Routine(check, target, site)
            routines.append(routine)
            site = routine.sites.stop
        return cls(num_outputs, target, tuple(routines), parallel)

    @classmethod
    def of_routine(cls, routine: Routine) -> "CheckLayout":
        """A check alone, with its states renumbered from 0, the targets first."""
        weight, held = len(routine.check.targets), len(routine.states)
        check = dataclasses.replace(routine.check, targets=range(weight), idle=range(weight, held))
        return cls.of_checks(len(routine.qubits), routine.target, [check])

    @property
    def num_inputs(self) -> int:
        return self.num_states

    @functools.cached_property
    def rotation_count(self) -> int:
        return sum(routine.rotation_count for routine in self.routines)

    @functools.cached_property
    def t_count(self) -> int:
        return self.num_states - self.input_count + sum(r.t_count for r in self.routines)

    @functools.cached_property
    def rounds(self) -> list[list[Routine]]:
        """Runs of at most ``parallel`` consecutive routines that share no output."""
        rounds: list[list[Routine]] = []
        busy: set[int] = set()
        for routine in self.routines:
            if not rounds or len(rounds[-1]) == self.parallel or busy & set(routine.qubits):
                rounds.append([])
                busy = set()
            rounds[-1].append(routine)
            busy |= set(routine.qubits)
        return rounds

    @property
    def t_depth(self) -> int:
        inputs = 0 if self.input_count else 1
        return inputs + sum(2 * max(r.blocks for r in routines) for routines in self.rounds)

    @functools.cached_property
    def is_classical(self) -> bool:
        return self.target.is_t_type and all(routine.blocks == 1 for routine in self.routines)

    @functools.cached_property
    def site_matrix(self) -> SiteMatrix:
        assert self.is_classical
        return SiteMatrix.of_normal_checks(self.num_outputs, self.routines)

    def width(self, compact: bool) -> int:
        lanes = (sum(r.ancilla_count(compact) + 1 for r in routines) for routines in self.rounds)
        return self.num_outputs + max(lanes, default=0)

    def check_bits(self, compact: bool) -> int:
        """A routine has its syndrome reads, then its control."""
        return sum(r.reads * r.ancilla_count(compact) + 1 for r in self.routines)

    def write(self, writer: Writer) -> None:
        writer.append_inputs()
        for routines in self.rounds:
            writer.append_round(routines)

    def parts(self) -> list[tuple[Layout, Sequence[int]]]:
        single = CheckLayout(self.target.num_qubits, self.target)
        inputs: list[tuple[Layout, Sequence[int]]] = [(single, [s]) for s in range(self.num_states)]
        return inputs + [(self.of_routine(routine), routine.states) for routine in self.routines]

    def describe_site(self, site: int, flips: int = 1) -> str:
        if site < self.num_states:
            flipped = ", ".join(f"W({a})" for a in ones(flips))
            return f"input {site}" + f", with {flipped} flipped" * (self.target.num_qubits > 1)
        index = bisect.bisect(self.routines, site, key=lambda routine: routine.first_site) - 1
        routine = self.routines[index]
        if 0 <= site - routine.rotation_site < routine.rotation_count:
            return f"check {index}, the small rotation on pair {site - routine.rotation_site}"
        block = int(site >= routine.rotation_site)
        layer, position = divmod(site - routine.block_site(block), len(routine.noisy))
        swap = f", {('first', 'second')[block]} swap" * (routine.blocks == 2)
        return f"check {index}{swap}, {('T†', 'T')[layer]} on code qubit {routine.noisy[position]}"
