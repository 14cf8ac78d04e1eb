"""What a reader of a figure sees."""

import itertools

from matplotlib.backends.backend_agg import FigureCanvasAgg


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def collisions(figure):
    """The texts that overlap another, or run off the figure."""
    ax, renderer = figure.axes[0], FigureCanvasAgg(figure).get_renderer()
    shown = list(ax.texts)
    if ax.axison:
        figure.draw_without_rendering()
        low, high = ax.get_xlim()
        shown += [t for t in ax.get_xticklabels(which="both") if low <= t.get_position()[0] <= high]
        shown += ax.get_legend().get_texts()
    boxes = [(t.get_text(), t.get_window_extent(renderer).padded(-0.5)) for t in shown]
    boxes = [(text, box) for text, box in boxes if text]
    outside = [t for t, box in boxes if figure.bbox.count_contains(box.corners()) < 4]
    pairs = itertools.combinations(boxes, 2)
    return outside + [(a, b) for (a, one), (b, other) in pairs if one.overlaps(other)]
