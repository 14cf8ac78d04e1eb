import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, Statevector, partial_trace, state_fidelity
from qiskit_aer import AerSimulator

import qiskit_magic as qm
from qiskit_magic.codes._named import paper_code
from qiskit_magic.synthesis._sites import labelled_sites
from tests.oracle import accepted_outcomes, figures, random_protocol

FORMS = ("encoded", "compact")


def width(protocol, form):
    return protocol.num_qubits if form == "encoded" else protocol.compact_qubits


@pytest.mark.parametrize(
    ("name", "t_count", "outputs", "encoded", "compact"),
    [
        ("4", 18, 2, 5, 4),
        ("7", 15, 1, 8, 5),
        ("15", 15, 1, 15, 5),
        ("16", 246, 6, 17, 12),
        ("17", 49, 1, 18, 10),
        ("20", 246, 6, 21, 14),
        ("21", 87, 3, 22, 13),
        ("22", 172, 4, 23, 14),
        ("23", 95, 1, 24, 13),
        ("color-69-to-1", 69, 1, 18, 10),
        ("hadamard-390-to-6", 390, 6, 17, 12),
        ("petersen", 435, 15, 34, 25),
        ("ccz", 144, 6, 13, 10),
        ("mek", 10, 2, 5, 4),
    ],
)
def test_sizes(name, t_count, outputs, encoded, compact):
    p = qm.get_protocol(name)
    assert (p.t_count, p.num_outputs) == (t_count, outputs)
    assert (p.num_qubits, p.compact_qubits) == (encoded, compact)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", qm.list_protocols())
def test_declared_figures_match_the_circuit(name, form):
    p = qm.get_protocol(name)
    circuit = p.circuit(form)
    sites = [i for i in circuit.data if (i.label or "").startswith("noisy_t")]
    assert len(sites) == p.t_count
    assert all(i.name in ("ry", "rz") and abs(i.params[0]) == np.pi / 4 for i in sites)
    assert circuit.num_qubits == width(p, form)
    assert [r.name for r in circuit.cregs] == ["check", "out"]
    assert [r.name for r in p.circuit(form, readout=False).cregs] == ["check"]
    written = [circuit.find_bit(i.clbits[0]).index for i in circuit.data if i.name == "measure"]
    assert written == list(range(circuit.num_clbits))
    indices = [index for index, _ in labelled_sites(circuit)]
    assert (indices if form == "encoded" else sorted(indices)) == list(range(len(indices)))
    if form == "encoded":
        assert circuit.depth(lambda i: (i.label or "").startswith("noisy_t")) == p.t_depth


@pytest.mark.parametrize(
    ("name", "form"),
    [(n, f) for n in qm.list_protocols() for f in FORMS if width(qm.get_protocol(n), f) <= 18],
)
def test_without_noise_it_always_accepts_and_outputs_the_target(name, form):
    p = qm.get_protocol(name)
    assert accepted_outcomes(p.circuit(form), p.num_outputs)[0] == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("name", "form", "acceptance", "error"),
    [
        *(("4", form, 0.83948583, 4.67828e-3) for form in FORMS),
        *(("7", form, 0.8600903337, 3.608768397e-5) for form in FORMS),
        ("17", "compact", 0.6111197301, 1.485581841e-7),
    ],
)
def test_density_matrix_gives_the_reference_values(name, form, acceptance, error):
    assert figures(qm.get_protocol(name), 0.01, form)[:2] == pytest.approx(
        (acceptance, error), rel=2e-6, abs=0
    )


def output_state(protocol, form, **options):
    circuit = protocol.circuit(form, readout=False, **options)
    circuit.save_statevector()
    result = AerSimulator(enable_truncation=False).run(circuit, shots=1).result()
    assert set(*result.get_counts()) == {"0"}
    ancillas = range(protocol.num_outputs, circuit.num_qubits)
    return partial_trace(result.get_statevector(), ancillas)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["4", "7", "15"])
def test_both_output_states(name, form):
    p = qm.get_protocol(name)
    states = {"H": [np.cos(np.pi / 8), np.sin(np.pi / 8)], "T": np.array([1, 1j**0.5]) / 2**0.5}
    for output, one in states.items():
        ideal = Statevector(np.kron(one, one) if p.num_outputs == 2 else one)
        assert state_fidelity(output_state(p, form, output=output), ideal) == pytest.approx(1)
        circuit = p.circuit(form, output=output)
        assert accepted_outcomes(circuit, p.num_outputs)[0] == pytest.approx(1)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("name", "one"),
    [
        ("ccz", [1, 1, 1, 1, 1, 1, 1, -1]),
        ("ccz-8-to-1", [1, 1, 1, 1, 1, 1, 1, -1]),
        ("toffoli", [1, 1, 1, 0, 0, 0, 0, 1]),
        ("controlled-s", [1, 1, 1, 1j]),
        ("rotation-pi-16", [np.cos(np.pi / 32), np.sin(np.pi / 32)]),
    ],
)
def test_other_targets_come_out_as_written_down(name, one, form):
    p = qm.get_protocol(name)
    ideal = np.kron(one, one) if p.num_states == 2 else np.array(one)
    ideal = DensityMatrix(ideal / np.linalg.norm(ideal))
    np.testing.assert_allclose(output_state(p, form).data, ideal.data, atol=1e-10)


def with_angle_errors(circuit, errors):
    result = circuit.copy()
    for index, position in labelled_sites(circuit):
        gate = result.data[position].operation.copy()
        gate.params[0] += errors[index]
        result.data[position] = result.data[position].replace(operation=gate)
    return result


@pytest.mark.parametrize("hyperbolic", [False, True])
@pytest.mark.parametrize("seed", range(20, 30))
def test_the_forms_agree_site_by_site_under_coherent_noise(seed, hyperbolic):
    p = random_protocol(seed, hyperbolic)
    errors = np.random.default_rng(seed).normal(0, 0.3, p.t_count)
    encoded, compact = (
        accepted_outcomes(with_angle_errors(p.circuit(form), errors), p.num_outputs)
        for form in FORMS
    )
    assert encoded.sum() < 0.99
    np.testing.assert_allclose(compact, encoded, atol=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_parallel_checks_trade_width_for_depth(form):
    four = paper_code("4,2,2")
    checks = [qm.Check(four, pair) for pair in ([0, 1], [2, 3], [1, 2], [3, 0])]
    serial, wide = qm.Protocol(4, checks), qm.Protocol(4, checks, parallel=2)
    assert (serial.t_depth, serial.num_qubits, wide.t_depth, wide.num_qubits) == (17, 7, 9, 10)
    assert wide.circuit().depth(lambda i: (i.label or "").startswith("noisy_t")) == 9
    errors = np.random.default_rng(1).normal(0, 0.2, serial.t_count)
    first, second = (
        accepted_outcomes(with_angle_errors(p.circuit(form), errors), 4) for p in (serial, wide)
    )
    np.testing.assert_allclose(first, second, atol=1e-12)


def test_an_ancilla_is_reset_before_it_is_used_again():
    for form in FORMS:
        circuit, dirty = qm.get_protocol("16").circuit(form), set()
        for instruction in circuit.data:
            if instruction.name == "reset":
                dirty.remove(*instruction.qubits)
            assert not dirty & set(instruction.qubits)
            dirty |= set(instruction.qubits) if instruction.name == "measure" else set()


def test_bad_options():
    with pytest.raises(qm.MagicError, match="form must be one of 'encoded'"):
        qm.get_protocol("7").circuit("tiny")
    with pytest.raises(qm.MagicError, match="readout must be True or False"):
        qm.get_protocol("7").circuit("compact", "T")
    with pytest.raises(qm.MagicError, match="T-type"):
        qm.get_protocol("ccz").circuit(output="T")
    with pytest.raises(qm.MagicError, match="no site 15"):
        qm.with_faults(qm.get_protocol("7").circuit(), [15])
    with pytest.raises(qm.MagicError, match="no site 0"):
        qm.with_faults(QuantumCircuit(1), [0])
