"""A spline for a cross section that starts abruptly."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, Function
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.taut import Taut

_PIECES = 4.0 ** -np.arange(1, 9)  # their ends, in units of the first gap; in the last, a line stands for the root
_FADING = 2.5  # a knot's weight in the fit falls as this power of E − threshold


@dataclass(frozen=True)
class Step(Interpolator):
    """A taut spline that may start with a step, or rise like the velocity, as a pair of baryons does.

    Near the threshold such a cross section is a + b·v + c·v², with v ∝ √(E − threshold). That series is fitted to the
    first knots, and `Taut` interpolates what it leaves. The first errors include the doubt about a and b.
    """

    swings = False

    def basis(self, knots: Array, threshold: float) -> Function:
        def terms(energy: Array) -> Array:
            above = (energy - threshold) / (knots[0] - threshold)
            velocity = above / np.sqrt(np.maximum(above, _PIECES[-1]))
            return np.column_stack([np.ones(energy.size), velocity, above])[:, : knots.size]

        at_knots, spline = terms(knots), Taut().basis(knots, threshold)
        weight = (knots - threshold) ** -_FADING
        series = np.linalg.pinv(weight[:, None] * at_knots) * weight  # terms × knots

        def functions(energy: Array) -> Array:
            through_zero = spline(energy)
            return through_zero + (terms(energy) - through_zero @ at_knots) @ series

        return functions

    def breakpoints(self, knots: Array, threshold: float) -> Array:
        return np.append(Taut().breakpoints(knots, threshold), threshold + (knots[0] - threshold) * _PIECES)
