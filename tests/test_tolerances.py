import pytest


def test_tiny_error_rates_are_compared_by_their_ratio():
    assert pytest.approx(2e-15) != 1e-15
    assert pytest.approx([2e-15], rel=0.1) != [1e-15]
    assert pytest.approx(0) != 1e-300
    assert pytest.approx(1e-15) == 1.0000001e-15
    assert pytest.approx(2e-15, abs=1e-14) == 1e-15
