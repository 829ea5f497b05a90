"""The table that every format is read into."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.checks import MAX_POINTS
from isrframe.io.cells.headers import Header, interpret
from isrframe.io.cells.numbers import RANGE, Value, is_absent, looks_numeric, parse

MAX_COLUMNS = 1000

Cell = str | float
"""Text as it was written, or a number from a format that stores numbers."""


class Edges(NamedTuple):
    """The ends of the bins that a column's values stand for, in that column's unit."""

    low: Sequence[Cell]
    high: Sequence[Cell]


@dataclass(frozen=True)
class Column:
    """A header and its cells. `errors` maps a component's label to one list of cells, or to the upper and the lower.

    `about` is text that concerns this column alone, and `covariance` that of its errors if they come with one.
    `legend` is what a legend says of the header, and `unit` what stands beside the numbers themselves.
    """

    header: str
    cells: Sequence[Cell]
    errors: Mapping[str, Sequence[Sequence[Cell]]] = field(default_factory=dict)
    about: str = ""
    covariance: Array | None = None
    edges: Edges | None = None
    legend: str = ""
    unit: str = ""

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether any of the first cells is a number, or a range."""
        return any(
            not isinstance(cell, str) or looks_numeric(cell) or RANGE.fullmatch(cell) for cell in self.cells[:200]
        )

    @cached_property
    def meaning(self) -> Header:
        """What the column holds. A legend counts where the header says nothing, or less."""
        own, told = interpret(self.header), interpret(self.legend)
        says_more = (own.quantity, told.quantity) in (("energy", "beam_energy"), ("section", "visible"))
        is_clear = told.is_known and told.quantity != "born" and not told.is_qualified  # "F2 is dressed" is no name
        if told.name and is_clear and (says_more or not own.is_known):
            return told._replace(unit=own.unit or self.unit or told.unit)
        are_alike = own.quantity == told.quantity or {own.quantity, told.quantity} <= {"section", "born", "visible"}
        is_same_thing = not told.name or (are_alike and (own.error is None) == (told.error is None))
        unit = own.unit or self.unit or (told.unit if is_same_thing else "")
        return own._replace(unit=unit) if own.name else interpret(f"[{unit}]" if unit else self.header)


@dataclass(frozen=True)
class Table:
    """Columns of equal length, with the place of each row for messages.

    `implied` gives the role of columns that the format itself defines, `context` is the text about the table, and
    `sparse` says that an empty cell is a value that was left out on purpose.
    """

    name: str
    places: list[str]
    columns: list[Column]
    decimal: str | None = "."
    is_decimal_certain: bool = True
    """False if every point in the numbers could also group thousands."""
    implied: Mapping[str, int] = field(default_factory=dict)
    context: str = ""
    sparse: bool = False
    notes: Sequence[Note] = ()
    scan_notes: Sequence[Note] = ()
    """Those that hold only if the table is read as a scan."""

    def is_gap(self, cell: Cell) -> bool:
        """Tell whether a cell holds, on purpose, no measurement."""
        return isinstance(cell, str) and (is_absent(cell) or (self.sparse and not cell))

    def value(self, cell: Cell, row: int, title: str) -> Value:
        """Return the number in a cell of this row; `title` names its column for messages."""
        where = f"{self.places[row]}, {title}"
        if isinstance(cell, str):
            return parse(cell, self.decimal, where)
        if not math.isfinite(cell):
            raise InputError(f"{where}: {cell} is not a number. Correct it, or drop the point.")
        return Value(cell)

    def numbers(self, k: int, rows: Sequence[int]) -> Array:
        """Return the numbers in these rows of column k, with NaN for whatever is none."""
        values = np.full(len(rows), np.nan)
        for position, row in enumerate(rows):
            with suppress(InputError):
                values[position] = self.value(self.columns[k].cells[row], row, "").number
        return values


def check_width(name: str, columns: int, limit: int = MAX_COLUMNS) -> None:
    """Refuse a table that is too wide."""
    if columns > limit:
        raise InputError(f"{name} has {columns} columns, but the limit is {limit}. It needs one row per point.")


def check_length(name: str, rows: int, limit: int = MAX_POINTS) -> None:
    """Refuse a table that is too long."""
    if rows > limit:
        raise InputError(f"{name} has more than {limit} rows of data, which is the limit. Merge neighbouring points.")
