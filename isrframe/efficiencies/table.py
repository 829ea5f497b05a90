"""An efficiency tabulated in x and energy."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Index, ascending, frozen
from isrframe.core.errors import InputError
from isrframe.core.immutable import converter
from isrframe.efficiencies.base import Efficiency
from isrframe.efficiencies.curves import EfficiencyCurves


def _errors(given: ArrayLike | None) -> Array | None:
    return None if given is None else frozen(given, "The efficiency's errors")


@dataclass(frozen=True, eq=False)
class _TableAtPoints(EfficiencyCurves):
    """A table's curves at a scan's energies. Between two nodes, each curve has errors from both."""

    independent_parts: tuple[EfficiencyCurves, ...] = ()

    def deviations(self) -> Iterator[tuple[Efficiency, Index]]:
        for part in self.independent_parts:
            yield from part.deviations()


@dataclass(frozen=True, eq=False)
class EfficiencyTable(Efficiency):
    """A table ``values[i, j]`` at ``x[i]`` and ``energy[j]`` in GeV.

    An axis with one entry more than the table has values holds bin edges; with as many, it holds nodes between
    which ε is linear. A point is looked up at its nominal energy, since its simulation includes the spread.
    `errors` and `unknown` are as in `EfficiencyCurves`. The error of an entry moves all points that it enters.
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
        if grid.size > self.values.shape[1]:  # bins
            errors = None if self.errors is None else list(self.errors.T[left])
            return EfficiencyCurves(list(self.x), list(self.values.T[left]), errors, self.unknown, left.tolist())
        share = ((energy - grid[left]) / (grid[left + 1] - grid[left])).clip(0, 1)

        def weighted(table: Array, node: Index) -> list[Array]:
            weight = np.where(node == left, 1 - share, share)
            return list(np.where(weight > 0, table[:, node] * weight, 0.0).T)  # NaN without weight is harmless

        # Each point lies between an even and an odd node. So one fold gives the effects of all even nodes.
        even, odd = left + left % 2, left + 1 - left % 2
        values = np.add(weighted(self.values, even), weighted(self.values, odd))
        curves = EfficiencyCurves(list(self.x), list(values), unknown=self.unknown)
        if self.errors is None:
            return curves
        parts = [replace(curves, errors=weighted(self.errors, node), groups=node.tolist()) for node in (even, odd)]
        errors = list(np.hypot(weighted(self.errors, even), weighted(self.errors, odd)))
        return _TableAtPoints(curves.x, curves.values, errors, self.unknown, independent_parts=tuple(parts))

    def for_scan(self, energy: Array, x_max: Array) -> Efficiency:
        return self._curves(energy).for_scan(energy, x_max)

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        distinct, row = np.unique(energy, return_inverse=True)
        return self._curves(distinct).evaluate(x, energy, row.reshape(np.shape(energy)))
