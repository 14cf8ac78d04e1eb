import itertools

import pytest

import qiskit_magic as qm
from tests.plotting.looking import collisions, legend


def test_curves_are_the_analysis_and_points_are_aer():
    p = qm.get_protocol("7")
    runs = [
        qm.simulate(p, 0.01, shots=400, seed=1, method="random_angle"),
        qm.simulate(p, 0.001, shots=20, seed=1, method="shots"),
    ]
    (ax,) = qm.plotting.plot_errors([p], [0.01, 0.001], simulations=runs).axes
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert list(ax.lines[0].get_ydata()) == pytest.approx([3.510537796e-8, 3.608768397e-5])
    (((_, low), (_, high)),) = ax.containers[0][2][0].get_segments()
    assert low < 3.608768397e-5 < high
    assert (ax.lines[-1].get_marker(), *ax.lines[-1].get_ydata()) == (
        "v",
        runs[1].output_error.high,
    )
    with pytest.raises(qm.MagicError, match="not in protocols"):
        qm.plotting.plot_errors([qm.get_protocol("4")], simulations=runs)


def test_a_name_is_not_read_as_mathematics():
    p = qm.Protocol(1, [], name=r"_$\bad$")
    figure = qm.plotting.plot_errors(p)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert len(figure.axes[0].get_legend().get_texts()) == 2  # the name, and "exact"


def test_no_curve_hides_another_and_the_legend_says_what_each_is():
    figure = qm.plotting.plot_errors(map(qm.get_protocol, ["4", "7", "15", "17", "22"]))
    lines = figure.axes[0].lines
    assert [line.is_dashed() for line in lines] == [False, False, True, False, True]
    assert lines[3].get_linewidth() > 2 * lines[4].get_linewidth()
    assert legend(figure)[3:] == [
        "color-49-to-1\n49 T → 1 H by [[7,1,3]], [[17,1,5]]",
        "punctured-golay-172-to-4\n172 T → 4 H by 4 × [[21,3,5]]",
        "exact",
        "exact, over another curve",
    ]
    assert collisions(figure) == []


def test_many_curves_differ_in_colour_or_marker():
    figure = qm.plotting.plot_errors([qm.Protocol(k, []) for k in range(1, 15)], [0.001, 0.01])
    looks = [(line.get_color(), line.get_marker()) for line in figure.axes[0].lines]
    assert all(a != b for a, b in itertools.combinations(looks, 2))
    assert collisions(figure) == []
