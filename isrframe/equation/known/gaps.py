"""Whether the published rows really cover the range that they stand in for.

Two kinds of interval are in doubt: a long gap, and the two sides of a peak that single points do not resolve. As for
the range below a scan, the test is how far a change within reason there would move the result.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index, ratio
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.equation.knots import nearest_knot
from isrframe.response.quadrature import gauss
from isrframe.results.solution import Solution

_LONG = 3.0  # times the median step, and times the shorter step beside it
_COARSE = 0.6  # of a peak's width: a longer step misses some of its area
_MISSED = 0.3  # of the cross section: what is in doubt beside such a peak
_SIGNIFICANT = 4.0  # errors by which a peak stands above a neighbour
_NOTED = 1.5  # errors
_NODES = 8


class _Interval(NamedTuple):
    low: float
    high: float
    doubt: float
    """The fraction of the curve that may be missing in its middle."""


def gap_notes(equation: Equation, whole: Solution, own: Index) -> list[Note]:
    """Return a note on the interval that matters most. `own` are the numbers of the scan's own values."""
    if equation.response.radiative is None or len(whole.scan) - equation.points < 2:
        return []
    jacobian, last = whole.jacobian[own], equation.response.radiative.energy.max()
    error = np.linalg.norm(whole.scan.fluctuations(jacobian), axis=1)
    intervals = [one for one in _doubtful(equation) if one.high < last]
    moves = [np.abs(ratio(jacobian @ _change(equation, whole, one), error, 0.0)).max() for one in intervals]
    if max(moves, default=0) < _NOTED:
        return []
    worst = intervals[int(np.argmax(moves))]
    text = (
        f"The known data do not show the cross section from {worst.low:.6g} to {worst.high:.6g} GeV: they have a gap "
        f"there, or are too far apart for their peak. A change of {worst.doubt:.0%} there moves a value by "
        f"{max(moves):.2g}σ. Add data for that range, or give a fit of the known data as a KnownCurve."
    )
    return [Note(text, code="unmeasured-range")]


def _change(equation: Equation, whole: Solution, interval: _Interval) -> Array:
    """Return the fold of that part of the curve, which fades out towards both ends."""
    t, rule = gauss(_NODES)
    half = (interval.high - interval.low) / 2
    energy = interval.low + half * (1 + t)
    level = np.maximum(np.abs(whole.curve(energy)), np.abs(whole.curve(np.array(interval[:2]))).mean())
    change = interval.doubt * level * (1 - t**4) * rule * half
    return change @ equation.response.far_density(energy) * (equation.response.energy >= interval.high)


def _doubtful(equation: Equation) -> Iterator[_Interval]:
    rows, knots = equation.given.taken(np.arange(equation.points, len(equation.given))), equation.knots
    used, place = np.unique(nearest_knot(knots, rows.energy), return_inverse=True)
    if used.size < 2:
        return
    energy, (low, high), steps = knots[used], rows.bin_edges, np.diff(knots[used])
    are_neighbours = np.diff(used) == 1  # or points of the scan lie between them
    open_length = np.array([_uncovered(low, high, *ends) for ends in pairwise(energy)])
    beside = np.minimum(np.append(np.inf, steps[:-1]), np.append(steps[1:], np.inf))
    for k in np.flatnonzero(are_neighbours & (open_length > _LONG * np.maximum(np.median(steps), beside))):
        yield _Interval(energy[k], energy[k + 1], 1.0)
    for top in _coarse_peaks(rows, place, energy):
        for side in (top - 1, top):
            if 0 <= side < steps.size and open_length[side] > steps[side] / 2:
                yield _Interval(energy[side], energy[side + 1], _MISSED)


def _uncovered(low: Array, high: Array, start: float, end: float) -> float:
    """Return the length between two energies that lies in no bin."""
    return max(end - start - float(np.sum(high.clip(start, end) - low.clip(start, end))), 0.0)


def _coarse_peaks(rows: Scan, place: Index, energy: Array) -> Iterator[int]:
    """Yield each maximum whose steps are long against its width. A resonance's 1/σ is a parabola, which gives that."""
    weight = np.bincount(place, rows.statistical_error**-2)
    values, errors = np.bincount(place, rows.visible / rows.statistical_error**2) / weight, weight**-0.5
    padded = np.pad(values, 1, constant_values=-np.inf)
    for top in np.flatnonzero((values > padded[:-2]) & (values >= padded[2:])) if energy.size > 2 else ():
        three = np.arange(3) + np.clip(top - 1, 0, energy.size - 3)
        lowest = three[values[three].argmin()]
        if values[top] - values[lowest] < _SIGNIFICANT * np.hypot(errors[top], errors[lowest]):
            continue
        a, b, c = np.polyfit(energy[three] - energy[top], 1 / np.maximum(values, errors)[three], 2)
        is_inside = a > 0 and energy[three[0]] < energy[top] - b / (2 * a) < energy[three[2]]
        longest = np.diff(energy)[max(top - 1, 0) : top + 1].max()
        if is_inside and (4 * a * c - b**2) / a**2 < (longest / _COARSE) ** 2:  # the left side is the squared width
            yield int(top)
