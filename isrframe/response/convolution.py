"""The integral over the collision energy: W_i(E′) = ∫ dE G_i(E)·density(E − E′, E)."""

import numpy as np

from isrframe.arrays import Array, Index
from isrframe.response.distribution import distribution
from isrframe.response.quadrature import CHUNK, SOFT_END, between, gauss, lagrange, slices, soft_rule, spanning
from isrframe.response.radiation import Radiation
from isrframe.response.sharp import ladder
from isrframe.smearing.base import Smearing

_NODES = 12  # per piece of the loss
_STEP = 4.0  # the longest piece, in units of the spread


class Convolution:
    """Evaluates W_i at depths d = E_i − E′, given as nodes × panels.

    Far from every edge of the radiation density, the smearing's own Gauss rule does. Near one, the loss u is
    integrated piece by piece. A panel's nodes then share the pieces, and the kernel, which hardly changes across
    a panel, is evaluated at a few E′ only; what is left per node is the smearing's density.
    """

    def __init__(self, radiation: Radiation, smearing: Smearing, energy: Array, spread: Array, point: Index) -> None:
        self.radiation, self.smearing = radiation, smearing
        self.energy, self.spread, self.point = energy, spread, point
        self.rule = distribution(smearing)
        # Each edge lies at the loss `edge + drift·(E − E_i)`: exactly so for a fixed x or a fixed loss.
        self.edge = radiation.edges(energy, point)
        self.drift = (radiation.edges(energy + spread, point) - self.edge) / spread[:, None]
        self.margin = max(smearing.reach, 9.8) * spread

    def __call__(self, row: Index, depth: Array, t: Array) -> Array:
        """Return W at `depth`, which holds the same points t of [−1, 1] in every panel."""
        if not self.radiation.smooth:
            return self._one_by_one(row, depth)
        low, high = depth.min(axis=0), depth.max(axis=0)
        margin, edge = self.margin[row][:, None], self.edge[row]
        close = (edge > low[:, None] - margin) & (edge < high[:, None] + margin)
        near = close.any(axis=1) | (low < margin[:, 0])
        moving = (close & (np.abs(self.drift[row]) * (high - low)[:, None] > 2e-5 * edge)).any(axis=1)
        values = np.empty_like(depth)
        if (which := ~near).any():
            values[:, which] = self._far(row[which], depth[:, which])
        if (which := near & ~moving).any():
            values[:, which] = self._near(row[which], depth[:, which], t)
        if moving.any():
            values[:, moving] = self._one_by_one(row[moving], depth[:, moving])
        return values

    def _far(self, row: Index, depth: Array) -> Array:
        values = np.empty_like(depth)
        for part in slices(row.size, len(depth) * self.rule.nodes.size):
            rows = row[part]
            shift = (self.rule.nodes[:, None] * self.spread[rows])[:, None]
            density = self.radiation.density(depth[:, part] + shift, self.energy[rows] + shift, self.point[rows])
            values[:, part] = np.tensordot(self.rule.weights, density, 1)
        return values

    def _one_by_one(self, row: Index, depth: Array) -> Array:
        rows, flat = np.tile(row, len(depth)), depth.reshape(1, -1)
        parts = slices(rows.size, self.edge.shape[1] + 30, 16 * CHUNK)
        return np.concatenate([self._near(rows[p], flat[:, p], np.zeros(1)) for p in parts], 1).reshape(depth.shape)

    def _near(self, row: Index, depth: Array, t: Array) -> Array:
        spread, point = self.spread[row], self.point[row]
        low, high = depth.min(axis=0), depth.max(axis=0)
        middle, half = (low + high) / 2, (high - low) / (2 * max(t.max(), 0.5))
        after = self.energy[row] - middle  # E′ at the panel's centre
        # The kernel is singular at E′ = 0; that distance sets how many values of E′ give it to 1e-8.
        supports = min(t.size, int(np.log(1e-8) / np.log(np.max(half / after, initial=1e-9) / 2.5)) + 1)
        support = after - gauss(supports)[0][:, None] * half
        onto = lagrange(supports, t)
        offset = depth / spread

        def integrate(owner: Index, loss: Array, amplitude: Array) -> Array:
            smeared = self.smearing(loss / spread[owner] - offset[:, None, owner])
            return np.einsum("jnp,jnp->jp", smeared, np.tensordot(onto, amplitude, 1))

        def density(owner: Index, loss: Array) -> Array:
            energy = support[:, None, owner] + loss
            return self.radiation.density(np.broadcast_to(loss, energy.shape), energy, point[owner])

        owner, start, end, soft = self._pieces(row, low, high, after)
        values = np.zeros_like(depth)
        nodes, weights = gauss(_NODES)
        for part in slices(owner.size, _NODES * t.size, 4 * CHUNK):
            loss = spanning(nodes, start[part], end[part])
            amplitude = density(owner[part], loss) * (weights[:, None] * (end[part] - start[part]) / 2)
            panels, first = np.unique(owner[part], return_index=True)
            values[:, panels] += np.add.reduceat(integrate(owner[part], loss, amplitude), first, axis=1)
        nodes, weights = soft_rule()
        singular = soft.nonzero()[0]
        for part in slices(singular.size, nodes.size * t.size, 4 * CHUNK):
            panels = singular[part]
            loss = nodes[:, None] * soft[panels]
            values[:, panels] += integrate(panels, loss, density(panels, loss) * (weights[:, None] * soft[panels]))
            tiny = np.broadcast_to(SOFT_END * soft[panels], (supports, panels.size))
            softest = self.radiation.soft(tiny, support[:, panels], point[panels])
            values[:, panels] += (onto @ softest) * self.smearing(-offset[:, panels])
        return values / spread

    def _pieces(self, row: Index, low: Array, high: Array, after: Array) -> tuple[Index, Array, Array, Array]:
        """Return the pieces of the loss for each panel, and how far its singular end reaches (0: it has none)."""
        spread = self.spread[row]
        unit, window = self.rule.scale * spread, self.smearing.reach * spread
        edge, drift = self.edge[row], self.drift[row]
        edge = (edge - drift * ((low + high) / 2)[:, None]) / (1 - drift)
        edge[edge <= 0] = np.nan
        singular = low - window < unit
        soft = np.fmin.reduce(np.column_stack([edge, unit if self.radiation.smooth else 1e-6 * unit]), axis=1)
        even = np.where(singular, unit, low - window)
        start, end = np.where(singular, soft, even), np.maximum(high + window, unit)
        steps = np.arange(np.ceil(np.max((end - even) / (_STEP * unit))) + 1)
        graded = np.minimum(ladder(soft, unit), unit[:, None])
        cuts = np.concatenate([graded, even[:, None] + (_STEP * unit)[:, None] * steps, edge], axis=1)
        pieces = between(np.minimum(np.maximum(cuts, start[:, None]), end[:, None]))
        if not self.radiation.smooth:
            pieces = self.radiation.search(*pieces, after, self.point[row], after_radiation=True)
        return *pieces, soft * singular
