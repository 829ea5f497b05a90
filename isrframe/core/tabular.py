"""One way to show a table, as text and in notebooks."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from html import escape
from typing import ClassVar, Self, cast

from isrframe.core import layout
from isrframe.core.measured import Below, Digits, Measured
from isrframe.core.symbols import Label, symbol_text

Columns = dict[str, Iterable[float] | Iterable[str]]
"""A table, by column header."""


Cell = float | str | Measured | Below | Digits | Label

_WRITTEN = (str, Measured, Below, Digits, Label)
_NUMBER = re.compile(r"-?\d+(?:\.\d*)?(?:e[-+]\d+)?")


class Rounding(Enum):
    """How many digits of a column a reader needs."""

    EXACT = 9
    VALUE = 4
    ERROR = 2


class Heading(str):
    """A column's header, "name [unit]", which also knows its LaTeX symbol and its rounding.

    A header that is plain text has no symbol, and is rounded as a value.
    """

    name: str
    unit: str
    symbol: str
    rounding: Rounding

    def __new__(cls, name: str, unit: str = "", symbol: str = "", rounding: Rounding = Rounding.VALUE) -> Self:
        heading = super().__new__(cls, f"{name} [{unit}]" if unit else name)
        heading.name, heading.unit, heading.symbol, heading.rounding = name, unit, symbol, rounding
        return heading


ENERGY = Heading("energy", "GeV", r"\sqrt{s}", Rounding.EXACT)


def exact(name: str, unit: str = "") -> Heading:
    """Return the header of a column that keeps its digits."""
    return Heading(name, unit, rounding=Rounding.EXACT)


def error_heading(name: str, unit: str = "") -> Heading:
    """Return the header of a column of errors."""
    return Heading(name, unit, rounding=Rounding.ERROR)


def as_heading(header: str) -> Heading:
    """Return any header as a `Heading`."""
    return header if isinstance(header, Heading) else Heading(header)


def _text(value: Cell, header: str) -> str:
    if isinstance(value, _WRITTEN):
        return value.name if isinstance(value, Label) else str(value)
    if value != value:
        return "-"
    return f"{value:.{max(as_heading(header).rounding.value, 6)}g}"


def _short(cell: Cell, rounding: Rounding) -> Cell:
    """Round a number, but never its whole part."""
    if rounding is Rounding.EXACT or isinstance(cell, _WRITTEN):
        return cell
    if not math.isfinite(cell) or cell % 1 == 0:
        return cell
    digits = rounding.value
    return f"{cell:.0f}" if abs(cell) >= 10 ** (digits - 1) else f"{cell:#.{digits}g}".removesuffix(".")


def text_rows(table: Mapping[str, Iterable[Cell]]) -> list[tuple[str, ...]]:
    """Return the headers, and then each row's cells as text."""
    return list(zip(*([header, *(_text(cell, header) for cell in table[header])] for header in table), strict=True))


def aligned(table: Mapping[str, Iterable[Cell]]) -> list[str]:
    """Return a table's lines."""
    rows = text_rows(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]


def _page(caption: list[str], table: Mapping[str, Iterable[Cell]]) -> str:
    return "\n".join([f"# {line}" for text in caption for line in text.splitlines()] + aligned(table))


def as_printed(cell: Cell, header: str) -> Digits | Below | Label | str:
    """Return a cell with every number as its digits, so that a column can be aligned at the decimal point."""
    if isinstance(cell, Measured):
        return cell.digits()
    if isinstance(cell, _WRITTEN):
        return cell
    text = _text(cell, header)
    return Digits(text) if _NUMBER.fullmatch(text) else text


def _columns_for_reading(header: str, cells: Sequence[Cell]) -> list[layout.Column]:
    """Labels take two columns: the names that options know, and the symbols with their units."""
    if labels := [cell for cell in cells if isinstance(cell, Label)]:
        symbols = [f"{symbol_text(one.symbol)} {f'[{one.unit}]' * bool(one.unit)}".strip() for one in labels]
        names = layout.Column(header, "", [one.name for one in labels], is_left=True, is_key=True)
        return [names, layout.Column("symbol", "", symbols, is_left=True, is_key=True)][: 1 + any(symbols)]
    printed = [as_printed(cell, header) for cell in cells]
    texts = layout.at_decimal_points([one if isinstance(one, Digits) else str(one) for one in printed])
    name, bracket, unit = header.rpartition(" [") if header.endswith("]") else (header, "", "")
    return [layout.Column(name or header, (bracket + unit).strip() if name else "", texts)]


def _page_for_reading(table: "Tabular", width: int) -> str:
    lines = [f"# {line}" for text in table._reading_caption() for line in layout.wrapped(text, width - 2)]
    blocks = []
    for part in table._parts():
        columns = [column for header, cells in part.items() for column in _columns_for_reading(header, cells)]
        blocks += layout.blocks(columns, width)
    return "\n".join([*lines, "\n\n".join(blocks)])


class Tabular(ABC):
    """Something that prints as a caption and a table."""

    _prints_typeset: ClassVar[bool] = False
    """Whether it prints as a paper would have it, even into a pipe."""
    _is_for_paper: ClassVar[bool] = False
    """Whether LaTeX and HTML show it with symbols, units and footnotes."""

    @abstractmethod
    def columns(self) -> Columns:
        """Return the table, by column header."""

    @abstractmethod
    def _caption(self) -> list[str]:
        """Return the lines that stand above the table."""

    def _saved_form(self) -> "Tabular":
        """Return what a file holds of this."""
        return self

    def typeset(self) -> dict[str, list[Cell]]:
        """Return the table as a paper would have it, with each value and its errors in one cell."""
        return {header: list(values) for header, values in self.columns().items()}

    def _value_errors(self) -> dict[str, str]:
        """Return the header of the error for each column that has one."""
        return {}

    def _reading_caption(self) -> list[str]:
        """Return the caption with its numbers rounded."""
        return self._caption()

    def rounded(self) -> dict[str, list[Cell]]:
        """Return the table for a reader: each value with its error in one cell, and no digit that means nothing."""
        table = self.typeset()
        for header, error in self._value_errors().items():
            pairs = zip(table[header], table.pop(error), strict=True)
            table[header] = [Measured(cast(float, value), *[cast(float, size)] * 2) for value, size in pairs]
        return {header: [_short(cell, as_heading(header).rounding) for cell in table[header]] for header in table}

    def _parts(self) -> list[dict[str, list[Cell]]]:
        """Return the `rounded` table as the parts that stand below each other."""
        return [self.rounded()]

    def _leading(self) -> Sequence["Tabular"]:
        """Return the tables that a reader wants before this one."""
        return ()

    def _footnotes(self) -> list[str]:
        """Return the lines without which the printed numbers could be misread."""
        return []

    def for_reading(self) -> str:
        """Return the caption and the `rounded` table, as a terminal shows them. A fit's parameters come first."""
        width = layout.terminal_width()
        return "\n\n".join(_page_for_reading(table, width) for table in (*self._leading(), self))

    def __str__(self) -> str:
        return _page(self._caption(), self.typeset() if self._prints_typeset else self.columns())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._caption()[0]}>"

    def _repr_html_(self) -> str:
        def text(cell: str) -> str:
            return escape(cell).replace("$", "<span>$</span>")  # or the notebook would typeset it

        caption = "<br>".join(map(text, [*self._caption(), *getattr(self, "notes", ())]))
        rows = "".join(
            "<tr>" + "".join(f"<{tag}>{text(cell)}</{tag}>" for cell in row) + "</tr>"
            for number, row in enumerate(text_rows(self.columns()))
            for tag in ["td" if number else "th"]
        )
        return f"<table><caption>{caption}</caption>{rows}</table>"


class WithCovariance(Tabular):
    """A table whose rows have a `covariance`."""
