"""Graphs and histograms as tables, whichever library has held them. Their numbers stay numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.io.cells.headers import interpret
from isrframe.io.tables.table import Column, Edges, Table, check_length

IMPLIED = {"energy": 0, "visible": 1}
HEPDATA_HISTOGRAM = r"Hist1D_y\d+"

_HEPDATA_GRAPH = re.compile(r"Graph1D_y\d+")
_ISRSOLVER_GRAPH = "vcs"
_ROUNDING = 0.01  # of a bin's width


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
    return Table(where, [f"{where}, point {k}" for k in range(size)], columns, implied=IMPLIED)


def with_x_errors(graph: Table, name: str, x_sides: Sequence[ArrayLike]) -> Table:
    """Return a ROOT graph as a scan takes its x errors: as bins if HEPData wrote it, and as the spread otherwise.

    In a graph that is not ISRSolver's either, x errors that reach from one point's to the next are bins too.
    """
    if _HEPDATA_GRAPH.fullmatch(name):
        text = (
            f"{graph.name} is from HEPData, so its errors are total ones, but they are taken as independent. Use "
            "HEPData's CSV or YAML download, which lists the statistical errors separately and says what the values "
            "are."
        )
        return replace(graph, notes=[Note(text, code="assumed-error")])
    spread, edges = np.mean(np.asarray(x_sides), axis=0), graph.columns[0].edges
    if edges is None or not spread.any():
        return graph
    graph = replace(graph, columns=[*graph.columns, Column("ex", _cells(spread))])
    with_spread = replace(graph, implied=IMPLIED | {"spread": 2})
    if not _adjoin(edges):
        return with_spread
    seen = f"{graph.name}: its x errors meet from point to point, as the half widths of bins do."
    if name.startswith(_ISRSOLVER_GRAPH):
        text = f"{seen} They are read as the spread, since the graph has ISRSolver's name. For bins, rename it."
        return replace(with_spread, scan_notes=[Note(text, code="assumed-spread")])
    text = f"{seen} They are read as bins. If they are the c.m. energy spread, give --columns spread=ex,low=none."
    return replace(graph, scan_notes=[Note(text, code="assumed-column")])


def _adjoin(edges: Edges) -> bool:
    """Tell whether no intervals overlap, and at least half of them end where the next begins."""
    low, high = np.sort(np.array(edges, dtype=float), axis=1)
    gaps, slack = low[1:] - high[:-1], _ROUNDING * (high - low)[1:]
    return gaps.size > 0 and bool((gaps >= -slack).all() and np.mean(np.abs(gaps) < slack) >= 0.5)


def check_own_errors(where: str, name: str) -> None:
    """Refuse a histogram of HEPData's without its file. It is filled with weights, so its errors equal its values."""
    if match := re.fullmatch(rf"({HEPDATA_HISTOGRAM})(_e\d+\w*)?", name):
        cause = "holds only an error" if match[2] else "has its errors in further histograms"
        raise InputError(f"{where} is from HEPData, and {cause}. Give it as FILE:FOLDER/{match[1]}.")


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
