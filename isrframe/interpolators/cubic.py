"""Cubic spline interpolation."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, Function
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.splines import curvatures, spline_basis


@dataclass(frozen=True)
class Cubic(Interpolator):
    """A natural cubic spline through (threshold, 0) and every knot."""

    def basis(self, knots: Array, threshold: float) -> Function:
        nodes = np.append(threshold, knots)
        second = curvatures(nodes)
        return lambda energy: spline_basis(nodes, second, energy)[:, 1:]

    def polynomial_degree(self) -> int:
        return 3
