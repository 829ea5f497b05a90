"""A cut on the radiated fraction of s."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from isrframe.core.arrays import Array, Index, positive
from isrframe.core.errors import InputError
from isrframe.core.immutable import converter
from isrframe.efficiencies.base import Efficiency


def _fraction(given: float) -> float:
    if (value := positive(given, "The cut on x")) > 1:
        raise InputError(f"The cut on x is {value:g}, but x = 1 − s′/s is a fraction. Write 0.1 for 10 %.")
    return value


@dataclass(frozen=True)
class RadiationCut(Efficiency):
    """Selects events that have radiated less than the fraction `max_x` of s; that is, s′/s > 1 − `max_x`."""

    max_x: float = field(metadata=converter(_fraction))

    smooth = True
    differs_by_point = False
    is_cut = True

    @classmethod
    def example(cls) -> Self:
        return cls(0.1)

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        return (x < self.max_x).astype(float)

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return self.largest_x(energy)[:, None]

    def largest_x(self, energy: Array) -> Array:
        return np.full(energy.shape, self.max_x)
