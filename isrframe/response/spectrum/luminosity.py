"""How the luminosity of each point is distributed over the collision energy."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.response.grid import SIZE
from isrframe.response.spectrum.blur import REACH, blurred
from isrframe.response.spectrum.density import Density
from isrframe.response.spectrum.shape import TabulatedSpectrum, shape_of
from isrframe.smearing.none import NoSmearing

_ROUNDING = 1e-14  # of the energy: a line at the very top must not fall outside


class _SharedDensity(NamedTuple):
    """Points that one density serves, and their rows in it."""

    points: Index
    density: Density
    rows: Index


class Luminosity:
    """The spectra of points at these nominal energies, down to the energy `lowest`."""

    def __init__(self, shapes: Sequence[TabulatedSpectrum], energy: Array, spread: Array, lowest: float) -> None:
        self.energy, self.lowest = energy, lowest
        self.unit, self.on_top = np.empty((2, energy.size))
        for shape, points in _by_shape(shapes):
            self.unit[points], self.on_top[points] = shape.spectrum.lengths(energy[points], spread[points])
        # A shape without any length is one line at the nominal energy.
        shapes = [shape if unit else shape_of(NoSmearing()) for shape, unit in zip(shapes, self.unit, strict=True)]
        self.unit, self._sharing = np.where(self.unit, self.unit, energy), _by_shape(shapes)

        top, width = np.array([(shape.top, shape.width) for shape in shapes]).T
        reach = self.unit * top + REACH * self.on_top
        self.highest = energy + reach + _ROUNDING * energy * (reach != 0)
        self.resolution = np.hypot(self.unit * width, self.on_top)

    @cached_property
    def _groups(self) -> list[_SharedDensity]:
        groups = []
        for shape, points in self._sharing:
            if (sharp := points[self.on_top[points] == 0]).size:
                groups.append(_SharedDensity(sharp, shape.density, np.zeros(sharp.size, dtype=int)))
            if (wide := points[self.on_top[points] > 0]).size:
                unit = self.unit[wide]
                density = blurred(
                    shape.density, self.on_top[wide] / unit, (self.lowest - self.energy[wide]) / unit, shape.top
                )
                groups.append(_SharedDensity(wide, density, np.arange(wide.size)))
        return groups

    def weights(self, points: Index, low: Array, high: Array) -> Array:
        """Return points × cells × SIZE weights that average a polynomial on each cell of the collision energy."""
        result = np.zeros((points.size, low.size, SIZE))
        for group in self._groups:
            row = np.full(self.energy.size, -1)
            row[group.points] = group.rows
            which, cell = ((row[points, None] >= 0) & (low <= self.highest[points, None])).nonzero()
            if which.size:
                point = points[which]
                start, end = ((ends[cell] - self.energy[point]) / self.unit[point] for ends in (low, high))
                result[which, cell] = group.density.weights(row[point], start, end)
        return result


def _by_shape(shapes: Sequence[TabulatedSpectrum]) -> list[tuple[TabulatedSpectrum, Index]]:
    """Return each distinct shape with its points."""
    points: dict[int, list[int]] = {}
    for point, shape in enumerate(shapes):
        points.setdefault(id(shape), []).append(point)
    return [(shapes[own[0]], np.array(own)) for own in points.values()]
