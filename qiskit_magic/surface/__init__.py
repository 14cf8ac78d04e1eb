"""Factories on the surface code, in physical qubits and cycles.

`Factory` costs one or two `Level`s of any rotation list or normal protocol in Litinski's model
(arXiv:1905.06903). `design` searches for the cheapest factory that meets a target, and `front` for
the whole trade of qubits against time. T states are injected, or grown as a row of `CULTIVATION`
or your own `Cultivation` says. `budget` goes from an algorithm to its factories. The names in
``__all__`` are public.

A protocol becomes a `Block` of rotations, `_scheduler` makes a `Schedule` of it, and `_model` adds
distances and a source to give a `Stage`, which `_faults` and `_syndrome` evaluate. It uses
catalogue, protocols and what those use.
"""

from qiskit_magic.surface._budget import Budget, budget
from qiskit_magic.surface._cultivation import CULTIVATION, Cultivation
from qiskit_magic.surface._design import Front, design, front
from qiskit_magic.surface._factory import Factory
from qiskit_magic.surface._level import Level

__all__ = [
    "CULTIVATION",
    "Budget",
    "Cultivation",
    "Factory",
    "Front",
    "Level",
    "budget",
    "design",
    "front",
]
