"""`Protocol`, the user's handle on a layout: its constructors, its sizes and its circuits.

Other packages get the layout with `as_layout`. Public: `Protocol`.

It uses circuits, model and what those use.
"""

from qiskit_magic.protocols._protocol import Protocol, as_layout, rates_for, renamed

__all__ = [
    "Protocol",
    "as_layout",
    "rates_for",
    "renamed",
]
