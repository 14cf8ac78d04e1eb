"""The recycled form: its widths, and that it is the same protocol wherever a form is taken."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.providers.fake_provider import GenericBackendV2

import qiskit_magic as qm
from qiskit_magic.algebra import rank
from qiskit_magic.circuits import recycled_bounds
from qiskit_magic.protocols import as_layout


def assert_matches_analysis(protocol, **rates):
    run = qm.simulate(protocol, 0.03, form="recycled", method="density_matrix", **rates)
    exact = qm.analyze(protocol, **rates)
    assert float(run.acceptance) == pytest.approx(exact.acceptance(0.03), rel=1e-7, abs=0)
    assert float(run.output_error) == pytest.approx(exact.output_error(0.03), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("name", "width"),
    [("7", 4), ("17", 5), ("23", 10), ("21", 10), ("22", 12), ("bravyi-haah-20-to-4", 6)],
)
def test_widths(name, width):
    protocol = qm.get_protocol(name)
    circuit, (least, most) = protocol.circuit("recycled"), recycled_bounds(as_layout(protocol))
    assert least <= circuit.num_qubits == protocol.recycled_qubits <= width <= most
    assert sorted(site.number for site in qm.find_sites(circuit)) == list(protocol.sites())


@pytest.mark.parametrize("name", ["7", "15", "17", "bravyi-haah-20-to-4", "h-code-14-to-2", "4"])
def test_density_matrix_matches_analysis(name):
    assert_matches_analysis(qm.get_protocol(name))


def test_sites_keep_their_numbers():
    rates = {"state_error": 0.1, "site_errors": {1: 0.2, 9: 0.0, 20: 0.15, 40: 0.08}}
    assert_matches_analysis(qm.get_protocol("17"), **rates)


@pytest.mark.parametrize("name", ["7", "h-code-14-to-2"])
def test_coherent_noise_acts_as_in_the_compact_form(name):
    protocol = qm.get_protocol(name)
    a, b = (
        qm.simulate(protocol, 0.01, over_rotation=0.2, form=form, method="density_matrix")
        for form in ("compact", "recycled")
    )
    assert float(b.output_error) == pytest.approx(float(a.output_error), rel=1e-8, abs=0)


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32), st.integers(1, 3), st.booleans())
def test_random_lists(seed, k, repeat_check):
    """Any outputs beside 15-to-1, with doubled rotations, in a random basis and order."""
    rng = np.random.default_rng(seed)
    core = as_layout(qm.get_protocol("15")).site_matrix.dense
    own = np.hstack([np.eye(k, dtype=int), rng.integers(0, 2, (k, 2))])
    rows = np.block([[np.zeros((k, 15), int), own], [core, np.zeros((5, k + 2), int)]])
    rows = np.hstack([rows, np.repeat(rng.integers(0, 2, (k + 5, 1)), 2, axis=1)])
    mixing = np.zeros((k + 5, k + 5), int)
    while rank((mixing % 2).astype(np.uint8)) < k + 5:
        mixing = rng.integers(0, 2, mixing.shape)
        mixing[k + 1 :, : k + 1] = 0
    rows = rng.permutation(mixing @ rows % 2, axis=1)
    rows = np.vstack([rows, rows[-1:]]) if repeat_check else rows
    columns = [np.flatnonzero(column).tolist() for column in rows.T if column.any()]
    protocol = qm.Protocol.from_rotations(columns, k + 1)
    assert protocol.recycled_qubits <= protocol.compact_qubits
    assert_matches_analysis(protocol, site_errors={0: 0.2, 5: 0.1})


@pytest.mark.parametrize("name", ["7", "17", "h-code-14-to-2"])
def test_floor_matches_noisy_gates(name):
    protocol, p = qm.get_protocol(name), 1e-6
    floor = qm.clifford_floor(protocol, form="recycled")
    run = qm.simulate(protocol, 0, form="recycled", clifford_error=p, method="density_matrix")
    assert float(run.output_error) / p == pytest.approx(floor.prefactor, rel=1e-3)
    assert (1 - float(run.acceptance)) / p == pytest.approx(floor.rejection_prefactor, rel=1e-3)


def test_faults_and_postselection():
    protocol, backend = qm.get_protocol("17"), qm.MagicSimulator(0)
    for faults, accepted in ([], 20), ([30], 0):
        circuit = qm.with_faults(protocol.circuit("recycled"), faults)
        samples = qm.postselect(backend.run(circuit, shots=20).result(), protocol)
        assert (samples.accepted, samples.errors) == (accepted, 0)


def test_injection_and_restart():
    protocol = qm.get_protocol("7")
    injected = qm.injected_circuit(protocol, "recycled")
    assert (injected.num_qubits, injected.count_ops()["if_else"]) == (5, 15)
    for circuit in injected, protocol.circuit("recycled", restart=True):
        run = qm.simulate(protocol, 0, circuit=circuit, method="shots", shots=20, seed=1)
        assert (run.samples.accepted, run.samples.errors) == (20, 0)


def test_forms_on_a_device():
    protocol, backend = qm.get_protocol("7"), GenericBackendV2(4, seed=1)
    found = qm.compare_forms(protocol, backend)
    assert (found.best, found.qubits) == ("recycled", {"recycled": 4})
    assert "No compact form" in str(found)
    main, _ = qm.experiment_circuits(protocol, backend, form="recycled")
    assert main.count_ops()["cx"] == found.two_qubit_gates["recycled"]
    with pytest.raises(qm.MagicError, match="needs 5 qubits"):
        qm.compare_forms(qm.get_protocol("17"), backend)


def test_exports_keep_the_sites():
    protocol = qm.get_protocol("17")
    circuit = protocol.circuit("recycled")
    again = qm.interop.from_qasm(qm.interop.to_qasm(circuit))
    assert [s.number for s in qm.find_sites(again)] == [s.number for s in qm.find_sites(circuit)]
    text = qm.interop.to_stim(protocol, 0.01, form="recycled")
    assert (text.count("Z_ERROR"), text.count("DETECTOR")) == (49, 13)


@pytest.mark.parametrize("method", ["random_angle", "shots"])
def test_sampling_methods(method):
    protocol, exact = qm.get_protocol("7"), qm.analyze(qm.get_protocol("7"))
    run = qm.simulate(protocol, 0.1, form="recycled", method=method, shots=2000, seed=1)
    assert float(run.acceptance) == pytest.approx(exact.acceptance(0.1), abs=0.04)
    assert float(run.output_error) == pytest.approx(exact.output_error(0.1), abs=0.035)
