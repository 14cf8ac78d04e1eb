"""Why a protocol has its prefactor."""

import bisect
from dataclasses import dataclass, field

from qiskit_magic._base._report import Reportable, Table
from qiskit_magic.algebra._bits import ones
from qiskit_magic.analysis._series import Number, simplest, term
from qiskit_magic.analysis.faults._tally import HIDDEN, MISSED, ROTATIONS, Tally
from qiskit_magic.circuits._faults import Fault
from qiskit_magic.model._layout import Layout


@dataclass(frozen=True)
class Explanation(Reportable):
    """The prefactor split by cause, and one of the smallest faults that get through.

    The causes add up to the prefactor. A fault with a logical error is put down to the last
    check in which it has one.

    Attributes:
        order: The number of sites in a smallest fault.
        missed_inputs: Faulty inputs that violate no check of the outer code.
        hidden_inputs: Faulty inputs whose violated checks all have measurement errors.
        logical: For each check, the logical faults of its inner code.
        rotations: Faults of small rotations, or of the rotations in a rotation list.
        smallest_fault: Its sites. `with_faults` puts them into a circuit.
    """

    order: int
    missed_inputs: Number
    hidden_inputs: Number
    logical: tuple[Number, ...]
    rotations: Number
    smallest_fault: tuple[Fault, ...]
    _codes: tuple[str, ...] = field(repr=False, compare=False)

    def _table(self) -> Table:
        causes = [
            ("inputs that the outer code misses", self.missed_inputs),
            ("inputs hidden by measurement errors", self.hidden_inputs),
            ("faulty rotations", self.rotations),
            *(
                (f"logical faults of check {index}, {code}", share)
                for index, (code, share) in enumerate(zip(self._codes, self.logical, strict=True))
            ),
        ]
        rows = [(cause, term(share, self.order)) for cause, share in causes if share]
        sites = [f"  site {fault.site}: {fault.description}" for fault in self.smallest_fault]
        return Table("Leading error by cause", rows, notes=["A smallest undetected fault", *sites])


def explain(layout: Layout, tally: Tally) -> Explanation:
    """Put a search's findings into words."""

    def share(cause: int) -> Number:
        return simplest(tally.causes[cause], exact=layout.target._kind != "rotation")

    faults = sorted(
        Fault(site, part.flips, _describe(layout, site, part.flips))
        for part in tally.witness
        for site in part.sites
    )
    codes = tuple(routine.check.code._label for routine in layout.routines)
    logical = tuple(map(share, range(len(codes))))
    return Explanation(
        tally.weight, share(MISSED), share(HIDDEN), logical, share(ROTATIONS), tuple(faults), codes
    )


def _describe(layout: Layout, site: int, flips: int) -> str:
    if layout.rotations:
        return f"the rotation on wires {list(layout.rotations[site])}"
    if site < layout.num_states:
        flipped = ", ".join(f"W({a})" for a in ones(flips))
        return f"input {site}" + f", with {flipped} flipped" * (layout.target.num_qubits > 1)
    index = bisect.bisect(layout.routines, site, key=lambda routine: routine.first_site) - 1
    routine = layout.routines[index]
    if 0 <= site - routine.rotation_site < routine.rotation_count:
        return f"check {index}, the small rotation on pair {site - routine.rotation_site}"
    block = int(site >= routine.rotation_site)
    layer, position = divmod(site - routine.block_site(block), len(routine.noisy))
    swap = f", {('first', 'second')[block]} swap" * (routine.blocks == 2)
    return f"check {index}{swap}, {('T†', 'T')[layer]} on code qubit {routine.noisy[position]}"
