"""The built-in candidates: the catalogue, and protocols generated from the code families.

In each generated protocol the cheap codes come first and the strongest last. Those with 15 to 20
outputs are left out, since their exact analysis takes seconds.
"""

import functools
from collections.abc import Iterator

from qiskit_magic.catalogue import (
    WINNERS,
    Grid,
    Layer,
    bravyi_haah_protocol,
    get_protocol,
    list_protocols,
    multilevel_protocol,
)
from qiskit_magic.protocols import Protocol, as_layout

_OTHER_TARGETS = ("ccz", "toffoli", "controlled-s", "rotation")
"""These entries are not even built: that loads Qiskit's transpiler, which takes a second."""


@functools.cache
def bravyi_haah_protocols() -> tuple[Protocol, ...]:
    """3k + 8 → k, for k up to 22."""
    return tuple(bravyi_haah_protocol(k) for k in range(2, 23, 2))


def most_tolerant_protocol() -> Protocol:
    """Above this one's threshold no built-in candidate lowers the error per output."""
    return get_protocol("steane")


def _grids() -> Iterator[Grid]:
    steane, color = Layer("cells", 3), Layer("cells", 5)
    for rows, columns in [(2, 2), (5, 2), (7, 2), (7, 6), (7, 8), (9, 4), (10, 4), (13, 4)]:
        yield Grid(rows, columns, (Layer("across", 2, skip=1), Layer("down", 3)))
    for rows, columns in [(2, 2), (4, 2), (6, 2), (6, 4), (6, 6), (7, 6), (9, 6), (13, 4)]:
        yield Grid(rows, columns, (Layer("across", 2), Layer("down", 4)))
    for k in (2, 5, 7, 9, 11, 13, 21):
        yield Grid(k, 1, (steane, Layer("down", 5)))
    for k in (2, 3, 5):
        yield Grid(k, 1, (steane, color, Layer("down", 7)))
    for rows, order in [(4, 6), (6, 6), (4, 7)]:
        yield Grid(rows, 2, (Layer("across", 2), Layer("across", 5, 1), Layer("down", order)))
    for rows, columns in [(5, 5), (7, 6)]:
        early = Layer("across", 2, skip=1), Layer("across", 3, slope=1)
        yield Grid(rows, columns, (*early, Layer("down", 5)))
    yield WINNERS[5, 100]


@functools.cache
def built_in_protocols() -> tuple[Protocol, ...]:
    """Every built-in candidate."""
    names = (name for name in list_protocols() if not name.startswith(_OTHER_TARGETS))
    catalogue = (p for p in map(get_protocol, names) if as_layout(p).target.is_t_type)
    h_codes = (multilevel_protocol(k) for k in (8, 10, 12, 14, 22, 26, 30, 36, 44))
    return (*catalogue, *h_codes, *bravyi_haah_protocols(), *(g.build() for g in _grids()))
