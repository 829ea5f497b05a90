"""Iterative corrections with a refitted model as the curve."""

from collections.abc import Mapping

import numpy as np

from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array, ratio
from isrframe.models.base import ModelLike
from isrframe.solvers.fit.model_curve import model_curve, model_functions
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.notes import parameter_notes
from isrframe.solvers.fit.objective import Objective
from isrframe.solvers.fit.sensitivity import Sensitivity, differences, sensitivity
from isrframe.solvers.iterative.steps import Finished, State, Steps


class ModelSteps(Steps):
    """The curve is a model, fitted without radiation to the corrected points with their customary errors."""

    def __init__(self, equation: Equation, model: ModelLike) -> None:
        setup = ModelFit(model).prepare(equation)
        super().__init__(equation, setup.objective.scan)
        self.folder, self.folded = setup.folder, setup.objective
        self.x = self.folded.start
        self.moves = np.zeros((self.x.size, len(self.scan)))  # dx / d(visible)
        self.inverse_slopes = np.zeros_like(self.moves)  # d(inverse) / dx
        self.last_fit: Sensitivity | None = None

    def _model(self, values: Mapping[str, float]) -> Array:
        born = np.zeros(len(self.scan))
        born[self.above] = self.folder.model(self.scan.energy[self.above], **values)
        return born

    def _inverse(self, x: Array) -> Array:
        return ratio(self._model(self.folded.named(x)), self.folded.predict(x), 0.0)

    def flat_correction(self) -> Array:
        # Not the model's correction: its starting values may be guesses from the data, which have no derivative.
        return self.equation.fold_of_one()

    def _refit(self) -> Sensitivity:
        """Fit, and carry the derivative along: the minimum depends on the data and on the last correction."""
        scan, factor = self.scan, ratio(np.ones(1), self.inverse, 0.0)
        unused = np.where(factor == 0, scan.visible, 0.0)
        objective = Objective(scan, lambda values: factor * self._model(values) + unused, self.folded.free)
        with np.errstate(all="ignore"):
            x = objective.descend(self.x)
            found = sensitivity(objective, x)
        residual = scan.visible - objective.predict(x)
        polish = found.to_data @ residual
        if (np.abs(polish) < 10 * found.steps).all():
            x = (x + polish).clip(*objective.limits)
        pull = scan.from_whitened(scan.whiten(residual))
        to_log_factor = found.inverse_hessian @ (found.slopes * pull) - found.to_data * (scan.visible - residual)
        log_factor_moves = -(self.inverse_slopes * factor).T @ self.moves
        self.x, self.last_fit = x, found
        self.moves = found.to_data * (factor != 0) + to_log_factor @ log_factor_moves
        return found

    def step(self, state: State) -> State:
        found, visible = self._refit(), self.scan.visible
        self.inverse, self.inverse_slopes = self._inverse(self.x), differences(self._inverse, found)
        return State(visible * self.inverse, np.diag(self.inverse) + (self.inverse_slopes * visible).T @ self.moves)

    def finish(self, state: State) -> Finished:
        found, scan = self.last_fit or self._refit(), self.scan
        best = self.folder.model.values | self.folded.named(self.x)
        predicted = self.folded.predict(self.x)
        functions = model_functions(self.folder, best, self.folded, found)
        shifts = np.hstack([scan.fluctuations(self.moves), found.outside])
        born_shifts = np.pad(scan.fluctuations(state.jacobian), ((0, 0), (0, self.x.size)))
        return Finished(
            scan=scan,
            covariance=born_shifts @ born_shifts.T,
            curve=model_curve(functions, self.folder.edges, list(self.folded.free), shifts, born_shifts),
            predicted=predicted,
            ndf=len(scan) - self.x.size,
            notes=parameter_notes(self.folded, self.x, found),
            details={"best_fit": best, "model": functions.model},
        )
