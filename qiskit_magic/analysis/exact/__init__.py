"""Exact values and series of the acceptance and the errors."""

from qiskit_magic.analysis.exact._exact import Exact
from qiskit_magic.analysis.exact._schedule import work

__all__ = [
    "Exact",
    "work",
]
