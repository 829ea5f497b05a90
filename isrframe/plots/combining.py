"""Several experiments beside their combination."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container

from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import InputError
from isrframe.core.measured import Measured
from isrframe.plots.common import ENERGY, MARKERS, axes, bars, choose_scale, kind_label, legend, points, section
from isrframe.results.points import deviations
from isrframe.results.published.agreement import Agreement
from isrframe.results.published.combination import Combination

# Okabe and Ito's, which the colour-blind can tell apart. Each set has its own marker too.
_COLORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
_BAND: dict[str, Any] = {"color": "0.55", "alpha": 0.45, "linewidth": 0}
_CROWDED = 120  # values in one figure, from which neighbours are averaged
_MEANS = 16  # across the figure, for each set
_UNIT = 1e-10


class _Deviations(NamedTuple):
    """A set's values relative to the combination, in per cent."""

    energy: Array
    low: Array
    high: Array
    values: Array
    covariance: Array

    def averaged(self, edges: Array) -> "_Deviations":
        """Return the weighted mean of the values between each two edges, with the range that they cover."""
        cells = edges[1:-1].searchsorted(self.energy)
        members = np.unique(cells)[:, None] == cells
        weights = members / self.covariance.diagonal()
        weights /= weights.sum(axis=1, keepdims=True)
        low, high = np.where(members, self.low, np.inf).min(axis=1), np.where(members, self.high, 0).max(axis=1)
        return _Deviations(
            weights @ self.energy, low, high, weights @ self.values, weights @ self.covariance @ weights.T
        )

    def draw(self, ax: Axes, **style: Any) -> Container:
        bins = bars(self.energy, self.low, self.high)
        return points(ax, self.energy, self.values, deviations(self.covariance), xerr=bins, **style)


def _styles(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    each = zip(names, cycle(_COLORS), cycle(MARKERS))
    return {name: {"color": color, "marker": marker} for name, color, marker in each}


def _checked(result: Combination) -> Combination:
    if not isinstance(result, Combination):
        raise InputError(f"A {type(result).__name__} is no combination. Give the result of isr.combine.")
    return result


def _band(result: Combination, low: float, high: float) -> tuple[Array, Array, Array]:
    """Return energies, which are dense where the knots are, and the curve there with its error."""
    low, high = max(low, result.covered[0]), min(high, result.covered[1])
    energy = np.unique(np.r_[np.linspace(low, high, 600), result.curve.edges.clip(low, high)])
    return energy, *result.curve.band(energy)


def sets_and_curve(result: Combination, ax: Axes | None = None) -> Axes:
    """Draw the curve with its band, and each set converted to the same kind."""
    ax = axes(ax, ENERGY, f"{section(result.unit)} ({kind_label(result.kind, result.fsr)})")
    handles: dict[str, Artist | Container] = {}
    for name, style in _styles(result.names).items():
        data = result.sets[name]
        bins = bars(data.energy, data.low, data.high)
        handles[name] = points(
            ax, data.energy, data.born, data.error, xerr=bins, markersize=3, fillstyle="none", **style
        )
    energy, born, error = _band(result, *result.covered)
    (handles["combination ± 1 error"],) = ax.plot(energy, born, color="k", linewidth=0.8, zorder=3)
    choose_scale(ax, result.scan.visible, result.scan.error)
    ax.set_ylim(ax.get_ylim())
    ax.fill_between(energy, born - error, born + error, **_BAND)
    legend(ax, handles)
    return ax


def _deviations(result: Combination, name: str, low: float, high: float) -> _Deviations:
    data, ratios = result.sets[name], result.ratios[name]
    kept = np.flatnonzero((data.energy >= low) & (data.energy <= high) & np.isfinite(ratios.error))
    covariance = 1e4 * ratios.covariance[np.ix_(kept, kept)]
    return _Deviations(data.energy[kept], data.low[kept], data.high[kept], 100 * (ratios.born[kept] - 1), covariance)


def combination(
    result: Combination, low: float | None = None, high: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each set relative to the combination, and the combination's band, from `low` to `high` in GeV.

    Bins are bars, and the errors are total. In a crowded figure the values are faint, beside means of neighbours.
    """
    first, last = _checked(result).covered
    low, high = first if low is None else low, last if high is None else high
    sets = {name: found for name in result.names if (found := _deviations(result, name, low, high)).energy.size}
    if not sets or low >= high:
        raise InputError(f"No value lies from {low:g} to {high:g} GeV. The data cover {first:.6g} to {last:.6g} GeV.")
    ax, styles = axes(ax, ENERGY, "value / combination − 1 [%]"), _styles(result.names)
    energy, born, error = _band(result, low, high)
    band = 100 * ratio(error, np.abs(born))
    handles: dict[str, Artist | Container] = {"combination ± 1 error": ax.fill_between(energy, -band, band, **_BAND)}
    ax.axhline(0, color="k", linewidth=0.8)
    if sum(one.energy.size for one in sets.values()) > _CROWDED:
        for name, one in sets.items():
            bins = bars(one.energy, one.low, one.high)
            points(ax, one.energy, one.values, 0 * one.values, xerr=bins, markersize=2.5, alpha=0.25, **styles[name])
        edges = {name: np.linspace(one.energy.min(), one.energy.max(), _MEANS + 1) for name, one in sets.items()}
        sets = {name: one.averaged(edges[name]) for name, one in sets.items()}
        ax.set_ylabel(f"{ax.get_ylabel()}\nfaint: single values; full: means of neighbours")
    for name, one in sets.items():
        handles[name] = one.draw(ax, markersize=5.5, zorder=3, **styles[name])
    # A few weak values must not flatten the others.
    reaches = np.concatenate([np.abs(one.values) + deviations(one.covariance) for one in sets.values()])
    reach = min(1.1 * reaches.max(), 2 * np.quantile(reaches, 0.75))
    ax.set(xlim=(low - (high - low) / 80, high + (high - low) / 80), ylim=(-reach, reach))
    legend(ax, handles, above=True)
    return ax


def _common_agreement(result: Combination, low: float | None, high: float | None) -> Agreement:
    """Return the agreement in a range, which by default is the one that all sets cover, if there is one."""
    if low is None and high is None:
        start, end = (
            max(one.low.min() for one in result.sets.values()),
            min(one.high.max() for one in result.sets.values()),
        )
        low, high = (start, end) if start < end else (None, None)
    return result.agreement(low, high)


def anomalies(
    result: Combination | Agreement, low: float | None = None, high: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each set's own a_μ, the combination's band, and the combination for each way of weighting.

    The range is in GeV, and is by default the one that all sets cover. An `agreement` has its own.
    """
    if isinstance(result, Agreement) and (low, high) != (None, None):
        raise InputError("An agreement has its own range. Leave low and high out, or give the combination.")
    found = result if isinstance(result, Agreement) else _common_agreement(_checked(result), low, high)
    photons = "with FSR" if found.fsr else "without FSR"
    ax = axes(ax, rf"$a_\mu$ [$10^{{-10}}$], {found.low:.4g} to {found.high:.4g} GeV, {photons}", "")
    value, error = np.array(found.combined) / _UNIT
    ax.axvspan(value - error, value + error, **_BAND)
    labels = []
    for row, (name, style) in enumerate(_styles(found.sizes).items()):
        if name in found.anomalies:
            labels.append(f"{name}\n{_draw_estimate(ax, row, *found.anomalies[name], **style)}")
        else:
            labels.append(f"{name}\n(not the whole range)")
    labels.append(f"combination\n{_draw_estimate(ax, len(labels), *found.combined, color='k', marker='*')}")
    ax.axhline(len(labels) - 1.5, color="0.6", linewidth=0.6)
    for name, other in found.weightings.items():
        ax.plot(other / _UNIT, len(labels), "|", color="k", markersize=10, markeredgewidth=1.5)
        labels.append(f"{name} weights")
    ax.set_yticks(range(len(labels)), labels, fontsize="small", parse_math=False, usetex=False)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.use_sticky_edges = False
    return ax


def _draw_estimate(ax: Axes, row: int, value: float, error: float, **style: Any) -> str:
    """Draw one a_μ, and return it as text."""
    value, error = value / _UNIT, error / _UNIT
    ax.errorbar(value, row, xerr=error, capsize=3, markersize=7, **style)
    return str(Measured(value, error, error)).replace("+-", "±")
