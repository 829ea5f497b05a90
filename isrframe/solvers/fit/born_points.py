"""From a fit to the Born cross section of one of its channels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from isrframe.equation.doubts import inexact_model_notes, negative_curve_notes
from isrframe.equation.mean_efficiency import with_mean_efficiency
from isrframe.ground.arrays import Array, ratio
from isrframe.response.response import Response
from isrframe.results.fit import FitSolution
from isrframe.results.profile import Contour, Profile
from isrframe.solvers.fit import notes as doubts
from isrframe.solvers.fit.fitted import Fit
from isrframe.solvers.fit.model_curve import FittedModel
from isrframe.solvers.fit.sharing import Names

_HARMLESS = 0.2  # of a point's error


def channel_solution(fit: Fit, label: str) -> FitSolution:
    """Return one channel's Born cross section."""
    k = list(fit.setup.channels).index(label)
    channel, term, found = fit.setup.channels[label], fit.objective.terms[k], fit.sensitivity
    scan, predicted = channel.scan, fit.minima[0].end.predicted[k]
    fitted = FittedModel.of(channel.prediction, term, fit.objective, found)

    # born = (visible − background)·model/signal, where all but the data depend on the parameters.
    columns = fitted.functions(scan.energy)
    model_born, model_slopes = columns[:, 0], columns[:, 1:] @ fitted.from_free
    background = channel.prediction.beam.state(fitted.values).background
    background_slopes = channel.prediction.beam.background_slopes(fitted.values, len(scan)) @ fitted.from_free
    signal, signal_slopes = predicted - background, found.slopes[k].T - background_slopes
    inverse, excess = ratio(model_born, signal, 0.0), ratio(scan.visible - background, signal, 0.0)
    born_slopes = excess[:, None] * (model_slopes - inverse[:, None] * signal_slopes)  # points × free
    born_slopes -= inverse[:, None] * background_slopes
    jacobian = np.diag(inverse) + born_slopes @ found.to_data[k]

    # Independent one-sigma shifts, as columns: this channel's data, and then all else.
    elsewhere = np.hstack([*found.noise[:k], *found.noise[k + 1 :], found.outside])
    born_shifts = np.hstack([term.likelihood.noise(predicted).fluctuations(jacobian), born_slopes @ elsewhere])
    curve = fitted.curve(found.reported @ np.hstack([found.noise[k], elsewhere]), born_shifts)

    notes = [*fit.notes, *doubts.model_notes(channel.equation, model_born, signal)]
    if fit.effort.thorough and fitted.functions.model.structure is None and not channel.prediction.beam.parameters:
        notes += doubts.fold_notes(channel.equation, fitted.functions.model, predicted)
    if fit.effort.thorough:
        notes += inexact_model_notes(channel.equation.response, fitted.functions.model, _HARMLESS * scan.error)
    if model_born.min() < 0:
        errors = np.linalg.norm(born_shifts, axis=1)
        notes += negative_curve_notes(curve, scan.energy, model_born, errors, "Limit the model's parameters.")
    alone = len(fit.setup.channels) == 1
    solution = channel.equation.assemble(
        method="fit",
        energy=scan.energy,
        born=(scan.visible - background) * inverse,
        covariance=born_shifts @ born_shifts.T,
        jacobian=jacobian,
        scan=scan,
        predicted=predicted,
        chi2=fit.chi2 if alone else term.likelihood(predicted),
        ndf=fit.objective.ndf if alone else round(len(scan) - float(np.sum(found.slopes[k] * found.to_data[k])), 3),
        curve=curve,
        notes=notes,
    )
    solution = FitSolution.of(
        solution,
        radiative_correction=ratio(signal, model_born),
        customary_error=scan.error * np.abs(inverse),
        best_fit=fitted.values,
        valid=fit.valid,
        solutions=fit.listed(term.names),
        minos=fit.minos_of(term.names),
        parameter_jacobian=fitted.from_free @ found.to_data[k],
        model=fitted.functions.model,
        **({"minuit": fit.minuit} if fit.effort.thorough else {}),
    )
    return replace(solution, source=ChannelOfFit(fit, label))


@dataclass(frozen=True, eq=False)
class ChannelOfFit:
    """What a `FitSolution` needs of the fit that it came from."""

    fit: Fit
    label: str

    def _names(self) -> Names:
        return self.fit.objective.terms[list(self.fit.setup.channels).index(self.label)].names

    def selecting(self, index: int) -> FitSolution:
        equation = self.fit.setup.channels[self.label].equation
        return with_mean_efficiency(equation, channel_solution(self.fit.selecting(index), self.label))

    def profile(self, name: str, values: ArrayLike | None) -> Profile:
        return self.fit.profiler(name, of_channel=self._names()).profile(values)

    def contour(self, first: str, second: str, levels: Sequence[float]) -> Contour:
        return self.fit.profiler(first, second, of_channel=self._names()).contour(levels)

    def _values(self) -> dict[str, float]:
        return self._names().to_channel(self.fit.objective.values(self.fit.minima[0].end.x))

    def visible(self, energy: Array) -> Array:
        return self.fit.setup.channels[self.label].prediction.between_points(self._values(), energy)

    def measuring(self) -> tuple[Response, Array | float]:
        return self.fit.setup.channels[self.label].prediction.measuring(self._values())
