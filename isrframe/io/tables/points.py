"""Graphs and histograms as tables, whichever library has held them. Their numbers stay numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array
from isrframe.core.notes import Note
from isrframe.io.cells.headers import interpret
from isrframe.io.tables.table import Column, Table, check_length

_IMPLIED = {"energy": 0, "visible": 1}


def _cells(values: ArrayLike) -> list[float]:
    return np.asarray(values, dtype=float).tolist()


def graph_table(where: str, x: ArrayLike, y: ArrayLike, sides: Sequence[ArrayLike], spread: ArrayLike = 0.0) -> Table:
    """Return the columns x, y and, with a spread, ex. `sides` are y's errors: one list, or the upper and the lower."""
    check_length(where, size := np.size(x))
    columns = [Column("x", _cells(x)), Column("y", _cells(y), {"error": [_cells(side) for side in sides]})]
    columns += [Column("ex", _cells(spread))] if np.any(spread) else []
    implied = _IMPLIED | ({"spread": 2} if np.any(spread) else {})
    return Table(where, [f"{where}, point {k}" for k in range(size)], columns, implied=implied)


def histogram_table(where: str, centres: Array, values: Array, errors: Array) -> Table:
    """Return the bins that are not empty."""
    kept = np.flatnonzero((values != 0) | (errors != 0))
    text = f"{where}: each bin is taken as a point at its centre; {values.size - kept.size} empty bins were left out."
    table = graph_table(where, centres[kept], values[kept], [errors[kept]])
    return replace(table, places=[f"{where}, bin {k + 1}" for k in kept], notes=[Note(text, code="bin-centres")])


def titled(table: Table, name: str, title: str, x_title: str = "", y_title: str = "") -> Table:
    """Return the table with its axes' titles as headers, which ROOT may also keep in `title`, after semicolons."""
    title, x_in_title, y_in_title = f"{title};;".split(";")[:3]
    x_header, y_header = x_title or x_in_title or "x", y_title or y_in_title or "y"
    born = [label for label in (name, title) if interpret(label).quantity == "born"]
    if born and interpret(y_header).quantity not in ("visible", "born"):
        y_header = f"{born[0]} {y_header}"
    x, y, *others = table.columns
    return replace(table, columns=[replace(x, header=x_header), replace(y, header=y_header), *others], context=title)
