"""The Pauli-frame engine, which draws faults and runs no circuit.

Public: `sample`.

It uses protocols and what that uses.
"""

from qiskit_magic.sampling._draw import (
    Indices,
    Words,
    draw,
    effect_width,
    packed,
    positions,
    t_faults,
    unpacked,
)
from qiskit_magic.sampling._sample import sample, sampler_of

__all__ = [
    "Indices",
    "Words",
    "draw",
    "effect_width",
    "packed",
    "positions",
    "sample",
    "sampler_of",
    "t_faults",
    "unpacked",
]
