"""A column in its role."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from isrframe.io.tables.table import Cell, Column


class ErrorCells(NamedTuple):
    """One component of an error, as one list of cells or as two sides; `columns` are the table's that hold them."""

    label: str
    unit: str
    sides: list[Sequence[Cell]]
    columns: tuple[Column, ...] = ()


@dataclass
class Source:
    """A column in its role, with the components of its error."""

    title: str
    column: Column
    unit: str
    errors: list[ErrorCells] = field(default_factory=list)
