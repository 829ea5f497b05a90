"""Toys that are solved one by one, here or on an executor."""

import pickle
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor, as_completed
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError, ISRFrameError
from isrframe.response.quadrature import slices
from isrframe.solvers.base import Solver
from isrframe.studies.toys.pseudodata import Pseudodata
from isrframe.studies.toys.tally import tally


class _Chunk(NamedTuple):
    born: list[Array]
    error: list[Array]
    covariance: Any
    details: list[dict[str, float]]
    failures: Counter[str]


def _solve_chunk(equation: Equation, solver: Solver, data: Pseudodata, numbers: slice) -> _Chunk:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded for the limit to reach it)
    from threadpoolctl import threadpool_limits

    born, error, details = [], [], []
    covariance: Any = 0.0
    failures: Counter[str] = Counter()
    # Idle BLAS threads spin, and would take the other workers' cores. The limit is per process, so threads skip it.
    with threadpool_limits(1) if threading.current_thread() is threading.main_thread() else nullcontext():
        for number in range(numbers.start, numbers.stop):
            try:
                solution = solver(equation.with_scan(data.scan(number)))
            except (ISRFrameError, ArithmeticError, ValueError) as problem:
                failures[str(problem).split(". ")[0].split(":")[0][:100]] += 1
                continue
            if not solution.details.get("valid", True):
                failures["No convergence"] += 1
                continue
            born.append(solution.born)
            error.append(solution.error)
            covariance = covariance + solution.covariance
            chosen = {name: solution.details[name] for name in ("strength", "rank") if name in solution.details}
            details.append(chosen | solution.details.get("best_fit", {}))
    return _Chunk(born, error, covariance, details, failures)


def solved_toys(
    equation: Equation,
    solver: Solver,
    data: Pseudodata,
    truth: Array,
    n: int,
    executor: Executor | None,
    done: Callable[[int], None],
) -> dict[str, Any]:
    """Return the statistics of n toys. The chunks depend on n alone, so the sums do not depend on the workers."""
    parts = slices(n, 1, min(max(n // 64, 1), 200))
    if executor is None:
        chunks = []
        for part in parts:
            chunks.append(_solve_chunk(equation, solver, data, part))
            done(part.stop - part.start)
    else:
        chunks = _on_executor(executor, parts, done, equation, solver, data)
    failures = sum((chunk.failures for chunk in chunks), Counter[str]())
    born = np.array([row for chunk in chunks for row in chunk.born])
    if len(born) < 2:
        raise InputError(
            f"{failures.total()} of {n} toys failed ({'; '.join(failures)}). Check the method on one scan."
        )
    error = np.array([row for chunk in chunks for row in chunk.error])
    details = [row for chunk in chunks for row in chunk.details]
    expected = np.sum([chunk.covariance for chunk in chunks if chunk.born], axis=0) / len(born)
    found = tally([(born - born.mean(axis=0), error)], truth, born.mean(axis=0), expected)
    return found | {
        "failures": dict(failures),
        "details": {key: np.array([row[key] for row in details]) for key in details[0]},
    }


def _on_executor(
    executor: Executor,
    parts: list[slice],
    done: Callable[[int], None],
    equation: Equation,
    solver: Solver,
    data: Pseudodata,
) -> list[_Chunk]:
    futures = {}
    try:
        for part in parts:
            futures[executor.submit(_solve_chunk, equation, solver, data, part)] = part
        for future in as_completed(futures):
            future.result()
            done(futures[future].stop - futures[future].start)
        return [future.result() for future in futures]
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        if "pickle" not in str(error).lower() and "local object" not in str(error):
            raise
        raise InputError(
            f"The problem cannot be sent to other processes ({error}). Define models and efficiencies at the top "
            "level of a module, not as lambdas or inside functions."
        ) from None
    finally:
        for future in futures:
            future.cancel()
