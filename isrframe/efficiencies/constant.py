"""An efficiency that does not depend on the radiation."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from isrframe.efficiencies.base import Efficiency, check_count
from isrframe.ground.arrays import Array, Index, frozen
from isrframe.ground.errors import InputError
from isrframe.ground.immutable import converter


def _fractions(given: ArrayLike) -> Array:
    value = frozen(given, "The efficiency")
    if value.ndim > 1 or not ((value > 0) & (value <= 1)).all():
        raise InputError("A constant efficiency must be a fraction above 0 and at most 1, or one for each point.")
    return value


@dataclass(frozen=True, eq=False)
class Constant(Efficiency):
    """One efficiency for all points, or one for each, the same at every x."""

    value: Array = field(metadata=converter(_fractions))

    smooth = True

    @property
    def differs_by_point(self) -> bool:  # type: ignore[override]
        return bool(np.ptp(self.value))

    @classmethod
    def example(cls) -> Self:
        return cls(np.array(0.3))

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array | float:
        return np.broadcast_to(self.value[point], x.shape) if self.value.ndim else float(self.value)

    def for_scan(self, energy: Array, x_max: Array) -> Efficiency:
        if self.value.ndim:
            check_count(self.value.size, energy.size)
        return self
