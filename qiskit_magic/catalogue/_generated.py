"""Further members of the families, which have names so that a plan's rounds can be opened.

In each grid the cheap codes come first and the strongest last.
"""

import re
from collections.abc import Iterator

from qiskit_magic.catalogue._entries import Entry
from qiskit_magic.catalogue._grids import Grid, Layer
from qiskit_magic.catalogue._h_codes import bravyi_haah_protocol, multilevel_protocol
from qiskit_magic.catalogue._winners import WINNERS
from qiskit_magic.protocols import Protocol

H_FAMILIES = {"h-code": multilevel_protocol, "bravyi-haah": bravyi_haah_protocol}
"""3k + 8 → k for every even k, by the start of its name."""

MAX_H_OUTPUTS = 1020
"""The most that a rotation list has room for."""


def h_family_member(name: str) -> Protocol | None:
    """The protocol that a name such as "bravyi-haah-74-to-22" stands for, if it is one."""
    match = re.fullmatch("([a-z-]+)-([1-9][0-9]{1,3})-to-([1-9][0-9]{0,3})", name)
    if not match or match[1] not in H_FAMILIES:
        return None
    k = int(match[3])
    is_member = int(match[2]) == 3 * k + 8 and k % 2 == 0 and k <= MAX_H_OUTPUTS
    return H_FAMILIES[match[1]](k) if is_member else None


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


def _entry(grid: Grid) -> Entry:
    summary = f"{grid.rows} × {grid.columns} outputs, {len(grid.layers)} layers of checks"
    return Entry(grid.name, grid.layers[-1].distance, summary, grid.build, listed=False)


ENTRIES = [_entry(grid) for grid in _grids() if grid not in WINNERS.values()]
