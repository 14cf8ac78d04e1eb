import math

import numpy as np
import pytest
import rustworkx

import qiskit_magic as qm
from qiskit_magic.codes._named import paper_code, petersen

STEANE = qm.analyze(qm.get_protocol("7"))


def cubic(vertices, step=7):
    """[[21,3,5]] checks on a generalised Petersen graph, which has 1.5 outputs a vertex."""
    graph = rustworkx.generators.generalized_petersen_graph(vertices // 2, step)
    matrix = np.zeros((vertices, graph.num_edges()), dtype=int)
    for column, edge in enumerate(graph.edge_list()):
        matrix[list(edge), column] = 1
    return qm.Protocol.from_codes(paper_code("21,3,5"), qm.OuterCode(matrix)), matrix


def test_arrays_keep_their_shape_and_numbers_stay_numbers():
    grid = np.array([[0.01, 0.02], [0.0, 0.5]])
    for method in (STEANE.acceptance, STEANE.output_error, STEANE.marginal_error, STEANE.cost):
        assert method(grid).tolist() == [[method(x) for x in row] for row in grid]
        assert type(method(0.01)) is float


def test_cost_and_gamma():
    r = qm.analyze(qm.get_protocol("21"))
    assert r.cost(1e-3) == pytest.approx(31.6, abs=0.05)
    assert r.gamma == pytest.approx(math.log(29) / math.log(5))
    assert qm.analyze(qm.get_protocol("ccz")).gamma is None


@pytest.mark.parametrize("eps", [-0.1, 0.6, float("nan"), "0.1", None, [0.1, 2], True, 1j])
def test_bad_eps(eps):
    with pytest.raises(qm.MagicError, match="eps must be"):
        STEANE.output_error(eps)


def test_bad_arguments():
    with pytest.raises(qm.MagicError, match="get_protocol"):
        qm.analyze("7")
    with pytest.raises(qm.MagicError, match="state_error does not apply"):
        qm.analyze(qm.get_protocol("15"), state_error=0.1)
    with pytest.raises(qm.MagicError, match="output must be from 0 to 0"):
        STEANE.marginal_error(0.1, output=1)


def test_a_protocol_that_checks_nothing():
    r = qm.analyze(qm.Protocol(3, []))
    assert (r.order, r.prefactor, r.threshold, r.gamma) == (1, 3, 0, None)
    assert r.output_error(0.1) == pytest.approx(1 - 0.9**3)


def test_a_small_rotations_error_enters_at_first_order():
    p = qm.get_protocol("rotation-pi-8")
    assert (qm.analyze(p).order, qm.analyze(p).prefactor) == (1, pytest.approx(0.5))
    assert qm.analyze(p, rotation_error=0).order == 2
    floored = qm.analyze(p, rotation_error=1e-6)
    assert (floored.order, floored.prefactor) == (0, pytest.approx(5e-7, rel=1e-5))
    assert floored.threshold > 0.02
    assert floored.output_error(floored.threshold) == pytest.approx(floored.threshold)


def test_twenty_outputs_under_one_check_are_exact():
    r = qm.analyze(qm.Protocol(20, [qm.Check(qm.codes.h_code(20), range(20))]))
    assert r.is_exact
    assert r.marginal_error_series(2) == (0, 0, 61)


def test_a_long_pipeline_ending_in_the_47_qubit_code():
    codes = [paper_code(c) for c in ("7,1,3", "17,1,5", "23,1,7")]
    last = qm.codes.quadratic_residue(47)
    r = qm.analyze(qm.Protocol(1, [qm.Check(code, [0]) for code in [*codes, last, last]]))
    # 48645 faults of weight 7 hide twice, and 4324 words of weight 11 split in 2^10 ways.
    assert (r.order, r.prefactor) == (11, 48645 * 47**2 + 4324 * 2**10)
    assert r.explain().logical[3:] == (0, 4324 * 2**10)


def test_a_thousand_outputs_get_the_exact_leading_order():
    p, matrix = cubic(668)
    r = qm.analyze(p)
    last = int((~np.triu(matrix @ matrix.T, k=1).any(axis=1)).sum())
    # Girth 8: an input hidden at both ends, or a logical fault that no later check sees.
    assert (p.num_outputs, r.order, r.prefactor) == (1002, 5, 1002 * 21**2 + 336 * last)
    assert not r.is_exact
    assert r.threshold is None
    assert "With a 95% interval: acceptance, output error, error per output" in str(r)
    assert r.output_error(1e-4) == pytest.approx(r.prefactor * 1e-20, rel=1e-2, abs=0)
    with pytest.warns(UserWarning, match="known to hold"):
        r.output_error(0.05)
    with pytest.raises(qm.SizeLimitError, match="a series needs"):
        r.output_error_series()


def test_too_many_hyperbolic_outputs_are_refused():
    p = qm.Protocol(30, [qm.Check(qm.InnerCode(["1" * 32]), range(30))])
    with pytest.raises(qm.SizeLimitError, match="hyperbolic protocol with more than 16"):
        qm.analyze(p)


@pytest.mark.parametrize("seed", range(3))
def test_reordering_petersen(seed):
    matrix = np.random.default_rng(seed).permutation(petersen().matrix)
    p = qm.Protocol.from_codes(paper_code("21,3,5"), qm.OuterCode(matrix))
    better = qm.reorder(p)
    assert qm.analyze(better).prefactor == 6963
    assert sorted(c.targets for c in better.checks) == sorted(c.targets for c in p.checks)


def test_reordering_can_raise_the_order():
    good = qm.get_protocol("23")
    assert qm.reorder(qm.Protocol(1, good.checks[::-1])) == good


def test_printing_keeps_a_name_as_text():
    r = qm.analyze(qm.Protocol(1, qm.get_protocol("7").checks, name="<b>x</b>"))
    assert "35ε³ + 105ε⁴ + 378ε⁵ + O(ε⁶)" in str(r)
    assert "&lt;b&gt;x" in r._repr_html_()
    assert "logical faults of check 0, [[7,1,3]]  28ε³" in str(r.explain())


@pytest.mark.parametrize("name", ["22", "20"])
def test_a_faults_description_is_that_of_its_site(name):
    p = qm.get_protocol(name)
    angles = [i.params[0] for i in p.circuit().data if (i.label or "").startswith("noisy_t")]
    for fault in qm.analyze(p).explain().smallest_fault:
        assert fault.description.startswith("input") == (fault.site < p.num_outputs)
        assert ("T†" in fault.description) == (angles[fault.site] < 0)
