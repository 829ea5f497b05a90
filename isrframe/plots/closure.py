"""The outcome of a closure study."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from isrframe.plots.common import ENERGY, MARKERS, axes, legend
from isrframe.studies.closure import Closure


def _per_point(result: Closure, ax: Axes | None, label: str, field: str, nominal: float) -> Axes:
    ax, order, handles = axes(ax, ENERGY, label), result.energy.argsort(), {}
    ax.axhline(nominal, color="k", linewidth=0.8)
    for (name, outcome), marker in zip(result.outcomes.items(), cycle(MARKERS)):
        values = getattr(outcome, field)[order]
        (handles[name],) = ax.plot(result.energy[order], values, marker=marker, markersize=3.5, linewidth=0.8)
    legend(ax, handles)
    return ax


def closure_rms(result: Closure, ax: Axes | None = None) -> Axes:
    """Draw each method's rms difference from the truth, in ideal errors."""
    ax = _per_point(result, ax, "rms error / ideal error", "rms", 1)
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 1.2, 1.5, 2, 3, 5, 7)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    return ax


def closure_coverage(result: Closure, ax: Axes | None = None) -> Axes:
    """Draw how often each method's error bar holds the truth."""
    ax = _per_point(result, ax, "coverage", "coverage", 0.6827)
    ax.set_ylim(0, 1)
    return ax


def closure_time(result: Closure, ax: Axes | None = None) -> Axes:
    """Draw each method's time per toy."""
    ax, places = axes(ax, "time per toy [ms]", ""), np.arange(len(result.outcomes))
    times = [1e3 * outcome.seconds for outcome in result.outcomes.values()]
    bars = ax.barh(places, times, color=[f"C{place}" for place in places], log=True)
    ax.set_yticks(places, list(result.outcomes), parse_math=False, usetex=False)
    ax.invert_yaxis()
    ax.tick_params("x", which="minor", labelbottom=False)  # within one decade they would collide
    ax.bar_label(bars, fmt=" %.2g", fontsize="small")
    ax.margins(x=0.2)
    return ax
