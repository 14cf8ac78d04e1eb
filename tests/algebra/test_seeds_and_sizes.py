import numpy as np
import pytest

import qiskit_magic as qm
from qiskit_magic import qudits
from qiskit_magic.algebra import _linear


@pytest.mark.parametrize("seed", [-1, "x", 1.5])
@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (qm.codes.random_inner, (7, 1)),
        (qm.codes.random_outer, (4, 4)),
        (qm.codes.biregular, (3, 3, 6)),
        (qm.low_space_protocol, (3,)),
        (qm.low_cost_protocol, (5, 1)),
        (qudits.random_code, (5, 10, 2)),
    ],
)
def test_a_bad_seed_is_named(function, arguments, seed):
    with pytest.raises(qm.MagicError, match="seed must be"):
        function(*arguments, seed=seed)


def test_a_large_elimination_is_right():
    p = 251
    matrix = np.random.default_rng(0).integers(p, size=(100, 210))
    basis = _linear.null_space(matrix, p)
    assert len(basis) == 110
    assert not (matrix @ basis.T % p).any()
