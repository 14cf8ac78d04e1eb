"""From the counts of a circuit, wherever it ran, to its acceptance and error.

Public: `postselect`.

It uses catalogue, protocols and what those use.
"""

from qiskit_magic.results._postselect import postselect

__all__ = [
    "postselect",
]
