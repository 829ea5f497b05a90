"""The vacuum polarization as a table."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, ascending, frozen, per_point
from isrframe.core.errors import InputError
from isrframe.core.immutable import convert_fields, converter
from isrframe.core.notes import Note


def _factor(given: ArrayLike, table: "VacuumPolarization") -> Array:
    factor = per_point(given, table.energy.size, "The vacuum polarization factor")
    if not (np.isfinite(factor).all() and (factor > 0).all() and 0.5 < np.median(factor) < 2):
        raise InputError(
            "The vacuum polarization factor must be 1/|1 − Π|², which is positive and mostly near 1; this one "
            f"runs from {factor.min():g} to {factor.max():g}. Convert the table if it holds Π or Δα."
        )
    return factor


def _error(given: ArrayLike, table: "VacuumPolarization") -> Array:
    error = per_point(given, table.energy.size, "The vacuum polarization's error")
    if not ((error >= 0) & np.isfinite(error)).all():
        raise InputError("The vacuum polarization's error must be a fraction of zero or more (0.002 for 0.2 %).")
    return error


@dataclass(frozen=True, eq=False)
class VacuumPolarization:
    """The factor dressed/bare = 1/|1 − Π(s)|² at energies in GeV, linear between them.

    `error` is its relative error, which is common to all energies.
    """

    energy: Array = field(metadata=converter(partial(ascending, name="The polarization's energies", least=2)))
    factor: Array = field(metadata=converter(_factor, takes_self=True))
    error: Array | float = field(default=0.0, metadata=converter(_error, takes_self=True))

    def __post_init__(self) -> None:
        convert_fields(self)

    def __call__(self, energy: ArrayLike) -> Array:
        energy = frozen(energy, "energy")
        outside = (energy < self.energy[0]) | (energy > self.energy[-1])
        if outside.any():
            raise InputError(
                f"The vacuum polarization table covers {self.energy[0]:g} to {self.energy[-1]:g} GeV, but it is "
                f"needed at {energy[outside][0]:g} GeV. Bring a wider table."
            )
        return np.interp(energy, self.energy, self.factor)

    def relative_error(self, energy: Array) -> Array:
        """Return the factor's relative error."""
        return np.interp(energy, self.energy, np.broadcast_to(self.error, self.energy.shape))

    @property
    def peaks(self) -> list[tuple[float, float]]:
        """The places and widths of its narrow structures."""
        # In a table, any step of a per cent between two neighbours.
        steep = np.flatnonzero(np.abs(np.diff(np.log(self.factor))) > 0.01)
        return list(zip(self.energy[steep].tolist(), np.diff(self.energy)[steep].tolist(), strict=True))

    def notes(self, energy: Array) -> list[Note]:
        """Return the doubts about its values at these energies."""
        return []

    def tabulated(self, exact_at: Array) -> "VacuumPolarization":
        """Return it as a plain table, which has these energies among its own if it covers them."""
        energy = np.union1d(self.energy, exact_at[(exact_at > self.energy[0]) & (exact_at < self.energy[-1])])
        return VacuumPolarization(energy, self(energy), self.relative_error(energy))
