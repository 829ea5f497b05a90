"""A cubic spline that does not swing across long gaps."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from isrframe.core.arrays import Array, Function, positive
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.onset import far_reach, harmless_reach
from isrframe.interpolators.splines import curvatures, spline_basis

REACH = 1.25
"""How far into a gap a slope is followed, in units of the spacing that it was measured over.

The curve's noise in the gap then stays about that of the knots.
"""


@dataclass(frozen=True)
class Taut(Interpolator):
    """A natural cubic spline through (threshold, 0) and every knot, which runs straight through long gaps.

    Neighbouring knots tell the slope near them, and nothing about a gap many times their distance. So a gap bends only
    at its ends, and is straight in between. Where no gap is over 2.5 times a neighbouring one, this is `Cubic`.

    Parameters
    ----------
    reach
        The length in GeV of the bend below the first knot, if that gap is long. The default is the longest that lets
        no error of the scan grow.
    """

    reach: float | None = None

    swings = False

    def __post_init__(self) -> None:
        if self.reach is not None:
            positive(self.reach, "reach")

    def for_knots(self, knots: Array, threshold: float, errors: Array) -> Taut:
        if self.reach is not None or not TautSpline.through(np.append(threshold, knots)).is_long[0]:
            return self
        reach = far_reach(knots, threshold, errors) or harmless_reach(knots, threshold, errors, np.ones_like)
        return replace(self, reach=reach)

    def _spline(self, knots: Array, threshold: float) -> TautSpline:
        return TautSpline.through(np.append(threshold, knots), first_reach=self.reach)

    def basis(self, knots: Array, threshold: float) -> Function:
        functions = self._spline(knots, threshold).functions()
        return lambda energy: functions(energy)[:, 1:]

    def polynomial_degree(self) -> int:
        return 3

    def breakpoints(self, knots: Array, threshold: float) -> Array:
        return self._spline(knots, threshold).straight_ends()


@dataclass(frozen=True, eq=False)
class TautSpline:
    """Nodes, and the share of each interval that bends at either end."""

    nodes: Array
    flexible: Array

    @classmethod
    def through(cls, nodes: Array, first_reach: float | None = None) -> TautSpline:
        """Return the spline whose bends suit each interval's shorter neighbour."""
        gap = np.diff(nodes)
        padded = np.concatenate([[np.inf], gap, [np.inf]])
        reach = REACH * np.minimum(padded[:-2], padded[2:])
        if first_reach is not None:
            reach[0] = first_reach
        share = reach / gap
        return cls(nodes, np.where(share < 0.5 - 1e-9, share, 0.5))  # the margin spares a gap at the very limit

    @property
    def is_long(self) -> Array:
        """Whether each interval has a straight part."""
        return self.flexible < 0.5

    def functions(self) -> Function:
        """Return a function of energies whose column j is the spline that is 1 at node j and 0 at the others."""
        second, flexible = curvatures(self.nodes, self.flexible), self.flexible if self.is_long.any() else None
        return lambda energy: spline_basis(self.nodes, second, energy, flexible)

    def straight_ends(self) -> Array:
        """Return the energies at which the straight parts begin and end."""
        bend = self.flexible * np.diff(self.nodes)
        return np.concatenate([(self.nodes[:-1] + bend)[self.is_long], (self.nodes[1:] - bend)[self.is_long]])
