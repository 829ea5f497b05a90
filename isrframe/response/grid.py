"""Cells of energy on which a curve is a polynomial, to the accuracy that the result needs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from isrframe.core.arrays import Array, Function, Index, frozen
from isrframe.core.errors import InputError
from isrframe.models.base import Peaks
from isrframe.response.quadrature import CHUNK, slices
from isrframe.response.refine import Pieces, refine

SIZE = 16
"""Nodes per cell."""

_PROBES = 2**15

Floor = Callable[[Array, Array], Array | float]


class Grid(NamedTuple):
    """Cells, and how far the curve is from a polynomial on each."""

    edges: Array
    error: Array


def resolve(curve: Function, edges: Array, peaks: Peaks | None, floor: Floor, focus: Array) -> Grid:
    """Split the cells between `edges` until the curve is a polynomial on each.

    `floor(low, high)` is the error that does no harm in a cell. If `peaks` is None, the result is also compared
    with the curve at many energies, half of them across the range of `focus`, to find what hides between nodes.
    """
    low, high = edges[0], edges[-1]
    edges = _with_peaks(edges, () if peaks is None else peaks)
    probes = expected = np.empty(0)
    if peaks is None:
        probes = np.r_[np.linspace(low, high, _PROBES), np.linspace(focus.min(), focus.max(), _PROBES), focus]
        probes = np.sort(probes[(probes > low) & (probes < high)])
        expected = np.concatenate([curve(probes[part]) for part in slices(probes.size, 1)])
    for _ in range(8):
        pieces = refine(
            lambda _, energy: curve(energy),
            np.zeros(edges.size - 1, dtype=int),
            edges[:-1],
            edges[1:],
            size=SIZE,
            tolerance=1e-8,
            noise=4e-7,  # a curve in single precision
            floor=lambda _, start, end: floor(start, end),
        )
        grid = Grid(np.append(pieces.low, high), pieces.error)
        cell, miss = _missed(pieces, probes, expected)
        if not cell.size or not pieces.converged:
            break
        np.maximum.at(grid.error, cell[miss > 0], miss[miss > 0])
        order = np.lexsort((-miss, cell))
        worst = order[np.unique(cell[order], return_index=True)[1]]
        if not (worst := worst[miss[worst] > 0]).size:
            break
        edges = _with_peaks(grid.edges, [(energy, (high - low) / _PROBES / 16) for energy in probes[worst]])
    return grid


def _with_peaks(edges: Array, peaks: Peaks) -> Array:
    """Add edges that crowd towards each peak."""
    table = frozen(peaks, "peaks")
    if table.size and (table.ndim != 2 or table.shape[1] != 2 or not np.isfinite(table).all()):
        raise InputError(f"peaks must be a list of (mass, width) in GeV, as in [(3.0969, 92.6e-6)], not {peaks!r}.")
    added, span = [edges], edges[-1] - edges[0]
    for mass, width in table:
        steps = np.zeros(1)
        if (width := abs(width)) > 1e-13 * mass:
            steps = width / 4 * np.append(0, 2.4 ** np.arange(np.log(4 * span / width) / np.log(2.4)))
        added += [mass - steps, mass + steps]
    every = np.unique(np.concatenate(added))
    inner = every[(every > edges[0] * (1 + 1e-14)) & (every < edges[-1] * (1 - 1e-14))]
    return np.r_[edges[0], inner, edges[-1]]


def _missed(pieces: Pieces, probes: Array, expected: Array) -> tuple[Index, Array]:
    """Return each probe's cell, and by how much the polynomial misses it (0 if by no more than is known)."""
    cell = np.searchsorted(pieces.high, probes)
    t = (2 * probes - (pieces.low + pieces.high)[cell]) / (pieces.high - pieces.low)[cell]
    found = np.empty(probes.size)
    for part in slices(probes.size, 4, CHUNK):
        found[part] = legendre.legval(t[part], pieces.coefficients.take(cell[part], axis=1), tensor=False)
    miss = np.abs(found - expected)
    known = 100 * pieces.error + 3e-7 * np.abs(pieces.coefficients).sum(axis=0) + 1e-290
    return cell, np.where((miss > known[cell]) & (np.abs(t) < 1 - 1e-8), miss, 0.0)
