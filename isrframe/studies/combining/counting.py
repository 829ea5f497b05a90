"""Statistical errors that come from the counts themselves.

A value that happens to be low then has a small error too, and gets too much weight: with N events in each bin, an
average is too low by 1/N. So such a set is weighted with the errors that the curve lets one expect.
"""

from collections.abc import Iterator

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.core.notes import Note
from isrframe.data.scan import Scan

_HARMLESS = 0.2  # of the error of a set's mean
_FEWEST_ROWS = 8
_SLOPE = 0.5  # of the variance's logarithm against the value's; it is 1 for counts, and 0 for a steady background
_SIGNIFICANT = 2.5  # errors of that slope


def error_factors(rows: Scan, curve: Array) -> Array:
    """Return the expected statistical error of each row over its measured one."""
    factors = np.ones(len(rows))
    for own in _weak_sets(rows, curve):
        counted = own[rows.visible[own] > 0]
        slope, error = _slope(rows, curve, counted)
        if slope > max(_SLOPE, _SIGNIFICANT * error):
            per_event = rows.statistical_error[counted] ** 2 / rows.visible[counted]
            in_each = np.interp(np.arange(own.size), np.flatnonzero(rows.visible[own] > 0), per_event)
            factors[own] = np.sqrt(in_each * curve[own]) / rows.statistical_error[own]
    return factors


def few_events_notes(rows: Scan, curve: Array, factors: Array) -> list[Note]:
    """Return a note if a set may be much biased in this way, but is weighted with its own errors."""
    for own in _weak_sets(rows, curve):
        slope, error = _slope(rows, curve, own[rows.visible[own] > 0])
        is_large = _bias(rows, curve, own) * own.size > 1  # the bias then exceeds the error of the set's mean
        if is_large and (factors[own] == 1).all() and slope + _SIGNIFICANT * error > _SLOPE:
            text = (
                f"The average may be too low by up to {_bias(rows, curve, own):.0%}, because set "
                f"{rows.season[own[0]]} has large statistical errors. If they are √N of few events, its low values "
                "get too much weight. Give it the errors of the expected events, or merge its bins."
            )
            return [Note(text, code="few-events")]
    return []


def _bias(rows: Scan, curve: Array, own: Index) -> float:
    """Return 1/N, for the mean number of events that the errors stand for."""
    return float(own.size / np.sum((curve[own] / rows.statistical_error[own]) ** 2))


def _weak_sets(rows: Scan, curve: Array) -> Iterator[Index]:
    """Yield the rows, by energy, of each set in which that bias would matter."""
    for season in np.unique(rows.season):
        own = np.flatnonzero((rows.season == season) & (curve > 0))
        own = own[rows.energy[own].argsort()]
        if own.size < _FEWEST_ROWS:
            continue
        bias = _bias(rows, curve, own)
        if bias > _HARMLESS * np.sqrt(bias / own.size):
            yield own


def _slope(rows: Scan, curve: Array, own: Index) -> tuple[float, float]:
    """Return how the variance follows the value's noise from one row to the next, and the error of that slope."""
    noise = np.diff(np.log(rows.visible[own] / curve[own]))
    variance = np.diff(np.log(rows.statistical_error[own] ** 2 / curve[own]))
    if own.size < _FEWEST_ROWS:
        return 0.0, np.inf
    spread = float(noise @ noise) + 1e-300
    slope = float(noise @ variance) / spread
    return slope, float(np.std(variance - slope * noise) * np.sqrt(1.5 / spread))  # neighbouring steps share a row
