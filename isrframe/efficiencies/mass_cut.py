"""A cut on the hadronic mass."""

from dataclasses import dataclass, field
from functools import partial
from typing import Self

import numpy as np

from isrframe.core.arrays import Array, Index, positive
from isrframe.core.immutable import converter
from isrframe.efficiencies.base import Efficiency
from isrframe.efficiencies.unity import Unity


@dataclass(frozen=True)
class MassCut(Efficiency):
    """Selects events whose mass after radiation, E·√(1 − x), is above `mass` in GeV.

    It is no threshold: the cross section goes on below the cut, and is not forced to zero there.
    """

    mass: float = field(metadata=converter(partial(positive, name="The cut on the mass")))

    smooth = True
    differs_by_point = False
    is_cut = True

    @classmethod
    def example(cls) -> Self:
        return cls(1.0)

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        return (x < self.largest_x(energy)).astype(float)

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return self.largest_x(energy)[:, None]

    def largest_x(self, energy: Array) -> Array:
        return 1 - np.square(self.mass / energy)

    def without_mass_cut(self) -> tuple[Efficiency, float]:
        return Unity(), self.mass
