"""What the figures share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container, ErrorbarContainer

from isrframe.core.arrays import Array
from isrframe.results.curve import Curve

ENERGY = r"$\sqrt{s}$ [GeV]"
GREY = "0.45"
MARKERS = "osD^vP<X>"
DASHES = ("-", "--", "-.", ":")


def axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """Return labelled axes; pyplot is loaded only if new ones are needed."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def along(curve: Curve, low: float, high: float) -> Array:
    """Return the energies at which to draw a curve. They are dense where it has structure."""
    edges = np.unique(np.r_[low, curve.edges.clip(low, high), high])
    return np.interp(np.linspace(0, edges.size - 1, min(8 * edges.size + 400, 4000)), np.arange(edges.size), edges)


def section(unit: str) -> str:
    """Return the label of an axis of cross section."""
    return f"cross section [{unit.replace('ub', 'µb')}]"


def kind_label(kind: str, fsr: str | None) -> str:
    """Return the words for a kind of cross section, with any final-state photons."""
    return f"{kind}, with FSR" if fsr else kind


def choose_scale(ax: Axes, values: Array, errors: Array) -> None:
    """Make the axis logarithmic if most values are well measured, and span more than a factor of a hundred."""
    measured = values[values > 2 * errors]
    if measured.size > 0.8 * values.size and measured.max() > 100 * measured.min():
        ax.set_yscale("log")
        ax.set_ylim(measured.min() / 3, max(2 * measured.max(), 1.2 * ax.dataLim.ymax))


def bars(energy: Array, low: Array, high: Array) -> Array | None:
    """Return the distances to the ends of the bins, or None for points."""
    return np.abs([energy - low, high - energy]) if (high > low).any() else None


def legend(ax: Axes, handles: Mapping[str, Artist | Container], above: bool = False) -> None:
    """Add a legend whose labels are shown as they are: no mathematics between dollars, none hidden by an underscore."""
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3, "frameon": False}
    box = ax.legend(list(handles.values()), ["x"] * len(handles), fontsize="small", **(place if above else {}))
    for text, label in zip(box.get_texts(), handles, strict=True):
        text.set(text=label, parse_math=False, usetex=False)


def points(ax: Axes, x: Array, y: Array, error: Array, marker: str = "o", **style: Any) -> ErrorbarContainer:
    """Draw points with error bars."""
    style.setdefault("markersize", 3.5)
    return ax.errorbar(x, y, error, marker=marker, linestyle="none", elinewidth=0.9, **style)
