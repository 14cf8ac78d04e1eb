import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from qiskit.quantum_info import Operator, Statevector

import qiskit_magic as qm
from qiskit_magic.algebra._weights import weight_enumerator
from qiskit_magic.protocols import as_layout
from tests.oracle import accepted_outcomes, figures, random_protocol


@given(st.lists(st.sets(st.integers(0, 2), min_size=1), min_size=1, max_size=6), st.data())
def test_any_list_with_deterministic_checks_outputs_its_target(base, data):
    # Each rotation twice on the check wire is a Clifford there.
    extra = data.draw(st.lists(st.sets(st.integers(0, 2)), min_size=1, max_size=2))
    columns = [*base, *({*c, 3} for c in extra for _ in range(2))]
    try:
        p = qm.Protocol.from_rotations(columns, 3)
    except qm.MagicError as error:
        assume(not any(words in str(error) for words in ("in no rotation", "to a Clifford")))
        raise
    for form in ("encoded", "compact"):
        assert accepted_outcomes(p.circuit(form), 3)[0] == pytest.approx(1)
    r = qm.analyze(p)
    assert figures(p, 0.1)[:2] == pytest.approx((r.acceptance(0.1), r.output_error(0.1)))


def test_wires_that_depend_on_each_other():
    p = qm.Protocol.from_rotations([[0, 1]], 2)
    assert p.num_qubits == 2
    assert figures(p, 0.1, "encoded")[:2] == pytest.approx((1, 0.1))


@pytest.mark.parametrize(
    ("columns", "outputs", "message"),
    [
        ([[0], [0, 1]], 1, "check wire 1 is not deterministic"),
        ([[0, 1], [1]], 1, r"wires \[0, 1\] are together in 1"),
        ([[0], []], 1, "rotation 1 has no wires"),
        ([[0, 0]], 1, "repeated"),
        ([[0], [2], [2]], 1, "wire 1 is in no rotation"),
        ([[0], [0]], 1, "Clifford"),
        ([[10**9]], 1, "the limits are"),
        ([], 1, "wire 0 is in no rotation"),
    ],
)
def test_bad_lists(columns, outputs, message):
    with pytest.raises(qm.MagicError, match=message):
        qm.Protocol.from_rotations(columns, outputs)


def test_a_triorthogonal_matrix_in_any_row_order():
    rows = ["".join(bits) for bits in zip(*(f"{i:04b}" for i in range(1, 16)), strict=True)]
    p = qm.Protocol.from_triorthogonal([*rows[:2], "1" * 15, *rows[2:]])
    assert (p.num_outputs, p.target.name, qm.analyze(p).prefactor) == (1, "H", 35)
    with pytest.raises(qm.MagicError, match="no row of odd weight"):
        qm.Protocol.from_triorthogonal(rows)
    with pytest.raises(qm.MagicError, match="not triorthogonal"):
        qm.Protocol.from_triorthogonal(["0001111", "0110011", "1010101", "1111111"])


@pytest.mark.parametrize(("name", "length"), [("7", 15), ("17", 49), ("23", 95)])
def test_doubling_gives_a_triply_even_code_with_the_same_polynomials(name, length):
    pipeline = qm.get_protocol(name)
    doubled = pipeline.doubled()
    assert len(doubled.rotations) == length
    weights = np.flatnonzero(weight_enumerator(as_layout(doubled).site_matrix.dense[1:]))
    assert not (weights % 8).any()
    ours, theirs = qm.analyze(doubled), qm.analyze(pipeline)
    assert ours.acceptance_series(length) == theirs.acceptance_series(length)
    assert ours.output_error_series(2 * length) == theirs.output_error_series(2 * length)


@pytest.mark.parametrize("seed", range(5))
def test_any_normal_protocol_doubles(seed):
    p = random_protocol(seed, hyperbolic=False)
    ours, theirs = qm.analyze(p.doubled()), qm.analyze(p)
    assert ours.output_error_series(12) == theirs.output_error_series(12)
    assert ours.marginal_error_series(12, output=0) == theirs.marginal_error_series(12, output=0)


def test_a_hyperbolic_protocol_does_not_double():
    with pytest.raises(qm.MagicError, match="normal codes"):
        qm.get_protocol("4").doubled()


@pytest.mark.parametrize("k", [2, 4, 6, 8, 14])
def test_h_codes_and_bravyi_haah_coincide(k):
    for p in (qm.bravyi_haah_protocol(k), qm.multilevel_protocol(k)):
        r = qm.analyze(p)
        assert (p.t_count, p.num_outputs) == (3 * k + 8, k)
        assert {r.marginal_error_series(2, output=i) for i in range(k)} == {(0, 0, 3 * k + 1)}


def test_two_levels_of_h_codes_have_order_four():
    p = qm.multilevel_protocol(2, 2)
    assert (p.num_outputs, len(p.checks), p.checks[0].code.n) == (16, 8, 36)
    assert qm.analyze(p).order == 4


def test_the_six_stabilizers_of_the_ccz_state_and_their_four_t_circuits():
    state = Statevector(np.array([1, 1, 1, 1, 1, 1, 1, -1]) / 8**0.5)
    matrices = []
    for order in itertools.permutations(range(3)):
        v = Operator(qm.ccz_stabilizer(order)).data
        assert state.evolve(v) == state
        controlled = qm.ccz_stabilizer(order, controlled=True)
        assert sum((i.label or "").startswith("noisy_t") for i in controlled.data) == 4
        expected = np.kron(np.diag([1, 0]), np.eye(8)) + np.kron(np.diag([0, 1]), v)
        assert Operator(controlled) == Operator(expected)
        matrices.append(v)
    assert not any(np.allclose(a, b) for a, b in itertools.combinations(matrices, 2))
    assert not np.allclose(matrices[0] @ matrices[2], matrices[2] @ matrices[0])
