import numpy as np
import pytest

import qiskit_magic as qm
from qiskit_magic import codes
from qiskit_magic.algebra._linear import null_space
from qiskit_magic.codes import _expander


def violations_of_every_pattern(outer):
    size = outer.num_outputs
    patterns = np.arange(2**size)[:, None] >> np.arange(size) & 1
    return (patterns @ outer.matrix.T % 2).sum(axis=1)


@pytest.mark.parametrize("listed", [22, 0])
@pytest.mark.parametrize(
    ("size", "violations", "degrees"),
    [(2, 2, (3, 4)), (5, 5, (3, 4)), (12, 10, (3, 4)), (13, 4, (3, 6)), (9, 6, (4, 6))],
)
def test_sensitivity_by_listing_every_pattern(size, violations, degrees, listed, monkeypatch):
    monkeypatch.setattr(_expander, "_LISTED_BITS", listed)
    outer = codes.expander(size, violations, degrees=degrees, seed=1)
    counts = violations_of_every_pattern(outer)
    assert counts[1:-1].min() >= violations and counts[-1] == 0
    assert outer == codes.expander(size, violations, degrees=degrees, seed=1)


@pytest.mark.parametrize("listed", [22, 0])
def test_the_proof_of_distance_is_sharp(listed, monkeypatch):
    monkeypatch.setattr(_expander, "_LISTED_BITS", listed)
    for seed in range(5):
        checks = codes.biregular(4, 3, 6, seed=seed).matrix
        words = null_space(checks)[:-1]
        distance = int(violations_of_every_pattern(codes.transpose(words))[1:-1].min())
        assert _expander._has_distance(checks, words, distance)
        assert not _expander._has_distance(checks, words, distance + 1)


@pytest.mark.parametrize("size", [8, 16, 24])
def test_checks_and_violations_both_grow_with_the_outputs(size):
    outer = codes.expander(size, size // 2, seed=0)
    assert outer.num_checks <= 4 * size
    assert outer.is_sensitive(size - 1, size // 2)


def test_a_protocol_has_the_order_of_its_inner_code():
    outer = codes.expander(6, 2, seed=0)
    assert outer.order() >= 5
    assert qm.analyze(qm.Protocol.from_codes(codes.h_code(6), outer)).order == 2


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((1, 2), {}, "num_outputs must be at least 2"),
        ((8, 0), {}, "violations must be at least 1"),
        ((8, 2), {"degrees": 3}, "pair"),
        ((8, 2), {"degrees": (2, 4)}, "c in degrees must be at least 3"),
        ((8, 2), {"degrees": (4, 4)}, "d in degrees must be at least 5"),
        ((8, 20), {}, "no code of 28 bits"),
        ((12, 18), {"attempts": 3, "seed": 0}, "none of 3"),
        ((10**9, 2), {}, "the limit is 5,000"),
    ],
)
def test_refusals(arguments, options, message):
    with pytest.raises(qm.MagicError, match=message):
        codes.expander(*arguments, **options)
