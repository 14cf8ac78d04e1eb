import json

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit_aer import AerSimulator
from qiskit_aer.noise import depolarizing_error

import qiskit_magic as qm
from qiskit_magic.analysis.floor import _floor, _outcomes
from tests.oracle import random_protocol

P = 1e-7


def slopes(protocol, form):
    """Rejection, block error and each state's error over P, from stock Aer on the whole circuit."""
    plain = protocol.circuit(form, readout=False)
    circuit, noise = QuantumCircuit(plain.qubits), depolarizing_error(16 * P / 15, 2)
    for item in plain.data:
        if item.name == "measure":
            circuit.append(UnitaryGate(np.diag([1, 0]), check_input=False), item.qubits)
        elif item.name not in ("reset", "barrier") and not (item.label and item.qubits[1:]):
            circuit.append(item)
            if len(item.qubits) == 2:
                circuit.append(noise, item.qubits)
    q = protocol.target.num_qubits
    for start in range(0, protocol.num_outputs, q):
        circuit.compose(protocol.target.circuit().inverse(), range(start, start + q), inplace=True)
    circuit.save_probabilities(range(protocol.num_outputs))
    aer = AerSimulator(method="density_matrix", fusion_enable=False, enable_truncation=False)
    found = aer.run(circuit, shots=1, max_parallel_threads=1).result().data()["probabilities"]
    index = np.arange(len(found))
    each = [found[(index >> q * s) % 2**q > 0].sum() / P for s in range(protocol.num_states)]
    return (1 - found.sum()) / P, found[1:].sum() / P, each


def assert_matches_aer(protocol, form):
    floor, (rejected, wrong, each) = qm.clifford_floor(protocol, form=form), slopes(protocol, form)
    assert floor.is_exact
    assert floor.rejection_prefactor == pytest.approx(rejected, rel=1e-4)
    assert floor.prefactor == pytest.approx(wrong, rel=1e-4)
    marginals = [floor.marginal_error(P, output=i) / P for i in range(protocol.num_states)]
    assert marginals == pytest.approx(each, rel=1e-4, abs=1e-4)
    assert floor.marginal_error(P) / P == pytest.approx(np.mean(each), rel=1e-4)


@pytest.mark.parametrize("form", ["encoded", "compact"])
@pytest.mark.parametrize(
    "name", ["7", "4", "four-qubit-18-to-2", "mek", "ccz-8-to-1", "rotation-pi-8"]
)
def test_catalogue_protocols_match_a_density_matrix(name, form):
    assert_matches_aer(qm.get_protocol(name), form)


@pytest.mark.parametrize("name", ["15", "bravyi-haah-20-to-4", "h-code-20-to-4", "controlled-s"])
def test_wider_compact_forms_match_a_density_matrix(name):
    assert_matches_aer(qm.get_protocol(name), "compact")


@pytest.mark.parametrize("hyperbolic", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_later_checks_catch_what_earlier_ones_leave(seed, hyperbolic):
    protocol = random_protocol(seed, hyperbolic)
    assert_matches_aer(protocol, "compact")
    if protocol.num_qubits <= 8:
        assert_matches_aer(protocol, "encoded")


def test_the_convention_is_that_of_simulate():
    protocol = qm.get_protocol("7")
    floor = qm.clifford_floor(protocol, form="compact")
    run = qm.simulate(protocol, 0, clifford_error=P, measurement_error=3 * P, form="compact")
    assert run.output_error == pytest.approx(floor.output_error(P, 3 * P), rel=1e-4)
    assert 1 - run.acceptance == pytest.approx(1 - floor.acceptance(P, 3 * P), rel=1e-4)


@pytest.fixture
def uncached():
    def clear():
        _floor._outcomes.cache_clear()
        _floor._after_later_checks.cache_clear()

    yield clear
    clear()


@pytest.mark.parametrize("form", ["encoded", "compact"])
def test_stabilizer_states_and_state_vectors_agree(form, monkeypatch, uncached):
    protocol, trace = qm.get_protocol("17"), _floor.trace
    quick = qm.clifford_floor(protocol, form=form)
    uncached()
    monkeypatch.setattr(_floor, "trace", lambda *args: trace(*args)._replace(commuting=0))
    slow = qm.clifford_floor(protocol, form=form)
    assert slow.prefactor == pytest.approx(quick.prefactor)
    assert slow.rejection_prefactor == pytest.approx(quick.rejection_prefactor)


@pytest.mark.parametrize("form", ["encoded", "compact"])
def test_bounds_hold_the_exact_value_and_say_that_they_are_bounds(form, monkeypatch, uncached):
    protocol = qm.get_protocol("20")
    exact = qm.clifford_floor(protocol, form=form)
    uncached()
    monkeypatch.setattr(_outcomes, "MAX_VECTOR_QUBITS", 0)
    bound = qm.clifford_floor(protocol, form=form)
    assert exact.is_exact and not bound.is_exact
    assert 0 < bound.prefactor_bounds[0] < exact.prefactor < bound.prefactor
    assert bound.marginal_error(P) > exact.marginal_error(P)
    assert bound.acceptance(P) < exact.acceptance(P)
    assert "at most" in str(bound) and "at most" not in str(exact)


@pytest.mark.parametrize("form", ["encoded", "compact"])
def test_wide_protocols_with_normal_codes_are_exact(form):
    protocol = qm.get_protocol("petersen")
    floor = qm.clifford_floor(protocol, form=form)
    assert floor.is_exact
    assert floor.two_qubit_gates == sum(
        item.name in ("cx", "cz") for item in protocol.circuit(form).data
    )
    assert floor.marginal_prefactor < floor.prefactor < 15 * floor.marginal_prefactor


def test_blocks_have_the_floor_of_the_encoded_form_and_no_gates_have_none():
    steane = qm.get_protocol("7")
    assert qm.clifford_floor(steane, form="blocks").prefactor == qm.clifford_floor(steane).prefactor
    figures = json.loads(json.dumps(qm.clifford_floor(qm.Protocol(2, []))._figures()))
    assert (figures["prefactor"], figures["two_qubit_gates"]) == (0, 0)


def test_bad_input(monkeypatch):
    steane = qm.get_protocol("7")
    floor = qm.clifford_floor(steane)
    for call, message in [
        (lambda: qm.clifford_floor("7"), "must be a Protocol"),
        (lambda: qm.clifford_floor(steane, form="small"), "form must be"),
        (lambda: floor.output_error(-1), "clifford_error"),
        (lambda: floor.output_error(0.1, 2), "measurement_error"),
        (lambda: floor.marginal_error(0.1, output=1), "output must be"),
    ]:
        with pytest.raises(qm.MagicError, match=message):
            call()
    monkeypatch.setattr(_floor, "MAX_PART_SITES", 10)
    with pytest.raises(qm.SizeLimitError, match="one with 14"):
        qm.clifford_floor(steane)
