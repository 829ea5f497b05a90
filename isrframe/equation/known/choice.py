"""Which published rows join a scan's equation.

The result is to stay the scan's own measurement. So published rows count only where the scan says nothing: below its
first point, in a long gap, or across a peak that lies between two points. The other rows are only compared with it.
"""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Mask
from isrframe.data.scan import Scan

_CLEARANCE = 0.3  # of a step: nearer to a point, a row would only make a spline swing
_SPREADS = 2.0  # nearer to a point, a row cannot be told from it
_LONG_GAP = 4.0  # times the scan's median step
_STRUCTURE = 0.3  # of the mean cross section: a departure from a straight line that two points cannot show
_SIGNIFICANT = 4.0  # standard deviations of a χ²


class Measured(NamedTuple):
    """Where a scan's points lie, in ascending order. `low` and `high` hold each one's spread and bin."""

    energy: Array
    low: Array
    high: Array
    step: Array
    """The distance between the knots near each point."""

    @classmethod
    def of(cls, scan: Scan, resolution: Array, knots: Array, threshold: float) -> "Measured":
        """Return the places of a scan with these knots."""
        order, (low, high) = scan.energy.argsort(), scan.bin_edges
        reach = _SPREADS * np.where(high > low, scan.spread, resolution)
        steps = np.gradient(knots) if knots.size > 1 else (knots - threshold) / 10
        return cls(
            scan.energy[order], (low - reach)[order], (high + reach)[order], np.interp(scan.energy[order], knots, steps)
        )

    def is_clear(self, low: Array, high: Array, step: Array | float) -> Mask:
        """Tell which bins or points keep away from every point, given the distance between them."""
        centre = (low + high)[:, None] / 2
        distance = _CLEARANCE * np.minimum(self.step, np.reshape(step, (-1, 1)))
        is_near = (np.abs(centre - self.energy) < distance) | ((centre > self.low) & (centre < self.high))
        holds_point = (low[:, None] < self.energy) & (self.energy < high[:, None])
        return ~(is_near | holds_point).any(axis=1)


def used_rows(rows: Scan, measured: Measured, lowest: float) -> Mask:
    """Tell which rows to use. Nothing is needed at or below the energy `lowest`."""
    distinct = np.unique(rows.energy)
    step = np.interp(rows.energy, distinct, np.gradient(distinct)) if distinct.size > 1 else np.inf
    is_free = measured.is_clear(*rows.bin_edges, step) & (rows.energy > lowest)
    points_below = measured.energy.searchsorted(rows.energy)
    used, typical_step = is_free & (points_below == 0), np.median(measured.step)
    for gap in np.unique(points_below[is_free & (points_below > 0) & (points_below < measured.energy.size)]):
        inside, (left, right) = is_free & (points_below == gap), measured.energy[gap - 1 : gap + 1]
        if _has_structure(rows.energy[inside], rows.visible[inside], rows.statistical_error[inside]):
            used |= inside
        elif right - left > _LONG_GAP * typical_step:
            used |= inside & (rows.energy > left + typical_step) & (rows.energy < right - typical_step)
    return used


def _has_structure(energy: Array, born: Array, error: Array) -> bool:
    """Tell whether values are far from a straight line, both against their errors and against their size."""
    if (ndf := np.unique(energy).size - 2) < 2:
        return False
    residual = born - np.polynomial.Polynomial.fit(energy, born, 1, w=1 / error)(energy)
    is_significant = np.sum((residual / error) ** 2) > ndf + _SIGNIFICANT * (np.sqrt(2 * ndf) + 1)
    return bool(is_significant and np.abs(residual).max() > _STRUCTURE * np.abs(born).mean())
