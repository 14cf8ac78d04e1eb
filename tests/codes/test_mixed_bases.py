"""(p, q)-magic bases with p and q both above 0 (Definition 3.3 and Theorem 3.5)."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Pauli, Statevector, random_statevector

import qiskit_magic as qm
from qiskit_magic import codes
from qiskit_magic.codes._inner import encoder_of
from tests.agreement import assert_matches, fast_counts, samples_of
from tests.analysis.test_against_circuits import assert_agrees
from tests.codes import brute


def mixed(code, q):
    """Turn three orthonormal rows into one and a hyperbolic pair, q/2 times (Lemma 3.2)."""
    normal, pairs = list(code.magic_basis), []
    for _ in range(q // 2):
        a, b, c = normal.pop(), normal.pop(), normal.pop()
        normal.append(a ^ b ^ c)
        pairs += [a ^ b, a ^ c]
    return qm.InnerCode(code.stabilizers, magic_basis=normal + pairs)


def form(code):
    """(p, q), once the Gram matrix is seen to be I_p ⊕ λ_q."""
    gram = code.magic_basis.astype(int) @ code.magic_basis.T % 2
    p = int(gram.trace())
    assert gram.argmax(axis=1).tolist() == [*range(p), *(p + (i ^ 1) for i in range(code.k - p))]
    assert gram.sum() == code.k
    return p, code.k - p


SHAPES = [(5, 3, 2), (7, 3, 2), (8, 4, 2), (9, 5, 2), (9, 5, 4), (10, 6, 4)]
SMALL = [mixed(codes.random_inner(n, k, normal=True, seed=n), q) for n, k, q in SHAPES]
HAMMING = mixed(codes.hamming(4), 4)


@pytest.mark.parametrize("code", SMALL, ids=repr)
def test_controlled_hadamard_is_p_hadamards_and_then_swaps(code):
    n, k, (p, _) = code.n, code.k, form(code)
    state = Statevector.from_label("+" + "0" * (n - k)).tensor(random_statevector(2**k, seed=2))
    ideal = QuantumCircuit(n + 1)
    ideal.ch(n, range(p))
    for i in range(p, k, 2):
        ideal.cswap(n, i, i + 1)
    actual = state.evolve(code.encoder(), list(range(n))).evolve(code.controlled_hadamard())
    assert actual == state.evolve(ideal).evolve(code.encoder(), list(range(n)))
    assert code.is_normal and code.distance() == brute.distance(code)


@pytest.mark.parametrize("code", [*SMALL, HAMMING], ids=repr)
def test_the_encoders_realise_the_operators_of_the_theorem(code):
    k, (p, _), rows = code.k, form(code), code.magic_basis

    def x(row):
        return Pauli((0 * row, row))

    def z(row):
        return Pauli((row, 0 * row))

    xs, zs = [*map(x, rows[:p])], [*map(z, rows[:p])]
    for first, second in zip(rows[p::2], rows[p + 1 :: 2], strict=True):
        xs += [x(first), z(first)]
        zs += [z(second), x(second)]
    assert [list(ops) for ops in code.logical_operators()] == [xs, zs]
    expected = [(kind(row), "I" * k) for row in code.stabilizers for kind in (x, z)]
    for letter, operators in (("X", xs), ("Z", zs)):
        expected += [(op, "I" * (k - 1 - i) + letter + "I" * i) for i, op in enumerate(operators)]
    aligned = encoder_of(code).aligned(rows).circuit()
    for encoder in map(Clifford, (code.encoder(), code.encoder(low_depth=True), aligned)):
        for operator, label in expected:
            before = operator.evolve(encoder, frame="h")
            assert not before.x[k:].any()
            assert Pauli((before.z[:k], before.x[:k], before.phase)) == Pauli(label)


def test_operations_keep_the_basis():
    assert repr(HAMMING) == "<InnerCode [[15,7,3]], normal, with a (3, 4)-magic basis>"
    for k, expected in {5: (3, 2), 3: (3, 0), 1: (1, 0)}.items():
        fixed = codes.fix_logicals(HAMMING, k)
        assert form(fixed) == expected and fixed.distance() >= 3
        assert np.array_equal(fixed.magic_basis, HAMMING.magic_basis[:k])
    four = codes.small_code(4, 2, 2)
    assert form(codes.direct_sum(HAMMING, four, codes.steane())) == (4, 6)
    assert form(codes.concatenate(SMALL[1], SMALL[2])) == (2, 10)
    assert form(codes.concatenate(four, SMALL[1])) == (0, 6)


def test_a_check_uses_the_logical_qubits_that_get_hadamards(tmp_path):
    p = qm.Protocol(3, [qm.Check(SMALL[2], [2, 0]), qm.Check(SMALL[1], [1])])
    assert_agrees(p, 0.04)
    p = qm.Protocol(2, [qm.Check(mixed(codes.h_code(4), 2), [1, 0])])
    assert_agrees(p, 0.04, "encoded")
    r = qm.analyze(p)
    assert r.order == 2
    assert_matches(qm.sample(p, 0.04, shots=20_000, seed=1), r, 0.04)
    assert_matches(samples_of(fast_counts(p.circuit("blocks"), 0.04)), r, 0.04)
    p.save(path := tmp_path / "p.json")
    assert qm.Protocol.load(path) == p and json.loads(path.read_text())["version"] == 2


def test_a_check_on_the_swapped_qubits_is_refused_with_a_way_out():
    with pytest.raises(qm.MagicError, match=r"\(3, 4\)-magic.*InnerCode\(code.stabilizers\)"):
        qm.Check(HAMMING, range(5))
    assert qm.Check(qm.InnerCode(HAMMING.stabilizers), range(5)).code == codes.hamming(4)


@pytest.mark.parametrize("rows", [["110", "101", "111"], ["111", "110", "001"], ["110"] * 3])
def test_a_basis_out_of_order_or_with_other_overlaps_is_refused(rows):
    with pytest.raises(qm.MagicError, match="orthonormal rows first"):
        qm.InnerCode(["000"], magic_basis=rows)
