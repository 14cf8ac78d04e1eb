"""The front of surface-code factories: qubits against time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qiskit_magic._base import MagicError
from qiskit_magic.plotting._curves import key_entry
from qiskit_magic.plotting._figure import axes_or_new, color, literal, marker, plain_ticks
from qiskit_magic.surface import Factory, Front


def plot_front(front: Front, *, ax: Axes | None = None) -> Figure:
    """Draw the result of `surface.front`. An open marker rests on the cultivation figures.

    Along the dashed line, the qubit-cycles are those of the cheapest factory, as for its copies.

    Args:
        front: What `surface.front` returned.
        ax: Axes to draw on, in place of a new figure.
    """
    if not isinstance(front, Front):
        raise MagicError(f"front must be what surface.front() returns, got {front!r:.60}")
    is_new = ax is None
    figure, ax = axes_or_new(ax, width=9.5)
    kinds: dict[str, list[Factory]] = {}
    for factory in front.factories:
        kinds.setdefault(_kind(factory), []).append(factory)
    qubits, cycles = _coordinates(list(front.factories))
    ax.plot(
        qubits,
        cycles,
        color="0.7",
        drawstyle="steps-post",
        label="fastest within a qubit budget",
    )
    for index, (kind, factories) in enumerate(kinds.items()):
        fill = "white" if factories[0].cultivation else color(index)
        style: dict[str, Any] = {
            "color": color(index),
            "markerfacecolor": fill,
            "label": literal(kind),
        }
        ax.plot(*_coordinates(factories), marker(index), **style)
    best, ends = front.cheapest, np.array([qubits[0] / 1.3, qubits[-1] * 1.3])
    label = f"cheapest: {best.qubit_cycles:,.0f} qubit-cycles per state"
    ax.plot(ends, best.qubit_cycles / ends, "--", color="0.3", linewidth=1, label=label)
    ax.set(xscale="log", yscale="log", xlabel="physical qubits", ylabel="cycles per state")
    ax.set_ylim(min(cycles) / 2, max(cycles) * 1.5)
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    model = "Litinski's model" if any(f.levels for f in front.factories) else "cultivation table"
    ax.set_title(
        f"{best.state} at {front.target_error:.3g} from physical error {best.physical_error:g} "
        f"({model})",
        fontsize="medium",
    )
    handles, _ = ax.get_legend_handles_labels()
    steps, *points, volume = handles
    key = [steps, volume]
    if any(factory.cultivation for factory in front.factories):
        key.append(key_entry("open: rests on cultivation figures", marker="o", mfc="white", ls=""))
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
    ax.legend(handles=points + key, fontsize=8, **(beside if is_new else {}))
    return figure


def _kind(factory: Factory) -> str:
    names = [level.protocol.name for level in factory.levels]
    return " → ".join(["cultivation"] * bool(factory.cultivation) + names)


def _coordinates(factories: list[Factory]) -> tuple[list[int], list[float]]:
    return [f.qubits for f in factories], [f.cycles / f.num_states for f in factories]
