"""Graphs and histograms as tables, whichever library has held them. Their numbers stay numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array
from isrframe.core.notes import Note
from isrframe.io.cells.headers import interpret
from isrframe.io.tables.table import Column, Edges, Table, check_length

_IMPLIED = {"energy": 0, "visible": 1}


def _cells(values: ArrayLike) -> list[float]:
    return np.asarray(values, dtype=float).tolist()


def graph_table(
    where: str, x: ArrayLike, y: ArrayLike, sides: Sequence[ArrayLike], x_sides: Sequence[ArrayLike]
) -> Table:
    """Return the columns x and y. Their errors are one list, or the upper and the lower; those of x make its bins."""
    check_length(where, size := np.size(x))
    centres, reach = np.asarray(x, dtype=float), np.abs(np.asarray(x_sides, dtype=float))
    edges = Edges(_cells(centres - reach[-1]), _cells(centres + reach[0])) if reach.any() else None
    columns = [Column("x", _cells(x), edges=edges), Column("y", _cells(y), {"error": [_cells(side) for side in sides]})]
    return Table(where, [f"{where}, point {k}" for k in range(size)], columns, implied=_IMPLIED)


def with_spread(graph: Table, x_sides: Sequence[ArrayLike]) -> Table:
    """Return a ROOT graph with the errors of x as the column ex too, which in a scan is the spread."""
    if not (spread := np.mean(np.asarray(x_sides), axis=0)).any():
        return graph
    return replace(graph, columns=[*graph.columns, Column("ex", _cells(spread))], implied=_IMPLIED | {"spread": 2})


def histogram_table(where: str, edges: Array, values: Array, errors: Array) -> Table:
    """Return the bins that are not empty."""
    kept = np.flatnonzero((values != 0) | (errors != 0))
    low, high = edges[kept], edges[kept + 1]
    table = graph_table(where, (low + high) / 2, values[kept], [errors[kept]], [(high - low) / 2])
    empty = values.size - kept.size
    notes = [Note(f"{where}: {empty} empty bins were left out.", code="rows-left-out")] if empty else []
    return replace(table, places=[f"{where}, bin {k + 1}" for k in kept], notes=notes)


def titled(table: Table, name: str, title: str, x_title: str = "", y_title: str = "") -> Table:
    """Return the table with its axes' titles as headers, which ROOT may also keep in `title`, after semicolons."""
    title, x_in_title, y_in_title = f"{title};;".split(";")[:3]
    x_header, y_header = x_title or x_in_title or "x", y_title or y_in_title or "y"
    born = [label for label in (name, title) if interpret(label).quantity == "born"]
    if born and interpret(y_header).quantity not in ("visible", "born"):
        y_header = f"{born[0]} {y_header}"
    x, y, *others = table.columns
    y = replace(y, header=y_header, about="visible" if interpret(name).quantity == "visible" else "")
    return replace(table, columns=[replace(x, header=x_header), y, *others], context=title)
