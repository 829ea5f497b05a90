"""The weight functions of points without an energy spread."""

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.response.profile import Panels, SoftRule
from isrframe.response.quadrature import RATIO, SOFT_END, between, ladder, low_end_cuts, soft_rule
from isrframe.response.radiation import Radiation


class SharpWeights:
    """W_i is the radiation density itself, singular at zero loss."""

    def __init__(self, radiation: Radiation, energy: Array, point: Index, threshold: float) -> None:
        self.radiation, self.energy, self.point = radiation, energy, point
        self.deepest = energy - threshold
        cuts = np.concatenate([radiation.edges(energy, point), low_end_cuts(energy, threshold)], axis=1)
        cuts[cuts <= 0] = np.nan
        self.cuts = cuts if radiation.smooth else self._searched(cuts)
        self.first_cut = np.fmin.reduce(self.cuts, axis=1)

    def _searched(self, declared: Array) -> Array:
        start = np.minimum(1e-11 * self.energy, self.deepest / 2)
        cuts = np.minimum(np.concatenate([declared, ladder(start, self.deepest)], axis=1), self.deepest[:, None])
        row, low, _ = self.radiation.search(*between(cuts), self.energy, self.point)
        column = np.arange(row.size) - np.searchsorted(row, row)
        found = np.full((self.energy.size, column.max() + 2), np.nan)
        found[row, column], found[row, -1] = low, self.deepest[row]
        return found

    def panels(self, edges: Array, size: int) -> tuple[Panels, SoftRule | None]:
        row = (self.energy > edges[0]).nonzero()[0]
        energy = self.energy[row]
        start = energy - edges[-1]
        samples = None
        if (inside := start <= 0).any():
            samples, start[inside] = self._soft(row[inside], edges, size)
        deepest = self.deepest[row]
        cuts = np.concatenate([ladder(start, energy - edges[0]), self.cuts[row]], axis=1)
        owner, low, high = between(np.minimum(np.maximum(cuts, start[:, None]), deepest[:, None]))
        row = row[owner]
        return Panels(row, low, high, row), samples

    def _soft(self, row: Index, edges: Array, size: int) -> tuple[SoftRule, Array]:
        """Return the rule for the singular end, and how far it reaches: over that, the polynomials barely bend."""
        energy, point = self.energy[row], self.point[row]
        above = edges.searchsorted(energy)
        reach = np.minimum(energy - edges[above - 1], (edges[above] - edges[above - 1]) / max(1, (size - 1) ** 2))
        reach = np.minimum(reach, np.minimum(self.first_cut[row], energy / 20))
        reach = np.minimum(reach, self.deepest[row])
        fraction, weights = soft_rule()
        loss, weight = np.zeros((2, fraction.size + 1, row.size))
        loss[1:] = fraction[:, None] * reach
        weight[0] = self.radiation.soft(SOFT_END * reach, energy, point)
        weight[1:] = self.radiation.density(loss[1:], energy, point) * (weights[:, None] * reach)
        return SoftRule(row, loss, weight), reach

    def clearance(self, panels: Panels, which: Index, low: Array, high: Array) -> Array:
        width = (panels.high - panels.low)[which]
        if not self.radiation.smooth:
            return width / (RATIO - 1)
        # Singular at both ends of the spectrum; and between close edges an efficiency may change by all its size.
        return np.minimum(np.minimum(low, self.energy[panels.row[which]] - high), 2 * width)

    def density(self, key: Index, loss: Array) -> Array:
        return self.radiation.density(loss, self.energy[key], self.point[key])
