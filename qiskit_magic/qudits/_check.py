"""The routine that measures T^m X T^−m on several qudits (arXiv:1703.07847, Appendix D.2)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from qiskit_magic._base import MagicError, validate
from qiskit_magic.algebra import Matrix
from qiskit_magic.qudits._inner import InnerCode


class Block(NamedTuple):
    """Transversal T^−m, controlled X̄^power and T^m, between two controlled logical X's."""

    before: int
    power: int
    after: int


@dataclass(frozen=True)
class Check:
    """Measure the product of T^m X T^−m over some outputs.

    It takes two blocks of 2n T gates for p > 3, and one for p = 3.

    Attributes:
        code: The inner code. Logical qudits beyond the targets are held in |0⟩.
        targets: The outputs to check: at most k, and for p = 3 a multiple of 3.
        read_syndrome: Whether the syndrome is also read between the two blocks. Skipping the
            read raises the prefactor.

    >>> Check(InnerCode(5, ["11111", "01234"]), [0]).t_count
    20
    """

    code: InnerCode
    targets: Sequence[int]
    _: KW_ONLY
    read_syndrome: bool = True

    def __post_init__(self) -> None:
        code = self.code
        if not isinstance(code, InnerCode):
            raise MagicError(f"code must be a qudits.InnerCode, got {code!r:.60}")
        validate.flag("read_syndrome", self.read_syndrome)
        object.__setattr__(self, "read_syndrome", self.read_syndrome or code.p == 3)
        object.__setattr__(self, "targets", validate.indices("targets", self.targets))
        weight = len(self.targets)
        if not 1 <= weight <= code.k:
            raise MagicError(
                f"a check must have from 1 to k = {code.k} targets with the [[{code.n},{code.k}]] "
                f"code, got {weight}; change the targets, or take more copies of the code"
            )
        if code.p == 3 and weight % 3:
            raise MagicError(
                f"for p = 3 the number of targets must be a multiple of 3, got {weight}: any other "
                "leaves a non-Clifford phase on the control. If k is too small, take more copies"
            )

    @property
    def t_count(self) -> int:
        """The noisy T gates: 4n, or 2n for p = 3."""
        return 2 * self.code.n * sum(map(len, self._rounds))

    @property
    def _rounds(self) -> list[list[Block]]:
        """The blocks in time order, grouped by the syndrome read that follows them.

        On the code, a block of power a is controlled (S Z^½)^(ma). The T layers supply the m.
        """
        p = self.code.p
        if p == 3:
            return [[Block(2, 1, 2)]]
        third, quarter = pow(3, -1, p), pow(4, -1, p)
        first, second = Block(0, quarter, 0), Block(2 * third % p, 3 * quarter % p, third)
        return [[first], [second]] if self.read_syndrome else [[first, second]]

    def _control_phase(self, m: int) -> int:
        """The power of Z on the control that completes the decomposition."""
        p, weight = self.code.p, len(self.targets)
        if p == 3:  # the controlled Z's and ω² of each target cancel three at a time
            return m * (self.code.n - weight) // 3 % p
        return -m * weight * pow(6, -1, p) % p

    @property
    def _logical_x(self) -> Matrix:
        """The v for which X(v) is logical X on every target."""
        return np.asarray(self.code.magic_basis[: len(self.targets)].sum(axis=0) % self.code.p)

    def _shifts(self) -> list[Matrix]:
        """For each round and each of its T layers, the v of all the controlled X(v) after it.

        A fault Z(e) in that layer moves the check's outcome by e·v.
        """
        logical, later = self._logical_x, np.zeros(self.code.n, dtype=np.int64)
        rounds = []
        for blocks in reversed(self._rounds):
            layers = []
            for block in reversed(blocks):
                later = later + block.after * logical
                layers += [later, later + block.power]
                later = later + block.power + block.before * logical
            rounds.append(np.array(layers[::-1]) % self.code.p)
        return rounds[::-1]
