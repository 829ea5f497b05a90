"""One toy, solved as far as a study needs it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, square
from isrframe.core.errors import InputError
from isrframe.equation.equation import Equation
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.born_points import BornPoints
from isrframe.solvers.fit.fitted import Fit, SearchSettings
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.prediction import Prediction
from isrframe.solvers.fit.setup import Setup
from isrframe.studies.toys.pseudodata import Pseudodata


class Toy(NamedTuple):
    """`details` are the method's tuning and parameters."""

    born: Array
    covariance: Array
    details: dict[str, float]
    parameter_errors: dict[str, float]


def solve_toy(equation: Equation, solver: Solver, data: Pseudodata, number: int) -> Solution | None:
    """Return the solution of one toy, if the method converges."""
    solution = solver(equation.with_scan(data.scan(number)))
    return solution if solution.valid else None


def toy_solver(equation: Equation, solver: Solver, data: Pseudodata) -> Callable[[int], Toy | None]:
    """Return the function that gives the toy with a number. A fit prepares once what all its toys share."""
    if type(solver) is ModelFit:  # a subclass may solve in a way of its own
        return partial(_fitted, Setup({"": solver.channel(equation)}), solver.effort, data)
    return partial(_solved, equation, solver, data)


def _solved(equation: Equation, solver: Solver, data: Pseudodata, number: int) -> Toy | None:
    if (solution := solve_toy(equation, solver, data, number)) is None:
        return None
    return Toy(solution.born, solution.covariance, solution.tuning | solution.fitted, solution.fitted_errors)


def _fitted(setup: Setup, effort: SearchSettings, data: Pseudodata, number: int) -> Toy | None:
    channel = setup.channels[""]
    equation = channel.equation.with_scan(data.scan(number))
    likelihood = replace(channel.likelihood, scan=equation.measured)
    channel = replace(
        channel, equation=equation, likelihood=likelihood, prediction=Prediction.copy_of(channel.prediction)
    )
    fit = Fit.search(setup.with_data({"": channel}), effort)
    if not fit.valid:
        return None
    points = BornPoints.of(fit, "")
    if not np.isfinite(points.born.sum() + points.shifts.sum()):
        raise InputError("The method fit gave values that are not finite.")
    errors = np.linalg.norm(points.fitted.from_free @ points.parameter_shifts, axis=1)
    values = points.fitted.values
    return Toy(points.born, square(points.shifts), values, dict(zip(values, errors.tolist(), strict=True)))
