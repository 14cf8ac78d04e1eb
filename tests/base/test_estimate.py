import copy
import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import qiskit_magic as qm
from qiskit_magic._base._estimate import binomial


@pytest.mark.parametrize(("hits", "trials"), [(1, 1), (1, 10), (25, 1000), (999, 1000), (3, 10**9)])
def test_the_interval_is_clopper_and_pearsons(hits, trials):
    estimate = binomial(hits, trials)
    assert estimate == hits / trials
    assert stats.binom.sf(hits - 1, trials, estimate.low) == pytest.approx(0.025)
    if hits < trials:
        assert stats.binom.cdf(hits, trials, estimate.high) == pytest.approx(0.025)
    else:
        assert estimate.high == 1


def test_no_errors_seen_is_an_upper_bound_however_it_is_printed():
    error = qm.Samples(1200, 1000, 0).output_error
    assert error.is_upper_bound
    assert (error.low, error.high) == (0, error)
    assert (1 - error) ** 1000 == pytest.approx(0.025)
    assert str(error) == repr(error) == f"{error}" == "< 0.00368"
    assert f"{error:.1e}" == "< 3.7e-03"


def test_no_accepted_shots_is_said_so():
    samples = qm.Samples(10, 0, 0)
    error = samples.output_error
    assert math.isnan(error)
    assert (error.low, error.high) == (0, 1)
    assert "no accepted shots" in str(samples)
    assert samples.acceptance.is_upper_bound


def test_an_estimate_is_a_float_that_survives_copying():
    estimate = binomial(3, 100)
    assert json.dumps(estimate) == "0.03"
    assert type(estimate * 2) is float
    for other in (pickle.loads(pickle.dumps(estimate)), copy.deepcopy(estimate)):
        assert other._figures() == estimate._figures()


def test_samples_add():
    parts = [qm.Samples(10, 8, 1), qm.Samples(np.int64(5), 5, 0), qm.Samples(0, 0, 0)]
    assert sum(parts) == parts[0] + parts[1] == qm.Samples(15, 13, 1)
    with pytest.raises(TypeError):
        parts[0] + 1


@pytest.mark.parametrize("counts", [(5, 6, 0), (5, 4, 5), (-1, 0, 0), (5.5, 1, 0)])
def test_impossible_counts_are_refused(counts):
    with pytest.raises(qm.MagicError, match="must be"):
        qm.Samples(*counts)
