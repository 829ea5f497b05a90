"""Splines of any degree."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from isrframe import Array, InputError, Interpolator


@dataclass(frozen=True)
class BSpline(Interpolator):
    """The B-spline of a chosen degree through (threshold, 0) and every knot, with not-a-knot ends.

    With fewer knots than its degree it is the one polynomial through them all. High degrees swing widely across
    a long gap, such as the one above the threshold.
    """

    degree: int = 3

    def __post_init__(self) -> None:
        if not isinstance(self.degree, int) or not 1 <= self.degree <= 7:
            raise InputError(f"The degree of a B-spline must be a whole number from 1 to 7, not {self.degree!r}.")

    def _joints(self, nodes: Array) -> tuple[Array, int]:
        """Return where the pieces meet (at nodes for an odd degree, between them for an even one), and the degree."""
        degree = min(self.degree, nodes.size - 1)
        places = nodes if degree % 2 else (nodes[1:] + nodes[:-1]) / 2
        skip = (degree + 1) // 2
        return places[skip : places.size - skip], degree

    def basis(self, knots: Array, threshold: float) -> Callable[[Array], Array]:
        from scipy.interpolate import make_interp_spline  # here, because the command line imports all plugins

        nodes = np.append(threshold, knots)
        joints, degree = self._joints(nodes)
        vector = np.r_[[threshold] * (degree + 1), joints, [knots[-1]] * (degree + 1)]
        return make_interp_spline(nodes, np.eye(nodes.size)[:, 1:], k=degree, t=vector)

    def polynomial_degree(self) -> int:
        return self.degree

    def breakpoints(self, knots: Array, threshold: float) -> Array:
        return self._joints(np.append(threshold, knots))[0]
