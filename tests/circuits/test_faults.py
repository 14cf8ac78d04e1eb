import math

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import HGate, RZGate, TGate, UGate, YGate, ZGate
from qiskit.quantum_info import Operator

import qiskit_magic as qm


@pytest.mark.parametrize(
    ("label", "gates", "pauli"),
    [
        ("noisy_t_z", [TGate()], ZGate()),
        ("noisy_t_y", [UGate(math.pi / 4, 0, 0)], YGate()),
        # A translation may copy the label onto each of its gates.
        (
            "noisy_t_y",
            [RZGate(-math.pi / 2), HGate(), TGate(), HGate(), RZGate(math.pi / 2)],
            YGate(),
        ),
    ],
)
def test_a_fault_goes_by_the_label_and_follows_the_whole_site(label, gates, pauli):
    circuit = QuantumCircuit(1)
    circuit.barrier(0, label="site_0")
    for gate in gates:
        labelled = gate.to_mutable()
        labelled.label = label
        circuit.append(labelled, [0])
    circuit.barrier(0)
    assert Operator(qm.with_faults(circuit, [0])) == Operator(circuit).compose(pauli)


def test_bad_input():
    steane = qm.get_protocol("7")
    with pytest.raises(qm.MagicError, match="circuit must be a QuantumCircuit"):
        qm.with_faults(steane, [0])
    for faults in 0, qm.Fault(3):
        with pytest.raises(qm.MagicError, match="faults must be a list"):
            qm.with_faults(steane.circuit(), faults)
