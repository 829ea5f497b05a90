"""The weight functions of points with an energy spread."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from isrframe.core.arrays import Array, Index
from isrframe.core.errors import InputError
from isrframe.response.profile import BeamSettings, Panels
from isrframe.response.quadrature import CHUNK, between, ladder, low_end_cuts, slices
from isrframe.response.radiation import Radiation
from isrframe.response.refine import Pieces, probe_points, refine
from isrframe.response.spread.convolution import Convolution
from isrframe.smearing.base import Smearing

_SIZE = 20  # coefficients per panel


@cache
def _to_powers() -> Array:
    return np.array([np.pad(legendre.leg2poly(np.eye(k + 1)[k]), (0, _SIZE - 1 - k)) for k in range(_SIZE)]).T


class SmearedWeights:
    """W_i is smooth, so the double integral is done once and kept as piecewise polynomials.

    Above the nominal energy W_i falls as the smearing's density does. The polynomials there hold the ratio of the
    two, which keeps the far tail right in relative terms: a narrow peak or a threshold may lie in it.
    """

    def __init__(self, radiation: Radiation, smearing: Smearing, points: BeamSettings, threshold: float) -> None:
        self.energy, self.smearing = points.energy, smearing
        edges = radiation.edges(points.energy[:1], points.point[:1]).size
        parts = slices(points.energy.size, (edges + 2) ** 2, 4 * CHUNK)  # each edge adds panels, and pieces to each
        found = [self._tabulate(Convolution(radiation, smearing, points.part(part)), threshold) for part in parts]
        row = np.concatenate([pieces.owner + part.start for pieces, part in zip(found, parts, strict=True)])
        low, high = np.concatenate([pieces.low for pieces in found]), np.concatenate([pieces.high for pieces in found])
        coefficients = np.concatenate([pieces.coefficients for pieces in found], axis=1)
        self.powers = _to_powers() @ coefficients
        self.middle, self.half = (low + high) / 2, (high - low) / 2
        self.in_tail = np.where(high <= 0, -1 / points.spread[row], 0.0)
        # A panel's polynomial is as hard to integrate as a singularity this near; with the envelope, as a nearer one.
        self.clearances = (high - low) / np.where(high <= 0, 10, 3)
        self.table = Panels(row, low, high, np.arange(row.size))

    def _envelope(self, t: Array) -> Array:
        return self.smearing(t) + 1e-30

    def _tabulate(self, convolution: Convolution, threshold: float) -> Pieces:
        energy, spread, edge = convolution.points.energy, convolution.points.spread, convolution.edges.nominal
        step, count = convolution.shape.step * spread[:, None], convolution.shape.steps
        # Near an edge the cuts lie on one lattice, so that the zones of neighbouring edges merge.
        centres = np.floor(np.column_stack([np.zeros(energy.size), edge]) / step)
        lattice = (centres[:, :, None] + np.arange(-count, count + 2)).reshape(energy.size, -1)
        top, deepest = -count * step, (energy - threshold)[:, None]
        far = ladder((count + 1) * step[:, 0], deepest[:, 0])
        cuts = np.concatenate([lattice * step, far, low_end_cuts(energy, threshold)], axis=1)
        ends = not convolution.radiation.smooth
        t = probe_points(_SIZE, ends)

        def values(row: Index, depth: Array) -> Array:
            in_tail = np.where(depth[0] < 0, -1 / spread[row], 0.0)
            return convolution(row, depth, t) / self._envelope(depth * in_tail)

        def floor(row: Index, low: Array, high: Array) -> Array:
            # What the smearing's finite reach, or the search for edges, leaves in doubt anyway.
            envelope = self._envelope(np.minimum(high, 0) / -spread[row])
            return (1e-10 / (high - low) if ends else 1e-14 / np.maximum(high, spread[row])) / envelope

        panels = between(np.minimum(np.maximum(cuts, top), deepest))
        limit = 20 * panels[0].size + 200 * energy.size
        pieces = refine(values, *panels, size=_SIZE, tolerance=1e-7, floor=floor, ends=ends, limit=limit)
        if not pieces.converged:
            raise InputError(
                "The integral over the energy spread does not converge. Check that the kernel and the efficiency "
                "declare all their breakpoints."
            )
        return pieces

    def panels(self, edges: Array, size: int) -> tuple[Panels, None]:
        return self.table, None

    def clearance(self, panels: Panels, which: Index, low: Array, high: Array) -> Array:
        return self.clearances[which]

    def density(self, key: Index, loss: Array) -> Array:
        t = (loss - self.middle[key]) / self.half[key]
        powers = self.powers.take(key, axis=1)
        values = t * powers[-1]
        for power in powers[-2:0:-1]:
            values += power
            values *= t
        values += powers[0]
        in_tail = self.in_tail[key]
        return values * self._envelope(loss * in_tail if in_tail.any() else np.zeros(1))
