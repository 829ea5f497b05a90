"""A component in a whole analysis: the table, the budget, toys and a saved file, with the points in any order."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.core.notes import held_back
from isrframe.io.json.solution import read_solution
from isrframe.io.writing import write
from isrframe.problem import Problem
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.studies.budget import error_budget
from isrframe.studies.toys.toys import toys

_SHUFFLED = np.array([7, 2, 11, 0, 5, 9, 3, 10, 1, 6, 8, 4])
_REPEATED = np.array([7, 2, 11, 0, 5, 9, 3, 10, 1, 5, 8, 4])


def check_in_analysis(problem_of: Callable[[Index], Problem], solver: Solver, *, by_row: bool = False) -> None:
    """Raise an AssertionError if an analysis fails, or if its results depend on the order of the points.

    `problem_of` makes the problem from some rows of a scan of twelve points. A component that goes `by_row`, as a list
    of efficiencies does, rightly depends on the order.
    """
    with held_back():
        rows = _REPEATED if _solves_repeated(problem_of, solver) else _SHUFFLED
        order = rows.argsort(kind="stable")
        ascending, unsorted = problem_of(rows[order]), problem_of(rows)
        expected, found = _results(ascending, solver), _results(unsorted, solver)
        repeats = toys(unsorted, solver, n=4, seed=0)
    if not np.isfinite(repeats.mean).all():
        raise AssertionError("its toys are not finite")
    if by_row:
        return
    for name, (values, errors) in found.items():
        # The margins leave room for a method that draws random numbers.
        sorted_values, sorted_errors = expected[name]
        margin = 0.1 * sorted_errors + 1e-6 * np.abs(sorted_values).max()
        if (np.abs(values[order] - sorted_values) > margin).any():
            raise AssertionError(f"the values in its {name} change with the order of the points, which may be any")
        if (np.abs(errors[order] - sorted_errors) > 3 * margin).any():
            raise AssertionError(f"the errors in its {name} change with the order of the points, which may be any")


def _solves_repeated(problem_of: Callable[[Index], Problem], solver: Solver) -> bool:
    """A solver may need one knot for each point. It then fails on repeated energies, which misleads no one."""
    try:
        problem_of(np.sort(_REPEATED)).solve(solver)
    except Exception:  # any other fault comes again without the repeated energy
        return False
    return True


def _results(problem: Problem, solver: Solver) -> dict[str, tuple[Array, Array]]:
    """Return the values and their errors at the scan's points, by each road that leads to them."""
    solution = problem.solve(solver)
    budget = error_budget(problem, solver, luminosity=0.02, kernels=())
    table, saved_table = solution.per_point(), _saved(solution).per_point()
    if not np.allclose([saved_table.born, saved_table.error], [table.born, table.error], rtol=1e-6, atol=0):
        raise AssertionError("its table changes when the result is saved and read again")
    results = {"solution": solution.at_points(), "table": table, "error budget": _saved(budget.solution).at_points()}
    for name, points in results.items():
        if not np.isfinite(points.born + points.error).all():
            raise AssertionError(f"its {name} is not finite")
    return {name: (points.born, points.error) for name, points in results.items()}


def _saved(solution: Solution) -> Solution:
    with TemporaryDirectory() as folder:
        write(solution, Path(folder, "born.json"))
        return read_solution(Path(folder, "born.json"))
