"""The integral over the collision energy: W_i(E′) = ∫ dE G_i(E)·density(E − E′, E)."""

from collections.abc import Iterator

import numpy as np

from isrframe.ground.arrays import Array, Index, Mask, ratio
from isrframe.response.distribution import distribution
from isrframe.response.quadrature import (
    CHUNK,
    SOFT_END,
    analysis,
    between,
    gauss,
    ladder,
    lagrange,
    legendre_rows,
    slices,
    soft_rule,
    spanning,
)
from isrframe.response.radiation import Radiation
from isrframe.smearing.base import Smearing

_NODES = 12  # per piece of the loss
_PIECE = 4.0  # the longest piece, in units of the spread
_DEGREE = 22  # of the polynomial that stands for the smearing's density on such a piece


class Convolution:
    """Evaluates W_i at depths d = E_i − E′, given as nodes × panels.

    Far from every edge of the radiation density, the smearing's own Gauss rule does. Near one, the loss u is
    integrated piece by piece. Neighbouring depths then share the pieces, and the kernel, which hardly changes
    between them, is evaluated at a few E′ only. The panels about zero depth, which every point has, are the same
    for all points in units of the spread, so that they share the values of the smearing's density as well.
    """

    def __init__(self, radiation: Radiation, smearing: Smearing, energy: Array, spread: Array, point: Index) -> None:
        self.radiation, self.smearing = radiation, smearing
        self.energy, self.spread, self.point = energy, spread, point
        self.shape = distribution(smearing)
        # Each edge lies at the loss `edge + drift·(E − E_i)`: exactly so for a fixed x or a fixed loss.
        self.edge = edge = radiation.edges(energy, point)
        self.drift = (radiation.edges(energy + spread, point) - edge) / spread[:, None]
        # The relative error, per GeV of depth, of holding an edge still: its drift times the step that it makes.
        beside = np.where(edge > 0, edge, energy[:, None] / 2) * np.array([1 - 1e-7, 1 + 1e-7])[:, None, None]
        sides = np.abs(radiation.density(beside, energy[:, None], point[:, None]))
        self.unrest = np.abs(self.drift) / edge * (ratio(np.ptp(sides, axis=0), sides.max(axis=0), 0.0) + 3e-4)

    def __call__(self, row: Index, depth: Array, t: Array) -> Array:
        """Return W at `depth`, which holds the same points t of [−1, 1] in every panel."""
        if not self.radiation.smooth:
            return self._one_by_one(row, depth)
        low, high, spread = depth.min(axis=0), depth.max(axis=0), self.spread[row]
        width, place = (high - low) / t.max(), (low + high) / 2 / (self.shape.step * spread) - 0.5
        near, steady = self._surroundings(row, low, high)
        first, last = -self.shape.steps, self.shape.steps + 1
        ends = first * self.shape.step * spread, last * self.shape.step * spread
        central = (np.abs(width / (self.shape.step * spread) - 1) < 1e-9) & (np.abs(place - place.round()) < 1e-9)
        central &= (place < last - 0.5) & self._surroundings(row, *ends)[1] & (ends[1] < self.energy[row] / 4)
        values = np.empty_like(depth)
        if central.any():
            rows, which = np.unique(row[central], return_inverse=True)
            offsets = (np.arange(first, last) + (t[:, None] + 1) / 2) * self.shape.step
            table = self._central(rows, offsets.ravel()).reshape(t.size, last - first, -1)
            values[:, central] = table[:, place[central].round().astype(int) - first, which]
        remote = (low > 39 * spread / self.shape.scale) & (not self.radiation.least_supports)
        for rule, which in zip(self.shape.rules, (~remote, remote), strict=True):
            if (which := which & ~near & ~central).any():
                values[:, which] = self._far(row[which], depth[:, which], *rule)
        if (which := near & steady & ~central).any():
            values[:, which] = self._near(row[which], depth[:, which], t)
        if (which := near & ~steady & ~central).any():
            values[:, which] = self._one_by_one(row[which], depth[:, which])
        return values

    def _surroundings(self, row: Index, low: Array, high: Array) -> tuple[Mask, Mask]:
        """Tell for ranges of depth whether an edge is in reach, and whether all in reach can be held still."""
        margin, edge = self.shape.margin * self.spread[row], self.edge[row]
        close = (edge > (low - margin)[:, None]) & (edge < (high + margin)[:, None])
        restless = close & (self.unrest[row] * (high - low)[:, None] > 3e-7)
        return close.any(axis=1) | (low < margin), restless.sum(axis=1) == 0

    def _far(self, row: Index, depth: Array, nodes: Array, weights: Array) -> Array:
        values = np.empty_like(depth)
        for part in slices(row.size, len(depth) * nodes.size):
            rows = row[part]
            shift = (nodes[:, None] * self.spread[rows])[:, None]
            density = self.radiation.density(depth[:, part] + shift, self.energy[rows] + shift, self.point[rows])
            values[:, part] = np.tensordot(weights, density, 1)
        return values

    def _one_by_one(self, row: Index, depth: Array) -> Array:
        rows, flat = np.tile(row, len(depth)), depth.reshape(1, -1)
        parts = slices(rows.size, self.edge.shape[1] + 30, 16 * CHUNK)
        return np.concatenate([self._near(rows[p], flat[:, p], np.zeros(1)) for p in parts], 1).reshape(depth.shape)

    def _near(self, row: Index, depth: Array, t: Array) -> Array:
        spread, values = self.spread[row], np.zeros_like(depth)
        offset = depth / spread
        for owner, loss, amplitude in self._rule(row, depth.min(axis=0), depth.max(axis=0), t.size, t.size):
            smeared = self.smearing(loss / spread[owner] - offset[:, None, owner])
            amplitude = np.tensordot(lagrange(len(amplitude), t / max(t.max(), 0.5)), amplitude, 1)
            panels, first = np.unique(owner, return_index=True)
            values[:, panels] += np.add.reduceat(np.einsum("jnp,jnp->jp", smeared, amplitude), first, axis=1)
        return values / spread

    def _central(self, row: Index, offsets: Array) -> Array:
        """Return W at the same depths/spread for all rows, from Legendre moments of the loss on fixed cells."""
        spread, low, high = self.spread[row], offsets.min(), offsets.max()
        cells = np.append(0, np.arange(1, (high + self.smearing.reach) / self.shape.scale + _PIECE, _PIECE))
        cells *= self.shape.scale
        moments: Array = np.zeros(0)
        for owner, loss, amplitude in self._rule(row, low * spread, high * spread, offsets.size, 4):
            loss = loss / spread[owner]
            cell = cells.searchsorted(loss[-1]) - 1
            polynomials = legendre_rows((2 * loss - cells[cell] - cells[cell + 1]) / np.diff(cells)[cell], _DEGREE + 1)
            if not moments.size:
                moments = np.zeros((row.size * (cells.size - 1), len(amplitude), _DEGREE + 1))
            places, first = np.unique(owner * (cells.size - 1) + cell, return_index=True)
            pieces = np.ascontiguousarray(amplitude.transpose(2, 0, 1)) @ np.ascontiguousarray(polynomials.T)
            moments[places] += np.add.reduceat(pieces, first)
        nodes = spanning(gauss(_DEGREE + 1)[0], cells[:-1], cells[1:]).T
        series = self.smearing(nodes - offsets[:, None, None]) @ analysis(_DEGREE + 1).T
        at_supports = np.tensordot(series, moments.reshape(row.size, cells.size - 1, -1, _DEGREE + 1), ((1, 2), (1, 3)))
        onto = lagrange(moments.shape[1], (2 * offsets - low - high) / (high - low))
        return np.einsum("jrm,jm->jr", at_supports, onto) / spread

    def _rule(self, row: Index, low: Array, high: Array, most: int, cost: int) -> Iterator[tuple[Index, Array, Array]]:
        """Yield a rule in the loss for each range of depth: owners, losses, and weights times the density.

        The last are supports × nodes × pieces, at up to `most` Gauss nodes across the range.
        """
        point, half, after = self.point[row], (high - low) / 2, self.energy[row] - (low + high) / 2
        # The kernel is singular at E′ = 0; that distance sets how many values of E′ give it to 1e-8.
        supports = int(np.log(1e-8) / np.log(np.max(half / after, initial=1e-9) / 2.5)) + 1
        supports = min(most, max(supports, self.radiation.least_supports))
        support = (after - gauss(supports)[0][:, None] * half)[:, None]

        def density(owner: Index, loss: Array) -> Array:
            return self.radiation.density(loss, support[:, :, owner] + loss, point[owner])

        owner, start, end, soft = self._pieces(row, low, high, after)
        nodes, weights = gauss(_NODES)
        for part in slices(owner.size, _NODES * cost, CHUNK * (1 + cost // 8)):
            loss, length = spanning(nodes, start[part], end[part]), end[part] - start[part]
            yield owner[part], loss, density(owner[part], loss) * (weights[:, None] * length / 2)
        nodes, weights = soft_rule()
        singular = soft.nonzero()[0]
        for part in slices(singular.size, nodes.size * cost, CHUNK * (1 + cost // 8)):
            owner = singular[part]
            loss = np.append(0, nodes)[:, None] * soft[owner]
            softest = self.radiation.soft(SOFT_END * soft[owner], support[:, :, owner], point[owner])
            yield owner, loss, np.concatenate([softest, density(owner, loss[1:]) * (weights[:, None] * soft[owner])], 1)

    def _pieces(self, row: Index, low: Array, high: Array, after: Array) -> tuple[Index, Array, Array, Array]:
        """Return the pieces of the loss for each range, and how far its singular end reaches (0: it has none)."""
        spread = self.spread[row]
        unit, window = self.shape.scale * spread, self.smearing.reach * spread
        edge, drift = self.edge[row], self.drift[row]
        edge = (edge - drift * ((low + high) / 2)[:, None]) / (1 - drift)
        edge[edge <= 0] = np.nan
        singular = low - window < unit
        soft = np.fmin.reduce(np.column_stack([edge, unit if self.radiation.smooth else 1e-6 * unit]), axis=1)
        even = np.where(singular, unit, low - window)
        # Far above the nominal energy only the tail of the smearing is left, and it still needs room to fall.
        start, end = np.where(singular, soft, even), np.maximum(high + window, (1 + _PIECE) * unit)
        steps = np.arange(np.ceil(np.max((end - even) / (_PIECE * unit))) + 1)
        graded = np.minimum(ladder(soft, unit), unit[:, None])
        cuts = np.concatenate([graded, even[:, None] + (_PIECE * unit)[:, None] * steps, edge], axis=1)
        pieces = between(np.minimum(np.maximum(cuts, start[:, None]), end[:, None]))
        if not self.radiation.smooth:
            pieces = self.radiation.search(*pieces, after, self.point[row], after_radiation=True)
        return *pieces, soft * singular
