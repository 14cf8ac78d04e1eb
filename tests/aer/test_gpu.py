"""What Aer is given for a GPU. A stand-in records each job, and runs it on the CPU."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveProbabilities
from qiskit_aer.noise import mixed_unitary_error

import qiskit_magic as qm
from qiskit_magic.aer import _gpu, _random_angles, _simulator

STEANE = qm.get_protocol("7")


@pytest.fixture
def gpu_build(monkeypatch):
    monkeypatch.setattr(AerSimulator, "available_devices", lambda self: ("CPU", "GPU"))


@pytest.fixture
def jobs(gpu_build, monkeypatch):
    seen, real = [], AerSimulator.run

    def run(self, circuit, **options):
        if self.options.device == "GPU":
            seen.append((circuit, dict(self.options.items()) | options))
        return real(self, circuit, **options | {"device": "CPU"})

    monkeypatch.setattr(AerSimulator, "run", run)
    return seen


def widest(jobs, *names):
    return max((len(i.qubits) for c, _ in jobs for i in c.data if i.name in names), default=0)


def assert_suits_a_gpu(jobs):
    assert len(jobs) > 1  # the first only looks for the device
    assert 16 * 4 ** widest(jobs, "diagonal", "unitary", "initialize") <= 16 << 20
    assert 16 * 16 ** widest(jobs, "superop", "kraus") <= 16 << 20
    assert widest(jobs, "save_probabilities") <= 4
    assert not any(o["fusion_enable"] or o["enable_truncation"] for _, o in jobs)


@pytest.mark.parametrize(
    ("name", "form", "shots"),
    [("ccz", None, 200), ("23", None, 1000), ("16", None, 200), ("7", "encoded", 1000)],
)
def test_random_angles_use_narrow_gates_and_no_wide_probabilities(name, form, shots, jobs):
    protocol, options = qm.get_protocol(name), {"method": "random_angle", "form": form}
    result = qm.simulate(protocol, 1e-3, shots=shots, seed=1, device="GPU", **options)
    assert_suits_a_gpu(jobs)
    assert len(jobs) <= 1 + shots / 8
    error = result.output_error
    assert abs(error - qm.analyze(protocol).output_error(1e-3)) < 4 * error.stderr < error


@pytest.mark.parametrize("name", ["7", "16", "ccz", "rotation-pi-8"])
@pytest.mark.parametrize("limit", [3, 10])
def test_equal_batches_give_the_numbers_of_the_cpu(name, limit, jobs, monkeypatch):
    monkeypatch.setattr(_gpu, "MAX_GATE_QUBITS", limit)
    monkeypatch.setattr(_gpu, "MAX_SAVED_QUBITS", 0)
    monkeypatch.setattr(_random_angles, "_MAX_INDEX_QUBITS", 1 if limit > 3 or name == "7" else 0)
    options = {"shots": 4, "seed": 1, "method": "random_angle", "over_rotation": 0.1}
    cpu, gpu = (
        qm.simulate(qm.get_protocol(name), 0.01, device=d, **options) for d in ("CPU", "GPU")
    )
    assert widest(jobs, "diagonal") <= limit and not widest(jobs, "save_probabilities")
    assert gpu.acceptance == pytest.approx(cpu.acceptance, rel=1e-11, abs=0)
    assert gpu.output_error == pytest.approx(cpu.output_error, rel=1e-9, abs=0)


def test_a_layer_in_narrow_gates_keeps_the_trajectories_of_a_batch_apart(jobs, monkeypatch):
    monkeypatch.setattr(_gpu, "MAX_GATE_QUBITS", 3)
    monkeypatch.setattr(_random_angles, "_MAX_INDEX_QUBITS", 2)
    protocol, options = qm.get_protocol("16"), {"shots": 4, "seed": 1, "method": "random_angle"}
    cpu, gpu = (qm.simulate(protocol, 0.01, device=d, **options) for d in ("CPU", "GPU"))
    assert (len(jobs), widest(jobs, "diagonal")) == (2, 3)
    assert gpu.output_error == pytest.approx(cpu.output_error, rel=1e-9, abs=0)


def test_a_density_matrix_with_many_outputs(jobs):
    result = qm.simulate(qm.Protocol(6, []), 0.01, method="density_matrix", device="GPU")
    assert_suits_a_gpu(jobs)
    assert result.output_error == pytest.approx(1 - 0.99**6, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", ["statevector", "density_matrix"])
def test_probabilities_from_the_state_are_aers_own(method, jobs):
    circuit = QuantumCircuit(7)
    for qubit in range(7):
        circuit.rx(0.3 + qubit / 3, qubit)
    circuit.cx(0, 5)
    circuit.append(SaveProbabilities(5), [5, 0, 6, 2, 3])
    backends = (_simulator.simulator(method, 7, device=device) for device in ("CPU", "GPU"))
    cpu, gpu = (
        _simulator.run(b, circuit, np.random.default_rng(), shots=1).data() for b in backends
    )
    np.testing.assert_allclose(gpu["probabilities"], cpu["probabilities"], rtol=1e-12)
    assert not widest(jobs, "save_probabilities")


def test_shots_with_pauli_noise_are_batched(jobs):
    options = {"shots": 200, "seed": 1, "method": "shots", "clifford_error": 0.01}
    assert qm.simulate(STEANE, 0.1, device="GPU", **options) == qm.simulate(STEANE, 0.1, **options)
    assert_suits_a_gpu(jobs)
    assert [(o["shots"], o["batched_shots_gpu"]) for _, o in jobs[1:]] == [(200, True)]


def test_shots_that_a_batch_would_get_wrong_are_not_batched(jobs):
    turns = [(np.diag([1, np.exp(1j * angle)]), 0.5) for angle in (0.1, -0.3)]
    mixed, branching = QuantumCircuit(1, 1), QuantumCircuit(1, 1)
    mixed.append(mixed_unitary_error(turns), [0])
    with branching.if_test((0, 0)):
        branching.x(0)
    for circuit in (mixed, branching):
        circuit.measure(0, 0)
        backend = _simulator.simulator("statevector", 1, device="GPU")
        _simulator.run(backend, circuit, np.random.default_rng(1), shots=10)
    assert [options["batched_shots_gpu"] for _, options in jobs] == [False, False]


def test_the_gpu_build_without_a_device(gpu_build, monkeypatch, cli):
    def execute(*_):
        raise RuntimeError("No CUDA device available!")

    monkeypatch.setattr(AerSimulator, "_execute_circuits", execute)
    with pytest.raises(qm.MagicError, match=r"No CUDA device.*nvidia-smi"):
        qm.simulate(STEANE, 0.01, device="GPU")
    code, _, error = cli("simulate", "7", "--device", "gpu")
    assert code == 1 and error.count("\n") == 1 and "nvidia-smi" in error
