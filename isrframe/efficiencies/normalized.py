"""A shape in x, scaled at each point so that its mean over a generator's events is 1."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.efficiencies.base import Efficiency, changes


@dataclass(frozen=True, eq=False)
class Normalized(Efficiency):
    """ε(x) over the scan's efficiency column, which the scan has been divided by. So it may be above 1."""

    shape: Efficiency
    mean: Array
    """The shape's mean over the generated events, at each point."""
    mean_of: Callable[[Efficiency], Array]
    """Gives that mean for any other function of x."""

    _ceiling = np.inf

    @property
    def smooth(self) -> bool:  # type: ignore[override]
        return self.shape.smooth

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        return np.broadcast_to(self.shape(x, energy, point) / self.mean[point], x.shape)

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return self.shape.breakpoints(energy, point)

    def largest_x(self, energy: Array) -> Array:
        return self.shape.largest_x(energy)

    def deviations(self) -> Iterator[tuple[Efficiency, Index]]:
        for change, labels in changes(self.shape, self.mean.size):
            yield _ChangeOfShape(self, change, self.mean_of(change)), labels


@dataclass(frozen=True, eq=False)
class _ChangeOfShape(Efficiency):
    """What is left of a change of the shape, since the column fixes the mean."""

    normalized: Normalized
    change: Efficiency
    change_of_mean: Array

    _ceiling = np.inf

    @property
    def smooth(self) -> bool:  # type: ignore[override]
        return self.normalized.smooth and self.change.smooth

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        absorbed = self.normalized(x, energy, point) * self.change_of_mean[point]
        return (self.change(x, energy, point) - absorbed) / self.normalized.mean[point]

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return np.concatenate([part.breakpoints(energy, point) for part in (self.normalized, self.change)], axis=1)
