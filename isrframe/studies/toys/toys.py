"""Repeated experiments."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array, whole
from isrframe.ground.errors import unknown, warn
from isrframe.problem import Problem
from isrframe.registry.installed import create
from isrframe.solvers.base import Solver
from isrframe.studies.toys.linear import linear_toys
from isrframe.studies.toys.pseudodata import Pseudodata
from isrframe.studies.toys.solved import solved_toys
from isrframe.studies.toys.tally import Toys

DISTRIBUTIONS = ("gaussian", "poisson")


def toys(
    problem: Problem,
    method: Any = "naive",
    truth: Any = None,
    n: int = 1000,
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    distribution: str | None = None,
    progress: Callable[[int], None] | None = None,
) -> Toys:
    """Solve n random scans of a known truth, on the problem's knots, and gather the statistics.

    Parameters
    ----------
    truth
        A function of energy, a model or its name. The default is the curve that the method finds in the data.
    seed
        One seed gives the same numbers with any executor. Without one, a new one is drawn and recorded.
    executor
        Any `concurrent.futures` executor, for methods that are solved toy by toy. Linear ones need none.
    distribution
        ``"gaussian"``, with the scan's full covariance, or ``"poisson"``, the default for a Poisson fit.
    progress
        Called with the number of toys that have just finished.
    """
    solver, equation = create("solvers", method), problem.equation
    n, seed = (
        whole(n, "The number of toys", 2),
        int.from_bytes(os.urandom(4)) if seed is None else whole(seed, "seed", 0),
    )
    if distribution not in (None, *DISTRIBUTIONS):
        raise unknown("distribution", distribution, DISTRIBUTIONS)
    poisson = (distribution or getattr(solver, "likelihood", None)) == "poisson"
    curve = solver(equation).curve if truth is None else create("models", truth)
    data = Pseudodata.about(problem.scan, equation.fold(curve), poisson, seed)
    equation = equation.with_scan(data.expected)
    noiseless = solver(equation)
    true, done = equation.evaluate(curve, noiseless.energy), progress or (lambda count: None)
    found: dict[str, Any]
    if solver.linear and _same_for_all_toys(solver, equation, noiseless.jacobian, poisson):
        found = linear_toys(data, noiseless.jacobian, true, n, done) | {"failures": {}, "details": {}}
    else:
        found = solved_toys(equation, solver, data, true, n, executor, done)
    notes = []
    if failures := found["failures"]:
        reasons = "; ".join(f"{reason}: {count}" for reason, count in failures.items())
        notes.append(
            f"{sum(failures.values())} of {n} toys failed ({reasons}) and are left out, which can bias the rest. "
            "Give better starting values, fix parameters, or allow more steps."
        )
    warn(*notes)
    return Toys(noiseless.energy, problem.scan.unit, seed=seed, notes=tuple(notes), **found)


def _same_for_all_toys(solver: Solver, equation: Equation, jacobian: Array, poisson: bool) -> bool:
    """Tell whether one Jacobian serves: it may depend on the errors, and some errors depend on the toy."""
    scan = equation.scan
    if not poisson and scan.normalization is None:
        return True
    other = scan.replace(error=scan.error * (2 + np.sin(np.arange(len(scan)))), normalization=None)
    return np.allclose(solver(equation.with_scan(other)).jacobian, jacobian, rtol=1e-9, atol=1e-12)
