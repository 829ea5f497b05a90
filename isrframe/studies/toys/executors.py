"""Running tasks here, on a `concurrent.futures` executor, or on a Dask cluster."""

import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, as_completed
from typing import Protocol, TypeVar

from isrframe.core.errors import InputError

T = TypeVar("T")


class DaskClient(Protocol):
    """What is needed of a `distributed.Client`."""

    def get_executor(self, *, pure: bool) -> Executor: ...


def in_parts(
    task: Callable[[slice], T],
    parts: Sequence[slice],
    executor: Executor | DaskClient | None,
    done: Callable[[int], None],
) -> list[T]:
    """Return the task's result for each part, in order. `done` hears the size of each part as it finishes."""
    if executor is None:
        results = []
        for part in parts:
            results.append(task(part))
            done(part.stop - part.start)
        return results
    # A Client has `submit` too, but its futures are not those of `concurrent.futures`.
    pool = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    futures = {}
    try:
        for part in parts:
            futures[pool.submit(task, part)] = part
        for future in as_completed(futures):
            future.result()
            done(futures[future].stop - futures[future].start)
        return [future.result() for future in futures]
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        if not _comes_from_pickling(task, error):
            raise
        raise InputError(
            f"The problem cannot be sent to other processes ({error}). Define models and efficiencies at the top "
            "level of a module, not as lambdas or inside functions."
        ) from None
    finally:
        for future in futures:
            future.cancel()


def _comes_from_pickling(task: object, error: Exception) -> bool:
    """Pickling fails with several everyday exceptions. It is the cause if it gives the same one again."""
    try:
        pickle.dumps(task)
    except type(error) as again:
        return again.args == error.args
    except (pickle.PicklingError, AttributeError, TypeError):
        pass
    return False
