"""Cross sections and their errors against the energy."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container

from isrframe.core.arrays import Array, ratio
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.plots.combining import sets_and_curve
from isrframe.plots.common import (
    DASHES,
    ENERGY,
    GREY,
    MARKERS,
    along,
    axes,
    choose_scale,
    kind_label,
    legend,
    points,
    section,
)
from isrframe.plots.known import draw_known, lowest_shown
from isrframe.plots.visible import visible_curves
from isrframe.results.fit import FitSolution
from isrframe.results.per_point.table import PerPoint
from isrframe.results.published.combination import Combination
from isrframe.results.solution import Solution
from isrframe.studies.budget import Budget
from isrframe.studies.compare import Comparison


def _measured(data: Scan, ax: Axes | None, kind: str = "dressed") -> Axes:
    """Draw a scan's points or published values, with any bins as horizontal bars."""
    ax, label = axes(ax, ENERGY, section(data.unit)), _name_of(data, kind)
    bins = np.array([data.bin_below, data.bin_above]) if data.has_bins else None
    points(ax, data.energy, data.visible, data.error, "s", xerr=bins, color=GREY, fillstyle="none", label=label)
    return ax


def _name_of(data: Scan, kind: str = "dressed") -> str:
    return f"published ({kind})" if data.is_published.all() else "visible"


def scan(data: Scan | BornData, ax: Axes | None = None) -> Axes:
    """Draw the visible cross section, or published data."""
    rows, kind = (data.rows, kind_label(data.kind, data.fsr)) if isinstance(data, BornData) else (data, "dressed")
    ax = _measured(rows, ax, kind)
    choose_scale(ax, rows.visible, rows.error)
    if rows.is_published.all():
        ax.legend(fontsize="small")
    return ax


def solution(result: Solution, ax: Axes | None = None) -> Axes:
    """Draw the visible and the Born points, and the curve with its band; for a fit also its fold and components.

    The curve starts at the threshold if the range below the first point matters, and the axis is logarithmic if the
    values span more than a linear one can show. What was known is drawn too, as far as it leaves the scan readable.
    A combination is drawn with its sets.
    """
    if isinstance(result, Combination):
        return sets_and_curve(result, ax)
    ax, curve = _measured(result.scan, ax), result.curve
    is_fit, is_published = isinstance(result, FitSolution), result.scan.is_published.all()
    first, high = max(result.scan.bin_edges[0].min(), result.threshold), result.scan.energy.max()
    if result.known:
        low = min(lowest_shown(result), first)
    else:
        low = result.threshold if first == high or (not is_published and _onset_matters(result, first)) else first
    energy = along(curve, low, high)
    born, error = curve.band(energy)
    ax.plot(energy, born, color="C0", linewidth=1, label="curve ± 1 error")
    if result.known:  # a known peak must not set the scale
        ax.dataLim.intervaly = _extent(result, born[energy >= first])
    if not (is_fit and is_published and result.kind == "dressed"):  # or they would only repeat the data
        label = f"Born ({kind_label(result.kind, result.fsr)})"
        points(ax, result.energy, result.born, result.error, color="C3", label=label)
    if low < first and not result.known:
        ax.axvspan(low, first, color="0.94", zorder=0, label="not measured")
    choose_scale(ax, np.append(result.scan.visible, result.born), np.append(result.scan.error, result.error))
    # The band comes last: where nothing is measured it may be so wide that it would flatten all else.
    ax.set_ylim(ax.get_ylim())
    ax.fill_between(energy, born - error, born + error, color="C0", alpha=0.25, linewidth=0)
    handles, labels = ax.get_legend_handles_labels()
    drawn: dict[str, Artist | Container] = dict(zip(labels, handles, strict=True))
    if isinstance(result, FitSolution):
        drawn |= {} if is_published else _folded(result, ax)
        drawn |= _components(result, energy, ax)
    if result.known:
        drawn |= draw_known(result, ax, low)
    legend(ax, drawn, above=len(drawn) > 5 or bool(result.known))
    return ax


def _extent(result: Solution, curve: Array) -> tuple[float, float]:
    """Return the range of the visible points with their errors, and of the curve between them."""
    data = result.scan
    values = np.concatenate([data.visible - data.error, data.visible + data.error, curve])
    return values.min(), values.max()


def per_point(table: PerPoint, ax: Axes | None = None) -> Axes:
    """Draw a table's values with their statistical errors, boxes for the systematic ones, and its upper limits."""
    ax = axes(ax, ENERGY, f"{table.kind} " + ("R" if table.unit == "R" else section(table.unit)))
    if table.fsr:
        ax.set_ylabel(f"{ax.get_ylabel()}, with FSR")
    if table.systematic.any():
        ends = table.born - table.systematic, table.born + table.systematic
        ax.vlines(table.energy, *ends, color="C0", alpha=0.3, linewidth=7, label="systematic error")
    points(ax, table.energy, table.born, np.array([table.lower, table.upper]), color="C3", label="statistical error")
    if np.isfinite(table.shown_limits).any():
        ax.plot(table.energy, table.shown_limits, "v", color="0.2", label=f"upper limit at {100 * table.level:g} %")
    choose_scale(ax, table.born, table.error)
    ax.legend(fontsize="small")
    return ax


def _folded(result: FitSolution, ax: Axes) -> dict[str, Artist]:
    """Draw the fit's visible cross section, with a curve for each run period that has its own beam."""
    handles: dict[str, Artist] = {}
    curves = visible_curves(result)
    for curve, dashes in zip(curves, cycle(DASHES)):
        name = f"folded curve, {curve.name}" if 1 < len(curves) <= len(DASHES) else "folded curve"
        (line,) = ax.plot(curve.energy, curve.visible, color="0.2", linewidth=1, linestyle=dashes)
        handles.setdefault(name, line)
    if (apart := np.concatenate([curve.apart for curve in curves])).size:
        places = result.scan.energy[apart], result.predicted[apart]
        (handles["fold with the point's own beam"],) = ax.plot(*places, "_", color="0.2", markersize=8)
    return handles


def _components(result: FitSolution, energy: Array, ax: Axes) -> dict[str, Artist]:
    if result.kind == "bare" or "model" not in result.details:
        return {}
    above = energy[energy > result.threshold]
    parts = zip(result.model.components(above).items(), cycle(("C1", "C2", "C4", "C5", "C6", "C8", "C9")))
    return {name: ax.plot(above, part, "--", color=color, linewidth=0.9)[0] for (name, part), color in parts}


def _onset_matters(result: Solution, first: float) -> bool:
    """Tell whether the curve below the first point is in doubt or is large, or that range costs little room."""
    if any(note.code in ("unmeasured-range", "negative-curve") for note in result.notes):
        return True
    below = result.curve(np.linspace(result.threshold, first, 12)[1:-1])
    is_short = first - result.threshold < (result.scan.energy.max() - first) / 2
    return is_short or np.abs(below).max() > np.abs(result.born).max() / 2


def pulls(result: Solution, ax: Axes | None = None) -> Axes:
    """Draw how far each point is from the visible cross section that the result implies, in its own errors."""
    ax, data = axes(ax, ENERGY, "pull"), result.scan
    values = (data.visible - result.predicted) / data.error
    ax.axhspan(-1, 1, color="0.92", zorder=0)
    ax.axhline(0, color="k", linewidth=0.8)
    ax.plot(data.energy, values, "s", color=GREY, markersize=3.5)
    reach = max(3.2, 1.1 * np.abs(values).max())
    ax.set_ylim(-reach, reach)
    return ax


def _methods(result: Comparison, ax: Axes, divisor: Array) -> dict[str, Artist | Container]:
    """Draw each method, moved sideways a little so that none hides another."""
    gaps = np.diff(np.unique(result.scan.energy))
    step = (np.median(gaps) if gaps.size else 0) / (2 * len(result.born) + 1)
    handles: dict[str, Artist | Container] = {}
    for (number, label), marker in zip(enumerate(result.born), cycle(MARKERS)):
        energy = result.scan.energy + step * (number - (len(result.born) - 1) / 2)
        values, errors = ratio(result.born[label], divisor), np.abs(ratio(result.error[label], divisor))
        handles[label] = points(ax, energy, values, errors, marker, color=f"C{number}")
    return handles


def comparison(result: Comparison, ax: Axes | None = None) -> Axes:
    """Draw every method's values, the visible points and any truth."""
    ax = _measured(result.scan, ax)
    handles = {_name_of(result.scan): ax.containers[-1], **_methods(result, ax, np.ones(1))}
    if result.truth is not None:
        order = result.scan.energy.argsort()
        (handles["truth"],) = ax.plot(result.scan.energy[order], result.truth[order], color="k", linewidth=0.8)
    choose_scale(
        ax,
        np.concatenate([result.scan.visible, *result.born.values()]),
        np.concatenate([result.scan.error, *result.error.values()]),
    )
    legend(ax, handles)
    return ax


def comparison_ratio(result: Comparison, ax: Axes | None = None) -> Axes:
    """Draw every method's values over the truth, or without one over the first method's."""
    ax = axes(ax, ENERGY, "over the first method" if result.truth is None else "over the truth")
    ax.axhline(1, color="k", linewidth=0.8)
    _methods(result, ax, next(iter(result.born.values()), np.ones(1)) if result.truth is None else result.truth)
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, -1), min(high, 3))  # a reference near zero would flatten all else
    return ax


def budget(result: Budget, ax: Axes | None = None) -> Axes:
    """Draw each source's error and the total, relative to the values."""
    ax, found = axes(ax, ENERGY, "error [% of the value]"), result.solution
    order, handles = found.energy.argsort(), {}
    for name, covariance in ({"total": result.covariance} | result.sources).items():
        share = 100 * ratio(np.sqrt(np.maximum(np.diag(covariance), 0)), np.abs(found.born))
        style: dict[str, Any] = {"color": "k", "linewidth": 2.2} if name == "total" else {"marker": ".", "linewidth": 1}
        (handles[name],) = ax.plot(found.energy[order], share[order], **style)
    ax.set_yscale("log")
    ax.set_ylim(bottom=max(ax.get_ylim()[0], ax.get_ylim()[1] * 1e-5))
    legend(ax, handles, above=True)
    return ax
