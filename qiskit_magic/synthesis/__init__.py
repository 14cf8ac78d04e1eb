"""Matrices in, gates out: encoders, controlled H, parity networks, and the gates of a noisy site.

It also orders commuting rotations so that few wires are in use at once. Public: `ccz_stabilizer`.

It uses _base, algebra.
"""

from qiskit_magic.synthesis._ccz import ccz_stabilizer
from qiskit_magic.synthesis._encoder import Encoder
from qiskit_magic.synthesis._gates import (
    ROTATIONS,
    SAFE_GATES,
    TO_Z_FRAME,
    Op,
    Ops,
    append_ops,
    inverted,
    multiple,
    stim_name,
    to_circuit,
    to_ops,
)
from qiskit_magic.synthesis._hadamard import append_controlled_hadamard
from qiskit_magic.synthesis._ordering import least_width, narrow_order, short_rows
from qiskit_magic.synthesis._parity import (
    PhaseBlock,
    Term,
    append_phase_block,
    append_term,
    coupled_network,
    parity_network,
)
from qiskit_magic.synthesis._parity_search import MAX_COUPLED_WIRES
from qiskit_magic.synthesis._sites import (
    INPUT_GATES,
    INPUT_MARK,
    MAX_INPUT_QUBITS,
    ROTATION_LABEL,
    SITE_WIDTHS,
    SITES,
    T_ANGLE,
    T_LABELS,
    append_input_noise,
    append_site,
    append_t,
    fence_index,
    fences,
    flips,
    input_label,
    is_noisy,
    labelled_sites,
    mark_input,
    only_carries_label,
    opening_barrier,
)

__all__ = [
    "INPUT_GATES",
    "INPUT_MARK",
    "MAX_COUPLED_WIRES",
    "MAX_INPUT_QUBITS",
    "ROTATIONS",
    "ROTATION_LABEL",
    "SAFE_GATES",
    "SITES",
    "SITE_WIDTHS",
    "TO_Z_FRAME",
    "T_ANGLE",
    "T_LABELS",
    "Encoder",
    "Op",
    "Ops",
    "PhaseBlock",
    "Term",
    "append_controlled_hadamard",
    "append_input_noise",
    "append_ops",
    "append_phase_block",
    "append_site",
    "append_t",
    "append_term",
    "ccz_stabilizer",
    "coupled_network",
    "fence_index",
    "fences",
    "flips",
    "input_label",
    "inverted",
    "is_noisy",
    "labelled_sites",
    "least_width",
    "mark_input",
    "multiple",
    "narrow_order",
    "only_carries_label",
    "opening_barrier",
    "parity_network",
    "short_rows",
    "stim_name",
    "to_circuit",
    "to_ops",
]
