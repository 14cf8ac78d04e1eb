import re

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Pauli, Statevector

import qiskit_magic as qm
from qiskit_magic.plotting import plot_protocol, render
from tests.plotting.looking import collisions, texts


def grid(figure):
    """The texts on the wires of an unfolded figure, as a {wire: text} for each column."""
    placed = [(*text.get_position(), text.get_text()) for text in figure.axes[0].texts]
    left = min(x for x, _, text in placed if text == "0")
    wires = {round(y, 6): int(text) for x, y, text in placed if x == left}
    columns = {}
    for x, y, text in sorted(placed):
        if x > left and round(y, 6) in wires:
            columns.setdefault(x, {})[wires[round(y, 6)]] = text
    return list(columns.values())


@pytest.mark.parametrize("name", ["15", "ccz-8-to-1", "bravyi-haah-20-to-4"])
def test_the_boxes_are_the_rotations(name):
    p = qm.get_protocol(name)
    figure = plot_protocol(p)
    start, *columns = grid(figure)
    assert set(start.values()) == {"|+⟩"} and len(start) == p.compact_qubits
    assert columns[: p.t_count] == [dict.fromkeys(wires, "Z") for wires in p.rotations]
    measured = [wire for column in columns for wire, text in column.items() if text == "X"]
    assert measured == list(range(p.num_outputs, p.compact_qubits))
    assert texts(figure).count("π/8") == p.t_count + 1  # one is in the key


@pytest.mark.parametrize("name", ["15", "bravyi-haah-14-to-2", "bravyi-haah-20-to-4"])
def test_what_is_drawn_makes_t_states_and_passes_its_checks(name):
    p = qm.get_protocol(name)
    figure = plot_protocol(p)
    _, *columns = grid(figure)
    drawn, ideal = QuantumCircuit(p.compact_qubits), QuantumCircuit(p.compact_qubits)
    for circuit in (drawn, ideal):
        circuit.h(circuit.qubits)
    ideal.t(range(p.num_outputs))
    for column in columns[: p.t_count]:
        drawn.append(PauliEvolutionGate(Pauli("Z" * len(column)), np.pi / 8), list(column))
    for column in columns[p.t_count :]:
        for wire, text in column.items():
            if gate := {"S": drawn.s, "S†": drawn.sdg, "Z": drawn.z}.get(text):
                gate(wire)
    top = next(t.get_position()[1] for t in figure.axes[0].texts if t.get_text() == "|+⟩")
    (links,) = [c for c in figure.axes[0].collections if c.get_gid() == "links"]
    for link in links.get_segments():
        drawn.cz(*(round(y - top) for _, y in link))
    assert Statevector(drawn.decompose()).equiv(Statevector(ideal))


@pytest.mark.parametrize("name", ["7", "17", "16", "petersen", "grid-244-to-28"])
def test_the_columns_are_the_checks_in_order(name):
    p = qm.get_protocol(name)
    figure = plot_protocol(p)
    start, *columns, end = grid(figure)
    assert start == end == dict.fromkeys(range(p.num_states), "|H⟩")
    assert columns == [dict.fromkeys(check.targets, "H") for check in p.checks]
    codes = [re.match(r"\[\[(\d+),(\d+)", text) for text in texts(figure)]
    assert [(int(m[1]), int(m[2])) for m in codes if m] == [(c.code.n, c.code.k) for c in p.checks]
    assert ("held in the code, not measured" in texts(figure)) == (name == "16")
    assert collisions(figure) == []


def test_other_targets_name_what_is_measured():
    _, *columns, end = grid(plot_protocol(qm.get_protocol("ccz")))
    assert columns == [{0: f"W({a})", 1: f"W({a})"} for a in range(3)]
    assert end == {0: "|CCZ⟩", 1: "|CCZ⟩"}


def test_a_long_list_is_folded():
    p = qm.get_protocol("bravyi-haah-20-to-4")
    whole, narrow = plot_protocol(p), plot_protocol(p, fold=10)
    assert narrow.get_figwidth() < 0.6 * whole.get_figwidth()
    assert texts(narrow).count("Z") == texts(whole).count("Z")
    assert collisions(whole) == collisions(narrow) == []


def test_formats_and_a_literal_title():
    figure = plot_protocol(qm.Protocol(1, [], name=r"$\bad{$"))
    assert rb"$\bad{$" in render(figure, "svg", 72)
    assert b"/Type3" not in render(figure, "pdf", 72)


def test_limits_and_bad_input():
    with pytest.raises(qm.SizeLimitError, match=r"128 wires .* has 200 wires and 0 checks"):
        plot_protocol(qm.Protocol(200, []))
    with pytest.raises(qm.SizeLimitError, match="8,000 wires times rotations"):
        plot_protocol(qm.Protocol.from_rotations([[w] for w in range(100)], 100))
    with pytest.raises(qm.MagicError, match="must be a Protocol"):
        plot_protocol("7")
    with pytest.raises(qm.MagicError, match="fold must be"):
        plot_protocol(qm.get_protocol("7"), fold=0)
