"""The protocols of fewest T per output that `search_grids` finds, as recipes."""

from qiskit_magic.catalogue._entries import Entry
from qiskit_magic.catalogue._grids import Grid, Layer

WINNERS = {
    (3, 50): Grid(7, 4, (Layer("across", 2, skip=1), Layer("down", 3))),
    (3, 100): Grid(14, 6, (Layer("across", 2, skip=1), Layer("down", 3))),
    (4, 50): Grid(7, 4, (Layer("across", 2), Layer("down", 4))),
    (4, 100): Grid(13, 6, (Layer("across", 2), Layer("down", 4))),
    (5, 50): Grid(23, 1, (Layer("cells", 2), Layer("down", 5))),
    (5, 100): Grid(11, 7, (Layer("across", 2, skip=1), Layer("across", 3, 1), Layer("down", 5))),
    (6, 50): Grid(4, 5, (Layer("down", 2, 1), Layer("across", 4), Layer("down", 6))),
    (6, 100): Grid(11, 6, (Layer("across", 2), Layer("across", 4, 1), Layer("down", 6))),
    (7, 50): Grid(6, 2, (Layer("across", 2), Layer("across", 5, 1), Layer("down", 7))),
    (7, 100): Grid(
        9,
        7,
        (Layer("down", 2, 1), Layer("across", 3, skip=2), Layer("across", 5, 2), Layer("down", 7)),
    ),
}
"""By order and qubit budget, in the encoded form."""

_SLOW = {(5, 100), (6, 50), (6, 100), (7, 100)}


def _entry(order: int, budget: int) -> Entry:
    grid = WINNERS[order, budget]
    summary = ", ".join(
        f"{checks} × " * (checks > 1) + f"[[{n},{k}]]" for checks, n, k in grid.parts
    )
    listed = (order, budget) not in _SLOW
    return Entry(grid.name, order, summary, grid.build, (f"best-{order}-{budget}",), listed=listed)


ENTRIES = [_entry(*cell) for cell in WINNERS]
