"""Finding the edges that a kernel or an efficiency has not declared, once per point.

Under an energy spread, searching for edges inside every inner integral is a hundred times slower than knowing them.
Most functions have none, or have them at a fixed x or a fixed loss. Where a survey confirms that, the fast path holds.
"""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, Index, Mask
from isrframe.response.quadrature import analysis, between, ladder, legendre_rows, slices, spanning
from isrframe.response.radiation import Radiation
from isrframe.response.refine import Pieces, probe_points, refine

_ENERGIES = 11  # across the range that the integration visits
_SUPPORTS = 7
_SIZE = 14
_MOST_EDGES = 200

# How a user's function says that it is not defined at an argument: SciPy's interpolators, a look-up, an assertion.
_OUT_OF_RANGE = (ValueError, ArithmeticError, LookupError, AssertionError, RuntimeError)


class _NotSurveyable(Exception):
    """These points take the slow path. It stays nearer to their energies, and reports any error that it meets."""


@dataclass(frozen=True, eq=False)
class RadiationWithEdges(Radiation):
    """Radiation with the edges that were found: for each point, straight lines of the loss against the energy."""

    offset: Array
    slope: Array

    smooth = True
    least_supports = _SUPPORTS

    def edges(self, energy: Array, point: Index) -> Array:
        found = self.offset[point] + self.slope[point] * energy[:, None]
        return np.concatenate([super().edges(energy, point), found], axis=1)


def survey(
    radiation: Radiation, energy: Array, margin: Array, point: Index, threshold: float
) -> tuple[RadiationWithEdges, Mask]:
    """Return the radiation with its edges, and the points at which it is smooth between them.

    `margin` is how far the smearing reaches from each energy.
    """
    lines = np.full((2, point.max() + 1, _MOST_EDGES), np.nan)
    smooth = np.zeros(energy.size, dtype=bool)
    usable = (energy > 4 * margin).nonzero()[0]
    for part in slices(usable.size, 1, 25):
        rows = usable[part]
        try:
            found, smooth[rows] = _Survey(radiation, energy[rows], margin[rows], point[rows], threshold).run()
        except _NotSurveyable:
            continue
        lines[:, point[rows]] = np.where(smooth[rows, None], found, np.nan)
    return RadiationWithEdges(
        radiation.kernel, radiation.efficiency, *lines[:, :, np.isfinite(lines[0]).any(axis=0)]
    ), smooth


class _Survey:
    """Works in the fraction of the energy that is lost, so that one set of cuts serves all energies."""

    def __init__(self, radiation: Radiation, energy: Array, margin: Array, point: Index, threshold: float) -> None:
        self.radiation, self.energy, self.point = radiation, energy, point
        self.energies = spanning(probe_points(_ENERGIES, True), energy - 2 * margin, energy + 4 * margin)
        self.deepest = (1 - threshold / (energy + 4 * margin))[:, None]

    def values(self, lost: Array, energy: Array, row: Index) -> Array:
        """Return the factors that have not promised to be smooth."""
        kernel, efficiency, x = self.radiation.kernel, self.radiation.efficiency, lost * (2 - lost)
        point = self.point[row]
        try:
            values = np.ones(x.shape) if kernel.smooth else x * kernel(x, energy * energy)
            return values if efficiency.smooth else values * efficiency(x, energy, point)
        except _OUT_OF_RANGE as error:
            raise _NotSurveyable from error

    def pieces(self, energy: Array, known: Array, tolerance: float, limit: int) -> Pieces:
        """Refine each row at its energy, starting from the declared edges and the `known` losses."""
        edges = np.concatenate([self.radiation.edges(energy, self.point), known], axis=1) / energy[:, None]
        graded = np.append(ladder(1e-11, 1.0), 1 - ladder(1e-6, 0.25))
        cuts = np.concatenate([edges, np.tile(graded, (energy.size, 1))], axis=1).clip(1e-11, self.deepest)
        return refine(
            lambda row, lost: self.values(lost, energy[row], row),
            *between(cuts),
            size=_SIZE,
            tolerance=tolerance,
            floor=lambda row, low, high: 1e-13,
            limit=limit,
        )

    def edges(self, energy: Array) -> Array:
        """Return the losses on which the bisection closes in: the shortest piece of each run of short ones."""
        pieces = self.pieces(energy, np.empty((energy.size, 0)), 1e-7, 100 * _MOST_EDGES)
        width = (pieces.high - pieces.low) / pieces.high
        short = (width < 1e-4).nonzero()[0]
        run = np.cumsum(np.diff(short, prepend=-2) > 1)
        order = np.lexsort((width[short], run))
        best = short[order[np.unique(run[order], return_index=True)[1]]]
        row = pieces.owner[best]
        if np.bincount(row, minlength=1).max() > _MOST_EDGES:
            raise _NotSurveyable
        found = np.full((energy.size, _MOST_EDGES), np.nan)
        found[row, np.arange(row.size) - row.searchsorted(row)] = (pieces.low + pieces.high)[best] / 2 * energy[row]
        return found

    def run(self) -> tuple[Array, Mask]:
        """Return the lines' offsets and slopes, and the rows at which they explain all that is not smooth."""
        first, last = self.energies[-2:]
        lower = self.edges(first)
        slope = (self.edges(last) - lower) / (last - first)[:, None]
        offset = lower - slope * first[:, None]
        smooth = np.ones(self.energy.size, dtype=bool)
        used = np.isfinite(slope).any(axis=0)
        swept = offset[:, used] / self.energies[:, :, None] + slope[:, used]
        for energy, edges in zip(self.energies, swept, strict=True):
            pieces = self.pieces(energy, edges * energy[:, None], 2e-7, 0)
            smooth[pieces.owner[pieces.error > 2e-7 * np.abs(pieces.coefficients).sum(axis=0) + 1e-13]] = False

        # Along the energy too, at each x that no edge passes over.
        declared = np.array([self.radiation.edges(energy, self.point) / energy[:, None] for energy in self.energies])
        swept = np.concatenate([swept, declared], axis=2)[:, pieces.owner]
        lost = spanning(probe_points(4, False), pieces.low, pieces.high)
        clear = ~((lost[..., None] > swept.min(axis=0)) & (lost[..., None] < swept.max(axis=0))).any(axis=2)
        energies = self.energies[:, None, pieces.owner]
        values = self.values(np.broadcast_to(lost, (len(energies), *lost.shape)), energies, pieces.owner)
        fit = legendre_rows(probe_points(_ENERGIES, True), _SUPPORTS).T @ analysis(_ENERGIES)[:_SUPPORTS]
        miss = np.tensordot(fit, values[:_ENERGIES], 1) - values
        rough = clear & (np.abs(miss).max(axis=0) > 1e-7 * np.abs(values).max(axis=0) + 1e-13)
        smooth[pieces.owner[rough.any(axis=0)]] = False
        return np.array([offset, slope]), smooth
