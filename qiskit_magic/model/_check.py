"""One measurement routine: an inner code that checks some of the outputs."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass

import numpy as np

from qiskit_magic._base import MagicError, validate
from qiskit_magic.codes import InnerCode, is_mixed, paired_qubits


@dataclass(frozen=True)
class Check:
    """Measure the product of H, or of another stabilizer W, over some states.

    A normal code applies controlled H to its logical qubits, with 2n T gates. A hyperbolic code
    applies two controlled swaps around H, with 4n (arXiv:1703.07847, Section 1.2.1); it pairs
    the targets up in order. Logical qubits left over are fixed by extra stabilizers. A code
    with a mixed (p, q)-magic basis checks up to p outputs, on the logical qubits that get H.

    To measure unlike stabilizers, the second state of a pair enters the code with its qubits
    reordered, and with H on some if need be. That covers CCZ, Toffoli and CS; stabilizers that
    differ by more are refused.

    Attributes:
        code: The inner code.
        targets: The states to check. Their number has the parity of ``code.k``.
        idle: Further states to hold in a hyperbolic code's spare logical qubits. That saves
            qubits, and exposes those states to the code's logical faults.
        stabilizer: The index a of the W(a) to measure, for a target that has several. A list
            with an index for each of ``targets`` measures W(a)⊗W′(b)⊗… (Section 2). One whose
            indices are all the same is kept as that index.
        read_syndrome: Whether a hyperbolic code's syndrome is read between the two swaps.
            Skipping the read raises the error, and can lower the order.
        compressed: Use Meier, Eastin and Knill's circuit for [[4,2,2]], with 8 T gates in place
            of 16. It has no syndrome read between the swaps.
    """

    code: InnerCode
    targets: Sequence[int]
    _: KW_ONLY
    idle: Sequence[int] = ()
    stabilizer: int | Sequence[int] = 0
    read_syndrome: bool = True
    compressed: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.code, InnerCode):
            raise MagicError(f"code must be an InnerCode, got {self.code!r:.60}")
        for flag in ("read_syndrome", "compressed"):
            validate.flag(flag, getattr(self, flag))
        # A normal check has one block, so it has no read to skip.
        reads = self.code.is_normal or (self.read_syndrome and not self.compressed)
        object.__setattr__(self, "read_syndrome", reads)
        object.__setattr__(self, "targets", validate.indices("targets", self.targets))
        object.__setattr__(self, "idle", validate.indices("idle", self.idle))
        self._check_weight()
        object.__setattr__(self, "stabilizer", _stabilizer(self.stabilizer, len(self.targets)))

    @property
    def _indices(self) -> tuple[int, ...]:
        """The index of the W that is measured on each target."""
        a = self.stabilizer
        return (a,) * len(self.targets) if isinstance(a, int) else tuple(a)

    def _check_weight(self) -> None:
        code, weight = self.code, len(self.targets)
        if not weight:
            raise MagicError("targets is empty; a check needs at least one output to check")
        if weight > code.k or (code.k - weight) % 2:
            allowed = [str(w) for w in range(2 - code.k % 2, code.k + 1, 2)]
            listed = ", ".join(allowed if len(allowed) < 6 else [*allowed[:2], "…", allowed[-1]])
            raise MagicError(
                f"a check of weight {weight} does not suit the [[{code.n},{code.k}]] code, which "
                f"checks {listed} outputs (at most k, and of k's parity); "
                "change the targets or the code"
            )
        if is_mixed(code) and weight > (p := code.k - paired_qubits(code)):
            raise MagicError(
                f"with its ({p}, {code.k - p})-magic basis this code applies H to {p} of its "
                f"logical qubits and swaps the others, so it cannot check {weight} outputs; "
                f"InnerCode(code.stabilizers) has a normal basis, which checks up to {code.k}"
            )
        if self.idle and code.is_normal:
            raise MagicError("only a hyperbolic code can hold idle outputs; leave out idle")
        if both := set(self.targets) & set(self.idle):
            raise MagicError(f"output {min(both)} is in both targets and idle; list it once")
        if len(self.idle) % 2 or weight + len(self.idle) > code.k:
            raise MagicError(
                f"idle must list an even number of outputs, at most {code.k - weight}, "
                f"got {len(self.idle)}"
            )
        if self.compressed and (code.n, code.k, code.is_normal) != (4, 2, False):
            raise MagicError(f"compressed needs the [[4,2,2]] code, got [[{code.n},{code.k}]]")


def _stabilizer(given: object, weight: int) -> int | tuple[int, ...]:
    if isinstance(given, str | bytes | Set | Mapping) or not np.iterable(given):
        return validate.integer("stabilizer", given)
    indices = tuple(validate.integer("each index in stabilizer", a) for a in given)
    if len(indices) != weight:
        raise MagicError(
            f"stabilizer must be one index, or a list with one for each of the {weight} targets, "
            f"got {len(indices)}"
        )
    return indices if len(set(indices)) > 1 else indices[0]
