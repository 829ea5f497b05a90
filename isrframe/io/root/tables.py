"""Graphs and histograms as tables, and matrices as arrays. Their numbers stay numbers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note
from isrframe.io.cells.headers import interpret
from isrframe.io.root.objects import RootObject, find, opened
from isrframe.io.tables.table import Column, Table, check_length

_GRAPHS = ("TGraphErrors", "TGraphAsymmErrors")


def root_table(path: Path, pattern: str) -> Table:
    """Return a graph or a histogram as the columns x, y and, for a graph with x errors, ex."""
    with opened(path) as file:
        graphs = [cls for cls in file.classnames(cycle=False).values() if cls in _GRAPHS]
        (name,) = find(file, path, pattern, _GRAPHS if len(graphs) == 1 and not pattern else (*_GRAPHS, "TH1"))
        item, where = file[name], f"{path}:{name}"
        table = _graph(item, where) if item.classname in _GRAPHS else _histogram(item, where)
        x_header, y_header = _headers(item, name)
    x, y, *others = table.columns
    return replace(table, columns=[replace(x, header=x_header), replace(y, header=y_header), *others])


def _headers(item: RootObject, name: str) -> tuple[str, str]:
    """Return the axes' titles. If only the object's name or title says that it is a Born curve, y's gains that."""
    title, x_in_title, y_in_title = f"{item.member('fTitle')};;".split(";")[:3]
    frame = item.member("fHistogram") if item.has_member("fHistogram") else item
    on_axes = ["" if frame is None else str(frame.member(axis).member("fTitle")) for axis in ("fXaxis", "fYaxis")]
    x, y = on_axes[0] or x_in_title or "x", on_axes[1] or y_in_title or "y"
    born = [label for label in (name.rpartition("/")[2], title) if interpret(label).quantity == "born"]
    if born and interpret(y).quantity not in ("visible", "born"):
        y = f"{born[0]} {y}"
    return x, y


def _cells(values: ArrayLike) -> list[float]:
    return np.asarray(values, dtype=float).tolist()


def _graph(item: RootObject, where: str) -> Table:
    size = item.member("fNpoints")
    check_length(where, size)
    sides = [""] if item.classname == "TGraphErrors" else ["high", "low"]
    errors = {"error": [_cells(item.member(f"fEY{side}")) for side in sides]}
    columns = [Column("x", _cells(item.member("fX"))), Column("y", _cells(item.member("fY")), errors)]
    implied = {"energy": 0, "visible": 1}
    spread = np.mean([item.member(f"fEX{side}") for side in sides], axis=0)
    if spread.any():
        columns.append(Column("ex", _cells(spread)))
        implied["spread"] = 2
    return Table(where, [f"{where}, point {k}" for k in range(size)], columns, implied=implied)


def _histogram(item: RootObject, where: str) -> Table:
    if not len(item.member("fSumw2")):
        raise InputError(
            f"{where} has no errors of its own, and √content would be meaningless. Set them with SetBinError."
        )
    values, errors = item.values(), item.errors()
    filled = np.flatnonzero((values != 0) | (errors != 0))
    check_length(where, filled.size)
    x = Column("x", _cells(item.axis().centers()[filled]))
    y = Column("y", _cells(values[filled]), {"error": [_cells(errors[filled])]})
    text = f"{where}: each bin is taken as a point at its centre; {values.size - filled.size} empty bins were left out."
    places = [f"{where}, bin {k + 1}" for k in filled]
    return Table(where, places, [x, y], implied={"energy": 0, "visible": 1}, notes=[Note(text, code="bin-centres")])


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
