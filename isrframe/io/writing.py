"""From a result to a file, in the format that its name asks for."""

import os
from functools import cache
from pathlib import Path
from typing import Any

from isrframe.core.errors import ContractError, InputError
from isrframe.core.notes import warn
from isrframe.core.tabular import Tabular
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.io.disk.files import PathLike, check_writable, replacing
from isrframe.io.formats import own_writers
from isrframe.io.formats.own_writers import OwnWriter
from isrframe.registry.formats import OWN, Format, Writer, claiming
from isrframe.registry.installed import installed_so_far
from isrframe.registry.offers import offers_of
from isrframe.results.solution import Solution


def write(result: Tabular, path: PathLike) -> None:
    """Write a solution, a scan or any table. The file appears whole or not at all, and never replaces the input.

    The ending chooses the format: .json (which `read_solution` reads), .csv, .cov.csv (the covariance), .tex,
    .html (a report), .root, .zip or .yaml (HEPData), .txt (ConExc), .dat (KKMC), or that of a plugin's `Writer`.
    """
    write_by(writer_for(type(result._saved_form()), path), result, path)


def writers() -> list[Format[Writer[Any]]]:
    """Return the built-in writers, and then those of the plugins."""
    return [*_own_writers(), *installed_so_far().writers]


def can_write(kind: type, path: PathLike) -> bool:
    """Tell whether a name's ending leads to a writer for this kind of result."""
    return any(issubclass(kind, writer.cls.results) for writer in claiming(writers(), os.fspath(path)))


def writer_for(kind: type, path: PathLike) -> Format[Writer[Any]]:
    """Return the writer for this kind of result under this name."""
    able = [writer for writer in writers() if issubclass(kind, writer.cls.results)]
    if not any(writer.is_own for writer in able):
        raise InputError(
            f"A {kind.__name__} cannot be written. Give a solution, a scan or a study's result first, then the path."
        )
    named = claiming(writers(), os.fspath(path))
    for writer in named:
        if writer in able:
            return writer
    cause = "its ending names no format for this result"
    if named and not named[0].is_own:
        cause = f"{named[0]} takes only a {' or a '.join(one.__name__ for one in named[0].cls.results)}"
    endings = dict.fromkeys(ending for writer in able for ending in writer.cls.endings if _leads_to(ending, writer))
    raise InputError(f"{path}: {cause}. Use one of {', '.join(endings)}.")


def write_by(writer: Format[Writer[Any]], result: Tabular, path: PathLike) -> None:
    """Write a result with this writer."""
    saved = result._saved_form()
    scan = getattr(saved, "scan", saved)
    check_writable(path, scan.origin.files if isinstance(scan, Scan | BornData) else ())
    traits = writer.cls if issubclass(writer.cls, OwnWriter) else OwnWriter
    if isinstance(saved, Solution) and traits.leaves_out_errors:
        warn(*saved.notes_on_left_out_errors())
    with replacing(path) as temporary:
        with writer.blamed(path):
            writer.cls().write(saved if traits.takes_saved_form else result, temporary)
        if not writer.is_own:
            _check_written(writer, temporary, path)


@cache
def _own_writers() -> list[Format[Writer[Any]]]:
    return offers_of(OWN, own_writers).formats("writers")


def _leads_to(ending: str, writer: Format[Writer[Any]]) -> bool:
    return writer.is_own or not any(rival.claims(ending) for rival in writers() if rival != writer)


def _check_written(writer: Format[Writer[Any]], temporary: Path, path: PathLike) -> None:
    if not (temporary.is_file() and temporary.stat().st_size):
        raise ContractError(
            f"{path}: {writer} wrote nothing. It must write into the path that it is given. Tell the plugin's author."
        )
