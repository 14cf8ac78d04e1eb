import re

import pytest
from matplotlib import pyplot
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import TdgGate
from qiskit.circuit.random import random_circuit

import qiskit_magic as qm
from qiskit_magic.circuits import FORMS
from qiskit_magic.plotting import circuit_text, plot_circuit
from tests.plotting.looking import collisions, texts

STEANE = qm.get_protocol("7")


def lines(subject):
    """Each wire's line, without its name."""
    return re.findall(r"^ *\S+: (.*)", circuit_text(subject, fold=10_000), re.MULTILINE)


def wires(subject):
    """What stands on each wire."""
    pieces = (re.split("[─┤├│┼]", line) for line in lines(subject))
    return [[piece.strip() for piece in line if piece.strip()] for line in pieces]


def test_a_protocol_reads_like_the_papers_figures():
    found = wires(STEANE)
    assert found[0] == ["|0⟩", "Ty", "Ty†", "Z", "Ty", "RY(−π/4)", "out"]
    assert found[3] == ["|0⟩", "Enc 7", "Ty†", "Z", "Ty", "Enc† 7", "Mz"]
    assert found[7] == ["|+⟩", "■", "Mx"]
    assert all(line.endswith("│") for line in lines(STEANE))


@pytest.mark.parametrize("name", ["7", "4", "15", "mek", "rotation-pi-8", "controlled-s"])
def test_each_noisy_t_is_drawn_once_with_its_axis_and_no_fence(name):
    protocol = qm.get_protocol(name)
    for subject in (protocol, protocol.circuit(), protocol.circuit("compact")):
        text = circuit_text(subject)
        circuit = protocol.circuit() if subject is protocol else subject
        labels = [item.label for item in circuit.data]
        assert len(re.findall("┤ +Ty?†? +├", text)) == protocol.t_count
        assert text.count(" Ty") == labels.count("noisy_t_y")
        assert not re.search("░|site_|noisy_", text)
        assert max(map(len, text.splitlines())) <= 100


def test_layers_of_t_gates_line_up():
    assert len({line.index("Ty†") for line in lines(STEANE.circuit()) if "Ty†" in line}) == 1


@pytest.mark.parametrize("form", [form for form in FORMS if form != "blocks"])
def test_every_measurement_ends_a_wire_that_a_state_began(form):
    circuit = qm.get_protocol("17").circuit(form)
    text, count = circuit_text(circuit, fold=10_000), circuit.count_ops()["measure"]
    assert len(re.findall(r"(?:M[xz]|out) +│", text)) == text.count("⟩") == count
    assert not re.search(r"─\|.⟩", text)


def test_a_wire_breaks_at_a_reset_only():
    circuit = QuantumCircuit(2, 2)
    circuit.x([0, 1])
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    circuit.reset(0)
    circuit.h([0, 1])
    circuit.y(0)
    assert wires(circuit) == [["|0⟩", "X", "Mx", "|+⟩", "Y"], ["|0⟩", "X", "H", "Mz", "H"]]
    assert re.search(r"Mx │ +\|\+⟩", lines(circuit)[0]) and "Mz ├" in lines(circuit)[1]


def test_a_gate_leaves_out_the_wires_that_it_skips_and_keeps_its_order():
    circuit = QuantumCircuit(3)
    circuit.x(1)
    circuit.ecr(2, 0)
    circuit.cx(0, 1, ctrl_state=0)
    assert wires(circuit)[:2] == [["|0⟩", "ECR on q[2], q[0]", "o"], ["|0⟩", "X", "X"]]


def test_blocks_and_injection():
    assert wires(STEANE.circuit("blocks"))[0] == ["|H⟩", "undo", "out"]
    assert "H [[7,1,3]]" in circuit_text(STEANE.circuit("blocks"))
    assert circuit_text(qm.injected_circuit(STEANE, "compact")).count(" if inject[") == 14
    gadget = qm.injection_gadget("CCZ")
    assert "⟩" not in circuit_text(gadget)  # its qubits are inputs
    for bit in range(3):
        at = {
            word: line.index(f"{word} inject[{bit}]")
            for line in lines(gadget)
            for word in ("→", "if")
            if f"{word} inject[{bit}]" in line
        }
        assert at["→"] + len("inject[0]") < at["if"]


def test_control_flow_is_in_words():
    text = circuit_text(STEANE.circuit("compact", restart=True))
    assert "repeat" in text and "until check[0…3] = 0" in text
    circuit = QuantumCircuit(1, 2)
    circuit.measure(0, 0)
    with circuit.if_test(
        expr.logic_and(circuit.clbits[0], expr.logic_not(circuit.clbits[1]))
    ) as no:
        circuit.reset(0)
    with no:
        circuit.x(0)
    with circuit.while_loop((circuit.cregs[0], 2)):
        circuit.h(0)
        circuit.measure(0, 1)
    assert wires(circuit)[0] == [
        *("|0⟩", "Mz → c[0]", "if c[0] and not c[1]", "reset", "else", "X", "end"),
        *("while c = 2", "H", "Mz → c[1]", "end"),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_any_circuit_is_drawn(seed):
    circuit = random_circuit(5, 8, measure=True, conditional=True, reset=True, seed=seed)
    assert len(lines(circuit)) == 5
    assert collisions(plot_circuit(circuit)) == []


def test_a_figure_has_its_sites_a_key_and_a_literal_title(tmp_path):
    before = pyplot.get_fignums()
    figure = plot_circuit(qm.Protocol(1, STEANE.checks, name=r"$\bad{$"))
    figure.savefig(tmp_path / "a.svg")
    labels = texts(figure)
    assert sum("dagger" in label and "y" in label for label in labels) == 7 + 1  # and the key's
    assert {"noisy RY(π/4)", "noisy RY(−π/4)", "measure Z", "measure X"} <= set(labels)
    assert "T" not in labels and collisions(figure) == []
    assert pyplot.get_fignums() == before


def test_limits_and_bad_input():
    with pytest.raises(qm.SizeLimitError, match="128 qubits"):
        circuit_text(qm.Protocol(200, []))
    circuit = QuantumCircuit(100)
    circuit.cx(range(99), range(1, 100))
    with pytest.raises(qm.SizeLimitError, match="wires times columns"):
        plot_circuit(circuit)
    with pytest.raises(qm.MagicError, match="QuantumCircuit or a Protocol"):
        circuit_text("7")
    assert circuit_text(QuantumCircuit(2)) == ""
    assert texts(plot_circuit(QuantumCircuit(2, name="empty"))) == ["empty"]


def test_sites_of_ones_own():
    circuit = QuantumCircuit(1)
    circuit.append(TdgGate(label="noisy_t_z"), [0])
    circuit.ry(Parameter("a"), 0, label="noisy_t_y")
    assert wires(circuit) == [["|0⟩", "T†", "noisy_t_y(a)"]]
