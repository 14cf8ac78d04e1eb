"""From the counts of a circuit, wherever it ran, to its acceptance and error.

Public: `postselect`. For other packages: `load_runs` and `SavedRun`, for saved results.

It uses catalogue, protocols and what those use.
"""

from qiskit_magic.results._postselect import postselect
from qiskit_magic.results._saved import SavedRun, load_runs

__all__ = [
    "SavedRun",
    "load_runs",
    "postselect",
]
