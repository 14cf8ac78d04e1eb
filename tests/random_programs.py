"""Random dynamic circuits, each made together with its meaning on plain density matrices.

A state maps the classical values to the unnormalised density matrix that goes with them. Nothing
here reads a circuit. Qubit 0 is an output, qubit 1 a check and qubit 2 a coin.
"""

import collections
import math

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CASE_DEFAULT
from qiskit.circuit import library as gates
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator, Pauli
from qiskit_aer import noise

import qiskit_magic as qm

BARE = qm.Protocol(1, [])
Values = collections.namedtuple("Values", "c again check out v")
DAMPING = [np.diag([1, math.sqrt(0.85)]), np.array([[0, math.sqrt(0.15)], [0, 0]])]
READOUT = [[0.95, 0.05], [0.1, 0.9]]


def model():
    """Errors by name, by label and on a custom gate, of each kind that Aer has."""
    basis = ["ry", "rz", "h", "x", "s", "sdg", "cx", "cz", "ch", "swap"]
    result = noise.NoiseModel(basis_gates=basis)
    result.add_all_qubit_quantum_error(noise.amplitude_damping_error(0.15), "h")
    result.add_all_qubit_quantum_error(noise.PauliError(["II", "IX"], [0.9, 0.1]), "cx")
    result.add_all_qubit_quantum_error(noise.PauliLindbladError(["ZY"], [0.2]), "slow")
    result.add_all_qubit_readout_error(READOUT)
    return result


def flip(pauli, rate):
    return [
        math.sqrt(1 - rate) * np.eye(2 ** len(pauli)),
        math.sqrt(rate) * Pauli(pauli).to_matrix(),
    ]


ERRORS = {"h": DAMPING, "cx": flip("IX", 0.1), "slow": flip("ZY", (1 - math.exp(-0.4)) / 2)}


def channel(matrices, qubits):
    wide = np.array([Operator(np.eye(8)).compose(Operator(m), list(qubits)).data for m in matrices])
    back = wide.conj().transpose(0, 2, 1)
    return lambda state: {key: (wide @ rho @ back).sum(axis=0) for key, rho in state.items()}


def added(*states):
    total = {}
    for state in states:
        for key, rho in state.items():
            total[key] = total.get(key, 0) + rho
    return {key: rho for key, rho in total.items() if rho.trace().real > 1e-14}


def where(state, test):
    return {key: rho for key, rho in state.items() if test(key)}


class Program:
    """With ``mirror``, every gate on qubits 0 and 1 is undone, so only noise does any harm."""

    def __init__(self, seed, eps, *, flow, mirror, form="encoded", device=False, wrap=True):
        self.rng, self.eps = np.random.default_rng(seed), eps
        self.flow, self.mirror, self.device = flow, mirror, device
        self.c, self.again = ClassicalRegister(2, "c"), ClassicalRegister(1, "again")
        self.check, self.out = ClassicalRegister(1, "check"), ClassicalRegister(1, "out")
        self.circuit = circuit = QuantumCircuit(
            QuantumRegister(3), self.c, self.again, self.check, self.out
        )
        self.jumps, self.wrap = [], wrap
        if flow == "any":
            self.v = circuit.add_var("v", expr.lift(0, types.Uint(2)))
        circuit.compose(BARE.circuit(form, readout=False), [0], inplace=True)
        ideal = [gates.RYGate(math.pi / 4).to_matrix()]
        parts = [channel(ideal, [0]), channel(flip("Y", eps), [0]), self.gates()]
        if flow == "branches":
            parts += [self.coin("c", 0), self.coin("c", 1)]
        parts += [self.body(2, False, 3), self.measure(1, "check")]
        parts += [self.gate(gates.RYGate(-math.pi / 4), [0]), self.measure(0, "out")]
        state = chained(parts)({Values(0, 0, 0, 0, 0): np.diag([1.0 + 0j, *[0] * 7])})
        self.probabilities = collections.Counter()
        for key, rho in state.items():
            self.probabilities[f"{key.out} {key.check} {key.again} {key.c:02b}"] += rho.trace().real

    def figures(self):
        accepted = {key: p for key, p in self.probabilities.items() if key[2] == "0"}
        total = sum(accepted.values())
        return total, sum(p for key, p in accepted.items() if key[0] == "1") / total

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def gate(self, gate, qubits, circuit=None):
        circuit = self.circuit if circuit is None else circuit
        site = (gate.label or "").startswith("noisy")
        if site:
            circuit.barrier(qubits)
        circuit.append(gate, qubits)
        if site:
            circuit.barrier(qubits)
        parts = [channel([Operator(gate).data], qubits)]
        if site:
            parts.append(channel(flip(gate.label[-1].upper(), self.eps), qubits))
        elif self.device and (key := gate.label or gate.name) in ERRORS:
            parts.append(channel(ERRORS[key], qubits))
        return chained(parts)

    def gates(self):
        """A few gates and sites, perhaps inside a custom instruction."""
        custom = QuantumCircuit(2)
        custom.ch(0, 1)
        custom.s(0)
        options = [
            (gates.RYGate(math.pi / 4), "noisy_t_y"),
            (gates.RZGate(-math.pi / 4), "noisy_t_z"),
            *((gate, None) for gate in (gates.HGate(), gates.SGate(), gates.CXGate())),
            (gates.CXGate(), self.pick(["slow", "unknown"])),
            (gates.SwapGate(), None),
            (custom.to_gate(), self.pick(["slow", None])),
        ]
        chosen = [self.pick(options[:2]), *(self.pick(options) for _ in range(2))]
        width = 2 if self.mirror else 3
        placed = [(g, label, self.rng.permutation(width)[: g.num_qubits]) for g, label in chosen]
        placed = [placed[i] for i in self.rng.permutation(3)]
        if self.mirror:
            placed += [(gate.inverse(), label, qubits) for gate, label, qubits in placed[::-1]]
        inner, parts = QuantumCircuit(3), []
        for plain, label, qubits in placed:
            gate = plain.to_mutable()
            gate.label = label
            parts.append(self.gate(gate, qubits.tolist(), inner))
        wrap = self.rng.random() < 0.3 and self.wrap
        self.circuit.compose(inner, range(3), inplace=True, wrap=wrap)
        return chained(parts)

    def measure(self, qubit, name, place=0):
        self.circuit.measure(qubit, getattr(self, name)[place])
        sides = [channel([np.diag(row)], [qubit]) for row in np.eye(2)]
        confusion = READOUT if self.device else np.eye(2)

        def run(state):
            return added(
                *(
                    {key._replace(**{name: value}): rho * confusion[bit][seen]}
                    for bit in (0, 1)
                    for key, rho in sides[bit](state).items()
                    for seen in (0, 1)
                    for value in [getattr(key, name) & ~(1 << place) | seen << place]
                )
            )

        return run

    def coin(self, name, place=0):
        self.circuit.reset(2)
        reset = channel([np.diag([1, 0]), np.array([[0, 1], [0, 0]])], [2])
        toss = self.gate(gates.RYGate(1.0 if name == "again" else 1.6), [2])
        return chained([reset, toss, self.measure(2, name, place)])

    def condition(self):
        c, k = self.c, int(self.rng.integers(4))
        options = [
            ((c, k), lambda x: x.c == k),
            ((c[1], k % 2), lambda x: x.c >> 1 == k % 2),
            (expr.not_equal(c, k), lambda x: x.c != k),
            (expr.less(c, k), lambda x: x.c < k),
            (expr.bit_xor(c[0], c[1]), lambda x: x.c in (1, 2)),
            (expr.logic_or(c[0], expr.logic_not(c[1])), lambda x: x.c != 2),
            (expr.index(expr.shift_left(c, 1), 1), lambda x: x.c & 1),
        ]
        if self.flow == "any":
            options += [(expr.greater_equal(self.v, c), lambda x: x.v >= x.c)] * 2
        return self.pick(options)

    def body(self, depth, in_loop, size=2):
        kinds = {
            "none": ["gates", "count"],
            "branches": ["gates", "branch", "switch"],
            "any": ["gates", "coin", "store", "branch", "switch", "count", "repeat", "apart"],
        }[self.flow]
        kinds = kinds if depth else kinds[: 3 if self.flow == "any" else 1]
        parts = [self.coin("c", self.pick([0, 1]))] if self.flow == "any" else []
        for _ in range(size):
            kind = self.pick(kinds + ["jump"] * 2 * (in_loop and self.flow == "any"))
            if kind in ("gates", "store", "jump"):
                parts.append(getattr(self, kind)())
            elif kind == "coin":
                parts.append(self.coin("c", self.pick([0, 1])))
            else:
                parts.append(getattr(self, kind)(depth - 1, in_loop))
        return chained(parts)

    def store(self):
        target, value, change = self.pick(
            [
                (self.v, expr.add(self.v, 1), lambda x: x._replace(v=(x.v + 1) % 4)),
                (self.c, expr.sub(self.v, self.c), lambda x: x._replace(c=(x.v - x.c) % 4)),
                (self.c[0], expr.logic_not(self.c[0]), lambda x: x._replace(c=x.c ^ 1)),
            ]
        )
        self.circuit.store(target, value)
        return lambda state: added(*({change(key): rho} for key, rho in state.items()))

    def jump(self):
        (condition, holds), name = self.condition(), self.pick(["break_loop", "continue_loop"])
        with self.circuit.if_test(condition):
            getattr(self.circuit, name)()

        def run(state):
            self.jumps[-1][name].append(where(state, holds))
            return where(state, lambda key: not holds(key))

        return run

    def branch(self, depth, in_loop):
        condition, holds = self.condition()
        with self.circuit.if_test(condition) as otherwise:
            first = self.body(depth, in_loop)
        with otherwise:
            second = self.body(depth, in_loop, 1)
        return lambda s: added(first(where(s, holds)), second(where(s, lambda x: not holds(x))))

    def switch(self, depth, in_loop):
        order, cases = self.rng.permutation(4).tolist(), []
        with self.circuit.switch(self.c) as case:
            for values, meant in (order[:1],) * 2, (order[1:3],) * 2, ([CASE_DEFAULT], order[3:]):
                with case(*values):
                    cases.append((meant, self.body(depth, in_loop, 1)))
        return lambda s: added(*(run(where(s, lambda x, v=v: x.c in v)) for v, run in cases))

    def apart(self, depth, in_loop):
        """Branches given as circuits of their own, on bits that are matched in another order."""
        inner, outer = QuantumCircuit(2, 2), QuantumCircuit(2, 2)
        inner.ry(0, 1, label="noisy_t_y")
        outer.if_test((outer.clbits[0], 1), inner, [1, 0], [0, 1])
        self.circuit.if_test(expr.lift(True), outer, [0, 2], self.c[::-1])
        fault = channel(flip("Y", self.eps), [0])
        return lambda s: added(fault(where(s, lambda x: x.c > 1)), where(s, lambda x: x.c < 2))

    def one_pass(self, run, state):
        self.jumps.append({"break_loop": [], "continue_loop": []})
        state, jumps = run(state), self.jumps.pop()
        return added(state, *jumps["continue_loop"]), added(*jumps["break_loop"])

    def count(self, depth, in_loop):
        with self.circuit.for_loop((1, 3)) as index:
            if not self.mirror:
                self.circuit.rz(index, 0)
            body = self.body(depth, True)

        def run(state):
            done = []
            for angle in 1, 3:
                turn = channel([gates.RZGate(angle * (not self.mirror)).to_matrix()], [0])
                state, left = self.one_pass(body, turn(state))
                done.append(left)
            return added(state, *done)

        return run

    def repeat(self, depth, in_loop):
        self.circuit.store(self.again[0], True)
        with self.circuit.while_loop((self.again, 1)):
            body = chained([self.coin("again"), self.body(depth, True)])

        def run(state):
            state, done = added(*({key._replace(again=1): rho} for key, rho in state.items())), []
            while sum(rho.trace().real for rho in state.values()) > 1e-6:
                state, left = self.one_pass(body, state)
                done += [left, where(state, lambda x: not x.again)]
                state = where(state, lambda x: x.again)
            return added(*done)

        return run


def chained(parts):
    def run(state):
        for part in parts:
            state = part(state) if state else state
        return state

    return run
