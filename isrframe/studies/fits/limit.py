"""An upper limit on a parameter, as BESIII sets them: Bayesian, with a flat prior above zero."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from isrframe.ground.arrays import Array, positive
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note, warn
from isrframe.ground.tabular import Columns, Tabular
from isrframe.models.base import ModelLike
from isrframe.problem import Problem, as_fit, recorded
from isrframe.results.fit import FitSolution
from isrframe.solvers.fit.born_points import channel_solution
from isrframe.solvers.fit.fitted import Fit
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.setup import Setup

_NEGLIGIBLE = 25.0  # a rise of χ² beyond which the likelihood is below 4e-6
_GRID = 2001
_SHOWN = 41
_LARGEST_SYSTEMATIC = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class UpperLimit(Tabular):
    """The parameter `name` is below `value` with the probability `level`. It converts to a float.

    `likelihood` is the curve that was integrated, at `values`, with a maximum of 1. `fit` is the best fit.
    """

    name: str
    value: float
    level: float
    values: Array
    likelihood: Array
    fit: FitSolution
    notes: tuple[Note, ...] = ()

    def __float__(self) -> float:
        return self.value

    def __format__(self, specification: str) -> str:
        return format(self.value, specification) if specification else str(self)

    def columns(self) -> Columns:
        shown = np.linspace(self.values[0], min(2 * self.value - self.values[0], self.values[-1]), _SHOWN)
        return {f"value of {self.name}": shown, "likelihood": np.interp(shown, self.values, self.likelihood)}

    def _caption(self) -> list[str]:
        return [f"Upper limit: {self.name} < {self.value:.4g} at {100 * self.level:g} % (Bayesian, flat prior)"]


def upper_limit(
    problem: Problem, model: ModelFit | ModelLike, name: str, level: float = 0.9, *, systematic: float = 0.0
) -> UpperLimit:
    """Return the value below which a parameter's profile likelihood has the share `level` of its area above zero.

    The likelihood is the best over all solutions. `systematic` is a relative error of the parameter's scale, with
    which it is smeared. Fix the mass and the width of a signal that is not seen.
    """
    if not 0 < level < 1:
        raise InputError(f"level is {level!r}, but must be a probability between 0 and 1, such as 0.9.")
    if positive(systematic, "systematic", or_zero=True) > _LARGEST_SYSTEMATIC:
        raise InputError(f"systematic is {systematic:g}, but must be a fraction up to {_LARGEST_SYSTEMATIC}.")
    solver = as_fit(model)
    fit = Fit.search(Setup({"": solver.channel(problem.equation)}), solver.effort)
    profilers = [fit.selecting(k).profiler(name) for k in range(len(fit.minima))]
    parameter = fit.objective.free[name]
    if (lowest := max(parameter.lower, 0.0)) >= parameter.upper:
        raise InputError(f"{name} cannot be above zero, so it has no upper limit of this kind. Change its limits.")
    traces = []
    for profiler in profilers:
        if (trace := profiler.trace(lowest, parameter.upper, _NEGLIGIBLE)) is None:
            raise _no_limit(name)
        traces.append(trace)
    values, likelihood = _likelihood(traces, systematic, lowest)
    area = np.append(0, np.cumsum((likelihood[1:] + likelihood[:-1]) * np.diff(values)))
    limit = float(np.interp(level * area[-1], area, values))
    # An undetermined parameter's error is a million times its scale. Out there, rounding alone makes χ² rise.
    if name in fit.sensitivity.undetermined and limit > 1e-4 * np.sqrt(profilers[0].covariance[0, 0]):
        raise _no_limit(name)
    solution = recorded(problem, channel_solution(fit, ""), solver)
    notes = [note for note in solution.notes if note.code not in ("at-limit", "non-parabolic", "undetermined")]
    if values[-1] >= parameter.upper and np.interp(parameter.upper * (1 - 1e-3), values, likelihood) > 0.01:
        text = f"The likelihood has not fallen at the limit of {name}, {parameter.upper:g}, which so sets the result."
        notes.append(Note(f"{text} Widen the parameter's range.", code="at-limit"))
    warn(*notes)
    return UpperLimit(name, limit, level, values, likelihood, solution, tuple(notes))


def _no_limit(name: str) -> InputError:
    return InputError(
        f"The likelihood does not fall as {name} grows, so the data set no limit. Fix what makes up for it, such as "
        "the masses and widths of the signal and of the other resonances."
    )


def _likelihood(traces: list[tuple[Array, Array]], systematic: float, lowest: float) -> tuple[Array, Array]:
    """Return a fine grid, and on it the best likelihood of all traces, smeared with a relative Gaussian error."""
    from scipy.interpolate import PchipInterpolator

    least = min(chi2.min() for _, chi2 in traces)
    curves: list[Callable[[Array], Array]] = [PchipInterpolator(*trace, extrapolate=False) for trace in traces]
    pulls = np.linspace(-3, 3, 61) if systematic else np.zeros(1)
    scales, weights = 1 + systematic * pulls, np.exp(-(pulls**2) / 2)
    grids = [np.linspace(values[0] / scales.max(), values[-1], _GRID) for values, _ in traces]
    top = max(values[-1] for values, _ in traces)
    grid = np.unique(np.concatenate([*grids, np.geomspace(top, top / scales.min(), _GRID)]).clip(lowest))
    chi2 = np.fmin.reduce([curve(np.outer(scales, grid)) for curve in curves])
    likelihood = weights @ np.nan_to_num(np.exp((least - chi2) / 2))
    return grid, likelihood / likelihood.max()
