"""`Protocol`, the user's handle on a layout: its constructors, its sizes and its circuits.

Other packages get the layout with `as_layout`, and every row of a catalogue file with
`protocols_in`. Public: `Protocol`.

It uses circuits, model and what those use.
"""

from qiskit_magic.protocols._files import is_catalogue
from qiskit_magic.protocols._protocol import (
    SEPARATE_HINT,
    Protocol,
    as_layout,
    origin_of,
    protocols_in,
    renamed,
)
from qiskit_magic.protocols._rates import fixed_rates, site_rates

__all__ = [
    "SEPARATE_HINT",
    "Protocol",
    "as_layout",
    "fixed_rates",
    "is_catalogue",
    "origin_of",
    "protocols_in",
    "renamed",
    "site_rates",
]
