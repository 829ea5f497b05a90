"""Iterative corrections with the interpolant as the curve."""

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import without_common_scale
from isrframe.results.account import Account
from isrframe.solvers.iterative.steps import Finished, State, Steps


class InterpolantSteps(Steps):
    """The curve is the interpolant through the values, or fitted to them where points share knots."""

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation, equation.scan)
        self.matrix, self.at_points = equation.matrix, equation.basis(self.scan.energy)
        self.flat = np.abs(self.matrix).sum(axis=1)
        self.order = self.scan.energy.argsort()
        self.to_knots = None
        if not np.array_equal(self.scan.energy[self.order], equation.knots):
            weight = self.flat / without_common_scale(self.scan).error
            self.to_knots = np.linalg.pinv(self.at_points * weight[:, None]) * weight

    def _at_knots(self, values: Array) -> Array:
        return values[self.order] if self.to_knots is None else self.to_knots @ values

    def flat_correction(self) -> Array:
        return self.flat

    def step(self, state: State) -> State:
        """Return curve + (visible − folded)/r, which is visible/r for the usual correction r = folded/curve.

        Where the curve or the data are not positive, that r is meaningless, and the value would stick at zero.
        There, and where a tail makes it so large that the value hardly moves, a flat curve's r takes its place.
        The values that the steps converge to are the same.
        """
        values, visible = self._at_knots(state.born), self.scan.visible
        curve, folded = self.at_points @ values, self.matrix @ values
        inverse, fallback = ratio(curve, folded, 0.0), ratio(self.above * 1.0, self.flat, 0.0)
        usual = (curve > 0) & (visible > 0) & (inverse > fallback / 5) & (inverse < 2 * fallback)
        gain = np.where(usual, inverse, fallback)
        excess = np.where(usual, ratio(visible, folded, 0.0), 1.0)
        through_curve = excess[:, None] * (self.at_points - gain[:, None] * self.matrix)  # points × knots
        self.inverse = np.where((curve > 0) & (folded > 0), inverse, fallback)
        return State(curve + gain * (visible - folded), np.diag(gain) + through_curve @ self._at_knots(state.jacobian))

    def finish(self, state: State) -> Finished:
        values = self._at_knots(state.born)
        scan = self.scan
        shifts = scan.fluctuations(state.jacobian)
        knot_shifts = self._at_knots(shifts)
        curve = self.equation.interpolant(values, knot_shifts @ knot_shifts.T, cross=knot_shifts @ shifts.T)
        return Finished(
            scan=scan,
            covariance=shifts @ shifts.T,
            curve=curve,
            account=Account(curve_jacobian=self._at_knots(state.jacobian)),
            predicted=self.matrix @ values,
            ndf=max(len(scan) - values.size, 0),
            notes=self.equation.basis_notes(curve),
            details={"matrix": self.matrix},
        )
