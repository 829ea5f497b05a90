"""The contract of a reader, a writer and a command."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
import numpy as np
from click.testing import CliRunner

from isrframe.core.errors import InputError
from isrframe.core.notes import held_back
from isrframe.core.tabular import Tabular
from isrframe.data.scan import Scan
from isrframe.io.disk.files import PathLike, split_address
from isrframe.io.formats.own_readers import Request
from isrframe.io.readers.table import table_by
from isrframe.io.writing import write_by
from isrframe.problem import Problem
from isrframe.registry.formats import Format, Reader, Writer
from isrframe.studies.conditioning import conditioning

_FOREIGN = b"This file is of another format.\n"
_NO_PART = "no-such-part"


def check_reader(reader: Format[Reader], sample: PathLike | None) -> None:
    """Raise an AssertionError if a reader finds numbers where there are none, or does not find the sample's."""
    reader.cls()  # it is made without arguments
    with TemporaryDirectory() as folder, held_back():
        foreign = Path(folder, f"foreign{reader.cls.endings[0]}")
        foreign.write_bytes(_FOREIGN)
        if not _refuses(reader, Request(foreign)):
            raise AssertionError("it returns a table for a file of another format; raise an InputError")
        if sample is not None:
            _check_on_sample(reader, Request(*split_address(sample)))


def _check_on_sample(reader: Format[Reader], request: Request) -> None:
    content = request.path.read_bytes()
    numbers = _numbers(reader, request)
    if request.path.read_bytes() != content:
        raise AssertionError("it changes the file that it reads")
    if np.isfinite(numbers).any(axis=1).sum() < 2:
        raise AssertionError("its table of the sample has fewer than two columns of numbers")
    if not np.array_equal(numbers, _numbers(reader, request), equal_nan=True):
        raise AssertionError("it gives other numbers when it reads the sample again")
    if not _refuses(reader, request._replace(part=_NO_PART)):
        raise AssertionError("it returns a table for a part that the sample lacks; raise an InputError")


def _numbers(reader: Format[Reader], request: Request) -> np.ndarray[Any, Any]:
    table = table_by(reader, request)
    return np.array([table.numbers(k, range(len(table.places))) for k in range(len(table.columns))])


def _refuses(reader: Format[Reader], request: Request) -> bool:
    try:
        table_by(reader, request)
    except InputError:
        return True
    return False


def check_writer(writer: Format[Writer[Any]]) -> None:
    """Raise an AssertionError unless each kind of result that a writer takes gives one file, which depends on it."""
    with held_back():
        pairs = zip(_results(top=2.0), _results(top=3.0), strict=True)
        taken = [pair for pair in pairs if isinstance(pair[0], writer.cls.results)]
        if not taken:
            raise AssertionError("its `results` must be among Solution, PerPoint, Scan and object")
        for first, second in taken:
            if any(_written(writer, first, end) == _written(writer, second, end) for end in writer.cls.endings):
                raise AssertionError(f"it writes the same file for each {type(first).__name__}")


def _results(top: float) -> list[Tabular]:
    """Return a result of each kind, from a scan up to this energy. Its points are not in ascending order."""
    energy = np.linspace(1.1, top, 5)[[2, 0, 4, 1, 3]]
    problem = Problem(Scan(energy, energy - 1, 0.01 * energy), 1.0)
    solution = problem.solve()
    return [solution, solution.per_point(), problem.scan, conditioning(problem, [0.0, 0.01])]


def _written(writer: Format[Writer[Any]], result: Tabular, ending: str) -> bytes:
    with TemporaryDirectory() as folder:
        path = Path(folder, f"result{ending}")
        write_by(writer, result, path)
        if list(Path(folder).iterdir()) != [path]:
            raise AssertionError("it leaves other files beside the one that it is given")
        return path.read_bytes()


def check_command(command: click.Command) -> None:
    """Raise an AssertionError if a command cannot explain itself."""
    if not command.get_short_help_str():
        raise AssertionError("it has no help; give its function a docstring")
    if CliRunner().invoke(command, ["--help"], catch_exceptions=False).exit_code:
        raise AssertionError("--help fails")
