"""Objects in ROOT files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError
from isrframe.io.cells.headers import interpret
from isrframe.io.disk.files import check_readable, natural_order
from isrframe.io.tables.table import Column, Table, check_length

GRAPHS = ("TGraphErrors", "TGraphAsymmErrors")


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Yield a ROOT file. Whatever goes wrong while it is read names the file."""
    import uproot

    check_readable(path)
    try:
        # An open file, so that uproot takes no part of the name for a URL or an object.
        with path.open("rb") as stream, uproot.open(stream, array_cache=None) as file:
            if file.file.fEND > path.stat().st_size:
                raise OSError(f"it should have {file.file.fEND} bytes")
            yield file
    except InputError:
        raise
    except Exception as error:  # uproot raises many kinds
        reason = str(error).strip().split("\n")[0]
        raise InputError(f"{path} is truncated or is no ROOT file ({reason}). Copy or write it again.") from None


def find(file: Any, path: Path, pattern: str, classes: Sequence[str], many: bool = False) -> list[str]:
    """Return the objects of these classes that a name stands for. With `many` it may be a pattern or a folder."""
    held = {name: cls for name, cls in file.classnames(cycle=False).items() if not cls.startswith("TDirectory")}
    usable = [name for name, cls in held.items() if cls.startswith(tuple(classes))]
    name = pattern.strip("/")
    if name.partition(";")[0] in usable and name in file:
        return [name]
    found = [item for item in usable if fnmatchcase(item, name) or item.startswith(f"{name}/")] if name else usable
    if len(found) == 1 or (found and many and name):
        return natural_order(found)
    wrong = (
        f"{name!r} is a {held[name]}" if name in held else f"there is no {name!r}" if name and not found else "name one"
    )
    listing = ", ".join(f"{item} ({cls})" for item, cls in list(held.items())[:50]) or "nothing"
    raise InputError(f"{path}: {wrong}. Write {path}:NAME for a {' or '.join(classes)}. The file holds: {listing}.")


def axis_titles(item: Any) -> list[str]:
    """Return the titles of the x and y axes of a graph or a histogram."""
    titles = [*str(item.member("fTitle")).split(";")[1:], "", ""][:2]
    frame = item.member("fHistogram") if item.has_member("fHistogram") else item
    if frame is None:
        return titles
    return [
        str(frame.member(axis).member("fTitle")) or title
        for axis, title in zip(("fXaxis", "fYaxis"), titles, strict=True)
    ]


def _cells(values: Any) -> list[str]:
    return [repr(value) for value in np.asarray(values, dtype=float).tolist()]


def root_table(path: Path, pattern: str) -> Table:
    """Return a graph or a histogram as the columns x, y and, for a graph with x errors, ex."""
    with opened(path) as file:
        graphs = [cls for cls in file.classnames(cycle=False).values() if cls in GRAPHS]
        (name,) = find(file, path, pattern, GRAPHS if len(graphs) == 1 and not pattern else (*GRAPHS, "TH1"))
        item, where = file[name], f"{path}:{name}"
        table = _graph(item, where) if item.classname in GRAPHS else _histogram(item, where)
        for column, title in zip(table.columns, axis_titles(item), strict=False):
            column.header = title or column.header
        for label in (name.rpartition("/")[2], str(item.member("fTitle")).split(";")[0]):
            if interpret(label).quantity == "born" and interpret(table.columns[1].header).quantity not in (
                "visible",
                "born",
            ):
                table.columns[1].header = f"{label} {table.columns[1].header}"
                break
    return table


def _graph(item: Any, where: str) -> Table:
    size = item.member("fNpoints")
    check_length(where, size)
    sides = [""] if item.classname == "TGraphErrors" else ["high", "low"]
    errors = {"error": [_cells(item.member(f"fEY{side}")) for side in sides]}
    columns = [Column("x", _cells(item.member("fX"))), Column("y", _cells(item.member("fY")), errors)]
    table = Table(where, [f"{where}, point {k}" for k in range(size)], columns, implied={"energy": 0, "visible": 1})
    spread = np.mean([item.member(f"fEX{side}") for side in sides], axis=0)
    if spread.any():
        columns.append(Column("ex", _cells(spread)))
        table.implied["spread"] = 2
    return table


def _histogram(item: Any, where: str) -> Table:
    if not len(item.member("fSumw2")):
        raise InputError(
            f"{where} has no errors of its own, and √content would be meaningless. Set them with SetBinError."
        )
    values, errors = item.values(), item.errors()
    filled = np.flatnonzero((values != 0) | (errors != 0))
    check_length(where, filled.size)
    columns = [Column("x", _cells(item.axis().centers()[filled]))]
    columns.append(Column("y", _cells(values[filled]), {"error": [_cells(errors[filled])]}))
    note = f"{where}: each bin is taken as a point at its centre; {values.size - filled.size} empty bins were left out."
    return Table(
        where, [f"{where}, bin {k + 1}" for k in filled], columns, implied={"energy": 0, "visible": 1}, notes=[note]
    )


def root_matrix(path: Path, pattern: str) -> Array:
    """Return a TMatrixD or a TMatrixDSym."""
    with opened(path) as file:
        item = file[find(file, path, pattern, ("TMatrixT<", "TMatrixTSym<"))[0]]
        rows, elements = item.member("fNrows"), np.asarray(item.member("fElements"), dtype=float)
        if "Sym" not in item.classname:
            return elements.reshape(rows, item.member("fNcols"))
        matrix = np.zeros((rows, rows))
        matrix[np.triu_indices(rows)] = elements  # stored as the upper triangle, row by row
        return matrix + np.triu(matrix, 1).T
