import numpy as np
import pytest
from matplotlib.figure import Figure

import qiskit_magic as qm
from tests.plotting.looking import collisions, legend

STEANE = qm.get_protocol("7")
FRAMES = "sampled by frames, 95% interval"


@pytest.mark.parametrize("quantity", ["output_error", "acceptance"])
def test_points_lie_on_the_exact_curve(quantity, tmp_path):
    result = qm.sweep(STEANE, [0.05, 0.1], shots=10**5, seed=1, workers=1, path=tmp_path / "s")
    for source in (result, tmp_path / "s"):
        figure = qm.plotting.plot_sweep(source, quantity=quantity)
        (ax,) = figure.axes
        assert legend(figure) == [STEANE.name, FRAMES, "exact"]
        eps, values = ax.lines[-1].get_data()
        assert np.allclose(values, getattr(qm.analyze(STEANE), quantity)(eps), atol=0)
        for point, drawn in zip(result, ax.containers, strict=True):
            rate = getattr(point.samples, quantity)
            assert drawn.lines[0].get_xydata().tolist() == [[point.eps, rate]]
            assert np.allclose(
                drawn.lines[2][0].get_segments()[0][:, 1], [rate.low, rate.high], atol=0
            )


def test_bounds_own_axes_and_names(tmp_path):
    own = qm.Protocol(1, STEANE.checks, name="$a")
    qm.sweep(own, [0, 1e-4], shots=1000, seed=1, workers=1, path=tmp_path / "s")
    ax = Figure().add_subplot()
    assert qm.plotting.plot_sweep(tmp_path / "s", ax=ax) is ax.figure
    assert legend(ax.figure) == [r"\$a", FRAMES, "none seen: upper bound"]
    assert [line.get_marker() for line in ax.lines] == ["v"]


def test_bad_input():
    with pytest.raises(qm.MagicError, match="nothing to plot"):
        qm.plotting.plot_sweep(qm.sweep(STEANE, 0, shots=1))
    with pytest.raises(qm.MagicError, match="sweep must be"):
        qm.plotting.plot_sweep(STEANE)
    with pytest.raises(qm.MagicError, match="quantity must be"):
        qm.plotting.plot_sweep(STEANE, quantity="cost")


def test_an_approximate_curve_is_not_called_exact(monkeypatch):
    result = qm.sweep(STEANE, [0.003, 0.03], shots=1000, seed=1, workers=1)
    monkeypatch.setattr(type(qm.analyze(STEANE)), "valid_up_to", 0.02)
    monkeypatch.setattr(type(qm.analyze(STEANE)), "is_exact", False)
    figure = qm.plotting.plot_sweep(result)
    curve = figure.axes[0].lines[-1]
    assert (curve.get_linestyle(), curve.get_xdata()[-1]) == (":", pytest.approx(0.02))
    assert legend(figure)[-1].startswith("approximate") and "exact" not in legend(figure)
    assert collisions(figure) == []


def test_a_curve_below_every_point_still_shows():
    result = qm.sweep(qm.get_protocol("17"), [0.003, 0.01], shots=1000, seed=1, workers=1)
    (ax,) = qm.plotting.plot_sweep(result).axes
    assert ax.get_ylim()[0] < max(ax.lines[-1].get_ydata()) < 1e-6
