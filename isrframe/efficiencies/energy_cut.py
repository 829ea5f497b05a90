"""A cut on the radiated energy."""

from dataclasses import dataclass, field
from functools import partial
from typing import Self

import numpy as np

from isrframe.core.arrays import Array, Index, positive
from isrframe.core.errors import InputError
from isrframe.core.immutable import converter
from isrframe.efficiencies.base import Efficiency


@dataclass(frozen=True)
class EnergyCut(Efficiency):
    """Selects events whose loss of c.m. energy, E − E·√(1 − x), is below `max_loss` in GeV."""

    max_loss: float = field(metadata=converter(partial(positive, name="The cut on the energy loss")))

    smooth = True
    differs_by_point = False

    @classmethod
    def example(cls) -> Self:
        return cls(0.01)

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        return (x < self.largest_x(energy)).astype(float)

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return self.largest_x(energy)[:, None]

    def for_scan(self, energy: Array, x_max: Array) -> Efficiency:
        if self.max_loss >= energy.max():
            raise InputError(
                f"The cut on the energy loss, {self.max_loss:g} GeV, is above every energy of the scan. Is it in MeV?"
            )
        return self

    def largest_x(self, energy: Array) -> Array:
        lost = np.minimum(self.max_loss / energy, 1)
        return lost * (2 - lost)
