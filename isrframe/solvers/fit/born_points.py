"""From a fit to the Born cross section of one of its channels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, ratio, square
from isrframe.equation.completion import completed
from isrframe.equation.diagnostics import inexact_model_notes, negative_curve_notes
from isrframe.equation.known.own_part import own_part
from isrframe.response.response import Response
from isrframe.results.account import STATISTICS, Account, Effect
from isrframe.results.fit import FitSolution
from isrframe.results.fitted.rows import notation_of
from isrframe.results.profile import Contour, Profile
from isrframe.solvers.fit import diagnostics
from isrframe.solvers.fit.fitted import Fit
from isrframe.solvers.fit.model_curve import FittedModel
from isrframe.solvers.fit.prediction import Prediction
from isrframe.solvers.fit.search.descent import descend
from isrframe.solvers.fit.sharing import Names

_HARMLESS = 0.2  # of a point's error
_FOR_DIFFERENCES = 1e-13  # the tolerance in χ² of two fits whose results are subtracted


@dataclass(frozen=True, eq=False)
class BornPoints:
    """born = (visible − background)·model/signal, where all but the data depend on the parameters.

    Slopes are derivatives by the free parameters: points × free. Shifts are independent one-sigma changes, as columns.
    """

    fitted: FittedModel
    model: Array
    signal: Array
    born: Array
    slopes: Array
    model_slopes: Array
    signal_slopes: Array
    background_slopes: Array
    """By the channel's own parameters."""
    jacobian: Array
    shifts: Array
    parameter_shifts: Array

    @classmethod
    def of(cls, fit: Fit, label: str) -> BornPoints:
        """Return those of one channel."""
        k = list(fit.setup.channels).index(label)
        channel, term, found = fit.setup.channels[label], fit.objective.terms[k], fit.sensitivity
        scan, predicted = channel.scan, fit.minima[0].end.predicted[k]
        fitted = FittedModel.of(channel.prediction, term, fit.objective, found)

        columns = fitted.functions(scan.energy)
        model, model_slopes = columns[:, 0], columns @ fitted.to_curve
        background = channel.prediction.beam.state(fitted.values).background
        background_slopes = channel.prediction.beam.background_slopes(fitted.values, len(scan))
        by_free = background_slopes @ fitted.from_free
        signal, signal_slopes = predicted - background, found.slopes[k].T - by_free
        inverse, excess = ratio(model, signal, 0.0), ratio(scan.visible - background, signal, 0.0)
        slopes = excess[:, None] * (model_slopes - inverse[:, None] * signal_slopes) - inverse[:, None] * by_free
        jacobian = np.diag(inverse) + slopes @ found.to_data[k]

        # First come this channel's data, and then all else.
        elsewhere = np.hstack([*found.noise[:k], *found.noise[k + 1 :], found.outside])
        return cls(
            fitted=fitted,
            model=model,
            signal=signal,
            born=(scan.visible - background) * inverse,
            slopes=slopes,
            model_slopes=model_slopes,
            signal_slopes=signal_slopes,
            background_slopes=background_slopes,
            jacobian=jacobian,
            shifts=np.hstack([term.likelihood.noise(predicted).fluctuations(jacobian), slopes @ elsewhere]),
            parameter_shifts=found.reported @ np.hstack([found.noise[k], elsewhere]),
        )

    @property
    def gain_slopes(self) -> Array:
        """The relative slopes of 1/ε(1 + δ)."""
        return ratio(self.model_slopes, self.model[:, None], 0.0) - ratio(self.signal_slopes, self.signal[:, None], 0.0)


def _account(fit: Fit, k: int, points: BornPoints) -> Account:
    found, to_curve, background = fit.sensitivity, points.fitted.to_curve, points.background_slopes
    other_coefficients = 1, len(to_curve) - 1 - len(points.fitted.values)
    return Account(
        effects=tuple(_outside_effects(fit, k, points)),
        expected_error=fit.objective.terms[k].likelihood.expected_error(fit.minima[0].end.predicted[k]),
        curve_jacobian=to_curve @ found.to_data[k],
        reported_jacobian=to_curve @ found.reported @ found.to_data[k],
        background=np.pad(background, ((0, 0), other_coefficients)) if background.any() else None,
    )


def channel_solution(fit: Fit, label: str) -> FitSolution:
    """Return one channel's Born cross section."""
    k = list(fit.setup.channels).index(label)
    channel, term, found = fit.setup.channels[label], fit.objective.terms[k], fit.sensitivity
    scan, predicted, points = channel.scan, fit.minima[0].end.predicted[k], BornPoints.of(fit, label)
    fitted = points.fitted
    curve = fitted.curve(points.parameter_shifts, points.shifts)

    notes = [*fit.notes, *diagnostics.model_notes(channel.equation, points.model, points.signal)]
    if fit.effort.thorough and fitted.functions.model.structure is None and not channel.prediction.beam.parameters:
        notes += diagnostics.fold_notes(channel.equation, fitted.functions.model, predicted)
    if fit.effort.thorough:
        notes += inexact_model_notes(channel.equation.response, fitted.functions.model, _HARMLESS * scan.error)
    if points.model.min() < 0:
        errors = np.linalg.norm(points.shifts, axis=1)
        notes += negative_curve_notes(curve, scan.energy, points.model, errors, "Limit the model's parameters.")
    alone, beam = len(fit.setup.channels) == 1, channel.prediction.beam.parameters
    solution = channel.equation.assemble(
        method="fit",
        energy=scan.energy,
        born=points.born,
        covariance=square(points.shifts),
        jacobian=points.jacobian,
        scan=scan,
        predicted=predicted,
        chi2=fit.chi2 if alone else term.likelihood(predicted),
        ndf=fit.objective.ndf if alone else round(len(scan) - float(np.sum(found.slopes[k] * found.to_data[k])), 3),
        curve=curve,
        account=_account(fit, k, points),
        notes=notes,
    )
    solution = FitSolution.of(
        solution,
        radiative_correction=ratio(points.signal, points.model),
        customary_error=scan.error * np.abs(ratio(points.model, points.signal, 0.0)),
        best_fit=fitted.values,
        notation=notation_of({name: one.parameter.for_scan(scan.unit) for name, one in beam.items()}),
        valid=fit.valid,
        solutions=fit.listed(term.names),
        minos=fit.minos_of(term.names),
        parameter_jacobian=fitted.from_free @ found.to_data[k],
        model=fitted.functions.model,
        **({} if alone else {"joint_ndf": fit.objective.ndf}),
        **({"minuit": fit.minuit} if fit.effort.thorough else {}),
    )
    return replace(solution, source=ChannelOfFit(fit, label))


def _outside_effects(fit: Fit, own: int, points: BornPoints) -> Iterator[Effect]:
    """Yield what moves one channel's result through the parameters alone: the other channels, and the constraints."""
    found = fit.sensitivity
    to_curve = points.fitted.to_curve @ found.reported
    to_background = points.background_slopes @ points.fitted.from_free

    def effect(name: str, shifts: Array, scale: Array | None = None, counted: bool = True) -> Effect:
        moved = points.slopes @ shifts, to_curve @ shifts
        return Effect.of_shifts(name, *moved, counted=counted, statistical=name == STATISTICS, scale=scale)

    statistical, best = [found.loose], fit.minima[0].end
    parts = zip(fit.setup.channels.values(), fit.objective.terms, best.predicted, strict=True)
    for k, (channel, term, predicted) in enumerate(parts):
        if k != own:
            scan, account = term.likelihood.scan, Account(expected_error=term.likelihood.expected_error(predicted))
            statistical.append(account.noise(scan).fluctuations(found.to_data[k]))
            signal = predicted - channel.prediction.beam.state(term.own(fit.objective.values(best.x))).background
            for source in scan.systematics:
                yield effect(source.name, source.shifts(found.to_data[k], signal), counted=source.weighs)
    yield effect(STATISTICS, np.hstack(statistical))
    for column in np.flatnonzero(fit.objective.prior[1]):
        shifts = found.constrained[:, [column]]
        scale = None if to_background[:, column].any() else np.abs(points.gain_slopes @ shifts)[:, 0]
        yield effect("constraints", shifts, scale)


@dataclass(frozen=True, eq=False)
class ChannelOfFit:
    """What a `FitSolution` needs of the fit that it came from."""

    fit: Fit
    label: str

    def _names(self) -> Names:
        return self.fit.objective.terms[list(self.fit.setup.channels).index(self.label)].names

    def selecting(self, index: int) -> FitSolution:
        equation = self.fit.setup.channels[self.label].equation
        return own_part(equation, completed(equation, channel_solution(self.fit.selecting(index), self.label)))

    def refitted(self, response: Response) -> FitSolution:
        fit, channel = self.fit, self.fit.setup.channels[self.label]
        equation = channel.equation.with_response(response)
        prediction = Prediction.of(equation, channel.prediction.model, channel.prediction.beam)
        likelihood = replace(channel.likelihood, scan=channel.scan.less_tail(equation.system.tail))
        channel = replace(channel, equation=equation, prediction=prediction, likelihood=likelihood)
        channels = {**fit.setup.channels, self.label: channel}
        setup = replace(fit.setup, channels=channels)
        minima = [descend(setup.objective, fit.minima[0].end.x, _FOR_DIFFERENCES)]
        effort = fit.effort._replace(thorough=False, minos=False)
        return channel_solution(replace(fit, setup=setup, minima=minima, effort=effort), self.label)

    def profile(self, name: str, values: ArrayLike | None) -> Profile:
        return self.fit.profiler(name, of_channel=self._names()).profile(values)

    def contour(self, first: str, second: str, levels: Sequence[float]) -> Contour:
        return self.fit.profiler(first, second, of_channel=self._names()).contour(levels)

    def _values(self) -> dict[str, float]:
        return self._names().to_channel(self.fit.values)

    def measuring(self) -> tuple[Response, Array | float]:
        return self.fit.setup.channels[self.label].prediction.measuring(self._values())
