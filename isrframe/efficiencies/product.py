"""Several efficiencies together."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from isrframe.efficiencies.base import Efficiency, EfficiencyLike
from isrframe.efficiencies.change import Change, changes
from isrframe.efficiencies.constant import Constant
from isrframe.efficiencies.function import FunctionEfficiency
from isrframe.ground.arrays import Array, Index
from isrframe.ground.errors import InputError


@dataclass(frozen=True, eq=False)
class Product(Efficiency):
    """The product of efficiencies and cuts, which `a * b` or a list of them gives."""

    factors: tuple[Efficiency, ...]
    points: int = 1
    """The length of the scan, once it is known."""

    @property
    def smooth(self) -> bool:  # type: ignore[override]
        return all(factor.smooth for factor in self.factors)

    @property
    def is_cut(self) -> bool:  # type: ignore[override]
        return all(factor.is_cut for factor in self.factors)

    @property
    def differs_by_point(self) -> bool:  # type: ignore[override]
        return any(factor.differs_by_point for factor in self.factors)

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        return reduce(np.multiply, (factor(x, energy, point) for factor in self.factors), np.ones(x.shape))

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return np.concatenate([factor.breakpoints(energy, point) for factor in self.factors], axis=1)

    def largest_x(self, energy: Array) -> Array:
        return reduce(np.minimum, (factor.largest_x(energy) for factor in self.factors))

    def for_scan(self, energy: Array, x_max: Array) -> Efficiency:
        x_max = np.minimum(x_max, self.largest_x(energy))  # a table need not be known beyond a cut
        return Product(tuple(factor.for_scan(energy, x_max) for factor in self.factors), energy.size)

    def without_mass_cut(self) -> tuple[Efficiency, float]:
        factors, masses = zip(*(factor.without_mass_cut() for factor in self.factors), strict=True)
        return Product(factors, self.points), max(masses)

    def deviations(self) -> Iterator[tuple[Efficiency, Index]]:
        for k, factor in enumerate(self.factors):
            for change, labels in changes(factor, self.points):
                yield Change(Product((*self.factors[:k], change, *self.factors[k + 1 :]))), labels


def as_efficiency(given: EfficiencyLike) -> Efficiency:
    """Return an efficiency, a function of (x, energy), a number or one per point as an efficiency."""
    if isinstance(given, str | type):
        raise InputError(
            f"{given!r} is still a name. List it with the others, as in efficiency=[a, b], or use isr.create."
        )
    if isinstance(given, Efficiency):
        return given
    return FunctionEfficiency(given) if callable(given) else Constant(np.asarray(given))
