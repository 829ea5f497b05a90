"""The response of published rows: a point is the curve's value, and a bin is its mean."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Function, Mask
from isrframe.core.notes import Note
from isrframe.data.published.joining import finest_step
from isrframe.data.scan import Scan
from isrframe.interpolators.base import Basis
from isrframe.response.quadrature import cell_nodes, gauss, lagrange, ranges, spanning
from isrframe.response.response import Cells, Doubt, Response


class Bins(NamedTuple):
    """Ranges of the energy in GeV. A point is a bin without width."""

    low: Array
    high: Array
    in_s: Mask

    @classmethod
    def of(cls, rows: Scan) -> Bins:
        """Return those of published rows."""
        return cls(*rows.bin_edges, rows.bin_in_s.astype(bool))

    def weights(self, edges: Array, size: int) -> Array:
        """Return bins × nodes weights, exact for polynomials of `size` coefficients on the cells, and zero outside."""
        first = edges.searchsorted(self.low, "left") - 1
        count = np.minimum(edges.searchsorted(self.high, "left"), edges.size - 1) - np.maximum(first, 0)
        row, cell = ranges(np.maximum(first, 0), np.maximum(count, 0))
        start, end = np.maximum(self.low[row], edges[cell]), np.minimum(self.high[row], edges[cell + 1])

        t, rule = gauss(size // 2 + 1)
        energy = spanning(t, start, end)  # nodes × pieces
        width, centre = (self.high - self.low)[row], (self.high + self.low)[row] / 2
        share = np.divide(end - start, width, out=np.ones(row.size), where=width > 0)
        weight = rule[:, None] / 2 * share * np.where(self.in_s[row], energy / centre, 1.0)

        inside = (2 * energy - edges[cell] - edges[cell + 1]) / np.diff(edges)[cell]
        result = np.zeros((self.low.size, edges.size - 1, size))
        result[row, cell] = np.einsum("np,npk->pk", weight, lagrange(size, inside.ravel()).reshape(*inside.shape, size))
        return result.reshape(self.low.size, (edges.size - 1) * size)

    def means(self, functions: Function, edges: Array, size: int) -> Array:
        """Return the means of functions that are such polynomials."""
        return self.weights(edges, size) @ functions(cell_nodes(edges, size))


@dataclass(frozen=True, eq=False)
class WithPublished(Response):
    """A response in which some rows, or all, are published values. Those of a scan come first among the `rows`."""

    rows: Scan = field(kw_only=True)
    """Says which rows are published, and their bins."""
    of_scan: Response = field(kw_only=True)
    """Any response of the scan's points. It says how they are integrated; the other fields here say where."""

    @classmethod
    def of(cls, response: Response, rows: Scan) -> WithPublished:
        """Return the response of these rows, given that of the scan's points among them."""
        spread = np.zeros(len(rows))
        spread[: response.spread.size] = response.spread
        places = rows.energy, spread, np.arange(len(rows))
        return cls(
            response.radiation,
            response.smearing,
            *places,
            response.threshold,
            response.mass_cut,
            rows=rows,
            of_scan=response,
        )

    @cached_property
    def is_published(self) -> Mask:
        return self.rows.is_published.astype(bool)[self.point]

    @cached_property
    def radiative(self) -> Response | None:
        if not (own := ~self.is_published).any():
            return None
        return replace(
            self.of_scan,
            radiation=self.radiation,
            energy=self.energy[own],
            spread=self.spread[own],
            point=self.point[own],
            threshold=self.threshold,
            mass_cut=self.mass_cut,
        )

    @cached_property
    def _bins(self) -> Bins:
        energy, point = self.energy[self.is_published], self.point[self.is_published]
        rows = self.rows
        return Bins(energy - rows.bin_below[point], energy + rows.bin_above[point], rows.bin_in_s.astype(bool)[point])

    def _joined(self, of_scan: Callable[[Response], Array], published: Array) -> Array:
        """Return what the scan's own response gives for its rows, and the published rows, in their common order."""
        if self.radiative is None:
            return published
        both = np.empty((self.energy.size, *published.shape[1:]))
        both[~self.is_published], both[self.is_published] = of_scan(self.radiative), published
        return both

    @cached_property
    def highest(self) -> Array:
        return self._joined(lambda scan: scan.highest, self._bins.high)

    @cached_property
    def resolution(self) -> Array:
        """For a bin it is the standard deviation of the energy. Where sets overlap, the densest one gives it."""
        published = self.rows.taken(np.flatnonzero(self.rows.is_published))
        length = published.bin_below + published.bin_above
        if np.ptp(published.season):
            step = finest_step(published)
            length = np.where(np.isfinite(step), np.minimum(np.where(length > 0, length, step), step), length)
        own = self.point[self.is_published] - (len(self.rows) - len(published))
        return self._joined(lambda scan: scan.resolution, length[own] / 12**0.5)

    @property
    def _core(self) -> tuple[Array, Array]:
        low = self._bins.low
        return self._joined(lambda scan: scan._core[0], low), self._joined(lambda scan: scan._core[1], 0 * low)

    @cached_property
    def notes(self) -> list[Note]:
        return [] if self.radiative is None else self.radiative.notes

    def far_density(self, after: Array) -> Array:
        return self._joined(lambda scan: scan.far_density(after).T, np.zeros((self._bins.low.size, after.size))).T

    def weights(self, edges: Array, size: int, like: Function) -> Array:
        return self._joined(lambda scan: scan.weights(edges, size, like), self._bins.weights(edges, size))

    def checked_weights(self, edges: Array, size: int, like: Function) -> tuple[Array, Doubt | None]:
        if self.radiative is None:
            return self.weights(edges, size, like), None
        matrix, doubt = self.radiative.checked_weights(edges, size, like)
        weights = self._joined(lambda _: matrix, self._bins.weights(edges, size))
        return weights, None if doubt is None else partial(_at_all_rows, doubt, ~self.is_published)

    def _blocks(self, edges: Array, size: int, like: Function) -> Iterator[tuple[slice, Array, Array]]:
        if self.radiative is None:
            yield from super()._blocks(edges, size, like)
            return
        for cells, nodes, block in self.radiative._blocks(edges, size, like):
            both = np.empty((self.energy.size, nodes.size))
            both[~self.is_published] = block
            both[self.is_published] = self._bins.weights(edges[cells.start : cells.stop + 1], size)
            yield cells, nodes, both

    def matrix(self, basis: Basis, cells: Cells) -> Array:
        return self._joined(lambda scan: scan.matrix(basis, cells), self._bins.means(basis, cells.edges, cells.size))


def _at_all_rows(doubt: Doubt, is_doubted: Mask, values: Array) -> Array:
    every = np.zeros(is_doubted.size)
    every[is_doubted] = doubt(values)
    return every
