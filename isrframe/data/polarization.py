"""A table of the vacuum polarization, which turns a dressed cross section into a bare one."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from isrframe.ground.arrays import Array, ascending, per_point
from isrframe.ground.errors import InputError
from isrframe.ground.immutable import convert_fields, converter


def _factor(given: ArrayLike, table: "VacuumPolarization") -> Array:
    factor = per_point(given, table.energy.size, "The vacuum polarization factor")
    if not (np.isfinite(factor).all() and (factor > 0).all() and 0.5 < np.median(factor) < 2):
        raise InputError(
            "The vacuum polarization factor must be 1/|1 − Π|², which is positive and mostly near 1; this one "
            f"runs from {factor.min():g} to {factor.max():g}. Convert the table if it holds Π or Δα."
        )
    return factor


@dataclass(frozen=True, eq=False)
class VacuumPolarization:
    """The factor dressed/bare = 1/|1 − Π(s)|² at energies in GeV, linear between them."""

    energy: Array = field(metadata=converter(partial(ascending, name="The polarization's energies", least=2)))
    factor: Array = field(metadata=converter(_factor, takes_self=True))

    def __post_init__(self) -> None:
        convert_fields(self)

    def __call__(self, energy: Array) -> Array:
        outside = (energy < self.energy[0]) | (energy > self.energy[-1])
        if outside.any():
            raise InputError(
                f"The vacuum polarization table covers {self.energy[0]:g} to {self.energy[-1]:g} GeV, but it is "
                f"needed at {energy[outside][0]:g} GeV. Bring a wider table."
            )
        return np.interp(energy, self.energy, self.factor)
