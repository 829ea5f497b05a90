"""Where the unknowns sit."""

import heapq

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Index, ascending, frozen
from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note
from isrframe.data.checks import MAX_POINTS
from isrframe.data.scan import Scan

_REVISIT = 4  # points that can be one energy, visited again
_SHOWN = 8


def place_knots(choice: str | ArrayLike, scan: Scan, spread: Array, threshold: float) -> tuple[Array, list[Note]]:
    """Return ascending knots above the threshold, and notes on the points that have none of their own."""
    if not isinstance(choice, str):
        return _given(choice, threshold), []
    if choice not in ("auto", "points"):
        raise unknown("choice of knots", choice, ["auto", "points"])
    order, starts = _distinct(scan.energy, threshold)
    energy, weight = scan.energy[order], (scan.statistical_error.min() / scan.statistical_error[order]) ** 2
    if choice == "auto":
        starts = _merged(energy, weight, spread[order], starts)
    if starts.size == energy.size:
        return frozen(energy, "knots"), []
    return frozen(_centres(energy, weight, starts), "knots"), [_merged_note(np.split(energy, starts[1:]))]


def unresolved_groups(energy: Array, spread: Array, threshold: float) -> list[Index]:
    """Return each group of two or more points that the scan cannot tell apart, whatever their errors."""
    order, starts = _distinct(energy, threshold)
    starts = _merged(energy[order], np.ones(order.size), spread[order], starts)
    return [group for group in np.split(order, starts[1:]) if group.size > 1]


def _distinct(energy: Array, threshold: float) -> tuple[Index, Index]:
    """Return the points above the threshold in ascending order, and where in that order each new energy starts."""
    order = energy.argsort(kind="stable")
    order = order[energy[order] > threshold]
    in_order = energy[order]
    return order, np.concatenate([[True], in_order[1:] > in_order[:-1]]).nonzero()[0]


def _merged_note(groups: list[Array]) -> Note:
    shared = [group for group in groups if group.size > 1]
    listed = [
        " + ".join(f"{value:.7g}" for value in group[:_SHOWN]) + (" …" if group.size > _SHOWN else "")
        for group in shared[:_SHOWN]
    ]
    more = f"; and {len(shared) - _SHOWN} more groups" if len(shared) > _SHOWN else ""
    text = (
        f"Points that the scan cannot resolve were merged and share a knot: {'; '.join(listed)} GeV{more}. The "
        "adaptive method gives one value per point (--method adaptive). The curve at each point is "
        "solution.at(energies) (--at points)."
    )
    return Note(text, code="merged-knots")


def nearest_knot(knots: Array, energy: Array) -> Index:
    """Return the number of the knot that is nearest to each energy."""
    return ((knots[1:] + knots[:-1]) / 2).searchsorted(energy)


def knot_errors(knots: Array, scan: Scan) -> Array:
    """Return the joint error of the points that are nearest to each knot."""
    nearest = nearest_knot(knots, scan.energy)
    least = scan.statistical_error.min()
    weight = np.bincount(nearest, (least / scan.statistical_error) ** 2, minlength=knots.size)
    return np.interp(knots, knots[weight > 0], least / np.sqrt(weight[weight > 0]))


def _given(choice: ArrayLike, threshold: float) -> Array:
    knots = ascending(np.sort(np.atleast_1d(frozen(choice, "knots"))), "The knots")
    if knots[0] <= threshold:
        raise InputError(
            f"The knot at {knots[0]:g} GeV is not above the threshold {threshold:g} GeV. Drop it: the curve starts "
            "from zero there anyway."
        )
    if knots.size > MAX_POINTS:
        raise InputError(f"There are {knots.size} knots, but the limit is {MAX_POINTS}. Give fewer.")
    return knots


def _centres(energy: Array, weight: Array, starts: Index) -> Array:
    first = energy[starts]
    offset = energy - first.repeat(np.diff(starts, append=energy.size))
    return first + np.add.reduceat(weight * offset, starts) / np.add.reduceat(weight, starts)


def _merged(energy: Array, weight: Array, spread: Array, starts: Index) -> Index:
    """Return the first point of each knot.

    Two neighbours merge if they are nearer than twice the spread, or than a quarter of the smaller gap beside
    them. The closest go first, which thins a dense run instead of collapsing it. Three or four merge if they span
    less than a fiftieth of the gaps beside them: an energy visited again, not a fine scan.
    """
    while starts.size > 1:
        centre = _centres(energy, weight, starts)
        gap = np.diff(centre)
        width = np.maximum.reduceat(spread, starts)
        if (gap < (width[1:] + width[:-1]) * (1 - 1e-6)).any():  # the margin spares steps of just two spreads
            starts = starts[_thinned(centre, np.add.reduceat(weight, starts), width)]
            continue
        padded = np.concatenate([[np.inf], gap, [np.inf]])
        close = np.zeros(gap.size, dtype=bool)
        for joined in range(1, min(_REVISIT, gap.size)):
            beside = np.minimum(padded[: -joined - 1], padded[joined + 1 :])
            for first in np.flatnonzero(centre[joined:] - centre[:-joined] < beside / (4 if joined == 1 else 50)):
                close[first : first + joined] = True
        if not close.any():
            break
        starts = starts[np.append(True, ~close)]
    return starts


def _thinned(centres: Array, weights: Array, widths: Array) -> list[int]:
    """Merge the closest pair until all are two spreads apart; return the knots that are left."""
    centre, weight, width = centres.tolist(), weights.tolist(), widths.tolist()
    size = len(centre)
    after, before = list(range(1, size + 1)), list(range(-1, size - 1))
    alive = [True] * size
    queue = [(centre[k + 1] - centre[k], k) for k in range(size - 1)]
    heapq.heapify(queue)
    while queue:
        gap, left = heapq.heappop(queue)
        right = after[left]
        stale = not alive[left] or right == size or gap != centre[right] - centre[left]
        if stale or gap >= (width[left] + width[right]) * (1 - 1e-9):
            continue
        weight[left] += weight[right]
        centre[left] += gap * weight[right] / weight[left]
        width[left] = max(width[left], width[right])
        alive[right], after[left] = False, after[right]
        if after[left] < size:
            before[after[left]] = left
            heapq.heappush(queue, (centre[after[left]] - centre[left], left))
        if before[left] >= 0:
            heapq.heappush(queue, (centre[left] - centre[before[left]], before[left]))
    return [k for k in range(size) if alive[k]]
