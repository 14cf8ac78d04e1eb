"""What every plot shares: where it draws, its colours, and how it is saved."""

import functools
import io
from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qiskit_magic._base import StrPath, validate, write_atomic

FORMATS = ("png", "pdf", "svg")


def axes_or_new(ax: Axes | None) -> tuple[Figure, Axes]:
    """The caller's axes, or those of a new figure. Pyplot's global state is left alone."""
    if ax is None:
        ax = for_notebooks(Figure(figsize=(7.5, 5), layout="constrained")).add_subplot()
    ax.grid(alpha=0.3)
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure, ax


def color(index: int) -> Any:
    """The colour of the curve with this index."""
    return colormaps["tab10"](index % 10)


def literal(text: str) -> str:
    """A user's text as a label, not read as mathematics or as a hidden legend entry."""
    return text.replace("$", r"\$").replace("_", " _", text.startswith("_"))


def image_format(path: StrPath) -> str:
    """The format that a path's suffix names. Call it before any long work."""
    return validate.choice(f"the suffix of {path}", Path(path).suffix[1:].lower(), FORMATS)


def save_figure(figure: Figure, path: StrPath) -> None:
    """Write an image in one step."""
    write_atomic(path, render(figure, image_format(path), dpi=130))


def render(figure: Figure, kind: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def for_notebooks(figure: Figure) -> Figure:
    """Make a figure show in a notebook, whether or not pyplot's inline backend is on."""
    figure._repr_png_ = functools.partial(render, figure, "png", 90)  # type: ignore[attr-defined]
    return figure
