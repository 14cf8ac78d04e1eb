"""The Pauli-frame engine, which draws faults and runs no circuit. backend shares its drawing.

Public: `sample`.

It uses protocols and what that uses.
"""

from qiskit_magic.sampling._draw import (
    Chances,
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
    "Chances",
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
