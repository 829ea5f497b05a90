"""The integral over the collision energy.

At the depth d = E_i − E′, with the spread σ, the smearing's density G and the radiation's density R:

    W_i(d) = ∫ du G((u − d)/σ)/σ · R(u, E′ + u)

Depths come as nodes × panels: the same points t of [−1, 1] in every panel. `row` names each panel's point.
"""

import numpy as np

from isrframe.core.arrays import Array, Index, Mask
from isrframe.response.profile import BeamSettings
from isrframe.response.quadrature import CHUNK, analysis, gauss, lagrange, legendre_rows, slices, spanning
from isrframe.response.radiation import Radiation
from isrframe.response.spread.distribution import Rule, distribution
from isrframe.response.spread.edges import MovingEdges
from isrframe.response.spread.loss_rule import LONGEST_PIECE, LossRule, supports_needed
from isrframe.smearing.base import Smearing

_REMOTE = 39.0  # spreads from the singularity, where three nodes miss 1/u by 3!/39⁶ = 2e-9
_TERMS = 23  # of the Legendre series that stands for G across one piece, also in its far tail
_ON_LATTICE = 1e-9  # rounding, in widths of a panel
_WORTH_SHARING = 2  # points for each energy that stands in for them
_SHARING_ERROR = 3e-8  # for the last Legendre coefficient across those energies
_CENTRAL_SUPPORTS = 4  # about as many as the central zone needs; it only sizes the chunks


class Convolution:
    """Evaluates W_i, each panel in the cheapest of four ways that is exact there.

    - `_far` from every edge of R, and from its singularity at u = 0: the smearing's own Gauss rule.
    - `_near` one: a rule in u, which all depths of a panel share.
    - `_central`, about d = 0: the same, but all points also share the values of G.
    - `_one_by_one`, where an edge moves too far across a panel or is not known: a rule in u for every depth.
    """

    def __init__(self, radiation: Radiation, smearing: Smearing, points: BeamSettings) -> None:
        self.radiation, self.smearing, self.points = radiation, smearing, points
        self.shape = distribution(smearing)
        self.edges = MovingEdges(radiation, points)
        self.rule = LossRule(radiation, points, self.edges, reach=smearing.reach, scale=self.shape.scale)
        self.lattice = np.arange(-self.shape.steps, self.shape.steps + 1)
        """The central panels: number k runs from k to k + 1 times `shape.step` spreads."""

    def __call__(self, row: Index, depth: Array, t: Array) -> Array:
        """Return W at `depth`, in the same shape."""
        if not self.radiation.smooth:
            return self._one_by_one(row, depth)
        low, high, spread = depth.min(axis=0), depth.max(axis=0), self.points.spread[row]
        margin = self.shape.margin * spread
        near_edge, steady = self.edges.surroundings(row, low, high, margin)
        central, number = self._on_lattice(row, middle=(low + high) / 2, width=(high - low) / t.max())
        near = (near_edge | (low < margin)) & ~central
        far = ~near & ~central
        remote = (low > _REMOTE * spread / self.shape.scale) & (not self.radiation.least_supports)

        values = np.empty_like(depth)
        if central.any():
            values[:, central] = self._central(row[central], number[central], t)
        if (which := far & ~remote).any():
            values[:, which] = self._far(row[which], depth[:, which], self.shape.fine_rule)
        if (which := far & remote).any():
            values[:, which] = self._far(row[which], depth[:, which], self.shape.coarse_rule)
        if (which := near & steady).any():
            values[:, which] = self._near(row[which], depth[:, which], t)
        if (which := near & ~steady).any():
            values[:, which] = self._one_by_one(row[which], depth[:, which])
        return values

    def _on_lattice(self, row: Index, middle: Array, width: Array) -> tuple[Mask, Index]:
        """Tell which panels are central ones of a point that `_central` can serve, and return their numbers."""
        spread = self.points.spread[row]
        step = self.shape.step * spread
        number = middle / step - 0.5
        whole_panel = (np.abs(width / step - 1) < _ON_LATTICE) & (np.abs(number - number.round()) < _ON_LATTICE)
        first, last = self.lattice[0] * step, (self.lattice[-1] + 1) * step
        _, steady = self.edges.surroundings(row, first, last, self.shape.margin * spread)
        few_supports = last < self.points.energy[row] / 4
        return whole_panel & (number < self.lattice[-1] + 0.5) & steady & few_supports, number.round().astype(int)

    def _far(self, row: Index, depth: Array, rule: Rule) -> Array:
        """W = Σ weight·R(d + σ·t, E_i + σ·t) over the rule's nodes t."""
        energy, spread, point = self.points
        values = np.empty_like(depth)
        for part in slices(row.size, len(depth) * rule.nodes.size):
            rows = row[part]
            shift = (rule.nodes[:, None] * spread[rows])[:, None]  # rule's nodes × 1 × panels
            density = self.radiation.density(depth[:, part] + shift, energy[rows] + shift, point[rows])
            values[:, part] = np.tensordot(rule.weights, density, 1)
        return values

    def _near(self, row: Index, depth: Array, t: Array) -> Array:
        """W = Σ amplitude·G((u − d)/σ)/σ over the nodes u, with the amplitude interpolated to each depth."""
        spread, values = self.points.spread[row], np.zeros_like(depth)
        offset = depth / spread
        across_range = t / t.max() if t.size > 1 else t  # the rule's range ends at the outermost depths
        pieces = self.rule.pieces(row, depth.min(axis=0), depth.max(axis=0), most_supports=t.size, cost=t.size)
        for owner, loss, at_supports in pieces:
            smeared = self.smearing(loss / spread[owner] - offset[:, None, owner])  # depths × nodes × pieces
            amplitude = np.tensordot(lagrange(len(at_supports), across_range), at_supports, 1)  # the same shape
            panels, first_piece = np.unique(owner, return_index=True)
            values[:, panels] += np.add.reduceat(np.einsum("dnp,dnp->dp", smeared, amplitude), first_piece, axis=1)
        return values / spread

    def _one_by_one(self, row: Index, depth: Array) -> Array:
        """Treat every depth as a panel of its own, of no width."""
        rows, flat = np.tile(row, len(depth)), depth.reshape(1, -1)
        cuts_per_depth = self.edges.nominal.shape[1] + 30  # the edges, and about thirty of the rule's own
        parts = slices(rows.size, cuts_per_depth, 16 * CHUNK)
        values = [self._near(rows[part], flat[:, part], np.zeros(1)) for part in parts]
        return np.concatenate(values, axis=1).reshape(depth.shape)

    def _central(self, row: Index, number: Index, t: Array) -> Array:
        """Tabulate W on the whole lattice of each point, and pick the panels that are asked for."""
        rows, row_of_panel = np.unique(row, return_inverse=True)
        offsets = ((self.lattice + (t[:, None] + 1) / 2) * self.shape.step).ravel()  # d/σ
        table = self._interpolated_table(rows, offsets)
        if table is None:
            table = self._table(rows, offsets)
        return table.reshape(t.size, self.lattice.size, rows.size)[:, number - self.lattice[0], row_of_panel]

    def _interpolated_table(self, rows: Index, offsets: Array) -> Array | None:
        """Return `_table` from a few energies, if the points differ in nothing else, and that is exact."""
        energy, spread, point = self.points.part(rows)
        middle, half = (energy.max() + energy.min()) / 2, np.ptp(energy) / 2
        count = supports_needed(half, middle) + 1
        alike = not (self.radiation.efficiency.differs_by_point or self.radiation.least_supports or np.ptp(spread))
        if not (alike and half and rows.size > _WORTH_SHARING * count):
            return None
        reach = offsets.max() * spread[0] + self.shape.margin * spread[0]
        if not self.edges.hold_still_between_points(rows, reach):
            return None
        few = BeamSettings(middle + half * gauss(count)[0], np.full(count, spread[0]), np.full(count, point[0]))
        values = Convolution(self.radiation, self.smearing, few)._table(np.arange(count), offsets)  # offsets × few
        if (np.abs(values @ analysis(count)[-1]) > _SHARING_ERROR * np.abs(values).max(axis=1)).any():
            return None
        return values @ lagrange(count, (energy - middle) / half).T

    def _table(self, rows: Index, offsets: Array) -> Array:
        """Return W = Σ series·moments, offsets × rows: G as a Legendre series on fixed cells of u/σ.

        In units of the spread, the depths and the cells are the same for every point, and so is the series.
        """
        low, high = offsets.min(), offsets.max()
        last_cut = (high + self.smearing.reach) / self.shape.scale + LONGEST_PIECE
        cells = np.append(0, np.arange(1, last_cut, LONGEST_PIECE)) * self.shape.scale  # as `LossRule` cuts

        moments = self._moments(rows, low, high, cells, most_supports=offsets.size)  # rows × cells × supports × terms
        nodes = spanning(gauss(_TERMS)[0], cells[:-1], cells[1:]).T
        series = self.smearing(nodes - offsets[:, None, None]) @ analysis(_TERMS).T  # offsets × cells × terms
        at_supports = np.tensordot(series, moments, ((1, 2), (1, 3)))  # offsets × rows × supports
        to_offsets = lagrange(moments.shape[2], (2 * offsets - low - high) / (high - low))  # offsets × supports
        return np.einsum("ors,os->or", at_supports, to_offsets) / self.points.spread[rows]

    def _moments(self, row: Index, low: float, high: float, cells: Array, most_supports: int) -> Array:
        """Return Σ amplitude·P_k over the nodes in each cell of u/σ: rows × cells × supports × terms."""
        spread, count = self.points.spread[row], cells.size - 1
        places, sums = [], []
        for owner, loss, amplitude in self.rule.pieces(
            row, low * spread, high * spread, most_supports, _CENTRAL_SUPPORTS
        ):
            scaled = loss / spread[owner]
            cell = cells.searchsorted(scaled[-1]) - 1  # a piece lies in one cell
            inside = (2 * scaled - cells[cell] - cells[cell + 1]) / np.diff(cells)[cell]
            polynomials = np.ascontiguousarray(legendre_rows(inside, _TERMS).T)  # pieces × nodes × terms
            per_piece = np.ascontiguousarray(amplitude.transpose(2, 0, 1)) @ polynomials  # pieces × supports × terms
            place, first_piece = np.unique(owner * count + cell, return_index=True)
            places.append(place)
            sums.append(np.add.reduceat(per_piece, first_piece))
        moments = np.zeros((row.size * count, *sums[0].shape[1:]))
        for place, total in zip(places, sums, strict=True):
            moments[place] += total
        return moments.reshape(row.size, count, -1, _TERMS)
