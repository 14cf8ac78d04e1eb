"""The circuit forms by name."""

from qiskit_magic.circuits._blocks import BlocksBuilder
from qiskit_magic.circuits._builder import Builder
from qiskit_magic.circuits._compact import CompactBuilder
from qiskit_magic.circuits._encoded import EncodedBuilder
from qiskit_magic.circuits._recycled import RecycledBuilder

FORMS: dict[str, type[Builder]] = {
    "encoded": EncodedBuilder,
    "compact": CompactBuilder,
    "recycled": RecycledBuilder,
    "blocks": BlocksBuilder,
}

GATE_FORMS = ("encoded", "compact", "recycled")
"""The forms that are made of plain gates."""
