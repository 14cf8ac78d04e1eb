"""Layouts to circuits and back: the circuit forms, and the one reader that every engine uses.

It also derives the rotation list of a user's circuit, and reads and writes circuit files. Public:
`FenceSites`, `find_sites`, `mark_sites`, `Fault`, `with_faults`.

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
from qiskit_magic.circuits._derivation import derive
from qiskit_magic.circuits._encoded import EncodedBuilder, UnalignedBuilder
from qiskit_magic.circuits._faults import Fault, with_faults
from qiskit_magic.circuits._fences import FenceSites, fenced, find_sites
from qiskit_magic.circuits._files import (
    MAX_FILE_BYTES,
    QPY_START,
    parse_circuit,
    qpy_bytes,
    read_circuit,
    read_circuits,
)
from qiskit_magic.circuits._forms import FORMS, GATE_FORMS
from qiskit_magic.circuits._marking import mark_sites
from qiskit_magic.circuits._qasm import from_qasm, is_qasm, qasm_text
from qiskit_magic.circuits._reader import Reading, read
from qiskit_magic.circuits._recycled import UnrolledBuilder
from qiskit_magic.circuits._recycling import recycled_bounds, recycled_width, recycling
from qiskit_magic.circuits._restart import with_restarts
from qiskit_magic.circuits._site_gates import with_plain_measurements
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
    "GATE_FORMS",
    "INPUT",
    "MAX_FILE_BYTES",
    "QPY_START",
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
    "UnrolledBuilder",
    "check_labels",
    "derive",
    "described",
    "evaluate",
    "fenced",
    "find_sites",
    "from_qasm",
    "gates_of",
    "input_gates",
    "is_qasm",
    "mark_sites",
    "parse_circuit",
    "qasm_text",
    "qpy_bytes",
    "read",
    "read_circuit",
    "read_circuits",
    "recycled_bounds",
    "recycled_width",
    "recycling",
    "rewritten",
    "site_numbers",
    "spoilt_sites",
    "walk",
    "with_faults",
    "with_plain_measurements",
    "with_restarts",
    "with_sites",
]
