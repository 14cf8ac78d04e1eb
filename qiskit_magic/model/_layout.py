"""A protocol worked out in full: what its circuits, its analysis and its samplers all read."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

from qiskit_magic._base._errors import MagicError
from qiskit_magic.algebra._linear import Matrix, rank
from qiskit_magic.model._check import Check
from qiskit_magic.model._rotations import Columns, to_matrix
from qiskit_magic.model._routine import Routine
from qiskit_magic.model._target import Target


@dataclass(frozen=True)
class Layout:
    """Either input states and routines, or a list of rotations.

    Site s is the input of state s, and each routine's sites follow. In a rotation list, site j
    is rotation j.
    """

    num_outputs: int
    target: Target
    routines: tuple[Routine, ...] = ()
    rotations: Columns = ()
    parallel: int = 1

    @classmethod
    def of_checks(
        cls, num_outputs: int, target: Target, checks: Sequence[Check], parallel: int
    ) -> "Layout":
        """Place each check, or say why it does not fit."""
        states, rest = divmod(num_outputs, target.num_qubits)
        if rest:
            raise MagicError(
                f"num_outputs counts qubits, so for the target {target.name} it must be a "
                f"multiple of {target.num_qubits}, got {num_outputs}"
            )
        routines, site = [], states
        for index, check in enumerate(checks):
            if not isinstance(check, Check):
                raise MagicError(f"check {index} must be a Check, got {check!r:.60}")
            if (highest := max(*check.targets, *check.idle, 0)) >= states:
                raise MagicError(
                    f"check {index} names output {highest}, which does not exist: the outputs "
                    f"are 0 to {states - 1}; correct its targets or raise num_outputs"
                )
            routine = Routine(check, target, site)
            routines.append(routine)
            site += routine.t_count + routine.rotation_count
        return cls(num_outputs, target, tuple(routines), parallel=parallel)

    @property
    def num_states(self) -> int:
        """The copies of the target that come out."""
        return self.num_outputs // self.target.num_qubits

    @functools.cached_property
    def matrix(self) -> Matrix:
        """A rotation list with a row for each wire."""
        return to_matrix(self.rotations)

    @functools.cached_property
    def is_classical(self) -> bool:
        """Whether every fault just flips outputs and checks, as in a linear code on the sites."""
        return bool(self.rotations) or (
            self.target._kind == "h" and all(routine.blocks == 1 for routine in self.routines)
        )

    @property
    def input_count(self) -> int:
        """The input sites that are not T gates."""
        return 0 if self.rotations or self.target._kind == "h" else self.num_states

    @functools.cached_property
    def rotation_count(self) -> int:
        """The small-rotation sites."""
        return sum(routine.rotation_count for routine in self.routines)

    @functools.cached_property
    def t_count(self) -> int:
        """The T sites, input states among them."""
        if self.rotations:
            return len(self.rotations)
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
        """Layers of T gates in the encoded form, input states counting as one."""
        inputs = 0 if self.input_count else 1
        return inputs + sum(2 * max(r.blocks for r in routines) for routines in self.rounds)

    def width(self, compact: bool) -> int:
        """The qubits of a circuit form."""
        if self.rotations:
            wires, length = self.matrix.shape
            return int(wires if compact else length + wires - rank(self.matrix))
        lanes = (sum(ancilla_count(r, compact) + 1 for r in routines) for routines in self.rounds)
        return self.num_outputs + max(lanes, default=0)

    def check_bits(self, compact: bool) -> int:
        """The size of ``check``. A routine has its syndrome reads, then its control."""
        if self.rotations:
            return self.width(compact) - self.num_outputs
        return sum(r.reads * ancilla_count(r, compact) + 1 for r in self.routines)


def ancilla_count(routine: Routine, compact: bool) -> int:
    """The qubits that a routine's block needs beside its outputs and its control."""
    return len(routine.code.stabilizers) * (1 if compact else 2)
