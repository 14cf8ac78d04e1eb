"""Circuits that spend magic states in place of gates.

Public: `injected_circuit`, `injection_gadget`, `twirl_gadget`.

It uses protocols and what that uses.
"""

from qiskit_magic.injection._injection import injected_circuit, injection_gadget, twirl_gadget

__all__ = [
    "injected_circuit",
    "injection_gadget",
    "twirl_gadget",
]
