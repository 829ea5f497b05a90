"""Toys that are solved one by one, here or on an executor."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError, ISRFrameError
from isrframe.response.quadrature import slices
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.studies.toys.executors import DaskClient, in_parts
from isrframe.studies.toys.pseudodata import Pseudodata
from isrframe.studies.toys.tally import Statistics, tally

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController


class _Chunk(NamedTuple):
    born: list[Array]
    error: list[Array]
    covariance: Array
    details: list[dict[str, float]]
    parameter_errors: list[dict[str, float]]
    failures: Counter[str]


class SolvedToys(NamedTuple):
    """The statistics of the toys that succeeded, their tuning and parameters, and the others' count by reason."""

    statistics: Statistics
    details: dict[str, Array]
    parameter_errors: dict[str, Array]
    failures: dict[str, int]


def _headline(error: Exception) -> str:
    """Return the opening words of an error, as a label for the user."""
    return str(error).split(". ")[0].split(":")[0][:100]


def chunks_of(n: int) -> list[slice]:
    """Split n toys into chunks. They depend on n alone, so the sums do not depend on the workers."""
    return slices(n, 1, min(max(n // 64, 1), 200))


def solved_each(
    equation: Equation, solver: Solver, data: Pseudodata, numbers: slice, failures: Counter[str]
) -> Iterator[Solution]:
    """Yield the solutions of these toys, and count those that fail by their reason."""
    with single_threaded():
        for number in range(numbers.start, numbers.stop):
            try:
                solution = solver(equation.with_scan(data.scan(number)))
            except (ISRFrameError, ArithmeticError, ValueError) as problem:
                failures[_headline(problem)] += 1
                continue
            if solution.valid:
                yield solution
            else:
                failures["No convergence"] += 1


def single_threaded() -> AbstractContextManager[object]:
    """Keep idle BLAS threads from spinning on other workers' cores. The limit is per process, so threads skip it."""
    return _blas().limit(limits=1) if threading.current_thread() is threading.main_thread() else nullcontext()


@cache
def _blas() -> "ThreadpoolController":
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded for the limit to reach it)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _solve_chunk(equation: Equation, solver: Solver, data: Pseudodata, numbers: slice) -> _Chunk:
    born, error, details, parameter_errors = [], [], [], []
    covariance, failures = np.zeros(()), Counter[str]()
    for solution in solved_each(equation, solver, data, numbers, failures):
        born.append(solution.born)
        error.append(solution.error)
        covariance = covariance + solution.covariance
        details.append(solution.tuning | solution.fitted)
        parameter_errors.append(dict(zip(solution.fitted, solution.curve.error[1:], strict=False)))
    return _Chunk(born, error, covariance, details, parameter_errors, failures)


def solved_toys(
    equation: Equation,
    solver: Solver,
    data: Pseudodata,
    truth: Array,
    n: int,
    executor: Executor | DaskClient | None,
    done: Callable[[int], None],
) -> SolvedToys:
    """Return the statistics of n toys."""
    chunks = in_parts(partial(_solve_chunk, equation, solver, data), chunks_of(n), executor, done)
    failures = sum((chunk.failures for chunk in chunks), Counter[str]())
    born = np.array([row for chunk in chunks for row in chunk.born])
    if len(born) < 2:
        raise InputError(
            f"{failures.total()} of {n} toys failed ({'; '.join(failures)}). Check the method on one scan."
        )
    error = np.array([row for chunk in chunks for row in chunk.error])
    expected = np.sum([chunk.covariance for chunk in chunks if chunk.born], axis=0) / len(born)
    return SolvedToys(
        statistics=tally([(born - born.mean(axis=0), error)], truth, born.mean(axis=0), expected),
        failures=dict(failures),
        details=_by_name([row for chunk in chunks for row in chunk.details]),
        parameter_errors=_by_name([row for chunk in chunks for row in chunk.parameter_errors]),
    )


def _by_name(rows: list[dict[str, float]]) -> dict[str, Array]:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
