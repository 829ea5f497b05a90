"""A stand-in for the truth, made from a solution by other means than its own interpolation."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, Function
from isrframe.equation.equation import Equation


@dataclass(frozen=True, eq=False)
class SmoothCurve:
    """A spline of the cross section's logarithm, which follows peaks and steep slopes where polynomials do not.

    Below the first knot it is a power of the distance from the threshold. With a guide, it is the guide times such
    a spline of the ratio to it, which is level below the first knot.
    """

    equation: Equation
    spline: Function
    scale: float
    power: float
    guide: Function | None

    @classmethod
    def through(cls, equation: Equation, values: Array, errors: Array) -> "SmoothCurve":
        """Return the curve through values at the knots."""
        from scipy.interpolate import make_interp_spline

        knots, guide = equation.knots, equation.basis.interpolator.envelope()
        if guide is not None:
            values, errors = values / guide(knots), errors / guide(knots)
        # arsinh is the logarithm for values well above the scale, and lets those that are lost in noise cross zero.
        weak = values < 2 * errors
        scale = float(3 * errors[weak].max() if weak.any() else values.min() / 100)
        power = 0.0
        if guide is None:
            power, values = _onset(knots - equation.response.threshold, values, errors)
        spline = make_interp_spline(knots, np.arcsinh(values / scale), k=min(3, knots.size - 1))
        return cls(equation, spline, scale, power, guide)

    @property
    def structure(self) -> list[tuple[float, float]] | None:
        """The knots and the guide's peaks, in the form of a model's peaks."""
        peaks = [] if self.guide is None else getattr(self.guide, "structure", None)
        return None if peaks is None else [*peaks, *((knot, 0.0) for knot in self.equation.knots.tolist())]

    def __call__(self, energy: Array) -> Array:
        knots, threshold = self.equation.knots, self.equation.response.threshold
        level = self.spline(energy.clip(knots[0], knots[-1]))
        if knots.size > 1:  # straight on above the last knot, but never by more than over the last interval
            last = np.diff(self.spline(knots[-2:]))[0]
            level += last * np.tanh(np.maximum(energy - knots[-1], 0) / (knots[-1] - knots[-2]))
        onset = ((energy - threshold) / (knots[0] - threshold)).clip(0, 1) ** self.power
        return self.scale * np.sinh(level) * onset * (1.0 if self.guide is None else self.guide(energy))


def _onset(distance: Array, values: Array, errors: Array) -> tuple[float, Array]:
    """Return the power law that the first few values follow, and the values without their scatter about it.

    A spline's long first interval magnifies that scatter, which is part of the statistical error and no bias.
    """
    first = np.arange(min(values.size, max(2, min(8, int(np.sum(distance < 1.3 * distance[0]))))))
    first = first[values[first] > 2 * errors[first]]
    if first.size < 2:
        return 2.0, values
    x, y, weight = np.log(distance[first]), np.log(values[first]), values[first] / errors[first]
    line = np.polyfit(x, y, 1, w=weight)
    if np.sum(((y - np.polyval(line, x)) * weight) ** 2) < 3 * first.size:  # or it is structure, and stays
        values = values.copy()
        values[first] = np.exp(np.polyval(line, x))
    return float(np.clip(line[0], 0.3, 8)), values
