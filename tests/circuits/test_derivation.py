"""Rotation lists derived from random circuits, against a density matrix with a rate for each T."""

import json
import re

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import ZGate
from qiskit.quantum_info import DensityMatrix, Operator, partial_trace

import qiskit_magic as qm
from qiskit_magic.protocols import origin_of

WIDTH = 3
GATES = ["cx", "cx", "cx", "cz", "h", "s", "x", "t", "tdg", "pair", "pair", *["check"] * 4]


def random_run(rng):
    """A circuit whose checks are certain, its T gates' rates, and its ideal and noisy states."""
    circuit, rates = QuantumCircuit(WIDTH, 20), []
    ideal = noisy = DensityMatrix.from_label("0" * WIDTH)

    def add(name, *qubits):
        nonlocal ideal, noisy
        getattr(circuit, name)(*qubits)
        ideal, noisy = (
            state.reset(qubits) if name == "reset" else state.evolve(circuit[-1].operation, qubits)
            for state in (ideal, noisy)
        )
        if name in ("t", "tdg"):
            rates.append(rng.uniform(0.02, 0.3))
            noisy = (1 - rates[-1]) * noisy + rates[-1] * noisy.evolve(ZGate(), qubits)

    for qubit in range(WIDTH):
        add("h", qubit)
    for bit, name in enumerate(rng.choice(GATES, rng.integers(5, 20))):
        a, b, _ = rng.permutation(WIDTH).tolist()
        if name == "pair":
            for gate in ("cx", a, b), ("t", b), ("tdg", b), ("cx", a, b):
                add(*gate)
        elif name != "check":
            add(name, *[a, b][: 1 + name.startswith("c")])
        elif abs(ideal.expectation_value(Operator.from_label("X"), [a])) > 1 - 1e-9:
            add("h", a)
            circuit.measure(a, bit)
            noisy = noisy.evolve(Operator(np.diag(ideal.probabilities([a]).round())), [a])
            for gate in ["reset", "h"][rng.integers(2) :]:
                add(gate, a)
    return circuit, rates, ideal, noisy


def test_what_is_not_refused_is_right():
    rng, checked = np.random.default_rng(0), 0
    for _ in range(250):
        circuit, rates, ideal, noisy = random_run(rng)
        try:
            protocol = qm.Protocol.from_circuit(circuit)
        except qm.MagicError:
            continue
        outputs = json.loads(re.search(r"qubits (\[.*?\])", origin_of(protocol))[1])
        others = [qubit for qubit in range(WIDTH) if qubit not in outputs]
        ideal, noisy = (partial_trace(state, others).data for state in (ideal, noisy))
        exact, accepted = qm.analyze(protocol, site_errors=dict(enumerate(rates))), noisy.trace()
        assert exact.acceptance(0) == pytest.approx(accepted.real)
        assert exact.output_error(0) == pytest.approx(1 - np.vdot(ideal, noisy / accepted).real)
        checked += accepted.real < 0.999
    assert checked >= 10
