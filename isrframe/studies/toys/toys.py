"""Repeated experiments."""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from isrframe.core.arrays import Function
from isrframe.core.notes import warn
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import Expected
from isrframe.equation.known.own_part import own_values
from isrframe.models.base import ModelLike
from isrframe.problem import Problem
from isrframe.registry.specs import create
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.fit import FitSolution
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver, SolverLike
from isrframe.studies.toys.executors import DaskClient
from isrframe.studies.toys.linear import linear_toys
from isrframe.studies.toys.loop import failure_notes
from isrframe.studies.toys.pseudodata import Pseudodata, checked_count, checked_seed, is_poisson
from isrframe.studies.toys.pulls import parameter_pulls
from isrframe.studies.toys.solved import solved_toys
from isrframe.studies.toys.tally import Toys


def toys(
    problem: Problem,
    method: SolverLike = "naive",
    truth: ModelLike | None = None,
    n: int = 1000,
    seed: int | None = None,
    executor: Executor | DaskClient | None = None,
    *,
    distribution: str | None = None,
    progress: Callable[[int], None] | None = None,
) -> Toys:
    """Solve n random scans of a known truth, on the problem's knots, and gather the statistics.

    Parameters
    ----------
    truth
        A function of energy, a model or its name. The default is the curve that the method finds in the data. Known
        data are drawn about it too. A known resonance or curve comes on top, and varies within its errors.
    seed
        One seed gives the same numbers with any executor. Without one, a new one is drawn and recorded.
    executor
        A Dask `Client` or any `concurrent.futures` executor, for methods that are solved toy by toy.
    distribution
        ``"gaussian"``, with the scan's full covariance, or ``"poisson"``, the default for a Poisson fit.
    progress
        Called with the number of toys that have just finished.
    """
    solver, equation = create("solvers", method), problem.equation
    n = checked_count(n)
    seed = checked_seed(seed)
    poisson = is_poisson(distribution, [solver])
    model = None if truth is None else create("models", truth)
    if model is None:
        found = solver(equation)
        curve: Function = found.curve
        if isinstance(found, CorrectedSolution) and found.threshold < problem.threshold:
            curve = found.model  # which knows its own onset
        has_source = isinstance(found, FitSolution) and found.source is not None
        visible = found.predicted if has_source else equation.fold(curve)  # with a fitted beam's effects
        background = found.predicted - found.signal
    else:
        curve = model
        visible, background = solver.visible_of_truth(equation, curve), solver.flat_background(equation)
    signal = Expected(visible - background, equation.energy_slope(curve))
    data = Pseudodata.about(equation.given, visible, poisson, seed, signal)
    equation = equation.with_scan(data.expected)
    noiseless = solver(equation)
    own, done = own_values(equation, noiseless), progress or (lambda count: None)
    energy, unit = noiseless.energy[own], problem.scan.unit
    true = equation.evaluate(curve, energy)
    if solver.linear and _one_jacobian_serves(solver, equation, noiseless, poisson):
        statistics = linear_toys(data, noiseless.jacobian[own], true, n, done)
        return Toys(**vars(statistics), energy=energy, unit=unit, seed=seed)
    solved = solved_toys(equation, solver.for_toys(noiseless), data, own, true, n, executor, done)
    notes = failure_notes(solved.failures, n)
    warn(*notes)
    return Toys(
        **vars(solved.statistics),
        energy=energy,
        unit=unit,
        seed=seed,
        details=solved.details,
        parameter_pulls=parameter_pulls(solved, model, solver, equation, noiseless),
        failures=solved.failures,
        notes=notes,
    )


def _one_jacobian_serves(solver: Solver, equation: Equation, noiseless: Solution, poisson: bool) -> bool:
    """Tell whether a linear method's values and errors follow from the same Jacobian in every toy."""
    scan, shifts = equation.measured, noiseless.scan.fluctuations(noiseless.jacobian)
    if not np.allclose(noiseless.error, np.linalg.norm(shifts, axis=1), rtol=1e-9, atol=0):
        return False  # it gives its own covariance
    if scan.energy_error.any() or (poisson and (scan.background + scan.background_error + scan.is_published).any()):
        return False  # the errors then depend on each toy in ways of their own
    if not poisson and scan.normalization is None:
        return True
    # These errors differ from toy to toy, and the Jacobian may depend on them.
    other = scan.replace(error=scan.error * (2 + np.sin(np.arange(len(scan)))), normalization=None)
    return np.allclose(solver(equation.with_scan(other)).jacobian, noiseless.jacobian, rtol=1e-9, atol=1e-12)
