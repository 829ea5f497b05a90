"""One efficiency curve in x for each point of a scan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Index, ascending, frozen
from isrframe.core.errors import InputError, unknown
from isrframe.core.immutable import converter
from isrframe.efficiencies.base import Efficiency, check_count

UNKNOWN_POLICIES = ("error", "nearest", "zero")


def _rows(given: Iterable[ArrayLike] | None) -> tuple[Array, ...] | None:
    return None if given is None else tuple(frozen(row, "The efficiency and its errors") for row in given)


def _grids(given: Sequence[ArrayLike], curves: EfficiencyCurves) -> tuple[Array, ...]:
    """Return the x of each curve, from one list for all or from one each."""
    shared = len(given) > 0 and np.ndim(given[0]) == 0
    return tuple(ascending(row, "The efficiency's x", 2) for row in ([given] * len(curves.values) if shared else given))


@dataclass(frozen=True, eq=False)
class EfficiencyCurves(Efficiency):
    """A curve ε(x) for each point, in the scan's order.

    Parameters
    ----------
    x
        One list for all curves, or one each. With one entry more than the curve has values, these are bin edges;
        with as many, nodes between which ε is linear.
    values
        A row for each point. NaN is unknown, as is all beyond the last x.
    errors
        Independent errors of `values`, for the error budget.
    unknown
        Where the integral needs an unknown value: ``"error"``, take the ``"nearest"`` known one, or ``"zero"``.
    groups
        A label per point. Points with equal labels got their curve from the same simulated events.
    """

    x: Sequence[Array] = field(metadata=converter(_grids, takes_self=True))
    values: Sequence[Array] = field(metadata=converter(_rows))
    errors: Sequence[Array] | None = field(default=None, metadata=converter(_rows))
    unknown: str = "error"
    groups: Sequence[int] | None = None

    smooth = True

    def __post_init__(self) -> None:
        if self.unknown not in UNKNOWN_POLICIES:
            raise unknown("treatment of unknown efficiencies", self.unknown, UNKNOWN_POLICIES)
        super().__post_init__()
        x, values, errors = self.x, self.values, self.errors
        if len(x) != len(values) or (errors and [row.shape for row in errors] != [row.shape for row in values]):
            raise InputError("The efficiency's x, values and errors must describe the same curves.")
        for number, (grid, row) in enumerate(zip(x, values, strict=True), 1):
            if row.ndim != 1 or grid.size - row.size not in (0, 1):
                raise InputError(
                    f"Efficiency curve {number} has {row.size} values for {grid.size} x. Give bin edges (one x more "
                    "than values) or nodes (as many)."
                )
            if ((row < 0) | (row > 1)).any():
                raise InputError(
                    f"Efficiency curve {number} runs from {np.nanmin(row):g} to {np.nanmax(row):g}, but it must be a "
                    "fraction from 0 to 1. Divide per cent by 100, and counts by the generated counts."
                )

    def _segments(self, point: int) -> tuple[Array, Array, Array]:
        """Return where each straight segment from x = 0 up starts, and its value and slope there."""
        x, row = self.x[point], self.values[point]
        known = np.flatnonzero(np.isfinite(row))
        outside = (0.0, 0.0) if self.unknown == "zero" else (np.nan, np.nan)
        if self.unknown == "zero":
            row = np.nan_to_num(row)
        elif self.unknown == "nearest" and known.size:
            row = row[known[np.abs(np.arange(row.size)[:, None] - known).argmin(axis=1)]]
            outside = (row[0], row[-1])
        slope = np.diff(row) / np.diff(x) if x.size == row.size else np.zeros(row.size)
        start = np.r_[min(x[0], 0) - 1, x]
        value = np.r_[outside[0], row[: x.size - 1] + 0 * slope, outside[1]]
        slope = np.r_[0, slope, 0]
        begin = np.maximum(start, 0)
        # A level stretch is one segment, so that the change of one bin costs the integral only its own two edges.
        goes_on = np.r_[False, (np.diff(value) == 0) & (slope[1:] == 0) & (slope[:-1] == 0)] & (start > 0)
        keep = (np.r_[x, np.inf] > 0) & (start < 1) & ~goes_on
        return begin[keep], (value + slope * (begin - start))[keep], slope[keep]

    @cached_property
    def _lookup(self) -> tuple[Array, Array, Array, Array, Array]:
        """All curves end to end, point k at 2k + x, so that one search serves them all."""
        parts = [self._segments(point) for point in range(len(self.values))]
        start, value, slope = (np.concatenate(column) for column in zip(*parts, strict=True))
        keys = np.concatenate([2.0 * point + part[0] for point, part in enumerate(parts)])
        edges = np.full((len(parts), max(part[0].size for part in parts) - 1), np.nan)
        for row, part in zip(edges, parts, strict=True):
            row[: part[0].size - 1] = part[0][1:]
        # `for_scan` has refused any unknown value that matters. The far tail of a spread may still touch one.
        previous = np.maximum.accumulate(np.where(np.isfinite(value), np.arange(value.size), 0))
        return keys, start, value[previous], np.nan_to_num(slope), edges

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        keys, start, value, slope, _ = self._lookup
        segment = np.searchsorted(keys, 2.0 * point + x, side="right") - 1
        return (value[segment] + slope[segment] * (x - start[segment])).clip(0, 1)

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return self._lookup[4][point]

    def for_scan(self, energy: Array, x_max: Array) -> Efficiency:
        check_count(len(self.values), energy.size)
        for point in range(energy.size):
            start, value, _ = self._segments(point)
            missing = start[np.isnan(value) & (start <= max(x_max[point] - 1e-9, 0))]
            if missing.size:
                raise InputError(
                    f"The efficiency at {energy[point]:.6g} GeV is unknown from x = {missing[0]:.4g} (no generated "
                    f"events, or outside the table), but the integral needs x from 0 to {max(x_max[point], 0):.4g}. "
                    "Simulate more, or say what to assume there: unknown='nearest' or 'zero' (--unknown-efficiency)."
                )
        return self

    def deviations(self) -> Iterator[tuple[Efficiency, Index]]:
        if self.errors is None:
            return
        groups = np.arange(len(self.values)) if self.groups is None else np.asarray(self.groups)
        for column in range(max(row.size for row in self.errors)):
            rows = [
                np.where(np.arange(row.size) == column, np.nan_to_num(error).clip(0, 1), 0.0) + 0 * row
                for row, error in zip(self.values, self.errors, strict=True)
            ]
            yield replace(self, values=rows, errors=None), groups
