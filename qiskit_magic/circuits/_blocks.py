"""The blocks form: one instruction for each input state, check, rotation list and readout.

A block's definition is its part of the encoded form, and resets the ancillas that it uses, so
blocks can be dropped, repeated and reordered. A check or rotation list also carries a description
of itself as its parameter, which QPY keeps. `described` believes that description only if the
definition is, gate for gate, the one that follows from it.
"""

import dataclasses
import functools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Instruction

from qiskit_magic.circuits._builder import Builder
from qiskit_magic.circuits._encoded import EncodedBuilder
from qiskit_magic.model import _json, _rotations
from qiskit_magic.model._layout import Layout, ancilla_count
from qiskit_magic.model._routine import Routine
from qiskit_magic.model._target import H_STATE, Target
from qiskit_magic.synthesis._sites import fence_index, opening_barrier

INPUT, CHECK, ROTATIONS, READOUT = BLOCK_NAMES = (
    "magic_input",
    "magic_check",
    "magic_rotations",
    "magic_readout",
)

OPAQUE_SITE = "noisy_input_needs_MagicSimulator_or_the_encoded_form"
"""The site of a four-qubit input, which does nothing unless it fails. No gate that Aer knows would
keep its label there, so it has no definition, and ``transpile`` stops with this name."""


class BlocksBuilder(Builder):
    """The qubits and registers are those of the encoded form."""

    def build(self, readout: bool, output: str) -> QuantumCircuit:
        layout = self.layout
        if not layout.rotations:
            return super().build(readout, output)
        label, body = f"{len(layout.rotations)} rotations", _renumbered(gates_of(layout), 0)
        self._place(ROTATIONS, label, body, range(self.circuit.num_qubits), layout)
        self.set_frame(range(layout.num_outputs), z=output == "T")
        if readout:
            self.append_readout(output)
        return self.circuit

    def append_inputs(self) -> None:
        target = self.layout.target
        single = _single(target)
        single.append_inputs()
        for state in range(self.layout.num_states):
            body = _renumbered(single.circuit, state)
            self._place(INPUT, f"|{target.name}⟩", body, self.state_qubits(state))

    def append_check(self, routine: Routine, ancillas: Sequence[int], control: int) -> None:
        alone = stand_alone(routine)
        outputs = [qubit for state in routine.states for qubit in self.state_qubits(state)]
        body = _renumbered(gates_of(alone), routine.first_site - alone.routines[0].first_site)
        self._place(CHECK, _label(routine), body, [*outputs, *ancillas, control], alone)

    def append_readout(self, output: str) -> None:
        target = self.layout.target
        single = _single(target)
        single.append_readout(output)
        body = QuantumCircuit(single.circuit.qubits)
        body.data = [i for i in single.circuit.data if i.name != "measure"]
        label = "T†" if (target, output) == (H_STATE, "H") else "undo"
        for state in range(self.layout.num_states):
            self._place(READOUT, label, body.copy(), self.state_qubits(state))
        register = ClassicalRegister(self.layout.num_outputs, "out")
        self.circuit.add_register(register)
        self.circuit.measure(range(register.size), register)

    def _place(
        self,
        name: str,
        label: str,
        body: QuantumCircuit,
        qubits: Sequence[int],
        content: Layout | None = None,
    ) -> None:
        # An array, because Qiskit's drawers print every other kind of parameter.
        params = [] if content is None else [np.frombuffer(_description(content), dtype=np.uint8)]
        block = Instruction(name, body.num_qubits, body.num_clbits, params, label=label)
        block.definition = body
        bits = range(self.next_bit, self.next_bit + body.num_clbits)
        self.circuit.append(block, qubits, bits, copy=False)
        self.next_bit = bits.stop


def described(block: Instruction) -> Layout | None:
    """What a check or rotation block holds, or None if it is not as this package makes it.

    The layout is that of the block alone. Its qubits are the outputs, the ancillas and the control.
    """
    if len(block.params) != 1 or not isinstance(block.params[0], np.ndarray):
        return None
    layout = _parsed(block.params[0].tobytes())
    if layout is None or block.definition is None:
        return None
    if (block.num_qubits, block.num_clbits) != (layout.width(False), layout.check_bits(False)):
        return None
    return layout if _gates(block.definition) == _expected_gates(layout) else None


def _single(target: Target) -> EncodedBuilder:
    return EncodedBuilder(Layout(target.num_qubits, target))


def stand_alone(routine: Routine) -> Layout:
    """The check with its states renumbered from 0, the targets first."""
    weight, held = len(routine.check.targets), len(routine.states)
    check = dataclasses.replace(routine.check, targets=range(weight), idle=range(weight, held))
    return Layout.of_checks(len(routine.qubits), routine.target, [check], 1)


def _label(routine: Routine) -> str:
    check, target = routine.check, routine.target
    measured = "H" if target == H_STATE else "W" + check._operator * (target.num_qubits > 1)
    return f"{measured} {check.code._label}"


@functools.lru_cache(maxsize=256)
def gates_of(layout: Layout) -> QuantumCircuit:
    """The gates of a rotation list, or of a check that is alone in its layout."""
    builder = EncodedBuilder(layout)
    qubits = range(builder.circuit.num_qubits)
    if layout.rotations:
        builder.circuit.reset(qubits)
        return builder.build(False, "H")
    (routine,) = layout.routines
    builder.measured = set(qubits[layout.num_outputs :])
    ancillas = qubits[layout.num_outputs :][: ancilla_count(routine, False)]
    builder.append_check(routine, ancillas, qubits[-1])
    return builder.circuit


def _renumbered(body: QuantumCircuit, offset: int) -> QuantumCircuit:
    """A copy with its site indices shifted, and with site gates that keep their labels."""
    result = body.copy_empty_like()
    for item in body.data:
        if item.label and (index := fence_index(item.operation)) is not None:
            item = item.replace(operation=opening_barrier(len(item.qubits), index + offset))
        elif item.label:
            item = item.replace(operation=_lasting(item.operation))
        result._append(item)
    return result


def _lasting(site: Instruction) -> Instruction:
    """A site's gate with a label that outlasts unrolling, so that Aer still finds the noise.

    When ``transpile`` unrolls a definition it rebuilds each of Qiskit's own gates without its
    label, but hands on any other as the same object. Aer goes by that object's name and label.
    """
    if site.name == "unitary":
        return Instruction(OPAQUE_SITE, site.num_qubits, 0, [], label=site.label)
    gate = Instruction(site.name, site.num_qubits, 0, site.params, label=site.label)
    plain = site.to_mutable()
    plain.label = None
    gate.definition = QuantumCircuit(site.num_qubits)
    gate.definition.append(plain, gate.definition.qubits, copy=False)
    return gate


@functools.lru_cache(maxsize=256)
def _description(layout: Layout) -> bytes:
    return json.dumps(_json.to_data(layout, "")).encode()


@functools.lru_cache(maxsize=256)
def _parsed(description: bytes) -> Layout | None:
    try:
        data = json.loads(description)
        outputs = data["num_outputs"]
        if "rotations" in data:
            columns = _rotations.checked_columns(data["rotations"], outputs)
            return Layout(outputs, _rotations.output_state(columns, outputs), rotations=columns)
        (check,) = _json._checks(data)
        layout = Layout.of_checks(outputs, _json._target(data["target"]) or H_STATE, [check], 1)
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    return layout if layout == stand_alone(layout.routines[0]) else None


@functools.lru_cache(maxsize=256)
def _expected_gates(layout: Layout) -> list[Any]:
    return _gates(_renumbered(gates_of(layout), 0))


def _gates(circuit: QuantumCircuit | None) -> list[Any]:
    """All that decides what a definition does, the definitions of its own gates included."""
    if circuit is None:
        return []
    index = {bit: i for bits in (circuit.qubits, circuit.clbits) for i, bit in enumerate(bits)}
    return [
        (
            item.name,
            item.label if item.is_standard_gate() else getattr(item.operation, "label", None),
            [p if isinstance(p, float | str) else repr(p) for p in item.params],
            [index[bit] for bit in (*item.qubits, *item.clbits)],
            item.is_standard_gate() or _gates(getattr(item.operation, "definition", None)),
        )
        for item in circuit.data
        if item.name != "barrier"
    ]
