"""The linear map from a Born cross section to the visible one at a scan's points."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Function, Index, Mask, sample
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.efficiencies.base import Efficiency
from isrframe.interpolators.base import Basis
from isrframe.kernels.base import Kernel
from isrframe.models.base import Peaks
from isrframe.response.grid import SIZE, Grid, resolve
from isrframe.response.profile import BeamSettings, WeightFunctions
from isrframe.response.quadrature import cell_nodes, keep_heap, lagrange, slices
from isrframe.response.radiation import Radiation
from isrframe.response.sharp import SharpWeights
from isrframe.response.spread.distribution import distribution
from isrframe.response.spread.smeared import SmearedWeights
from isrframe.response.spread.survey import survey
from isrframe.response.weights import weights
from isrframe.smearing.base import Smearing

ACCURACY = 1e-6
"""The relative error of a fold beyond which it carries a note."""

_KEPT_BEAMS = 200
_BLOCK = 110  # cells at a time: memory stays that of the matrix, and far rows see the whole block as one panel


Doubt = Callable[[Array], Array | float]
"""From a curve's values at the nodes to a bound on the error of each point's fold."""


class Cells(NamedTuple):
    """Edges between which a basis is a polynomial of `size` coefficients, and a note if it is not quite."""

    edges: Array
    size: int
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Response:
    """The forward integral at the given energies; `point` is each one's row in the scan."""

    radiation: Radiation
    smearing: Smearing
    energy: Array
    spread: Array
    point: Index
    threshold: float
    mass_cut: float = 0.0

    @property
    def least_mass(self) -> float:
        """The lower limit of the integral over E′."""
        return max(self.threshold, self.mass_cut)

    @property
    def is_cut(self) -> bool:
        """Whether the selection cuts on the mass or on the radiation."""
        return self.mass_cut > 0 or bool((self.radiation.efficiency.largest_x(self.energy) < 1).any())

    @property
    def is_published(self) -> Mask:
        """Which rows are published Born values, on which no radiation acts."""
        return np.zeros(self.energy.size, dtype=bool)

    @property
    def radiative(self) -> Response | None:
        """The response of the other rows, if there are any."""
        return self

    @cached_property
    def highest(self) -> Array:
        """The highest collision energy that each point reaches."""
        return self.energy + self.smearing.reach * self.spread

    @property
    def resolution(self) -> Array:
        """The width in GeV within which each point cannot tell energies apart."""
        return self.spread

    @property
    def _core(self) -> tuple[Array, Array]:
        """The energy below which only radiation reaches, and the finest structure that the smearing leaves."""
        return 2 * self.energy - self.highest, self.spread * bool(self.smearing.reach)

    def far_density(self, after: Array) -> Array:
        """Return about W at some energies after radiation, which lie well below the points: energies × points."""
        energy = np.maximum(self.energy, self.energy[self.energy > after.max()].min())
        return self.radiation.density(energy - after[:, None], energy, self.point)

    @cached_property
    def _profiles(self) -> list[tuple[Index, WeightFunctions]]:
        keep_heap()
        wide = self.highest > self.energy * (1 + 1e-13)
        profiles: list[tuple[Index, WeightFunctions]] = []
        if (row := (~wide & (self.energy > self.least_mass)).nonzero()[0]).size:
            profiles.append((row, SharpWeights(self.radiation, self.energy[row], self.point[row], self.least_mass)))
        row = (wide & (self.highest > self.least_mass)).nonzero()[0]
        groups = [(row, self.radiation)]
        if row.size and not self.radiation.smooth:
            margin = distribution(self.smearing).margin * self.spread[row]
            surveyed, smooth = survey(self.radiation, self.energy[row], margin, self.point[row], self.least_mass)
            groups = [(row[smooth], surveyed), (row[~smooth], self.radiation)]
        for row, radiation in groups:
            if row.size:
                points = BeamSettings(self.energy[row], self.spread[row], self.point[row])
                profiles.append((row, SmearedWeights(radiation, self.smearing, points, self.least_mass)))
        return profiles

    @cached_property
    def notes(self) -> list[Note]:
        """A note if the kernel is of fixed order, and the points resolve losses so small that it fails there."""
        kernel, s = self.radiation.kernel, self.energy**2
        if (kernel.soft_integral(np.full(1, 1e-30), s[:1]) >= 0).all():
            return []
        gaps = np.diff(np.unique(np.append(self.energy, self.threshold)))
        finest = max(float(np.quantile(gaps, 0.25)) if gaps.size else 0.0, self.resolution.min())
        finest = np.minimum(finest, np.maximum(self.energy - self.threshold, self.resolution))
        if (kernel.soft_integral(2 * finest / self.energy + 1e-30, s) > 0.3).all():
            return []
        return [
            Note(
                f"{type(kernel).__name__} is not exponentiated, and fails for structure as fine as this scan's "
                f"{1e3 * finest.min():.2g} MeV. Use an exponentiated kernel.",
                code="fixed-order-kernel",
            )
        ]

    @cached_property
    def _moved(self) -> dict[bytes, Response]:
        return {}

    def moved(self, shift: Array, log_spread: Array) -> Response:
        """Return the response with each point's energy shifted and its spread scaled. It is kept for the next fit."""
        key = (shift + 0.0).tobytes() + (log_spread + 0.0).tobytes()
        if (found := self._moved.get(key)) is None:
            if len(self._moved) > _KEPT_BEAMS:
                self._moved.clear()
            found = replace(self, energy=self.energy + shift, spread=self.spread * np.exp(log_spread))
            self._moved[key] = found
        return found

    def radiating(self, *, kernel: Kernel | None = None, efficiency: Efficiency | None = None) -> Response:
        """Return the response with another kernel or efficiency."""
        own = self.radiation
        return replace(self, radiation=Radiation(kernel or own.kernel, efficiency or own.efficiency))

    def weights(self, edges: Array, size: int, like: Function) -> Array:
        """Return points × nodes weights for the values at `cell_nodes(edges, size)`.

        Here they are exact for any values. Under a spectrum they serve curves that are as smooth as `like`.
        """
        if self._profiles and self._profiles[0][0].size == self.energy.size:
            result = weights(self._profiles[0][1], edges, size)
        else:
            result = np.zeros((self.energy.size, (edges.size - 1) * size))
            for row, profile in self._profiles:
                result[row] = weights(profile, edges, size)
        if not np.isfinite(result.sum()):
            raise InputError(
                f"{type(self.radiation.kernel).__name__} is not finite for the point at "
                f"{self.energy[np.isfinite(result).all(axis=1).argmin()]:.6g} GeV. Check its density and soft_integral."
            )
        return result

    def checked_weights(self, edges: Array, size: int, like: Function) -> tuple[Array, Doubt | None]:
        """Return `weights`, and a test of whether they serve other values, if they need one."""
        return self.weights(edges, size, like), None

    def weights_times(
        self, shape: Function, peaks: Peaks | None, edges: Array, size: int, like: Function
    ) -> tuple[Array, Array]:
        """Return finer edges that resolve a shape, and the `weights` of that shape times polynomials on the cells."""
        finer = np.union1d(edges, self.grid(shape, peaks, edges).edges)
        result = np.zeros((self.energy.size, edges.size - 1, size))
        for _, nodes, block in self._blocks(finer, SIZE, lambda energy: shape(energy) * like(energy)):
            cell = (edges.searchsorted(nodes) - 1).clip(0, edges.size - 2)
            inside = (2 * nodes - edges[cell] - edges[cell + 1]) / np.diff(edges)[cell]
            to_coarse = shape(nodes)[:, None] * lagrange(size, inside)  # fine nodes × size
            for one in np.unique(cell):
                result[:, one] += block[:, cell == one] @ to_coarse[cell == one]
        return finer, result.reshape(self.energy.size, -1)

    def _blocks(self, edges: Array, size: int, like: Function) -> Iterator[tuple[slice, Array, Array]]:
        """Yield some cells, their nodes and their weights, until all cells have had their turn."""
        for cells in slices(edges.size - 1, 1, max(_BLOCK, 10000 // self.energy.size)):
            block = edges[cells.start : cells.stop + 1]
            yield cells, cell_nodes(block, size), self.weights(block, size, like)

    def grid(self, curve: Function, peaks: Peaks | None, edges: Array | None = None) -> Grid:
        """Return cells, from the threshold up, on which the curve is resolved as well as these points need."""
        if edges is None:
            edges = np.linspace(self.threshold, self.highest.max(), 3)
        order = self.highest.argsort()
        highest, (core, finest) = self.highest[order], self._core
        seen = np.maximum(self.energy[order], self.threshold + self.resolution[order])
        seen = seen.clip(np.nextafter(edges[0], np.inf), edges[-1])
        # A cell matters to the points above it, and less the narrower it is against its distance from them.
        smallest = np.minimum.accumulate(np.abs(curve(seen))[::-1])[::-1]
        lowest = np.minimum.accumulate(core[order][::-1])[::-1]
        narrowest = np.minimum.accumulate(finest[order][::-1])[::-1]

        def floor(low: Array, high: Array) -> Array:
            first = highest.searchsorted(low).clip(max=highest.size - 1)
            distance = np.maximum(lowest[first] - high, narrowest[first])
            return 1e-9 * smallest[first] * np.maximum(distance / (high - low), 1)

        return resolve(
            curve, edges, peaks, floor, np.concatenate([self.energy, highest, 2 * self.energy - self.highest])
        )

    def fold(self, born: Function, peaks: Peaks | None) -> tuple[Array, list[Note]]:
        """Return the visible cross section, and a note if it could not be pinned down."""
        curve = partial(sample, born, who="The Born cross section")
        grid = self.grid(curve, peaks)
        visible, size, doubt = np.zeros((3, self.energy.size))
        for cells, nodes, block in self._blocks(grid.edges, SIZE, curve):
            values = curve(nodes)
            visible += block @ values
            size += np.abs(block) @ np.abs(values)
            doubt += np.abs(block) @ grid.error[cells].repeat(SIZE)
        if not (bad := doubt > ACCURACY * size + 1e-250).any():
            return visible, []
        naming = "Name its peaks and steps with peaks=[(mass, width)]"
        if peaks is not None:
            naming = "Check that its `peaks` list every peak and step"
        worst = np.argmax(np.where(bad, doubt / (size + doubt + 1e-250), 0))
        return visible, [
            Note(
                f"The fold did not converge at {bad.sum()} of {bad.size} points: at {self.energy[worst]:.6g} GeV it "
                f"is {visible[worst]:.6g} ± {doubt[worst]:.2g}. The Born cross section is noisy, singular or too "
                f"narrow. {naming}, and compute it in double precision.",
                code="inexact-integral",
            )
        ]

    def cells(self, basis: Basis) -> Cells:
        """Return edges and a number of nodes per cell that hold the basis exactly, and a note if none do."""
        interpolator = basis.interpolator
        edges = np.concatenate([[self.threshold, self.highest.max()], basis.knots])
        extra = np.asarray(interpolator.breakpoints(basis.knots, self.threshold), dtype=float)
        edges = np.sort(np.append(edges, extra[(extra > self.threshold) & (extra < edges.max())]))
        edges = edges[np.append(True, edges[1:] > edges[:-1])]  # np.unique would import numpy.ma, which takes 15 ms
        if (degree := interpolator.polynomial_degree()) is not None:
            return Cells(edges, degree + 1)
        envelope = interpolator.envelope()
        curve = partial(sample, envelope or partial(mixture, basis), who="The interpolator's shape")
        grid = self.grid(curve, getattr(envelope, "structure", None) if envelope else (), edges)
        scale = np.abs(curve(cell_nodes(grid.edges, 2))).reshape(-1, 2).max(axis=1)
        if np.diff(grid.edges) @ grid.error > ACCURACY * (np.diff(grid.edges) @ scale):
            text = "The interpolator's shape is noisy or singular, so the matrix is inexact. Smooth it."
            return Cells(grid.edges, SIZE, (Note(text, code="inexact-integral"),))
        return Cells(grid.edges, SIZE)

    def matrix(self, basis: Basis, cells: Cells) -> Array:
        """Return the visible cross section of each basis function, points × knots, on the basis's `cells`."""
        if (rule := self.smearing.factorized_rule()) is not None and self.spread.any():
            smear = sum(weight * basis(self.energy + t * self.spread) for t, weight in zip(*rule, strict=True))
            nearest = self.point[np.abs(basis.knots[:, None] - self.energy).argmin(axis=1)]
            sharp = replace(self, energy=basis.knots, spread=0 * basis.knots, point=nearest)
            return smear @ sharp.matrix(basis, cells)
        matrix = np.zeros((self.energy.size, basis.knots.size))
        for part, nodes, block in self._blocks(cells.edges, cells.size, partial(mixture, basis)):
            functions = basis(nodes)
            columns, rows = _span(np.abs(functions).max(axis=0) != 0), _span(self.highest > cells.edges[part.start])
            matrix[rows, columns] += block[rows] @ functions[:, columns]
        if not np.isfinite(matrix.sum()):
            raise InputError(f"{type(basis.interpolator).__name__}.basis is not finite. Check it on these knots.")
        return matrix


def mixture(functions: Function, energy: Array) -> Array:
    """Return a sum of the functions with uneven factors, which has every kink that one of them has."""
    values = functions(energy)
    return values @ np.random.default_rng(0).uniform(1, 2, values.shape[1])


def _span(used: Mask) -> slice:
    """Return the shortest slice that holds all that is used."""
    where = used.nonzero()[0]
    return slice(where[0], where[-1] + 1) if where.size else slice(0)
