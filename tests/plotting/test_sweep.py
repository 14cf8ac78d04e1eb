import numpy as np
import pytest
from matplotlib.figure import Figure

import qiskit_magic as qm

STEANE = qm.get_protocol("7")


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize("quantity", ["output_error", "acceptance"])
def test_points_lie_on_the_exact_curve(quantity, tmp_path):
    result = qm.sweep(STEANE, [0.05, 0.1], shots=10**5, seed=1, workers=1, path=tmp_path / "s")
    for source in (result, tmp_path / "s"):
        figure = qm.plotting.plot_sweep(source, quantity=quantity)
        (ax,) = figure.axes
        assert legend(figure) == [STEANE.name, "frames", "exact"]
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
    assert legend(ax.figure) == [r"\$a", "frames", "upper bound"]
    assert [line.get_marker() for line in ax.lines] == ["v"]


def test_bad_input():
    with pytest.raises(qm.MagicError, match="nothing to plot"):
        qm.plotting.plot_sweep(qm.sweep(STEANE, 0, shots=1))
    with pytest.raises(qm.MagicError, match="sweep must be"):
        qm.plotting.plot_sweep(STEANE)
    with pytest.raises(qm.MagicError, match="quantity must be"):
        qm.plotting.plot_sweep(STEANE, quantity="cost")
