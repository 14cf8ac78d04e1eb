import itertools

import numpy as np
import pytest

import qiskit_magic as qm
from qiskit_magic.catalogue import _theorems
from qiskit_magic.catalogue._theorems import low_cost_protocol, low_space_protocol
from qiskit_magic.codes._patterns import from_supports
from tests.codes import brute


def lemma_order(protocol):
    """The order that Lemma 4.4 promises, from the computed distance and sensitivity."""
    outer = from_supports([list(check.targets) for check in protocol.checks])
    assert outer.num_outputs == protocol.num_outputs
    return min(protocol.checks[0].code.distance(), outer.order())


@pytest.mark.parametrize("order", range(1, 7))
def test_low_space_has_its_order_by_analysis(order):
    assert qm.analyze(low_space_protocol(order)).order == order


@pytest.mark.parametrize("order", range(2, 11))
def test_low_space_meets_the_lemma_in_linear_space_and_depth(order):
    protocol = low_space_protocol(order, seed=order)
    assert lemma_order(protocol) >= order
    assert 2 * order <= protocol.num_outputs < protocol.num_qubits <= 10 * order
    assert protocol.t_depth <= 10 * order


def test_low_space_is_seeded():
    assert low_space_protocol(5) == low_space_protocol(5) != low_space_protocol(5, seed=1)


def test_high_orders_stay_linear_and_say_that_they_are_unverified():
    per_square = []
    for order in 20, 41:
        with pytest.warns(UserWarning, match="too large to verify"):
            protocol = low_space_protocol(order)
        code = protocol.checks[0].code
        assert qm.codes.existence_bound(code.n, code.k, order, normal=True) <= 1e-9
        assert protocol.num_qubits < 16 * order
        per_square.append(protocol.t_count / order**2)
    assert per_square[1] <= per_square[0]


def test_the_union_bound_against_brute_force():
    k, order = 2, 5
    patterns = brute.all_words(4 * k)[1:]
    sizes, odd = patterns.sum(axis=1), (patterns.reshape(-1, 4, k).sum(axis=2) % 2).sum(axis=1)

    def expected(rounds):
        total = 0
        for size in range(1, order):
            values, counts = np.unique(odd[sizes == size], return_counts=True)
            for picks in map(list, itertools.product(range(len(values)), repeat=rounds)):
                if size + 2 * values[picks].sum() < order:
                    total += counts.sum() * (counts[picks] / counts.sum()).prod()
        return total

    for risk in 0.5, 0.01:
        rounds = _theorems._rounds_needed(k, order, risk)
        assert expected(rounds) <= risk < expected(rounds - 1)


@pytest.mark.parametrize(("order", "size"), [(5, 1), (5, 3), (5, 5), (7, 1), (7, 3)])
def test_low_cost_has_its_order_by_analysis(order, size):
    assert qm.analyze(low_cost_protocol(order, size)).order == order


@pytest.mark.parametrize(("order", "size"), [(5, 9), (5, 11), (7, 5), (9, 3)])
def test_low_cost_meets_the_lemma_at_the_theorems_cost(order, size):
    protocol = low_cost_protocol(order, size)
    code = protocol.checks[0].code
    assert lemma_order(protocol) == order
    assert protocol.t_count / protocol.num_outputs == pytest.approx(
        1 + (order - 1) * code.n / code.k
    )


def test_low_cost_falls_toward_the_order():
    protocols = [low_cost_protocol(5, size) for size in (1, 2, 3, 5, 7, 9, 11, 15, 25, 39)]
    costs = [protocol.t_count / protocol.num_outputs for protocol in protocols]
    assert costs == sorted(costs, reverse=True)
    assert 5 < costs[-1] < 7.5
    assert protocols[-1].num_qubits < 1.001 * protocols[-1].num_outputs


@pytest.mark.parametrize(
    ("family", "arguments"),
    [(low_space_protocol, (5,)), (low_cost_protocol, (5, 7)), (low_cost_protocol, (7, 3))],
)
def test_parallel_checks_trade_width_for_depth(family, arguments):
    one, two, four = (family(*arguments, parallel=lanes) for lanes in (1, 2, 4))
    assert one.checks == two.checks == four.checks
    assert one.num_qubits < two.num_qubits < four.num_qubits
    assert one.t_depth > 1.5 * two.t_depth > 2.25 * four.t_depth


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: low_space_protocol(0), "at least 1"),
        (lambda: low_space_protocol(1000), "limit is 99"),
        (lambda: low_space_protocol(5, parallel=0), "parallel"),
        (lambda: low_cost_protocol(3, 3), "at least 5"),
        (lambda: low_cost_protocol(6, 3), "odd"),
        (lambda: low_cost_protocol(5, 0), "size"),
        (lambda: low_cost_protocol(7, 1000), "at most 46"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(qm.MagicError, match=message):
        call()
