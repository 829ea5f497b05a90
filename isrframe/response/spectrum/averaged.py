"""The response of points whose smearing is more than one smooth, compact shape."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from isrframe.core.arrays import Array, Function, Index
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.response.grid import SIZE
from isrframe.response.quadrature import analysis, cell_nodes, slices
from isrframe.response.radiation import Radiation
from isrframe.response.response import Doubt, Response
from isrframe.response.spectrum.averaging import CollisionCells, resolved_cells
from isrframe.response.spectrum.luminosity import Luminosity
from isrframe.response.spectrum.shape import TabulatedSpectrum, shape_of
from isrframe.response.spread.distribution import is_compact
from isrframe.smearing.base import Smearing
from isrframe.smearing.none import NoSmearing
from isrframe.smearing.spectrum import Spectrum

_FIRST_NODES = 6400  # of the Born curve; beyond, not each of its edges starts a cell of the collision energy
_NOTED_SHARE = 0.01
_NEARBY = 0.1  # of a loss: the range across which the luminosity is averaged, for an estimate of its density


def response_of(radiation: Radiation, smearing: Smearing, energy: Array, spread: Array, threshold: float) -> Response:
    """Return the response of a scan's points, by the faster way of integration if the smearing allows it."""
    point = np.arange(energy.size)
    if not isinstance(smearing, Spectrum) and is_compact(smearing):
        return Response(radiation, smearing, energy, spread * bool(smearing.reach), point, threshold)
    each = smearing.for_scan(energy) if isinstance(smearing, Spectrum) else [smearing] * energy.size
    if len(each) != energy.size:
        raise InputError(
            f"{type(smearing).__name__}.for_scan must return one smearing for each of {energy.size} points."
        )
    distinct = {id(one): one for one in each}
    shapes = {key: shape_of(one) for key, one in distinct.items()}
    response = SpectrumResponse(
        radiation, smearing, energy, spread, point, threshold, shapes=[shapes[id(one)] for one in each]
    )
    if (response.highest > 2 * energy).any():
        raise InputError(
            f"{type(smearing).__name__} reaches {response.highest.max():.4g} GeV, over twice the nominal energy. Give "
            "its lengths in GeV, and end its upper tail."
        )
    return response


@dataclass(frozen=True, eq=False)
class SpectrumResponse(Response):
    """Sharp folds, averaged over each point's luminosity. `shapes` has one for each of the scan's rows."""

    shapes: list[TabulatedSpectrum] = field(kw_only=True)

    @cached_property
    def _luminosity(self) -> Luminosity:
        return Luminosity([self.shapes[point] for point in self.point], self.energy, self.spread, self.least_mass)

    @cached_property
    def highest(self) -> Array:
        return self._luminosity.highest

    @property
    def resolution(self) -> Array:
        return self._luminosity.resolution

    @cached_property
    def notes(self) -> list[Note]:
        of_shapes = dict.fromkeys(note for shape in self.shapes for note in shape.notes)
        return [*super().notes, *of_shapes, *self._efficiency_notes()]

    def _efficiency_notes(self) -> list[Note]:
        """Warn of a simulated efficiency in x, if the beams alone take many collisions out of its first bin."""
        efficiency = self.radiation.efficiency
        if not efficiency.differs_by_point:
            return []
        x = np.fmin.reduce(efficiency.breakpoints(self.energy, self.point), axis=1, initial=1.0)
        if (x == 1).all():
            return []
        ends = np.maximum(self.energy * np.sqrt(1 - x), self.least_mass + 1e-9)[:, None]
        lowest, rows = np.array([self.least_mass]), np.arange(self.energy.size)[:, None]
        share = max(self._luminosity.weights(row, lowest, end).sum() for row, end in zip(rows, ends, strict=True))
        if share < _NOTED_SHARE:
            return []
        text = (
            "The efficiency may use another definition of x, which matters here: the spectrum alone takes up to "
            f"{share:.0%} of the collisions beyond its first bin in x. Here x is the energy loss by radiation alone. "
            "If your x is 1 − m²/s at the nominal energy, as in an efficiency from events, the result is wrong. Then "
            "compute x with each event's own collision energy."
        )
        return [Note(text, code="beam-loss-in-x")]

    @property
    def _core(self) -> tuple[Array, Array]:
        return np.full(self.energy.size, self.threshold), self._luminosity.on_top  # it may peak anywhere

    def far_density(self, after: Array) -> Array:
        nearby = _NEARBY * (self.energy[self.energy > after.max()].min() - after)
        shares = self._luminosity.weights(np.arange(self.energy.size), after - nearby, after + nearby).sum(axis=2)
        at_that_energy = np.broadcast_to(after[:, None], shares.T.shape)
        selected = self.radiation.efficiency(np.zeros(at_that_energy.shape), at_that_energy, self.point)
        return super().far_density(after) + shares.T / (2 * nearby[:, None]) * selected

    def weights(self, edges: Array, size: int, like: Function) -> Array:
        matrix = np.zeros((self.energy.size, (edges.size - 1) * size))
        for rows, cells in self._resolved(edges, size, like):
            matrix[rows] += cells.matrix
        return matrix

    def checked_weights(self, edges: Array, size: int, like: Function) -> tuple[Array, Doubt]:
        matrix = np.zeros((self.energy.size, (edges.size - 1) * size))
        coefficients, influences = [matrix[:0]], [matrix[:, :0]]
        for rows, cells in self._resolved(edges, size, like):
            matrix[rows] += cells.matrix
            coefficients.append((analysis(SIZE)[-2:] @ cells.sharp).reshape(-1, matrix.shape[1]))
            influences.append(np.zeros((self.energy.size, len(coefficients[-1]))))
            influences[-1][rows] = cells.influence.repeat(2, axis=1)
        roughness = np.vstack(coefficients)
        accepted = np.abs(roughness @ like(cell_nodes(edges, size)))
        return matrix, partial(_doubt, roughness, np.hstack(influences), accepted)

    def _blocks(self, edges: Array, size: int, like: Function) -> Iterator[tuple[slice, Array, Array]]:
        matrix, nodes = self.weights(edges, size, like), cell_nodes(edges, size)
        for cells in slices(edges.size - 1, 1, 100):
            columns = slice(cells.start * size, cells.stop * size)
            yield cells, nodes[columns], matrix[:, columns]

    def _resolved(self, edges: Array, size: int, like: Function) -> Iterator[tuple[Index, CollisionCells]]:
        """Yield cells of the collision energy with the points that they serve: all at once, if they have one V."""
        nodes, points = cell_nodes(edges, size), np.arange(self.energy.size)
        born = np.concatenate([like(nodes[part]) for part in slices(nodes.size, 1, 1000)])
        seeds = edges[:: 1 + nodes.size // _FIRST_NODES]
        for rows in points[:, None] if self.radiation.efficiency.differs_by_point else [points]:
            if (top := self.highest[rows].max()) > self.least_mass:
                cuts = np.unique(np.append(seeds, top).clip(self.least_mass, top))
                sharp = partial(self._sharp_weights, self.point[rows[0]], edges, size, like)
                for cells in resolved_cells(sharp, partial(self._luminosity.weights, rows), cuts, born):
                    yield rows, cells

    def _sharp_weights(self, point: int, edges: Array, size: int, like: Function, energy: Array) -> Array:
        energy, points = energy.clip(max=edges[-1]), np.full(energy.size, point)
        sharp = Response(self.radiation, NoSmearing(), energy, 0 * energy, points, self.threshold, self.mass_cut)
        return sharp.weights(edges, size, like)


def _doubt(roughness: Array, influence: Array, accepted: Array, born: Array) -> Array:
    return influence @ np.maximum(np.abs(roughness @ born) - 4 * accepted, 0)
