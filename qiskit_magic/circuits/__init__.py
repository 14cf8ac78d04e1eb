"""Layouts to circuits and back: the circuit forms, and the one reader that every engine uses.

Public: `FenceSites`, `find_sites`, `Fault`, `with_faults`.

It uses model and what that uses.
"""

from qiskit_magic.circuits._blocks import (
    BLOCK_NAMES,
    CHECK,
    INPUT,
    READOUT,
    ROTATIONS,
    described,
    gates_of,
)
from qiskit_magic.circuits._compact import CompactBuilder
from qiskit_magic.circuits._conditions import Formula, evaluate
from qiskit_magic.circuits._encoded import EncodedBuilder, UnalignedBuilder
from qiskit_magic.circuits._faults import Fault, with_faults
from qiskit_magic.circuits._fences import FenceSites, fenced, find_sites
from qiskit_magic.circuits._forms import FORMS
from qiskit_magic.circuits._reader import Reading, read
from qiskit_magic.circuits._site_steps import (
    check_labels,
    input_gates,
    site_numbers,
    spoilt_sites,
    with_sites,
)
from qiskit_magic.circuits._steps import (
    Assign,
    Flow,
    Jump,
    Kind,
    Site,
    Step,
    Steps,
    rewritten,
    walk,
)

__all__ = [
    "BLOCK_NAMES",
    "CHECK",
    "FORMS",
    "INPUT",
    "READOUT",
    "ROTATIONS",
    "Assign",
    "CompactBuilder",
    "EncodedBuilder",
    "Fault",
    "FenceSites",
    "Flow",
    "Formula",
    "Jump",
    "Kind",
    "Reading",
    "Site",
    "Step",
    "Steps",
    "UnalignedBuilder",
    "check_labels",
    "described",
    "evaluate",
    "fenced",
    "find_sites",
    "gates_of",
    "input_gates",
    "read",
    "rewritten",
    "site_numbers",
    "spoilt_sites",
    "walk",
    "with_faults",
    "with_sites",
]
