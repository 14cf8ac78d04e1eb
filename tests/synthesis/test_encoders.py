import math

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, random_statevector

import qiskit_magic as qm
from qiskit_magic import codes
from qiskit_magic.algebra._linear import independent_rows, multiply, rank
from qiskit_magic.codes._inner import encoder_of
from qiskit_magic.codes._named import SMALL_CODES
from qiskit_magic.synthesis import _elimination
from qiskit_magic.synthesis._encoder import Encoder
from tests.oracle import random_code

ROUTINES = [r for name in qm.list_protocols() for r in qm.get_protocol(name)._layout.routines]
CATALOGUE = list(dict.fromkeys(code for r in ROUTINES for code in (r.check.code, r.code)))
APPENDIX = [code for nkd in SMALL_CODES if (code := codes.small_code(*nkd)) not in CATALOGUE]


@st.composite
def inner_codes(draw, most=12):
    """Normal and hyperbolic codes, seldom doubly even, given with dependent rows."""
    hyperbolic = draw(st.booleans())
    n = 2 * draw(st.integers(2, most // 2)) if hyperbolic else draw(st.integers(1, most))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows = random_code(rng, n, draw(st.integers(0, (n - 1) // 2)), hyperbolic).stabilizers
    sums = rng.integers(0, 2, (2, len(rows))) @ rows % 2
    return qm.InnerCode(rng.permutation(np.vstack([rows, sums])))


def assert_encodes(code, circuit):
    """By Stim's tableau: undoing the circuit leaves +1 for stabilizers, and X or Z for logicals."""
    n, k = code.n, code.k
    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(n)
    for item in circuit.data:
        getattr(simulator, item.name)(*(circuit.find_bit(q).index for q in item.qubits))
    undo = simulator.current_inverse_tableau()

    def on_data(x, z):
        before = undo(stim.PauliString.from_numpy(xs=x.astype(bool), zs=z.astype(bool)))
        assert not before.to_numpy()[0][k:].any()
        return before.sign, before[:k]

    for row in code.stabilizers:
        assert on_data(row, 0 * row) == on_data(0 * row, row) == (1, stim.PauliString(k))
    for letter, operators in zip("XZ", code.logical_operators(), strict=True):
        for i, operator in enumerate(operators):
            assert operator.phase == 0
            expected = stim.PauliString("I" * i + letter + "I" * (k - 1 - i))
            assert on_data(operator.x, operator.z) == (1, expected)
    assert circuit.num_qubits == n


def cx_depth(circuit):
    return circuit.depth(lambda item: item.name == "cx")


def depth_bound(code):
    return (code.n + code.k) // 2 * (2 * math.ceil(math.log2(code.n)) + 2)


def by_trees(code):
    found = _elimination.eliminate(code.stabilizers, code.magic_basis, trees=True)
    return Encoder(code.n, code.k, code._paired, *found).circuit()


@pytest.mark.parametrize("code", CATALOGUE + APPENDIX, ids=repr)
def test_every_named_code_by_tableau(code):
    assert_encodes(code, code.encoder())
    assert_encodes(code, encoder_of(code).aligned(code.magic_basis).circuit())


@given(inner_codes())
def test_random_codes_by_tableau(code):
    aligned = encoder_of(code).aligned(code.magic_basis).circuit()
    for circuit in code.encoder(), code.encoder(low_depth=True), by_trees(code), aligned:
        assert_encodes(code, circuit)


def test_the_tableau_check_sees_a_wrong_sign():
    circuit = codes.steane().encoder()
    circuit.z(3)
    with pytest.raises(AssertionError):
        assert_encodes(codes.steane(), circuit)


@pytest.mark.parametrize("code", CATALOGUE, ids=repr)
def test_aligned_gates_give_the_basis_itself_and_the_syndrome_spans_the_stabilizers(code):
    encoder, k = encoder_of(code), code.k
    x, z = encoder.aligned(code.magic_basis).images()
    assert np.array_equal(x[:k], code.magic_basis)
    assert np.array_equal(z[:k], code.magic_basis[np.arange(k) ^ (not code.is_normal)])
    rows = encoder.syndrome_rows()
    plus = np.isin(range(k, code.n), encoder.plus)
    for half in rows[plus], rows[~plus]:
        assert rank(half) == rank(np.vstack([half, code.stabilizers])) == len(code.stabilizers)


@given(st.integers(1, 12), st.integers(0, 2**32), st.booleans())
def test_matrices_that_are_not_self_orthogonal(n, seed, low_depth):
    rng = np.random.default_rng(seed)
    rows = (rng.random((rng.integers(n) + 1, n)) < rng.random()).astype(np.uint8)
    rows[0, rng.integers(n)] = 1
    rows = rows[independent_rows(rows)]
    k = rng.integers(len(rows)) + 1
    encoder = Encoder.synthesize(rows[k:], rows[:k], low_depth=low_depth)
    x, z = encoder.images()
    made = x[list(encoder.plus)]
    assert len(made) == rank(np.vstack([rows[k:], made, x[:k] ^ rows[:k]])) == len(rows) - k
    assert np.array_equal(multiply(x, z.T), np.eye(n))


@pytest.mark.parametrize(
    ("nkd", "published"), [((4, 2, 2), 4), ((7, 1, 3), 9), ((17, 1, 5), 25), ((23, 1, 7), 49)]
)
def test_no_more_gates_than_the_published_best(nkd, published):
    counts = codes.small_code(*nkd).encoder().count_ops()
    assert set(counts) == {"h", "cx"}
    assert counts["cx"] <= published


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("nkd", "most"), [((7, 1, 3), 9), ((17, 1, 5), 27), ((23, 1, 7), 54)])
def test_the_counts_come_from_the_search_whatever_the_order_of_qubits(nkd, most, seed):
    rows = np.random.default_rng(seed).permutation(codes.small_code(*nkd).stabilizers, axis=1)
    code = qm.InnerCode(rows)
    assert_encodes(code, code.encoder())
    assert code.encoder().count_ops()["cx"] <= most


def test_synthesis_is_deterministic_and_leaves_its_input_alone():
    code = codes.small_code(17, 1, 5)
    rows, basis = code.stabilizers.copy(), code.magic_basis.copy()
    assert Encoder.synthesize(rows, basis) == encoder_of(code)
    assert np.array_equal(rows, code.stabilizers)
    assert np.array_equal(basis, code.magic_basis)


def test_a_search_that_stops_early_is_finished_by_elimination(monkeypatch):
    whole = _elimination.decoding_gates
    monkeypatch.setattr(_elimination, "decoding_gates", lambda *args: whole(*args)[:14])
    code = codes.small_code(17, 1, 5)
    circuit = Encoder.synthesize(code.stabilizers, code.magic_basis).circuit()
    assert_encodes(code, circuit)
    plain = _elimination.eliminate(code.stabilizers, code.magic_basis)
    assert circuit.count_ops()["cx"] < len(plain.gates)


@pytest.mark.parametrize(
    "code",
    [codes.golay(), codes.hamming(7), codes.reed_muller(2, 7), codes.quadratic_residue(263)],
    ids=lambda code: f"{code.n},{code.k}",
)
def test_low_depth_is_within_n_log_n(code):
    trees, shallow = by_trees(code), code.encoder(low_depth=True)
    for circuit in trees, shallow, code.encoder():
        assert_encodes(code, circuit)
    assert cx_depth(shallow) <= cx_depth(trees) <= depth_bound(code)
    assert cx_depth(shallow) <= cx_depth(code.encoder())


def test_trees_encode_one_heavy_stabilizer_in_logarithmic_depth():
    """All 64 qubits in one X stabilizer: a fan-out has depth 63, and a tree has depth 6."""
    rows, logical = np.ones((1, 65), dtype=np.uint8), np.eye(1, 65, dtype=np.uint8)
    rows[0, 0] = 0
    assert cx_depth(Encoder.synthesize(rows, logical, low_depth=True).circuit()) == 6


def ideal_on_data(code):
    circuit = QuantumCircuit(code.n + 1)
    for i in range(0, code.k, 1 if code.is_normal else 2):
        circuit.ch(code.n, i) if code.is_normal else circuit.cswap(code.n, i, i + 1)
    return circuit


@pytest.mark.parametrize("rows", [["0"], ["110"], ["1111"], ["11110", "11000"], ["111111"]])
def test_controlled_hadamard_is_exactly_that_operator(rows):
    code = qm.InnerCode(rows)
    ideal = QuantumCircuit(code.n + 1)
    ideal.ch(code.n, range(code.n))
    assert Operator(code.controlled_hadamard()) == Operator(ideal)


def assert_logical_action(code):
    n, k, wires = code.n, code.k, list(range(code.n))
    state = Statevector.from_label("+" + "0" * (n - k)).tensor(random_statevector(2**k, seed=1))
    actual = state.evolve(code.encoder(), wires).evolve(code.controlled_hadamard())
    assert actual == state.evolve(ideal_on_data(code)).evolve(code.encoder(), wires)


@pytest.mark.parametrize("code", [code for code in CATALOGUE if code.n <= 17], ids=repr)
def test_controlled_hadamard_through_the_encoder(code):
    assert_logical_action(code)


@given(inner_codes(most=9))
def test_controlled_hadamard_through_random_encoders(code):
    assert_logical_action(code)
