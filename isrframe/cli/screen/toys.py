"""How many toys are done."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from isrframe.cli.screen.status_line import current_status_line
from isrframe.studies.toys.loop import reporting_to


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int], None] | None]:
    """Yield a function that advances a bar on standard error, if that is a terminal."""
    if (line := current_status_line()) is None:
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_interactive:  # such a terminal can show no bar
        yield _counter(total)
        return
    bar = Progress(*Progress.get_default_columns(), TimeElapsedColumn(), console=console, transient=True)
    with line.hidden(), bar:
        task = bar.add_task("toys", total=total)
        yield lambda count: bar.advance(task, count)


def counted_toys(total: int) -> AbstractContextManager[None]:
    """Count in the status line the toys that run within the block."""
    return reporting_to(_counter(total))


def _counter(total: int) -> Callable[[int], None]:
    line, done = current_status_line(), 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if line is not None:
            line.stage = f"{done} of {total} toys"

    return advance
