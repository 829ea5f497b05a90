"""The errors in a text table of efficiencies."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.io.cells.headers import interpret
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.source import Source
from isrframe.io.tables.table import Cell, Column

_RELATIVE, _ABSOLUTE = (re.compile(rf"(?<![a-z]){word}", re.IGNORECASE) for word in ("rel", "abs"))


class _Error(NamedTuple):
    """One error, or one side of it. `part` is "stat", "sys", "total", or "" if it has no name."""

    title: str
    part: str
    sizes: Array


def efficiency_errors(numbers: Quantities, efficiency: Source) -> Array | None:
    """Return the independent error of each efficiency, as a fraction; the two sides of an error are averaged."""
    found = list(_all_errors(numbers, efficiency))
    part = next((part for part in ("stat", "", "total") if any(error.part == part for error in found)), None)
    if left_out := [error.title for error in found if error.part != part]:
        text = (
            f"{numbers.table.name}: the errors {'; '.join(left_out)} of the efficiency are not included, since a "
            "table's errors count as independent. Give a correlated uncertainty to the error budget "
            "(--normalization-error FRACTION)."
        )
        warn(Note(text, code="errors-left-out"))
    warn(*_stray_errors(numbers, efficiency))
    if part is None:
        return None
    sizes = np.mean([error.sizes for error in found if error.part == part], axis=0)
    if sizes.max() > 1:
        raise InputError(
            f"{numbers.table.name}: an error of the efficiency is {sizes.max():g}, but must be below 1. "
            "If it is in per cent, mark it [%]."
        )
    return sizes


def _stray_errors(numbers: Quantities, efficiency: Source) -> Iterator[Note]:
    """Note the errors that name no quantity and do not follow the efficiency."""
    own = list(_error_columns(numbers.table.columns, efficiency.column))
    for column in numbers.table.columns:
        if column.meaning.error is not None and not column.meaning.quantity and not any(column is one for one in own):
            yield Note(
                f"{numbers.table.name}: {column.header!r} does not follow the efficiency, and is not used. If it is "
                "the efficiency's error, name it efficiency_error.",
                code="errors-left-out",
            )


def _all_errors(numbers: Quantities, efficiency: Source) -> Iterator[_Error]:
    written, values = numbers.parsed(efficiency.title, efficiency.column.cells), numbers.fraction(efficiency)
    in_per_cent = np.array([value.percent or efficiency.unit == "%" for value in written])
    own_unit = np.where(in_per_cent, 0.01, 1.0)

    def sizes(title: str, cells: Sequence[Cell], relative: bool) -> Array:
        """An error is in the efficiency's unit. Only per cent beside a plain fraction is taken as relative unasked."""
        parsed = numbers.parsed(title, [0.0 if cell == "" or numbers.table.is_gap(cell) else cell for cell in cells])
        marked = np.array([value.percent or interpret(title).unit == "%" for value in parsed])
        is_relative = relative | (marked & ~in_per_cent & (_ABSOLUTE.search(title) is None))
        unit = np.where(marked, 0.01, np.where(is_relative, 1.0, own_unit))
        return np.abs([value.number for value in parsed]) * unit * np.where(is_relative, values, 1.0)

    for k in range(max(len(value.errors) for value in written)):
        in_cells = np.array([value.errors[k] if k < len(value.errors) else 0.0 for value in written])
        yield _Error(f"number {k + 1} in the cells", "sys" if k else "stat", in_cells * own_unit)
    for label, sides in efficiency.column.errors.items():  # HEPData's, whose per cent are always relative
        for cells in sides:
            relative = any(str(cell).endswith("%") for cell in cells)
            yield _Error(repr(label), interpret(label).error or "", sizes(label, cells, relative))
    for column in _error_columns(numbers.table.columns, efficiency.column):
        relative = _RELATIVE.search(column.header) is not None
        yield _Error(repr(column.header), column.meaning.error or "", sizes(column.header, column.cells, relative))


def _error_columns(columns: Sequence[Column], efficiency: Column) -> Iterator[Column]:
    """Yield the errors that name the efficiency, and those that name nothing and follow it."""
    follows = False
    for column in columns:
        if column.meaning.error is None:
            follows = column is efficiency
        elif column.meaning.quantity == "efficiency" or (follows and not column.meaning.quantity):
            yield column
