"""Where the curve's coefficients sit, and how closely the scan's points lie there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isrframe.core.arrays import Array

_GROWTH = 0.3  # of a cell's width, per unit of distance from the nearest point
_TOWARDS_THRESHOLD = 0.6  # a cell's width over its distance from the threshold, so that the cells follow a power law
_SOFTENING = 0.01  # of the first point's distance from the threshold; the power law levels off this near to it
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 24))) / 2  # across each gap, for the integral of the cells' density


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells from the threshold to `top`, a few times finer than the `knots` (the points that can be told apart)."""

    knots: Array
    threshold: float
    top: float

    @property
    def _cells_per_gap(self) -> float:
        """A long scan is dense against its structure, and its cost grows as the cube of the cells."""
        return float(np.interp(self.knots.size, [100, 600], [2.0, 1.2]))

    @cached_property
    def _knot_spacing(self) -> Array:
        """The mean of the gaps beside each knot."""
        return np.gradient(self.knots) if self.knots.size > 1 else self.knots - self.threshold

    @property
    def span(self) -> float:
        """The length of the measured range."""
        return float(max(np.ptp(self.knots), self._knot_spacing[0]))

    def above_threshold(self, energy: Array) -> Array:
        """Return the distance from the threshold, kept above zero so that it has a logarithm."""
        return energy - self.threshold + _SOFTENING * (self.knots[0] - self.threshold)

    @cached_property
    def edges(self) -> Array:
        """The ends of the cells."""
        ends = np.r_[self.threshold, self.knots, self.top]
        energy = np.unique((ends[:-1, None] + np.diff(ends)[:, None] * _SAMPLES).clip(max=self.top))
        width = _lower_envelope(energy, self.knots, self._knot_spacing / self._cells_per_gap, _GROWTH)
        count = running_integral(1 / np.minimum(width, _TOWARDS_THRESHOLD * self.above_threshold(energy)), energy)
        return np.interp(np.linspace(0, count[-1], int(count[-1]) + 2), count, energy)

    @cached_property
    def knot_vector(self) -> Array:
        """That of the cubic B-splines on the cells."""
        return np.pad(self.edges, 3, mode="edge")

    @cached_property
    def places(self) -> Array:
        """The energy that each B-spline stands for (its Greville point)."""
        vector = self.knot_vector
        return (vector[1:-3] + vector[2:-2] + vector[3:-1]) / 3

    @cached_property
    def spacing(self) -> Array:
        """The spacing of the points about each place. It grows on into a gap."""
        logs = np.convolve(np.pad(np.log(self._knot_spacing), 1, mode="edge"), np.ones(3) / 3, "valid")
        local = np.interp(self.places, self.knots, np.exp(logs))
        to_nearest = _lower_envelope(self.places, self.knots, np.zeros(self.knots.size), 1.0)
        return local + _GROWTH * np.maximum(to_nearest - local / 2, 0)

    @cached_property
    def measured(self) -> Array:
        """Whether each place lies in the measured range."""
        margin = self._knot_spacing / 2
        return (self.places >= self.knots[0] - margin[0]) & (self.places <= self.knots[-1] + margin[-1])


def running_integral(density: Array, energy: Array) -> Array:
    """Return the integral from the first energy up to each, by the trapezoid rule."""
    return np.append(0, np.cumsum(np.diff(energy) * (density[1:] + density[:-1]) / 2))


def _lower_envelope(energy: Array, centres: Array, heights: Array, slope: float) -> Array:
    """Return the least of height + slope·|energy − centre| over the ascending centres."""
    from_below = np.append(np.inf, np.minimum.accumulate(heights - slope * centres))
    from_above = np.append(np.minimum.accumulate((heights + slope * centres)[::-1])[::-1], np.inf)
    below = centres.searchsorted(energy)
    return np.minimum(from_below[below] + slope * energy, from_above[below] - slope * energy)
