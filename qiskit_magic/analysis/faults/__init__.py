"""The lightest harmful faults, by listing them: the order, the prefactor and its causes."""

from qiskit_magic.analysis.faults._clusters import count_clusters
from qiskit_magic.analysis.faults._leading import (
    TOLERANCE,
    approximate_values,
    lightest_faults,
    valid_range,
)
from qiskit_magic.analysis.faults._tally import HIDDEN, MISSED, ROTATIONS, Tally

__all__ = [
    "HIDDEN",
    "MISSED",
    "ROTATIONS",
    "TOLERANCE",
    "Tally",
    "approximate_values",
    "count_clusters",
    "lightest_faults",
    "valid_range",
]
