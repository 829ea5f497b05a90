"""Piecewise linear interpolation."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, Function
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.splines import spline_basis


@dataclass(frozen=True)
class Linear(Interpolator):
    """Straight lines through (threshold, 0) and every knot."""

    swings = False

    def basis(self, knots: Array, threshold: float) -> Function:
        nodes = np.append(threshold, knots)
        return lambda energy: spline_basis(nodes, None, energy)[:, 1:]

    def polynomial_degree(self) -> int:
        return 1
