"""A protocol's figures without running it, and with no Aer.

The methods are in the rooms `exact`, `faults` and `floor`. Public: `analyze`, `Analysis`,
`Explanation`, `Series`, `reorder`, `clifford_floor`, `CliffordFloor`.

It uses protocols and what that uses.
"""

from qiskit_magic.analysis._analysis import Analysis, analyze, marginal_prefactor
from qiskit_magic.analysis._explanation import Explanation
from qiskit_magic.analysis._reorder import reorder
from qiskit_magic.analysis._series import Number, Series, simplest, term
from qiskit_magic.analysis._threshold import find_threshold
from qiskit_magic.analysis.faults import TOLERANCE, count_clusters
from qiskit_magic.analysis.floor import CliffordFloor, clifford_floor

__all__ = [
    "TOLERANCE",
    "Analysis",
    "CliffordFloor",
    "Explanation",
    "Number",
    "Series",
    "analyze",
    "clifford_floor",
    "count_clusters",
    "find_threshold",
    "marginal_prefactor",
    "reorder",
    "simplest",
    "term",
]
