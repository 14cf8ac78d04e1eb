"""The lightest harmful faults of a protocol that is a linear code on its sites.

Such a fault has no part that passes the checks alone. So it can be grown from its heaviest part,
each time by a part that touches a check which is still violated. That stays local in a sparse
protocol, and the cost is linear in its size.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from qiskit_magic.algebra import ones, to_ints
from qiskit_magic.analysis.faults._events import events
from qiskit_magic.analysis.faults._tally import MISSED, ROTATIONS, Part, Tally, cause_of
from qiskit_magic.model import Layout

MAX_STEPS = 40_000_000


class _Piece(NamedTuple):
    weight: int
    ways: int
    violated: int
    """A bit for each check that it flips."""
    outputs: int
    place: int
    """A fault has at most one piece in each place."""
    part: Part


def _pieces(layout: Layout, weight: int, max_word: int | None) -> Iterator[_Piece]:
    k = layout.num_outputs
    if layout.rotations:
        for site, wires in enumerate(to_ints(layout.site_matrix.dense.T)):
            yield _Piece(1, 1, wires >> k, wires % (1 << k), site, Part(ROTATIONS, (site,)))
        return
    later = [0] * k  # the checks that each output has still to pass
    for index, routine in reversed(list(enumerate(layout.routines))):
        for event in events(routine, weight, max_word):
            violated, outputs = event.effect.flip << index, 0
            for slot in ones(event.effect.after):
                violated ^= later[routine.qubits[slot]]
                outputs |= 1 << routine.qubits[slot]
            sites = tuple(routine.first_site + site for site in event.example)
            part = Part(cause_of(index, event.effect), sites)
            yield _Piece(event.weight, event.ways, violated, outputs, k + index, part)
        for qubit in routine.qubits:
            later[qubit] |= 1 << index
    for qubit in range(k):
        yield _Piece(1, 1, later[qubit], 1 << qubit, qubit, Part(MISSED, (qubit,)))


def count_clusters(
    layout: Layout,
    weight: int,
    *,
    first_only: bool = False,
    max_word: int | None = None,
    max_steps: int = MAX_STEPS,
) -> Tally:
    """Count the harmful faults of this weight. Exact up to one more than the order."""
    tally, pieces = Tally(weight, max_steps), []
    for piece in _pieces(layout, weight, max_word):
        tally.step(10)
        pieces.append(piece)
    pieces.sort(key=lambda piece: piece.weight)
    touching, closing = defaultdict(list), defaultdict(list)
    for index, piece in enumerate(pieces):
        closing[piece.violated].append(index)
        for check in ones(piece.violated):
            touching[check].append(index)
    reach = max(piece.violated.bit_count() / piece.weight for piece in pieces)
    chosen: list[_Piece] = []
    places: set[int] = set()
    barred: set[int] = set()

    def grow(piece: _Piece, root: int, violated: int, outputs: int, room: int, ways: int) -> None:
        violated, room = violated ^ piece.violated, room - piece.weight
        if violated.bit_count() > room * reach + 1e-9 or (first_only and tally.witness):
            return
        outputs, ways = outputs ^ piece.outputs, ways * piece.ways
        if not violated:
            if outputs and not room:
                tally.record((p.part for p in (*chosen, piece)), ways)
                tally.bad_outputs += ways * outputs.bit_count()
            return
        if room == 1:
            options = closing.get(violated, [])
        else:
            options = min((touching[check] for check in ones(violated)), key=len)
        chosen.append(piece)
        places.add(piece.place)
        tried = []
        for index in options:
            if index >= root or pieces[index].weight > room:
                break
            if index not in barred and pieces[index].place not in places:
                barred.add(index)  # so that each fault is reached in one order only
                tried.append(index)
                # Most branches end here: with room for one more site, none closes the checks.
                left = violated ^ pieces[index].violated
                if room - pieces[index].weight > 1 or not left or left in closing:
                    grow(pieces[index], root, violated, outputs, room, ways)
        tally.step(1 + len(tried))
        barred.difference_update(tried)
        places.remove(chosen.pop().place)

    for root in reversed(range(len(pieces))):
        grow(pieces[root], root, 0, 0, weight, 1)
    return tally
