"""Drawings of circuits in the manner of arXiv:1703.07847, Appendix B."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, ControlledGate, Gate
from qiskit.circuit.tools import pi_check

from qiskit_magic._base import MagicError, SizeLimitError, import_extra, validate
from qiskit_magic.circuits import BLOCK_NAMES, INPUT, READOUT, EncodedBuilder
from qiskit_magic.model import Routine
from qiskit_magic.protocols import Protocol, as_layout
from qiskit_magic.synthesis import ROTATION_LABEL, ROTATIONS, T_ANGLE, T_LABELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_QUBITS = 128
MAX_GATES = 3000
MAX_CELLS = 8000
"""The wires times the columns of a figure."""

_NOISY, _CLIFFORD, _BOX = ("#f2a541", "#000000"), ("#ffffff", "#000000"), ("#dbe6f3", "#000000")
_PLAIN = ("h", "x", "y", "z", "s", "sdg", "sx", "ry", "rz", "measure", "reset", "M", "Mx", "out")
_LINKS = ("cx", "cy", "cz", "swap")
_OPTIONS = {"plot_barriers": False, "idle_wires": False}


def plot_circuit(circuit: QuantumCircuit | Protocol, *, fold: int | None = None) -> "Figure":
    """Draw a circuit with its barriers hidden, and its noisy sites in orange as T and T†.

    It needs the extra ``draw``.

    Args:
        circuit: A circuit, which is drawn gate by gate, or a protocol, which is drawn in the
            encoded form with a box for each encoder and decoder, as in the paper.
        fold: The columns in a row of the figure. By default 40.
    """
    import_extra("pylatexenc", "draw")
    from matplotlib import pyplot

    from qiskit_magic.plotting._figure import for_notebooks, literal

    shown, fold = _for_drawing(circuit), _fold(fold, 40)
    wires = len({qubit for item in shown.data for qubit in item.qubits})
    if (cells := wires * max(shown.depth(), shown.num_nonlocal_gates())) > MAX_CELLS:
        raise SizeLimitError(
            f"a figure is limited to {MAX_CELLS:,} wires times columns, and this has {cells:,}; "
            'draw the "blocks" form, or draw it as text'
        )
    colors = dict.fromkeys(_PLAIN, _CLIFFORD) | dict.fromkeys(_LINKS, ("#000000", "#ffffff"))
    for item in shown.data:
        if item.name in ("noisy", "box", "cbox"):
            label = item.operation.base_gate.label if item.name == "cbox" else item.label
            colors[label] = colors[item.name] = _NOISY if item.name == "noisy" else _BOX
    style = {"name": "bw", "displaycolor": colors, "displaytext": {"T†": r"T^\dagger"}}
    figure: Figure = shown.draw("mpl", style=style, fold=fold, **_OPTIONS)
    pyplot.close(figure)  # Qiskit draws through pyplot, which would keep the figure for good
    figure.axes[0].set_title(literal(shown.name), loc="left")
    figure.set_layout_engine("tight")
    return for_notebooks(figure)


def circuit_text(circuit: QuantumCircuit | Protocol, *, fold: int | None = None) -> str:
    """The drawing of `plot_circuit` as text, ``fold`` characters wide (by default 100).

    >>> from qiskit_magic import get_protocol
    >>> circuit_text(get_protocol("7")).count("T†")
    7
    """
    drawing = _for_drawing(circuit).draw("text", fold=_fold(fold, 100), **_OPTIONS)
    drawing.encoding = "utf-8"
    return "\n".join(line.rstrip() for line in drawing.lines())


class _Boxing(QuantumCircuit):
    """Takes a check's encoders and decoders, which come in turn, as one box each."""

    code, boxes = "", 0

    def compose(self, other: QuantumCircuit, qubits: Sequence[int], **_: Any) -> None:
        label = f"Enc{'†' * (self.boxes % 2)} {self.code}"
        self.append(Gate("box", other.num_qubits, [], label=label), qubits)
        self.boxes += 1


class _BoxBuilder(EncodedBuilder):
    def append_check(self, routine: Routine, ancillas: Sequence[int], control: int) -> None:
        whole: QuantumCircuit = self.circuit
        self.circuit = _Boxing(*whole.qregs, *whole.cregs)
        self.circuit.code = str(routine.code.n)
        super().append_check(routine, ancillas, control)
        for is_cz, run in itertools.groupby(self.circuit.data, lambda item: item.name == "cz"):
            items = list(run)
            if (
                is_cz
                and len(items) > 1
                and {item.qubits[0] for item in items} == {whole.qubits[control]}
            ):
                items = [_fan_out(items)]
            for item in items:
                whole.append(item)
        self.circuit = whole


def _fan_out(items: list[CircuitInstruction]) -> CircuitInstruction:
    """A layer of CZ gates from one control, as one controlled box."""
    targets = [item.qubits[1] for item in items]
    box = Gate("box", len(targets), [], label="Z each")
    gate = ControlledGate("cbox", len(targets) + 1, [], base_gate=box)
    return CircuitInstruction(gate, [items[0].qubits[0], *targets])


def with_boxes(protocol: Protocol, readout: bool = True, output: str = "H") -> QuantumCircuit:
    """The encoded form with a box for each encoder and decoder. It can only be drawn."""
    _check_size(protocol.num_qubits, protocol.t_count)
    circuit = _BoxBuilder(as_layout(protocol)).build(readout, output)
    circuit.name = protocol.name
    return circuit


def _for_drawing(circuit: object) -> QuantumCircuit:
    """A copy without fences, in which hidden barriers line up each layer of T gates."""
    if isinstance(circuit, Protocol):
        circuit = with_boxes(circuit)
    if not isinstance(circuit, QuantumCircuit):
        raise MagicError(f"circuit must be a QuantumCircuit or a Protocol, got {circuit!r:.60}")
    items = [item for item in circuit.data if item.name != "barrier"]
    _check_size(len({qubit for item in items for qubit in item.qubits}), len(items))
    if any(item.is_control_flow() for item in items):
        result = circuit.copy_empty_like()
        result.global_phase = 0
    else:
        result = QuantumCircuit(circuit.qubits, *circuit.qregs, name=circuit.name)
        items = _without_bits(circuit, items)
    runs = [list(run) for _, run in itertools.groupby(items, _is_t)]
    for index, run in enumerate(runs):
        beside = [r[-1] for r in runs[index - 1 : index]] + [
            r[0] for r in runs[index + 1 : index + 2]
        ]
        if _is_t(run[0]) and len(run) > 1 and any(item.name == "cz" for item in beside):
            result.barrier(*dict.fromkeys(item.qubits[0] for item in run))
        for item in run:
            result.append(_symbol(item), item.qubits, item.clbits, copy=False)
    return result


def _is_t(item: CircuitInstruction) -> bool:
    return item.label in T_LABELS.values() and _angle(item) is not None


def _angle(item: CircuitInstruction) -> float | None:
    """The angle of a rotation about Y or Z, if it is a number."""
    if item.name in ROTATIONS and not item.is_parameterized():
        return float(item.params[0])
    return {"t": T_ANGLE, "tdg": -T_ANGLE}.get(item.name)


def _without_bits(
    circuit: QuantumCircuit, items: list[CircuitInstruction]
) -> list[CircuitInstruction]:
    """Measurements as the boxes M, Mx (with the H before it) and out, and blocks as boxes."""
    outputs = {bit for register in circuit.cregs if register.name == "out" for bit in register}
    result: dict[int, CircuitInstruction] = {}
    last: dict[Any, int] = {}
    for position, item in enumerate(items):
        if item.name == "measure":
            label = "out" if item.clbits[0] in outputs else "M"
            if (
                label == "M"
                and (at := last.get(item.qubits[0], position)) in result
                and result[at].name == "h"
            ):
                label = "Mx"
                del result[at]
            item = CircuitInstruction(Gate("meter", 1, [], label=label), item.qubits)
        elif item.clbits or item.name in BLOCK_NAMES:
            label = "undo" if item.name == READOUT else item.label or item.name
            box = Gate("noisy" if item.name == INPUT else "box", len(item.qubits), [], label=label)
            item = CircuitInstruction(box, item.qubits)
        result[position] = item
        last.update(dict.fromkeys(item.qubits, position))
    return list(result.values())


def _symbol(item: CircuitInstruction) -> Any:
    label, angle = item.label or "", _angle(item)
    if angle is not None and _is_t(item):
        return Gate("noisy", 1, [], label="T" if angle > 0 else "T†")
    if angle is not None and label == ROTATION_LABEL:
        return Gate("noisy", 1, [], label=f"RY({pi_check(angle, eps=1e-12)})")
    if label.startswith("noisy_input"):
        return Gate("noisy", len(item.qubits), [], label="noise" if item.qubits[1:] else "noisy X")
    return item.operation


def _fold(fold: int | None, default: int) -> int:
    return default if fold is None else validate.integer("fold", fold, 10)


def _check_size(qubits: int, gates: int) -> None:
    if qubits > MAX_QUBITS or gates > MAX_GATES:
        raise SizeLimitError(
            f"a drawing is limited to {MAX_QUBITS} qubits and {MAX_GATES:,} gates, and this has "
            f'{qubits:,} and at least {gates:,}; draw the "blocks" form, or a part of the circuit'
        )
