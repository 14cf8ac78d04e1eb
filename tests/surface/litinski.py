"""The schedules and Table 1 of Litinski, "Magic State Distillation: Not as Costly as You Think"
(arXiv:1905.06903). The benchmark reads them too."""

from typing import NamedTuple

import qiskit_magic as qm
from qiskit_magic.surface import Factory, Level

FIRST = "1 2 3 123 | 012 013 | 023 034 4 | 014 024 | 01234 234 | 134 124"
SECOND = {
    "bravyi-kitaev-15-to-1": (
        "1L 2R | 3L 4R | 012L 123R | 023L 013R | 014L 034R | 024L 01234R | 134L 234R | 124R"
    ),
    "ccz-8-to-1": "03L 3R | 013L 023R | 0123L 123R | 13L 23R",
    "bravyi-haah-20-to-4": (
        "4L 5R | 045L 456R | 056L 6R | 046L 145R | 01235L 146R | 01234L 156R | 0123456L 245R | "
        "01236L 246R | 256L 345R | 346L 356R"
    ),
}
FIFTEEN, CCZ, TWENTY = SECOND

# The small layouts take the same rotations in the same order, one a step.
SMALL_FIRST = "1 2 3 4 | 123 | 012 | 013 | 023 | 034 | 014 | 024 | 01234 | 234 | 134 | 124"
SMALL_SECOND = " | ".join(token[:-1] for token in SECOND[FIFTEEN].split() if token != "|")


class Row(NamedTuple):
    p: float
    copies: int
    first: tuple[int, int, int]
    name: str | None
    second: tuple[int, int, int] | None
    error: float
    qubits: int
    cycles: float
    volume: float
    recomputed: float | None
    """The error from a density matrix of the general rules. The small rows have none."""

    @property
    def state(self):
        return "CCZ" if self.name == CCZ else "T"

    def factory(self):
        small, fifteen = self.recomputed is None, qm.get_protocol(FIFTEEN)
        strips = 1 if small else 2
        if self.name is None:
            schedule = SMALL_FIRST if small else FIRST
            levels = [Level(fifteen, *self.first, strips=strips, schedule=schedule)]
        else:
            schedule = SMALL_SECOND if small else SECOND[self.name]
            levels = [
                Level(fifteen, *self.first, copies=self.copies, schedule=FIRST),
                Level(qm.get_protocol(self.name), *self.second, strips=strips, schedule=schedule),
            ]
        return Factory(levels, physical_error=self.p)


TABLE = [
    Row(1e-4, 1, (7, 3, 3), None, None, 4.4e-8, 810, 18.06, 14_625, 4.394e-8),
    Row(1e-4, 1, (9, 3, 3), None, None, 9.3e-10, 1_146, 18.07, 20_704, 9.300e-10),
    Row(1e-4, 1, (11, 5, 5), None, None, 1.9e-11, 2_066, 30.03, 62_044, 1.874e-11),
    Row(1e-4, 4, (9, 3, 3), TWENTY, (15, 7, 9), 2.4e-15, 16_410, 90.33, 370_577, 2.374e-15),
    Row(1e-4, 4, (9, 3, 3), FIFTEEN, (25, 9, 9), 6.3e-25, 18_630, 67.75, 1.262e6, 6.14e-25),
    Row(1e-4, 4, (7, 3, 3), CCZ, (15, 7, 9), 7.2e-14, 12_384, 36.11, 447_190, 7.218e-14),
    Row(1e-3, 1, (17, 7, 7), None, None, 4.5e-8, 4_618, 42.63, 196_887, 4.507e-8),
    Row(1e-3, 6, (13, 5, 5), TWENTY, (23, 11, 13), 1.4e-10, 43_344, 130.01, 1_408_839, 1.440e-10),
    Row(1e-3, 4, (13, 5, 5), TWENTY, (27, 13, 15), 2.6e-11, 46_790, 157.41, 1_841_355, 2.614e-11),
    Row(1e-3, 6, (11, 5, 5), FIFTEEN, (25, 11, 11), 2.7e-12, 30_732, 82.53, 2_536_373, 2.40e-12),
    Row(1e-3, 6, (13, 5, 5), FIFTEEN, (29, 11, 13), 3.3e-14, 39_108, 97.51, 3_813_425, 2.97e-14),
    Row(1e-3, 6, (17, 7, 7), FIFTEEN, (41, 17, 17), 4.5e-20, 73_460, 127.50, 9.366e6, 4.09e-20),
    Row(1e-3, 6, (13, 7, 7), CCZ, (25, 15, 15), 5.2e-11, 47_046, 60.00, 2_822_789, 5.231e-11),
    Row(1e-4, 1, (9, 3, 3), None, None, 1.5e-9, 762, 36.17, 27_561, None),
    Row(1e-3, 1, (9, 5, 5), FIFTEEN, (21, 9, 11), 6.1e-10, 7_782, 468.46, 3_645_551, None),
]
