import warnings

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Instruction
from qiskit.circuit.classical import expr
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.executor_sampler.prepare import prepare
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2, FakeKingston, FakeManilaV2

import qiskit_magic as qm
from qiskit_magic.hardware._fake_run import noise_on

STEANE = qm.get_protocol("7")
WIDE, NARROW = ClassicalRegister(33, "wide"), ClassicalRegister(32, "narrow")


def conditioned(condition, body=lambda c: c.x(1)):
    circuit = QuantumCircuit(QuantumRegister(2), NARROW, WIDE)
    circuit.rz(0.785, 0, label="noisy_t_z")
    circuit.measure(0, 0)
    with circuit.if_test(condition):
        body(circuit)
    circuit.measure(1, 1)
    return circuit


def nest(circuit):
    with circuit.if_test((NARROW[1], 1)):
        circuit.x(1)


def loop(circuit):
    with circuit.while_loop((NARROW[1], 1)):
        circuit.x(1)


@pytest.mark.parametrize(
    "condition", [(NARROW, 1), (WIDE[32], 1), expr.index(WIDE, 3), expr.bit_xor(WIDE[0], WIDE[1])]
)
def test_allowed_conditions_pass(condition):
    assert qm.check_ibm_limits(conditioned(condition)) is None


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (conditioned((WIDE, 1)), "33 bits.*single bits"),
        (conditioned(expr.logic_not(expr.equal(WIDE, 1))), "33 bits"),
        (conditioned(expr.equal(expr.add(NARROW, 1), 2)), "arithmetic"),
        (conditioned((NARROW, 1), lambda c: c.reset(1)), "inside a branch .move it"),
        (conditioned((NARROW, 1), lambda c: c.measure(1, 1)), "inside a branch .move it"),
        (conditioned((NARROW, 1), nest), "logic_and"),
        (conditioned((NARROW, 1), loop), "while_loop .make one attempt"),
        ("job.qpy", "must be a circuit"),
    ],
)
def test_broken_limits_are_named(circuit, message):
    with pytest.raises(qm.MagicError, match=message):
        qm.check_ibm_limits([circuit])


def test_transpiling_warns_for_ibm_alone():
    circuit = conditioned((NARROW, 1), nest)
    with pytest.warns(UserWarning, match="a condition inside a branch"):
        qm.transpile_protocol(circuit, FakeManilaV2())
    with warnings.catch_warnings(action="error"):
        qm.transpile_protocol(circuit, GenericBackendV2(2, control_flow=True, seed=1))


def fails(function, *args, **options):
    try:
        function(*args, **options)
    except Exception:
        return True
    return False


@pytest.mark.parametrize(
    ("group", "option", "expected"),
    [
        ("twirling", "enable_measure", [True, False, True]),
        ("twirling", "enable_gates", [False, False, True]),
        ("dynamical_decoupling", "enable", [False, False, True]),
    ],
)
def test_options_are_refused_as_ibms_sampler_refuses_them(group, option, expected):
    backend = FakeGuadalupeV2()
    circuits = [
        *(qm.transpile_protocol(STEANE, backend, form="recycled", reset=r) for r in (True, False)),
        conditioned((NARROW, 1)),
    ]
    plain = {group: {option: True}}
    options = SamplerV2(backend, options=plain).options
    assert [fails(prepare, [c], options, shots=8, backend=backend) for c in circuits] == expected
    for ours in options, plain:
        assert [fails(qm.check_ibm_limits, c, ours) for c in circuits] == expected


def target(error=0.01):
    result = GenericBackendV2(6, control_flow=True, seed=1).target
    properties = {(q,): InstructionProperties(error=error) for q in range(6)}
    result.add_instruction(Instruction("measure_2", 1, 1, []), properties)
    return result


def test_measure_2_changes_only_measurements_that_are_waited_for(tmp_path):
    circuit = qm.transpile_protocol(STEANE, target(), form="recycled")
    plain = qm.transpile_protocol(STEANE, target(), form="recycled", measure_2=False)
    assert circuit.count_ops()["measure_2"] == circuit.count_ops()["reset"] > 0
    assert [i.name.removesuffix("_2") for i in circuit] == [i.name for i in plain]
    assert circuit.layout.final_index_layout() == plain.layout.final_index_layout()
    qm.interop.save_circuit(circuit, tmp_path / "a.qpy")
    copies = [qm.interop.load_circuit(tmp_path / "a.qpy")]
    assert copies[0].count_ops() == circuit.count_ops()
    for version in 2, 3:
        with pytest.warns(UserWarning, match="QPY keeps it"):
            copies.append(qm.interop.from_qasm(qm.interop.to_qasm(circuit, version=version)))
    for each in circuit, *copies:
        assert len(qm.find_sites(each)) == 15
        assert qm.simulate(STEANE, 0.01, circuit=each).output_error == pytest.approx(3.608768397e-5)


def test_measure_2_feeds_conditions_unless_it_is_broken():
    circuit = conditioned((NARROW[0], 1))
    counts = qm.transpile_protocol(circuit, target()).count_ops()
    assert (counts["measure_2"], counts["measure"]) == (1, 1)
    with pytest.warns(UserWarning, match="broken"):
        assert "measure_2" not in qm.transpile_protocol(circuit, target(0.5)).count_ops()


def test_a_fake_backend_gets_measure_2_only_on_request():
    backend = FakeKingston()
    for wanted in None, True:
        circuit, _ = qm.experiment_circuits(STEANE, backend, form="recycled", measure_2=wanted)
        assert ("measure_2" in circuit.count_ops()) == bool(wanted)


def test_the_noise_of_a_run_is_the_fake_backends_own():
    backend = FakeManilaV2()
    backend.run(QuantumCircuit(1, 1), shots=1)
    own = backend.options.noise_model
    ours = noise_on(backend, {1, 2})
    assert ours._local_readout_errors == {(q,): own._local_readout_errors[q,] for q in (1, 2)}
    for name, errors in own._local_quantum_errors.items():
        kept = {qubits: error for qubits, error in errors.items() if set(qubits) <= {1, 2}}
        assert ours._local_quantum_errors[name] == kept
