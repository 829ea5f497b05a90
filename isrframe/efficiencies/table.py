"""An efficiency tabulated in x and energy."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from isrframe.efficiencies.base import Efficiency
from isrframe.efficiencies.curves import EfficiencyCurves
from isrframe.ground.arrays import Array, Index, ascending, frozen
from isrframe.ground.errors import InputError
from isrframe.ground.immutable import converter


def _errors(given: ArrayLike | None) -> Array | None:
    return None if given is None else frozen(given, "The efficiency's errors")


@dataclass(frozen=True, eq=False)
class EfficiencyTable(Efficiency):
    """A table ``values[i, j]`` at ``x[i]`` and ``energy[j]`` in GeV.

    An axis with one entry more than the table has values holds bin edges; with as many, it holds nodes between
    which ε is linear. A point is looked up at its nominal energy, since its simulation includes the spread.
    `errors` and `unknown` are as in `EfficiencyCurves`.
    """

    x: Array = field(metadata=converter(partial(ascending, name="The efficiency's x", least=2)))
    energy: Array = field(metadata=converter(partial(ascending, name="The efficiency's energies", least=2)))
    values: Array = field(metadata=converter(partial(frozen, name="The efficiency")))
    errors: Array | None = field(default=None, metadata=converter(_errors))
    unknown: str = "error"

    smooth = True

    def __post_init__(self) -> None:
        super().__post_init__()
        x, energy, values, errors = self.x, self.energy, self.values, self.errors
        if values.ndim != 2 or not {x.size - values.shape[0], energy.size - values.shape[1]} <= {0, 1}:
            raise InputError(
                f"The efficiency table has shape {values.shape}, but its axes need ({x.size - 1}, {energy.size - 1}) "
                f"as bins or ({x.size}, {energy.size}) as nodes. The first index is x."
            )
        EfficiencyCurves(list(x), list(values.T), None if errors is None else list(errors.T), self.unknown)

    def _curves(self, energy: Array) -> EfficiencyCurves:
        grid = self.energy
        outside = (energy < grid[0] * (1 - 1e-7)) | (energy > grid[-1] * (1 + 1e-7))  # histograms may be float32
        if outside.any() and self.unknown != "nearest":
            raise InputError(
                f"The efficiency table covers {grid[0]:.6g} to {grid[-1]:.6g} GeV, but the scan has a point at "
                f"{energy[outside][0]:.6g} GeV. Check the table's unit and axes (x first), extend it, or choose "
                "unknown='nearest' (--unknown-efficiency)."
            )
        left = (np.searchsorted(grid, energy, side="right") - 1).clip(0, grid.size - 2)
        share = np.zeros(energy.size)
        if grid.size == self.values.shape[1]:
            share = ((energy - grid[left]) / (grid[left + 1] - grid[left])).clip(0, 1)

        def rows(table: Array) -> list[Array]:
            return list((table[:, left + (share == 1)] * (1 - share) + table[:, left + (share > 0)] * share).T)

        errors = None if self.errors is None else rows(self.errors)
        return EfficiencyCurves(list(self.x), rows(self.values), errors, self.unknown, (left + (share > 0.5)).tolist())

    def for_scan(self, energy: Array, x_max: Array) -> Efficiency:
        return self._curves(energy).for_scan(energy, x_max)

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        distinct, row = np.unique(energy, return_inverse=True)
        return self._curves(distinct).evaluate(x, energy, row.reshape(np.shape(energy)))
