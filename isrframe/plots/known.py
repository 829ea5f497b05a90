"""What was known beside a scan, in the figure of its solution."""

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container

from isrframe.core.arrays import Array, Mask
from isrframe.plots.common import GREY, points
from isrframe.results.solution import Solution

_ROOM_BELOW = 1.2  # times the scan's range: so much of the energies below it is shown at most
_ROOM_ABOVE = 2.0  # times the height that the scan needs
_INSET = (0.58, 0.66, 0.4, 0.32)
_COLORS = ("C2", "C4", "C1", "C5", "C6")


class _Values(NamedTuple):
    """Known data, or a known curve, of the same kind as the result."""

    name: str
    energy: Array
    born: Array
    error: Array
    used: Mask
    bins: Array | None
    """The distances to the two ends; None for a curve."""


def _values(result: Solution) -> list[_Values]:
    """Return the known data and curves as far as the result reaches."""
    found = []
    for known in (one for one in result.known if one["kind"] != "resonance"):
        energy, is_data = np.asarray(known["energy"]), known["kind"] == "data"
        kept = (energy > result.threshold) & (energy <= result.scan.energy.max())
        if not kept.any():
            continue
        factor = result.curve.divisor(energy[kept])
        born, error = (np.asarray(known[name])[kept] / factor for name in ("born", "error"))
        used = np.asarray(known["used"], dtype=bool)[kept] if is_data else np.full(born.size, True)
        bins = np.abs(np.array([known["low"], known["high"]]) - energy)[:, kept] if is_data else None
        found.append(_Values(str(known["name"]) or "known data", energy[kept], born, error, used, bins))
    return found


def _masses(result: Solution) -> dict[str, float]:
    return {str(one["name"]): float(np.asarray(one["mass"])) for one in result.known if one["kind"] == "resonance"}


def lowest_shown(result: Solution) -> float:
    """Return the energy to begin at: that of what is known, unless the scan would be left too little room."""
    first, last = result.scan.energy.min(), result.scan.energy.max()
    least = max(first - _ROOM_BELOW * (last - first), result.threshold) if last > first else result.threshold
    starts = [max(one.energy.min(), least) for one in _values(result)]
    return min([first, *starts, *(mass for mass in _masses(result).values() if mass > least)])


def draw_known(result: Solution, ax: Axes, low: float) -> dict[str, Artist | Container]:
    """Add what was known to axes that are scaled for the scan, from the energy `low` on, and return the legend.

    What would flatten the scan runs out of the frame, and is shown whole in an inset.
    """
    values, last = _values(result), result.scan.energy.max()
    if last > low:
        ax.set_xlim(low - (last - low) / 25, last + (last - low) / 25)
    if ax.get_yscale() == "linear":
        lowest = [np.min(one.born, where=one.energy >= low, initial=np.inf) for one in values]
        ax.set_ylim(bottom=min([ax.get_ylim()[0], *(max(0.8 * value, 0.0) for value in lowest)]))
    top = max((np.max(one.born + one.error, where=one.energy >= low, initial=-np.inf) for one in values), default=0.0)
    needed = 1.05 * _height_of(ax, top) if top > 0 else 0.0
    has_inset = needed > _ROOM_ABOVE or any((one.energy[one.used] < low).any() for one in values)
    _stretch(ax, _ROOM_ABOVE if has_inset else max(needed, 1.0))
    handles = _draw_values(values, ax)
    for name, mass in _masses(result).items():
        handles[f"known {name} at {mass:.4g} GeV"] = ax.axvline(mass, color="0.2", linestyle=":", linewidth=1.2)
        if low <= mass <= last:
            place: dict[str, Any] = {
                "xycoords": ax.get_xaxis_transform(),
                "xytext": (3, 0),
                "textcoords": "offset points",
            }
            ax.annotate(name, (mass, 0.98), va="top", fontsize="small", parse_math=False, **place)
    if has_inset:
        _draw_whole(result, values, ax.inset_axes(_INSET))
    return handles


def _height_of(ax: Axes, value: float) -> float:
    """Return where a value lies on the vertical axis, which is from 0 to 1."""
    bottom, top, place = ax.yaxis.get_transform().transform(np.array([*ax.get_ylim(), value]))
    return float((place - bottom) / (top - bottom))


def _stretch(ax: Axes, factor: float) -> None:
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(*scale.inverted().transform(np.array([bottom, bottom + factor * (top - bottom)])))


def _draw_values(values: list[_Values], ax: Axes, size: float = 3.5) -> dict[str, Artist | Container]:
    handles: dict[str, Artist | Container] = {}
    for one, color in zip(values, cycle(_COLORS)):
        if one.bins is None:
            ax.fill_between(one.energy, one.born - one.error, one.born + one.error, color=color, alpha=0.3, linewidth=0)
            (handles[one.name],) = ax.plot(one.energy, one.born, color=color, linewidth=1.2, zorder=2.5)
            continue
        for rows, role, alpha in ((one.used, "used", 1.0), (~one.used, "not used", 0.35)):
            if rows.any():
                style: dict[str, Any] = {
                    "color": color,
                    "alpha": alpha,
                    "fillstyle": "none",
                    "markersize": size,
                    "zorder": 1.5,
                }
                drawn = points(ax, one.energy[rows], one.born[rows], one.error[rows], xerr=one.bins[:, rows], **style)
                handles[f"{one.name}, {role}"] = drawn
    return handles


def _draw_whole(result: Solution, values: list[_Values], ax: Axes) -> None:
    _draw_values(values, ax, size=1.5)
    ax.plot(result.energy, result.born, ".", color="C3", markersize=3)
    measured = np.concatenate([one.born[one.born > one.error] for one in values] + [result.born[result.born > 0]])
    if measured.size and measured.max() > 10 * measured.min():
        ax.set_yscale("log")
        ax.set_ylim(max(measured.min() / 2, 1e-6 * measured.max()), 2 * measured.max())
    ax.tick_params(labelsize="x-small", colors=GREY)
