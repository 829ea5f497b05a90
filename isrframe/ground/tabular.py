"""One way to show a table, as text and in notebooks."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from html import escape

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


class Tabular(ABC):
    """Something that prints as a caption and a table."""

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

    def _rows(self, rounded: bool = False) -> list[tuple[str, ...]]:
        table = self.typeset() if rounded else self.columns()
        return list(zip(*([header, *(_text(cell, header) for cell in table[header])] for header in table), strict=True))

    def aligned(self, rounded: bool = False) -> list[str]:
        """Return the table's lines."""
        rows = self._rows(rounded)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]

    def __str__(self) -> str:
        return "\n".join([f"# {line}" for text in self._caption() for line in text.splitlines()] + self.aligned())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._caption()[0]}>"

    def _repr_html_(self) -> str:
        def text(cell: str) -> str:
            return escape(cell).replace("$", "<span>$</span>")  # or the notebook would typeset it

        caption = "<br>".join(map(text, [*self._caption(), *getattr(self, "notes", ())]))
        rows = "".join(
            "<tr>" + "".join(f"<{tag}>{text(cell)}</{tag}>" for cell in row) + "</tr>"
            for number, row in enumerate(self._rows())
            for tag in ["td" if number else "th"]
        )
        return f"<table><caption>{caption}</caption>{rows}</table>"


class WithCovariance(Tabular):
    """A table whose rows have a `covariance`."""
