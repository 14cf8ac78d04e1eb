"""Output error against input error: the figure of arXiv:1703.07847, Section 5.4."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from qiskit_magic._base import MagicError, validate
from qiskit_magic.aer import Simulation
from qiskit_magic.analysis import analyze
from qiskit_magic.plotting._figure import axes_or_new, color, literal
from qiskit_magic.protocols import Protocol


def plot_errors(
    protocols: Protocol | Iterable[Protocol],
    eps: ArrayLike | None = None,
    *,
    simulations: Iterable[Simulation] = (),
    ax: Axes | None = None,
) -> Figure:
    """Draw each protocol's output error on log-log axes.

    Args:
        protocols: One curve each. An approximate one is dotted, and ends where it stops holding.
        eps: The input errors to draw at. By default 1e-4 to 0.05.
        simulations: Results of `simulate` for those protocols, drawn as points with their 95%
            intervals. An upper bound is a downward arrow.
        ax: Axes to draw on, in place of a new figure.
    """
    validate.bounded("eps", eps)
    grid = np.geomspace(1e-4, 0.05, 30) if eps is None else np.asarray(eps, dtype=object).ravel()
    rates = np.sort([validate.error_rate("eps", rate) for rate in grid])
    several = isinstance(protocols, Iterable) and not isinstance(protocols, str)
    curves = list(map(analyze, protocols if several else [protocols]))  # type: ignore[arg-type]
    figure, ax = axes_or_new(ax)
    colors = {}
    for index, r in enumerate(curves):
        shown = rates[(rates > 0) & (rates <= r.valid_up_to)]
        style = ":" if not r.is_exact else "--" if r.protocol.rotations else "-"
        label = literal(r.protocol.name) + " (approximate)" * (not r.is_exact)
        colors[r.protocol] = color(index)
        ax.plot(shown, r.output_error(shown), style, color=color(index), label=label)
    for run in simulations:
        if run.protocol not in colors:
            raise MagicError(f"a simulation is of {run.protocol.name}, which is not in protocols")
        error, shade = run.output_error, colors[run.protocol]
        if error.is_upper_bound:
            ax.plot(run.eps, error.high, "v", color=shade, fillstyle="none")
        else:
            bars = [[error - error.low], [error.high - error]]
            ax.errorbar(run.eps, float(error), bars, fmt="o", color=shade, markersize=3, capsize=3)
    ax.set(xscale="log", yscale="log", xlabel="input error ε", ylabel="output error, 1 − F²")
    ax.legend(fontsize="small")
    return figure
