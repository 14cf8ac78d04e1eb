"""The engine behind a Qiskit backend, which runs a blocks circuit on its logical qubits alone.

Public: `MagicSimulator`.

It uses aer, sampling and what those use.
"""

from qiskit_magic.backend._magic_simulator import MagicSimulator

__all__ = [
    "MagicSimulator",
]
