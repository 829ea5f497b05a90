"""Marks on axes, in the colours and the sizes of the present style."""

from itertools import count, cycle
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.container import Container

from isrframe.core.arrays import Array
from isrframe.plots.common import DASHES
from isrframe.plots.printing.marks import Line, Marks, Role, Series

Handles = dict[str, Artist | Container | tuple[Artist, ...]]

_OF_DATA, _OF_OTHERS = "osD^", "s^Do<>Ph"  # a triangle that points down is a limit
_CROWDED = 80  # points, from which the markers shrink
_PALE = 0.8  # the brightness from which a colour does not show on paper
_SPARE_COLORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9")
_LOG_FROM = 300  # the ratio of the largest value to the smallest


def draw(ax: Axes, marks: Marks, per_gev: float) -> Handles:
    """Draw the marks, and return the legend. Each set has its own marker, so the figure also reads in grey."""
    colors, ink = _colors(), rcParams["text.color"]
    size = rcParams["lines.markersize"] * np.clip((_CROWDED / marks.measured.energy.size) ** 0.3, 0.55, 1)
    periods = sum(one.role is Role.DATA for one in marks.series)
    own, others = count(), count()
    handles: Handles = {}
    for series in marks.series:
        look: dict[str, Any] = {"color": ink, "markersize": size}
        if series.role is Role.DATA:
            number = next(own)
            look |= {"marker": _OF_DATA[number], "zorder": 4, "color": colors[number] if periods > 1 else ink}
        elif series.role is Role.OTHER:
            number = next(others)
            look |= {"marker": _OF_OTHERS[number % len(_OF_OTHERS)], "fillstyle": "none", "zorder": 2}
            look["color"] = colors[1 + number % (len(colors) - 1)]
        if series.energy.size:
            handles[series.name] = _draw_series(ax, series, per_gev * series.energy, per_gev * series.bins, look)
    of_fits = zip(cycle(colors), cycle(DASHES)) if periods > 1 else cycle([(colors[0] if periods else ink, "-")])
    for line in marks.lines:
        color, dashes = next(of_fits) if line.role is Role.FIT else (colors[0], "--")
        if line.energy.size > 1:
            handles.setdefault(line.name, _draw_line(ax, line, per_gev * line.energy, color, dashes))
    first = [one.name for one in marks.series if one.role is not Role.OTHER] + [line.name for line in marks.lines]
    return {name: handles[name] for name in [*first, *handles] if name in handles}


def _colors() -> list[Any]:
    """Return the style's colours, without those that are too pale for a thin line."""
    listed = rcParams["axes.prop_cycle"].by_key().get("color", [])
    strong = [color for color in listed if np.dot(to_rgb(color), (0.3, 0.59, 0.11)) < _PALE]
    return strong if len(strong) >= len(_OF_DATA) else [*strong, *_SPARE_COLORS]


def _draw_series(ax: Axes, series: Series, x: Array, bins: Array, look: dict[str, Any]) -> Artist | Container:
    size, width = look["markersize"], 0.65 * rcParams["lines.linewidth"]
    if series.role is Role.SYSTEMATIC:
        return ax.vlines(x, *series.ends, color="0.55", alpha=0.5, linewidth=1.5 * size, zorder=1.5)
    if series.role is Role.LIMIT:
        return ax.plot(x, series.values, "v", color=look["color"], fillstyle="none", markersize=1.3 * size)[0]
    if series.role is Role.PREDICTION:
        return ax.plot(x, series.values, "_", color=look["color"], markersize=2.2 * size, zorder=3)[0]
    return ax.errorbar(
        x, series.values, series.errors, bins if bins.any() else None, linestyle="none", elinewidth=width, **look
    )


def _draw_line(ax: Axes, line: Line, x: Array, color: Any, dashes: str) -> Artist | tuple[Artist, ...]:
    width = rcParams["lines.linewidth"]
    if line.role is Role.COMPONENT:
        return ax.plot(x, line.values, color=color, linestyle=dashes, linewidth=0.6 * width, marker="", zorder=1.8)[0]
    if line.role is Role.KNOWN_CURVE:
        return ax.plot(x, line.values, color="0.5", linestyle=":", marker="", zorder=1.8)[0]
    (curve,) = ax.plot(x, line.values, color=color, linestyle=dashes, marker="", zorder=3)
    if line.band is None:
        return curve
    ends = line.values - line.band, line.values + line.band
    return ax.fill_between(x, *ends, color=color, alpha=0.25, linewidth=0, zorder=1), curve


def scale(ax: Axes, marks: Marks, log: bool | None) -> None:
    """Fit the vertical axis to the points and the fit. By default it is logarithmic if a linear one would hide much.

    A logarithmic axis would drop the values at or below zero, so with any of those it is linear about zero.
    """
    points = marks.measured
    fitted = np.concatenate([[], *(line.values[np.isfinite(line.values)] for line in marks.fits)])
    top = np.concatenate([fitted, *(one.ends[1] for one in marks.series)]).max()
    bottom = np.concatenate([fitted, *(one.ends[0] for one in marks.series)]).min()
    significant = points.values[points.values > 2 * points.errors[0]]
    if log is None:
        log = significant.size > points.values.size / 2 and top > _LOG_FROM * np.quantile(significant, 0.15)
    if log and points.values.min() > 0:
        ax.set_yscale("log")
        ax.set_ylim(np.maximum(points.ends[0], points.values / 3).min() / 1.5, 1.5 * top)
    elif log:
        linear_below = 10 ** np.ceil(np.log10(np.median(points.errors[1, points.values <= 0]) or top or 1))
        ax.set_yscale("symlog", linthresh=linear_below, linscale=0.6, subs=range(2, 10))
        ax.set_ylim(min(1.5 * points.ends[0].min(), -0.3 * linear_below), 1.5 * max(top, linear_below))
    else:
        bottom = 0.0 if 0 < bottom < 0.4 * top else bottom
        margin = 0.05 * (top - bottom or 1)
        is_clear_of_zero = bottom == 0 and points.values.min() > margin / 2
        ax.set_ylim(bottom - (0 if is_clear_of_zero else margin), top + margin)
    if ax.get_ylim()[0] < 0 and points.ends[0].min() < 0:
        ax.axhline(0, color="0.6", linewidth=0.5 * rcParams["axes.linewidth"], zorder=0.5)
