"""The other kind of protocol: a list of parity rotations on outputs and check wires."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence

from qiskit_magic._base import validate
from qiskit_magic.algebra import rank
from qiskit_magic.model._layout import Layout, Writer
from qiskit_magic.model._rotations import checked_columns, output_state
from qiskit_magic.model._site_matrix import Columns, SiteMatrix
from qiskit_magic.model._states import MagicState


@dataclasses.dataclass(frozen=True)
class RotationLayout(Layout):
    """Site j is rotation j. The first wires are the outputs."""

    num_outputs: int
    target: MagicState
    rotations: Columns

    routines = ()
    parallel = 1
    num_inputs = 0
    rotation_count = 0
    t_depth = 1
    is_classical = True

    @classmethod
    def of_columns(cls, columns: Iterable[Iterable[int]], num_outputs: int) -> "RotationLayout":
        """Check a user's list, and derive its output state."""
        num_outputs = validate.integer("num_outputs", num_outputs, 1)
        rotations = checked_columns(columns, num_outputs)
        return cls(num_outputs, output_state(rotations, num_outputs), rotations)

    @property
    def t_count(self) -> int:
        return len(self.rotations)

    @functools.cached_property
    def site_matrix(self) -> SiteMatrix:
        return SiteMatrix(self.rotations, self.num_outputs)

    def width(self, compact: bool) -> int:
        wires = self.site_matrix.num_rows
        return wires if compact else self.t_count + wires - rank(self.site_matrix.dense)

    def check_bits(self, compact: bool) -> int:
        return self.width(compact) - self.num_outputs

    def write(self, writer: Writer) -> None:
        writer.append_rotations()

    def parts(self) -> list[tuple[Layout, Sequence[int]]]:
        return [(self, range(self.num_states))]

    def describe_site(self, site: int, flips: int = 1) -> str:
        return f"the rotation on wires {list(self.rotations[site])}"
