"""The one loop over toys, for every study that solves them one by one."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache, partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from isrframe.core.errors import ContractError, ISRFrameError
from isrframe.core.notes import Note
from isrframe.response.quadrature import slices
from isrframe.studies.toys.executors import DaskClient, in_parts

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")
Kept = TypeVar("Kept")

_FAILURES = (ISRFrameError, ArithmeticError, np.linalg.LinAlgError)
"""What unlucky data can cause. Any other exception is a fault in the code, and leaving its toy out would hide it."""

_PROGRESS = ContextVar[Callable[[int], None]]("progress of toys", default=lambda count: None)


@contextmanager
def reporting_to(progress: Callable[[int], None]) -> Iterator[None]:
    """Within the block, call this with each number of finished toys, unless a study has its own `progress`."""
    token = _PROGRESS.set(progress)
    try:
        yield
    finally:
        _PROGRESS.reset(token)


def run_toys(
    toy: Callable[[int], Result | None],
    keep: Callable[[Iterator[Result]], list[Kept]],
    n: int,
    executor: Executor | DaskClient | None,
    progress: Callable[[int], None] | None = None,
) -> tuple[list[Kept], Counter[str]]:
    """Return what is kept of the toys that succeed, in order, and the count of the others by reason.

    `toy` gives the result of the toy with a number, or None if it does not converge. `keep` runs on the workers, and
    reduces the results of a chunk of toys to what the study needs; `list` keeps them all.
    """
    chunks = slices(n, 1, min(max(n // 64, 1), 200))  # they depend on n alone, so no sum depends on the workers
    found = in_parts(partial(_run_chunk, toy, keep), chunks, executor, progress or _PROGRESS.get())
    return [item for kept, _ in found for item in kept], sum((failures for _, failures in found), Counter[str]())


def _run_chunk(
    toy: Callable[[int], Result | None], keep: Callable[[Iterator[Result]], list[Kept]], numbers: slice
) -> tuple[list[Kept], Counter[str]]:
    failures = Counter[str]()

    def results() -> Iterator[Result]:
        for number in range(numbers.start, numbers.stop):
            try:
                result = toy(number)
            except ContractError:
                raise
            except _FAILURES as error:
                failures[_opening_words(error)] += 1
                continue
            if result is None:
                failures["No convergence"] += 1
            else:
                yield result

    with _single_threaded():
        return keep(results()), failures


def failure_notes(failures: Mapping[str, int], n: int) -> tuple[Note, ...]:
    """Return a note if any of n toys have failed, given their count by reason."""
    if not failures:
        return ()
    reasons = "; ".join(f"{reason}: {count}" for reason, count in failures.items())
    text = (
        f"{sum(failures.values())} of {n} toys failed ({reasons}) and are left out, which can bias the rest. "
        "Give better starting values, fix parameters, or allow more steps."
    )
    return (Note(text, code="failed-toys"),)


def _opening_words(error: Exception) -> str:
    return str(error).split(". ")[0].split(":")[0][:100]


def _single_threaded() -> AbstractContextManager[object]:
    """Keep idle BLAS threads from spinning on other workers' cores. The limit is per process, so threads skip it."""
    return _blas().limit(limits=1) if threading.current_thread() is threading.main_thread() else nullcontext()


@cache
def _blas() -> "ThreadpoolController":
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded for the limit to reach it)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
