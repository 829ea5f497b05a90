"""Distributions made of polynomials and lines, and the rules that integrate against them."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from isrframe.core.arrays import Array, Index
from isrframe.response.grid import SIZE
from isrframe.response.quadrature import CHUNK, gauss, ranges, slices, spanning


class DensityPanels(NamedTuple):
    """Polynomials on intervals of t, sorted by row and position. Each row is a distribution of its own."""

    row: Index
    low: Array
    high: Array
    powers: Array
    """The coefficients of 1, z, z², … with z running from −1 to 1: SIZE × panels."""


class Lines(NamedTuple):
    """Ascending values of t, and the share at each. All rows have them."""

    at: Array
    share: Array


NO_LINES = Lines(np.empty(0), np.empty(0))


class Density(NamedTuple):
    """The two parts together."""

    panels: DensityPanels
    lines: Lines

    def weights(self, row: Index, low: Array, high: Array) -> Array:
        """Return intervals × SIZE weights at the Gauss nodes of each (low, high], exact for polynomials."""
        moments = _panel_moments(self.panels, row, low, high)
        if self.lines.at.size:
            moments += _line_moments(self.lines, low, high)
        return moments.T @ from_values()


@cache
def from_values() -> Array:
    """Return the matrix from the values at the Gauss nodes to the coefficients of the powers."""
    return np.linalg.inv(np.vander(gauss(SIZE)[0], increasing=True))


def from_legendre(coefficients: Array) -> Array:
    """Return the coefficients of the powers."""
    return from_values() @ legendre.legvander(gauss(SIZE)[0], SIZE - 1) @ coefficients


def evaluate(powers: Array, z: Array) -> Array:
    """Return each panel's polynomial at z, nodes × panels, by Horner's rule."""
    values = z * powers[-1]
    for power in powers[-2:0:-1]:
        values += power
        values *= z
    return values + powers[0]


def _inside(t: Array, low: Array, high: Array) -> Array:
    return (t - low) * (2 / (high - low)) - 1


def _panel_moments(panels: DensityPanels, row: Index, low: Array, high: Array) -> Array:
    """Return the integrals of z^k over each interval, as a sum over its overlaps with panels: SIZE × intervals."""
    # Complex numbers are sorted by their real part first.
    first = (panels.row + 1j * panels.high).searchsorted(row + 1j * low, "right")
    end = (panels.row + 1j * panels.low).searchsorted(row + 1j * high, "left")
    intervals, overlapped = ranges(first, np.maximum(end - first, 0))
    nodes, rule = gauss(SIZE)
    moments = np.empty((SIZE, intervals.size))
    for part in slices(intervals.size, SIZE):
        interval, panel = intervals[part], overlapped[part]
        start, stop = np.maximum(low[interval], panels.low[panel]), np.minimum(high[interval], panels.high[panel])
        t = spanning(nodes, start, stop)
        term = evaluate(panels.powers[:, panel], _inside(t, panels.low[panel], panels.high[panel])) * (stop - start) / 2
        z = _inside(t, low[interval], high[interval])
        for k in range(SIZE):
            moments[k, part] = rule @ term
            term *= z
    return np.array([np.bincount(intervals, one, minlength=low.size) for one in moments], dtype=float)


def _line_moments(lines: Lines, low: Array, high: Array) -> Array:
    """Return the sums of share·z^k over the lines in each interval."""
    first = lines.at.searchsorted(low, "right")
    count = lines.at.searchsorted(high, "right") - first
    moments, occupied = np.zeros((SIZE, low.size)), count.nonzero()[0]
    batches = count[occupied].cumsum() // (4 * CHUNK)
    for batch in np.split(occupied, np.diff(batches).nonzero()[0] + 1) if occupied.size else ():
        owner, line = ranges(first[batch], count[batch])
        term, z = lines.share[line], _inside(lines.at[line], low[batch][owner], high[batch][owner])
        starts = count[batch].cumsum() - count[batch]
        for k in range(SIZE):
            moments[k, batch] = np.add.reduceat(term, starts)
            term *= z
    return moments
