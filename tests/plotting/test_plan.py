import itertools

import numpy as np
import pytest

import qiskit_magic as qm
from qiskit_magic.analysis import Figures
from qiskit_magic.planning import _tradeoff
from qiskit_magic.planning._candidates import candidate
from qiskit_magic.plotting._figure import save_figure
from qiskit_magic.protocols import as_layout

PROTOCOLS = [qm.get_protocol("7"), qm.get_protocol("best-3-50")]
OWN = {"input_error": 1e-3, "protocols": PROTOCOLS, "built_in": False}


KITAEV, HAAH = [qm.get_protocol("15")], [qm.bravyi_haah_protocol(k) for k in range(2, 15, 2)]
SERIES = {
    "Bravyi–Kitaev + Bravyi–Haah, recycled": {"protocols": KITAEV + HAAH, "form": "recycled"},
    "best plan, encoded": {},
    "Bravyi–Kitaev alone, recycled": {"protocols": KITAEV, "form": "recycled"},
    "Bravyi–Haah alone, recycled": {"protocols": HAAH, "form": "recycled"},
}


def lines(result):
    (ax,) = qm.plotting.plot_tradeoff(result).axes
    return dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))


def drawn(line, place):
    """The height of a line just to the right of a place."""
    corners = itertools.pairwise(line.get_path().vertices)
    return next((a[1] for a, b in corners if a[0] <= place < b[0] and a[1] == b[1]), None)


@pytest.mark.parametrize(
    ("axis", "ends", "fixed", "between"),
    [
        ("max_qubits", [45, 4, 10], {"target_error": 1e-7}, range(4, 45, 3)),
        ("target_error", [1e-6, 1e-21], {"max_qubits": 20}, np.geomspace(2e-21, 9e-7, 15)),
    ],
)
def test_between_the_rows_the_lines_are_what_plan_gives(axis, ends, fixed, between):
    found = lines(qm.tradeoff(**OWN, **fixed, **{axis: ends}))
    assert list(found) == list(SERIES)
    for (label, options), place in itertools.product(SERIES.items(), between):
        try:
            cost = pytest.approx(qm.plan(**OWN | options, **fixed, **{axis: place}).cost)
        except qm.MagicError:
            cost = None
        assert drawn(found[label], place) == cost


def test_an_approximation_has_an_open_marker(monkeypatch):
    option = candidate(PROTOCOLS[1])
    monkeypatch.setitem(vars(option), "figures", Figures(as_layout(PROTOCOLS[1]), {}, max_cost=0))
    monkeypatch.setitem(vars(option), "_values", {})
    result = qm.tradeoff(target_error=1e-7, max_qubits=[40, 5, 10], **OWN)
    (ax,) = qm.plotting.plot_tradeoff(result).axes
    hollow = [line.get_xydata().tolist() for line in ax.lines if line.get_mfc() == "white"]
    assert [[40, result.rows[0].best.cost]] in hollow
    assert ax.get_legend().get_texts()[-1].get_text() == "rests on an estimate"


def test_a_step_that_is_passed_over_is_drawn_at_a_cost_that_can_be_had(monkeypatch):
    monkeypatch.setattr(_tradeoff, "MAX_STEPS", 1)
    result = qm.tradeoff(target_error=1e-7, max_qubits=[16, 45], **OWN)
    best = lines(result)["best plan, encoded"]
    assert (drawn(best, 20), drawn(best, 40)) == tuple(row.best.cost for row in result.rows)


def test_nothing_in_reach_still_draws(tmp_path):
    figure = qm.plotting.plot_tradeoff(qm.tradeoff(target_error=[1e-9, 1e-12], max_qubits=4, **OWN))
    save_figure(figure, tmp_path / "empty.png")
    assert all("out of reach" in line.get_label() for line in figure.axes[0].lines)


def test_bad_input():
    with pytest.raises(qm.MagicError, match=r"tradeoff\(\) returns"):
        qm.plotting.plot_tradeoff([])
