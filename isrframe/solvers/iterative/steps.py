"""One iterative correction and its derivative, with an interpolant or a refitted model as the curve."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array, ratio
from isrframe.ground.errors import InputError
from isrframe.models.base import BornModel
from isrframe.results.curve import Curve
from isrframe.solvers.fit.model_curve import model_curve, model_functions, parameter_notes
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.objective import Objective, Sensitivity, differences

State = tuple[Array, Array]
"""The Born values at the points, and their Jacobian."""


class Finished(NamedTuple):
    """What the last curve adds to the solution."""

    curve: Curve
    predicted: Array
    ndf: float
    notes: list[str]
    details: dict[str, Any]


class _Steps:
    def __init__(self, equation: Equation) -> None:
        self.equation, self.scan = equation, equation.scan
        self.above = equation.scan.energy > equation.response.threshold
        self.inverse = np.zeros(len(self.scan))  # 1 / ε(1 + δ) of the last step

    @property
    def correction(self) -> Array:
        return ratio(np.ones(1), self.inverse)

    def customary_error(self) -> Array:
        return self.scan.error * np.abs(self.inverse)

    def from_correction(self, inverse: Array) -> State:
        if (blind := self.above & (inverse == 0)).any():
            raise InputError(
                f"The starting curve is zero at {self.scan.energy[blind][0]:.6g} GeV, so it gives no radiative "
                "correction there. Use a curve that covers the scan."
            )
        self.inverse = inverse
        return self.scan.visible * inverse, np.diag(inverse)


class InterpolantSteps(_Steps):
    """The curve is the interpolant through the values, or fitted to them where points share knots."""

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation)
        self.matrix, self.at_points = equation.matrix, equation.basis(self.scan.energy)
        self.flat = np.abs(self.matrix).sum(axis=1)  # about the correction of a flat cross section
        self.order = self.scan.energy.argsort()
        self.to_knots = None
        if not np.array_equal(self.scan.energy[self.order], equation.knots):
            weight = self.flat / self.scan.error
            self.to_knots = np.linalg.pinv(self.at_points * weight[:, None]) * weight

    def _knots(self, values: Array) -> Array:
        return values[self.order] if self.to_knots is None else self.to_knots @ values

    def from_data(self) -> State:
        return self.from_correction(ratio(self.above * 1.0, self.flat, 0.0))

    def step(self, born: Array, jacobian: Array) -> State:
        """Return curve + (visible − folded)/r, which is visible/r for the usual correction r = folded/curve.

        Where the curve or the data are not positive, that r is meaningless, and the value would stick at zero.
        There, and where a tail makes it so large that the value hardly moves, a flat curve's r takes its place.
        The values that the steps converge to are the same.
        """
        values, visible = self._knots(born), self.scan.visible
        curve, folded = self.at_points @ values, self.matrix @ values
        inverse, fallback = ratio(curve, folded, 0.0), ratio(self.above * 1.0, self.flat, 0.0)
        usual = (curve > 0) & (visible > 0) & (inverse > fallback / 5) & (inverse < 2 * fallback)
        gain = np.where(usual, inverse, fallback)
        excess = np.where(usual, ratio(visible, folded, 0.0), 1.0)
        change = excess[:, None] * (self.at_points - gain[:, None] * self.matrix)
        self.inverse = np.where((curve > 0) & (folded > 0), inverse, fallback)
        return curve + gain * (visible - folded), np.diag(gain) + change @ self._knots(jacobian)

    def finish(self, born: Array, jacobian: Array, shifts: Array) -> Finished:
        equation, values, moved = self.equation, self._knots(born), self._knots(shifts)
        curve = Curve(equation.basis, *equation.cells[:2], values, moved @ moved.T, moved @ shifts.T)
        return Finished(
            curve,
            self.matrix @ values,
            max(len(born) - values.size, 0),
            equation.basis_notes(curve),
            {"matrix": self.matrix},
        )


class ModelSteps(_Steps):
    """The curve is a model, fitted without radiation to the corrected points with their customary errors."""

    def __init__(self, equation: Equation, model: BornModel) -> None:
        super().__init__(equation)
        self.folder, self.folded, _ = ModelFit(model).prepare(equation)
        self.x = np.array([parameter.default for parameter in self.folded.free.values()])
        self.moves = np.zeros((self.x.size, len(self.scan)))  # dx / d(visible)
        self.inverse_slopes = np.zeros_like(self.moves)  # d(inverse) / dx
        self.fitted: tuple[Objective, Sensitivity] | None = None

    def _model(self, values: Mapping[str, float]) -> Array:
        born = np.zeros(len(self.scan))
        born[self.above] = self.folder.model(self.scan.energy[self.above], **values)
        return born

    def _inverse(self, x: Array) -> Array:
        return ratio(self._model(self.folded.named(x)), self.folded.predict(x), 0.0)

    def from_data(self) -> State:
        # Not the model's correction: its starting values may be guesses from the data, which have no derivative.
        flat = self.equation.remembered("flat", lambda: self.equation.fold(np.ones_like, ()))
        return self.from_correction(ratio(self.above * 1.0, flat, 0.0))

    def _refit(self) -> None:
        """Fit, and carry the derivative along: the minimum depends on the data and on the last correction."""
        scan, factor = self.scan, ratio(np.ones(1), self.inverse, 0.0)
        unused = np.where(factor == 0, scan.visible, 0.0)
        objective = Objective(scan, lambda values: factor * self._model(values) + unused, self.folded.free)
        with np.errstate(all="ignore"):
            x = objective.descend(self.x)
            found = objective.sensitivity(x)
        residual = scan.visible - objective.predict(x)
        polish = found.to_data @ residual
        if (np.abs(polish) < 10 * found.steps).all():
            x = (x + polish).clip(*objective.limits)
        pull = scan.from_whitened(scan.whiten(residual))
        to_log_factor = found.inverse_hessian @ (found.slopes * pull) - found.to_data * (scan.visible - residual)
        log_factor_moves = -(self.inverse_slopes * factor).T @ self.moves
        self.x, self.fitted = x, (objective, found)
        self.moves = found.to_data * (factor != 0) + to_log_factor @ log_factor_moves

    def step(self, born: Array, jacobian: Array) -> State:
        self._refit()
        assert self.fitted is not None
        self.inverse, self.inverse_slopes = self._inverse(self.x), differences(self._inverse, self.fitted[1])
        visible = self.scan.visible
        return visible * self.inverse, np.diag(self.inverse) + (self.inverse_slopes * visible).T @ self.moves

    def finish(self, born: Array, jacobian: Array, shifts: Array) -> Finished:
        if self.fitted is None:
            self._refit()
        assert self.fitted is not None
        objective, found = self.fitted
        best, predicted = self.folder.model.values | objective.named(self.x), self.folded.predict(self.x)
        functions = model_functions(self.folder, best, objective, found)
        moved = np.hstack([self.scan.fluctuations(self.moves), found.outside])
        shifts = np.pad(shifts, ((0, 0), (0, self.x.size)))
        curve = model_curve(functions, self.folder.edges, list(objective.free), moved, shifts)
        details = {"best_fit": best, "model": functions.model}
        return Finished(curve, predicted, len(born) - self.x.size, parameter_notes(objective, self.x, found), details)
