"""An upper limit on a parameter, as BESIII sets them: Bayesian, with a flat prior above zero."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array, positive
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.core.tabular import Columns, Tabular, exact
from isrframe.equation.known.own_part import own_part
from isrframe.models.base import ModelLike
from isrframe.problem import Problem, as_fit, recorded_whole
from isrframe.results.fit import FitSolution
from isrframe.results.intervals import SmearedLikelihood
from isrframe.solvers.fit.born_points import channel_solution
from isrframe.solvers.fit.fitted import Fit
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.objective import Evaluation
from isrframe.solvers.fit.search.profile import Profiler
from isrframe.solvers.fit.setup import Setup
from isrframe.studies.fits import limit_errors

_NEGLIGIBLE = 25.0  # a rise of χ² beyond which the likelihood is below 4e-6
_REACH = 3  # errors of the scale
_GRID = 2001
_SHOWN = 41
_LARGEST_SYSTEMATIC = 0.3
_FAR = 1e4  # times any solution's value and error: only amplitudes that cancel each other get there


@dataclass(frozen=True, eq=False, repr=False)
class UpperLimit(Tabular):
    """The parameter `name` is below `value` with the probability `level`. It converts to a float.

    `likelihood` is the curve that was integrated, at `values`, with a maximum of 1. `fit` is the best fit.
    `systematic` is the relative error that the likelihood was smeared with.
    """

    name: str
    value: float
    level: float
    values: Array
    likelihood: Array
    fit: FitSolution
    notes: tuple[Note, ...] = ()
    systematic: float = 0.0

    def __float__(self) -> float:
        return self.value

    def __format__(self, specification: str) -> str:
        return format(self.value, specification) if specification else str(self)

    def columns(self) -> Columns:
        shown = np.linspace(self.values[0], min(2 * self.value - self.values[0], self.values[-1]), _SHOWN)
        return {exact(f"value of {self.name}"): shown, "likelihood": np.interp(shown, self.values, self.likelihood)}

    def _caption(self) -> list[str]:
        return [f"Upper limit: {self.name} < {self.value:.4g} at {100 * self.level:g} % (Bayesian, flat prior)"]

    def _reading_caption(self) -> list[str]:
        notation = self.fit.notation.get(self.name)
        limit = f"{self.value:.4g} {notation['unit'] if notation else ''}".strip()
        return [f"Upper limit: {self.name} < {limit} at {100 * self.level:g} % C.L. (Bayesian, flat prior)"]


def upper_limit(
    problem: Problem, model: ModelFit | ModelLike, name: str, level: float = 0.9, *, systematic: float = 0.0
) -> UpperLimit:
    """Return the value below which a parameter's profile likelihood has the share `level` of its area above zero.

    The likelihood is the best over all solutions. The systematic errors of the scan and of the efficiency are folded
    in, and `systematic` is a further relative error of the parameter's scale. Fix the mass and the width of a signal
    that is not seen.
    """
    if not 0 < level < 1:
        raise InputError(f"level is {level!r}, but must be a probability between 0 and 1, such as 0.9.")
    if positive(systematic, "systematic", or_zero=True) > _LARGEST_SYSTEMATIC:
        raise InputError(f"systematic is {systematic:g}, but must be a fraction up to {_LARGEST_SYSTEMATIC}.")
    solver = as_fit(model)
    fit = Fit.search(Setup({"": solver.channel(problem.equation)}), solver.effort)
    solution, counts = recorded_whole(problem, channel_solution(fit, ""), solver), solver.likelihood == "poisson"
    weighed = limit_errors.to_be_weighed(solution, counts)
    if any(source.weighs != (source in weighed) for source in solution.account.systematics):
        equation = problem.equation.with_scan(limit_errors.weighed_scan(solution, weighed, counts))
        fit = Fit.search(Setup({"": solver.channel(equation)}), solver.effort)
    profilers = [fit.selecting(k).profiler(name) for k in range(len(fit.minima))]
    parameter = fit.objective.free[name]
    if (lowest := max(parameter.lower, 0.0)) >= parameter.upper:
        raise InputError(f"{name} cannot be above zero, so it has no upper limit of this kind. Change its limits.")
    highest = min(parameter.upper, _out_of_reach(fit, solution, name))
    values, likelihood = _likelihood(profilers, name, lowest, highest)
    if highest < parameter.upper and values[-1] >= highest * (1 - 1e-6):
        raise _no_limit(name)
    limit = SmearedLikelihood(values, likelihood, 0.0, lowest).limit(level)
    # An undetermined parameter's error is a million times its scale. Out there, rounding alone makes χ² rise.
    if name in fit.sensitivity.undetermined and limit > 1e-4 * np.sqrt(profilers[0].covariance[0, 0]):
        raise _no_limit(name)
    own = own_part(problem.equation, solution)
    notes = [note for note in own.notes if note.code not in ("at-limit", "non-parabolic", "undetermined")]
    if values[-1] >= parameter.upper and np.interp(parameter.upper * (1 - 1e-3), values, likelihood) > 0.01:
        text = (
            f"The allowed range of {name} sets the upper limit: the likelihood has not fallen at its end, "
            f"{parameter.upper:g}."
        )
        remedy = "Widen any range that you have given. If the limit is the model's own, the data set no tighter one."
        notes.append(Note(f"{text} {remedy}", code="at-limit"))
    warn(*notes)
    if solution.has_bare_parameters or list(solution.account.systematics):
        at_limit = _best_at(profilers, limit)
        systematic = float(np.hypot(systematic, limit_errors.scale_error(fit, name, at_limit, solution, weighed)))
    smeared = SmearedLikelihood(values, likelihood, systematic, lowest, _REACH)
    return UpperLimit(
        name, smeared.limit(level), level, smeared.values, smeared.likelihood(), own, tuple(notes), systematic
    )


def _out_of_reach(fit: Fit, solution: FitSolution, name: str) -> float:
    """Return a value by which the likelihood must have fallen. Further out, only a failing search lowers it."""
    if not fit.effort.thorough:  # the error of a parameter at its limit is then not known
        return np.inf
    sizes = [abs(minimum["values"][name]) + minimum["errors"][name] for minimum in solution.solutions]
    return _FAR * max(*sizes, abs(fit.objective.free[name].default)) or np.inf


def _best_at(profilers: list[Profiler], value: float) -> Evaluation:
    """Return the best of all solutions with the parameter held at a value."""
    found = [(profiler(np.array([value])), profiler.best.value) for profiler in profilers]
    return min(found, key=lambda pair: pair[0].value + pair[1])[0]


def _no_limit(name: str) -> InputError:
    return InputError(
        f"The likelihood does not fall as {name} grows, so the data set no limit. Fix what makes up for it, such as "
        "the masses and widths of the signal and of the other resonances."
    )


def _likelihood(profilers: list[Profiler], name: str, lowest: float, highest: float) -> tuple[Array, Array]:
    """Return a fine grid, and on it the best likelihood of all solutions."""
    from scipy.interpolate import PchipInterpolator

    traces = []
    for profiler in profilers:
        if (trace := profiler.trace(lowest, highest, _NEGLIGIBLE)) is None:
            raise _no_limit(name)
        traces.append(trace)
    grid = np.unique([np.linspace(values[0], values[-1], _GRID) for values, _ in traces])
    chi2 = np.fmin.reduce([PchipInterpolator(*trace, extrapolate=False)(grid) for trace in traces])
    return grid, np.nan_to_num(np.exp((np.nanmin(chi2) - chi2) / 2))
