"""The numbers of a table's columns, in the scan's units."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note
from isrframe.io.cells.numbers import Value
from isrframe.io.columns.source import Source
from isrframe.io.tables.table import Cell, Table

T = TypeVar("T")


class Quantities:
    """Reads the rows that hold a measurement; those with a limit or a missing value are left out, with a note."""

    def __init__(self, table: Table, required: Sequence[Source]) -> None:
        self.table, self.notes = table, list[Note]()

        gaps = [any(table.is_gap(item.column.cells[k]) for item in required) for k in range(len(table.places))]
        self.rows = [k for k, gap in enumerate(gaps) if not gap]
        if not self.rows:
            raise InputError(
                f"{table.name} holds no measured value, only limits or gaps. Check that it is the right table."
            )
        if left := [place for place, gap in zip(table.places, gaps, strict=True) if gap]:
            shown = "; ".join(place.rpartition(", ")[2] for place in left[:10]) + (" …" if len(left) > 10 else "")
            self.notes.append(
                Note(
                    f"{table.name}: {len(left)} rows hold an upper limit or no value, and were left out ({shown}).",
                    code="rows-left-out",
                )
            )

    def parsed(self, title: str, cells: Sequence[Cell]) -> list[Value]:
        """Return the values in these rows of a column."""
        return [self.table.value(cells[row], row, title) for row in self.rows]

    def unit(self, reader: Callable[[str], T], source: Source, unit: str) -> T:
        """Return `reader(unit)`, with the file and the column in its error."""
        try:
            return reader(unit)
        except InputError as error:
            raise InputError(f"{self.table.name}, {source.title}: {error}") from None

    def values(self, source: Source) -> Array:
        """Return a column's numbers; per cent is allowed only in a `fraction`."""
        parsed = self.parsed(source.title, source.column.cells)
        for row, value in zip(self.rows, parsed, strict=True):
            if value.percent:
                raise InputError(
                    f"{self.table.places[row]}, {source.title}: it cannot be in per cent. Give the value itself."
                )
        return np.array([value.number for value in parsed])

    def energies(self, source: Source, default: str) -> Array:
        """Return a column in GeV."""
        exponent = self.unit(units.energy_exponent, source, source.unit or default)
        return np.array([units.shifted(value, exponent) for value in self.values(source)])

    def fraction(self, source: Source) -> Array:
        """Return a column that may be in per cent."""
        if source.unit not in ("", "%"):
            raise unknown(f"unit of {self.table.name}, {source.title}:", source.unit, ["%", "none"])
        parsed = self.parsed(source.title, source.column.cells)
        return np.array([units.shifted(value.number, -2 * bool(value.percent or source.unit)) for value in parsed])
