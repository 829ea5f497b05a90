"""Iterative corrections with a refitted model as the curve."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.models.base import BornModel, ModelLike
from isrframe.results.account import STATISTICS, Account, Effect
from isrframe.solvers.fit.diagnostics import parameter_notes
from isrframe.solvers.fit.likelihood import ChiSquare
from isrframe.solvers.fit.model_curve import FittedModel
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.objective import Objective
from isrframe.solvers.fit.prediction import Values
from isrframe.solvers.fit.search.descent import Descent, descend
from isrframe.solvers.fit.search.minima import lowest
from isrframe.solvers.fit.sensitivity import Sensitivity, differences, sensitivity
from isrframe.solvers.fit.setup import Setup
from isrframe.solvers.iterative.steps import Finished, State, Steps

_EXACT = 1e-13  # in χ²: the steps converge only if the fit's own error is far below their tolerance
_BETTER = 0.01  # in χ²


class _Unfolded(NamedTuple):
    """The model times a fixed correction. Points without one are predicted as they are, and so do not count."""

    model: BornModel
    energy: Array
    correction: Array
    unused: Array

    def __call__(self, values: Values, rough: bool = False) -> Array:
        predicted, used = self.unused.copy(), self.correction != 0
        predicted[used] = self.correction[used] * self.model(self.energy[used], **values)
        return predicted

    def slopes(self, values: Values) -> dict[str, Array]:
        return {}


class ModelSteps(Steps):
    """The curve is a model, fitted without radiation to the corrected points with their customary errors."""

    def __init__(self, equation: Equation, model: ModelLike) -> None:
        super().__init__(equation, equation.scan)
        self.channel = ModelFit(model).channel(equation)
        self.folded = Setup({"": self.channel}).objective
        self.uncut = self.scan.energy > self.channel.prediction.grid_fold.response.threshold
        self.x = self.folded.start
        self.has_searched = False
        self.moves = np.zeros((self.x.size, len(self.scan)))  # dx / d(visible)
        self.inverse_slopes = np.zeros_like(self.moves)  # d(inverse) / dx
        self.last_fit: Sensitivity | None = None

    def _inverse(self, x: Array) -> Array:
        values, born = self.folded.values(x), np.zeros(len(self.scan))
        born[self.uncut] = self.channel.prediction.model(self.scan.energy[self.uncut], **values)
        return ratio(born, self.channel.prediction(values), 0.0)

    def flat_correction(self) -> Array:
        # Not the model's correction: its starting values may be guesses from the data, which have no derivative.
        return self.equation.fold_of_one()

    def _minimum(self, objective: Objective) -> tuple[Descent, Sensitivity]:
        """Descend from the last values. The first time that this goes astray, start from a fit's search as well."""
        minimum = descend(objective, self.x, _EXACT)
        found = sensitivity(objective, minimum)
        if self.has_searched or not (found.held or found.undetermined):
            return minimum, found
        self.has_searched = True
        start = lowest(Setup({"": self.channel}), starts=None, seed=0).x
        if (other := descend(objective, start, _EXACT)).end.value < minimum.end.value - _BETTER:
            return other, sensitivity(objective, other)
        return minimum, found

    def _refit(self) -> Sensitivity:
        """Fit, and carry the derivative along: the minimum depends on the data and on the last correction."""
        scan, factor = self.scan, ratio(np.ones(1), self.inverse, 0.0)
        unused = np.where(factor == 0, scan.visible, 0.0)
        unfolded = _Unfolded(self.channel.prediction.model, scan.energy, factor, unused)
        term = self.folded.terms[0]._replace(likelihood=ChiSquare(scan), prediction=unfolded)
        objective = replace(self.folded, terms=(term,))
        minimum, found = self._minimum(objective)
        (predicted,), (slopes,), (to_data,) = minimum.end.predicted, found.slopes, found.to_data
        x, polish = found.x, to_data @ (scan.visible - predicted)
        if (np.abs(polish) < 10 * found.steps).all():  # χ² is too flat there to guide the last digits
            x = (x + polish).clip(*objective.limits)
        to_log_factor = found.inverse_hessian @ (slopes * term.likelihood.pull(predicted)) - to_data * predicted
        log_factor_moves = -(self.inverse_slopes * factor).T @ self.moves
        self.x, self.last_fit = x, found._replace(x=x)
        self.moves = to_data * (factor != 0) + to_log_factor @ log_factor_moves
        return found

    def step(self, state: State) -> State:
        found, visible = self._refit(), self.scan.visible
        self.inverse, self.inverse_slopes = self._inverse(self.x), differences(self._inverse, self.folded, found)
        return State(visible * self.inverse, np.diag(self.inverse) + (self.inverse_slopes * visible).T @ self.moves)

    def finish(self, state: State) -> Finished:
        found, scan = self.last_fit or self._refit(), self.scan
        fitted = FittedModel.of(self.channel.prediction, self.folded.terms[0], self.folded, found)
        predicted = self.channel.prediction(fitted.values)
        shifts = np.hstack([scan.fluctuations(self.moves), found.loose])
        born_shifts = np.pad(scan.fluctuations(state.jacobian), ((0, 0), (0, self.x.size)))
        to_curve = fitted.to_curve @ found.reported
        loose = Effect.of_shifts(
            STATISTICS, np.zeros((len(scan), self.x.size)), to_curve @ found.loose, statistical=True
        )
        return Finished(
            scan=scan,
            covariance=born_shifts @ born_shifts.T,
            curve=fitted.curve(found.reported @ shifts, born_shifts),
            account=Account(
                effects=[loose], curve_jacobian=fitted.to_curve @ self.moves, reported_jacobian=to_curve @ self.moves
            ),
            predicted=predicted,
            ndf=len(scan) - self.x.size,
            notes=[_with_remedy(note) for note in parameter_notes(self.folded, found)],
            details={
                "best_fit": fitted.values,
                "model": fitted.functions.model,
                "parameter_jacobian": fitted.from_free @ self.moves,
            },
        )


def _with_remedy(note: Note) -> Note:
    text = f"{note} Only a fit can fix, limit or constrain a parameter: ModelFit (--method fit, in place of iterative)."
    return Note(text, code=note.code)
