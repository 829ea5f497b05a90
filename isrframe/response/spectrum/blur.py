"""A Gaussian spread on top of a spectrum.

About the spectrum's structure, the result is computed on a lattice of cells two deviations wide, where the Gaussian is
one fixed matrix per distance in cells. Below that, in the smooth tail, it is a series in each polynomial's derivatives.
"""

from functools import cache
from math import pi, sqrt

import numpy as np
from numpy.polynomial import polynomial

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.response.grid import SIZE
from isrframe.response.quadrature import gauss, ranges
from isrframe.response.spectrum.density import NO_LINES, Density, DensityPanels, from_values

_STEP = 2.0  # deviations; sixteen coefficients hold the Gaussian across it, also relative to its far tail
_NEIGHBOURS = 4  # cells on either side, which is eight deviations or more
REACH = _STEP * _NEIGHBOURS
_WIDE = 30.0  # deviations; the series then magnifies a polynomial's error of 1e-10 to at most 1e-7
_MOST_CELLS = 2_000_000


def blurred(density: Density, deviation: Array, lowest: Array, top: float) -> Density:
    """Return a row for each deviation, which holds from its `lowest` t up."""
    step = _STEP * deviation
    last = np.ceil(top / step) + _NEIGHBOURS - 1
    structure = _lowest_structure(density, deviation, lowest - REACH * deviation)
    first = np.maximum(np.floor(np.minimum(structure, top) / step) - _NEIGHBOURS - 1, np.floor(lowest / step))
    first = np.minimum(first, last)
    if (last - first).sum() > _MOST_CELLS:
        raise InputError(
            f"The spectrum has structure across {(last - first).max() * _STEP:.2g} spreads, which is too many. So "
            "small a spread changes nothing: set it to zero."
        )
    tail = _in_tail(density.panels, deviation, lowest, first * step)
    lattice = _on_lattice(density, step, first.astype(int), last.astype(int))
    row, low, high, powers = (np.concatenate(parts, axis=-1) for parts in zip(tail, lattice, strict=True))
    order = row.argsort(kind="stable")
    return Density(DensityPanels(row[order], low[order], high[order], powers[:, order]), NO_LINES)


def _lowest_structure(density: Density, deviation: Array, lowest: Array) -> Array:
    """Return the least t above `lowest` with a line, a step, a kink or a narrow panel, for each deviation."""
    panels = density.panels
    places = np.sort(np.r_[density.lines.at, _rough_joints(panels), np.inf])
    narrow = (panels.high - panels.low < _WIDE * deviation[:, None]) & (panels.high > lowest[:, None])
    return np.minimum(places[places.searchsorted(lowest)], np.where(narrow, panels.low, np.inf).min(1, initial=np.inf))


def _rough_joints(panels: DensityPanels) -> Array:
    """Return the ends of panels at which the density, its slope or its curvature jumps."""
    half = (panels.high - panels.low) / 2
    shorter = np.minimum(half[:-1], half[1:])
    rough = panels.high[:-1] != panels.low[1:]
    noise = 1e-8 * np.abs(polynomial.polyval(1, panels.powers[:, :-1])) + 1e-11 / shorter
    for order in range(3):
        below, above = polynomial.polyval([1, -1], polynomial.polyder(panels.powers, order)).T / half**order
        rough |= np.abs(below[:-1] - above[1:]) * shorter**order > noise * 100**order
    return np.r_[panels.low[:1], panels.high[:-1][rough], panels.high[-1:]]


def _in_tail(panels: DensityPanels, deviation: Array, lowest: Array, highest: Array) -> DensityPanels:
    """Return Σ (σ²/2)^j·p^(2j)/j! for the polynomials p between two limits."""
    row, panel = ((panels.high > lowest[:, None]) & (panels.low < highest[:, None])).nonzero()
    low, high = panels.low[panel], panels.high[panel]
    variance = (2 * deviation[row] / (high - low)) ** 2
    second_derivative = np.diag(np.arange(1.0, SIZE - 1) * np.arange(2, SIZE), 2)
    term = total = panels.powers[:, panel]
    for order in range(1, SIZE // 2):
        term = second_derivative @ term * (variance / (2 * order))
        total = total + term
    # The last panel of a row ends where the lattice begins.
    end = np.minimum(high, highest[row])
    z = (gauss(SIZE)[0][:, None] + 1) * ((end - low) / (high - low)) - 1
    return DensityPanels(row, low, end, from_values() @ polynomial.polyval(z, total, tensor=False))


def _on_lattice(density: Density, step: Array, first: Array, last: Array) -> DensityPanels:
    """Return the cells from `first` to `last` of each row; number k runs from k to k + 1 steps."""
    row, number = ranges(first - _NEIGHBOURS, last - first + 1 + 2 * _NEIGHBOURS)
    low, high = number * step[row], (number + 1) * step[row]
    sources = density.weights(np.zeros(row.size, dtype=int), low, high)  # cells × nodes
    kept = ((number >= first[row]) & (number <= last[row])).nonzero()[0]
    values = sum(sources[kept + offset] @ _gaussian(offset) for offset in range(-_NEIGHBOURS, _NEIGHBOURS + 1))
    return DensityPanels(
        row[kept], low[kept], high[kept], from_values() @ np.transpose(values) * (_STEP / step[row[kept]])
    )


@cache
def _gaussian(offset: int) -> Array:
    """Return the normal density from the nodes of a cell `offset` cells up to those of this one."""
    nodes = gauss(SIZE)[0] * _STEP / 2
    return np.exp(-((nodes[:, None] + offset * _STEP - nodes) ** 2) / 2) / sqrt(2 * pi)
