"""One way to show a table, as text and in notebooks."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from html import escape
from typing import ClassVar, cast

from isrframe.ground.measured import Below, Measured

Columns = dict[str, Iterable[float] | Iterable[str]]
"""A table, by column header."""


Cell = float | str | Measured | Below


def _text(value: Cell, header: str) -> str:
    if isinstance(value, str | Measured | Below):
        return str(value)
    if value != value:
        return "-"
    return f"{value:.9g}" if header.startswith(("energy", "value of")) else f"{value:.6g}"


def _keeps_its_digits(header: str) -> bool:
    return header.startswith(("energy", "value of", "mass ["))


def _short(cell: Cell, digits: int) -> Cell:
    """Round a number to so many digits, but never its whole part."""
    if isinstance(cell, str | Measured | Below) or not math.isfinite(cell) or cell % 1 == 0:
        return cell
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


class Tabular(ABC):
    """Something that prints as a caption and a table."""

    _prints_typeset: ClassVar[bool] = False
    """Whether it prints as a paper would have it, even into a pipe."""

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

    def _is_an_error(self, header: str) -> bool:
        """Tell whether two digits of a column are enough."""
        return ("error" in header and "/error" not in header) or "bias" in header

    def _reading_caption(self) -> list[str]:
        """Return the caption with its numbers rounded."""
        return self._caption()

    def rounded(self) -> dict[str, list[Cell]]:
        """Return the table for a reader: each value with its error in one cell, and no digit that means nothing."""
        table = self.typeset()
        for header, error in self._value_errors().items():
            pairs = zip(table[header], table.pop(error), strict=True)
            table[header] = [Measured(cast(float, value), *[cast(float, size)] * 2) for value, size in pairs]
        return {
            header: cells
            if _keeps_its_digits(header)
            else [_short(cell, 2 if self._is_an_error(header) else 4) for cell in cells]
            for header, cells in table.items()
        }

    def for_reading(self) -> str:
        """Return the caption and the `rounded` table, as a terminal shows them."""
        return _page(self._reading_caption(), self.rounded())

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
