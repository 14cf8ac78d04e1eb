"""The points of a sweep, over the exact curves."""

import math
import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qiskit_magic._base import MagicError, StrPath, validate
from qiskit_magic.analysis import analyze
from qiskit_magic.plotting._figure import axes_or_new, color, literal
from qiskit_magic.protocols import Protocol
from qiskit_magic.sweeps import Point, Sweep, labels_of, protocol_of

QUANTITIES = {"output_error": "output error, given acceptance", "acceptance": "acceptance"}

_MARKERS = {"frames": "o", "blocks": "s", "aer": "D"}


def plot_sweep(
    sweep: Sweep | StrPath,
    *,
    quantity: str = "output_error",
    exact: bool = True,
    ax: Axes | None = None,
) -> Figure:
    """Sampled rates with their 95% intervals against ε, as in the figure of Section 5.

    A point with nothing counted is an open triangle at its upper bound. One at ε = 0, or with no
    accepted shot behind its error, has no place on the axes and is left out.

    Args:
        sweep: What `sweep` returned, or the path of its file.
        quantity: "output_error" or "acceptance".
        exact: Draw the curve of `analyze` for each protocol that it can handle. A file gives
            these for catalogue protocols only, since it does not hold the protocols.
        ax: Axes to draw on. By default those of a new figure.
    """
    validate.choice("quantity", quantity, QUANTITIES)
    if isinstance(sweep, str | os.PathLike):
        sweep = Sweep.load(sweep)
    if not isinstance(sweep, Sweep):
        raise MagicError(f"sweep must be a sweep's result or its file, got {sweep!r:.60}")
    series: dict[str, list[Point]] = {}
    for label, point in zip(labels_of(sweep), sweep, strict=True):
        if point.eps and not math.isnan(getattr(point.samples, quantity)):
            series.setdefault(label, []).append(point)
    if not series:
        raise MagicError("the sweep has nothing to plot: no point has ε above 0 and accepted shots")

    figure, ax = axes_or_new(ax)
    ax.set(xscale="log", yscale="log", xlabel="T gate error ε", ylabel=QUANTITIES[quantity])
    rates = [point.eps for points in series.values() for point in points]
    ax.set_xlim(min(rates) / 1.6, max(rates) * 1.6)
    legend, bounds, curves = [], False, False
    for index, (label, points) in enumerate(series.items()):
        for point in points:
            bounds |= _draw_point(ax, point, quantity, color(index))
        legend.append(Line2D([], [], color=color(index), linewidth=4, label=literal(label)))
    ax.set_ylim(ax.get_ylim())  # the curves may run far below anything sampled
    for index, points in enumerate(series.values()):
        if exact and (protocol := protocol_of(sweep, points[0])):
            curves |= _draw_curve(ax, protocol, points, quantity, color(index))
    for engine in dict.fromkeys(point.engine for points in series.values() for point in points):
        marker = _MARKERS.get(engine, "x")
        legend.append(Line2D([], [], color="0.4", ls="", marker=marker, label=literal(engine)))
    if bounds:
        legend.append(
            Line2D([], [], color="0.4", ls="", marker="v", mfc="none", label="upper bound")
        )
    if curves:
        legend.append(Line2D([], [], color="0.4", linewidth=1, label="exact"))
    ax.legend(handles=legend, fontsize="small", loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure


def _draw_point(ax: Axes, point: Point, quantity: str, shade: str) -> bool:
    """Returns whether the point is only a bound."""
    rate = getattr(point.samples, quantity)
    if rate.is_upper_bound:
        ax.plot(point.eps, rate.high, color=shade, marker="v", mfc="none", ls="")
    else:
        bar = [[rate - rate.low], [rate.high - rate]]
        marker = _MARKERS.get(point.engine, "x")
        ax.errorbar(point.eps, float(rate), bar, color=shade, marker=marker, ms=4, capsize=2, ls="")
    return bool(rate.is_upper_bound)


def _draw_curve(
    ax: Axes, protocol: Protocol, points: list[Point], quantity: str, shade: str
) -> bool:
    """Returns whether there is an exact curve to draw."""
    first, rates = points[0], [point.eps for point in points]
    try:
        analysis = analyze(
            protocol, state_error=first.state_error, rotation_error=first.rotation_error
        )
        low, high = min(rates) / 1.1, min(max(rates) * 1.1, analysis.valid_up_to)
        if low >= high:
            return False
        eps = np.geomspace(low, high, 80)
        ax.plot(eps, getattr(analysis, quantity)(eps), color=shade, linewidth=1)
    except MagicError:
        return False
    return True
