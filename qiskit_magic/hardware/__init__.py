"""Experiments on devices: transpiling a protocol, and judging the results.

Public: `transpile_protocol`, `clifford_t_target`, `experiment_circuits`, `read_results`,
`compare_forms`, `Comparison`, `Tomography`.

It uses results, protocols and what those use.
"""

from qiskit_magic.hardware._comparison import Comparison, read_results
from qiskit_magic.hardware._device import clifford_t_target
from qiskit_magic.hardware._experiment import experiment_circuits
from qiskit_magic.hardware._forms import compare_forms
from qiskit_magic.hardware._tomography import Tomography
from qiskit_magic.hardware._transpile import transpile_protocol

__all__ = [
    "Comparison",
    "Tomography",
    "clifford_t_target",
    "compare_forms",
    "experiment_circuits",
    "read_results",
    "transpile_protocol",
]
