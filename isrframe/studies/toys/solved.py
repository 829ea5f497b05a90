"""The statistics of toys that are solved one by one."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.core.errors import InputError
from isrframe.equation.equation import Equation
from isrframe.solvers.base import Solver
from isrframe.studies.toys.executors import DaskClient
from isrframe.studies.toys.loop import run_toys
from isrframe.studies.toys.pseudodata import Pseudodata
from isrframe.studies.toys.tally import Statistics, tally
from isrframe.studies.toys.toy import Toy, toy_solver


class _Kept(NamedTuple):
    born: Array
    error: Array
    details: dict[str, float]
    parameter_errors: dict[str, float]


class SolvedToys(NamedTuple):
    """The statistics of the toys that succeeded, their tuning and parameters, and the others' count by reason."""

    statistics: Statistics
    details: dict[str, Array]
    parameter_errors: dict[str, Array]
    failures: dict[str, int]


def solved_toys(
    equation: Equation,
    solver: Solver,
    data: Pseudodata,
    own: Index,
    truth: Array,
    n: int,
    executor: Executor | DaskClient | None,
    done: Callable[[int], None],
) -> SolvedToys:
    """Return the statistics of n toys, for those values that are the scan's `own`."""
    chunks, failures = run_toys(toy_solver(equation, solver, data), partial(_summed, own), n, executor, done)
    toys = [toy for chunk, _ in chunks for toy in chunk]
    if len(toys) < 2:
        raise InputError(
            f"{failures.total()} of {n} toys failed ({'; '.join(failures)}). Check the method on one scan."
        )
    born, error = np.array([toy.born for toy in toys]), np.array([toy.error for toy in toys])
    expected = np.sum([covariance for _, covariance in chunks], axis=0) / len(toys)
    return SolvedToys(
        statistics=tally([(born - born.mean(axis=0), error)], truth, born.mean(axis=0), expected),
        failures=dict(failures),
        details=_by_name([toy.details for toy in toys]),
        parameter_errors=_by_name([toy.parameter_errors for toy in toys]),
    )


def _summed(own: Index, toys: Iterator[Toy]) -> list[tuple[list[_Kept], Array]]:
    """Keep only the sum of a chunk's covariances, since one for each toy would fill the memory."""
    kept, covariance = [], np.zeros(())
    for toy in toys:
        kept.append(_Kept(toy.born[own], np.sqrt(toy.covariance.diagonal()[own]), toy.details, toy.parameter_errors))
        covariance = covariance + toy.covariance
    return [(kept, covariance[np.ix_(own, own)])] if kept else []


def _by_name(rows: list[dict[str, float]]) -> dict[str, Array]:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
