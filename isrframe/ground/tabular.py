"""One way to show a table, as text and in notebooks."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from html import escape

Columns = dict[str, Iterable[float] | Iterable[str]]
"""A table, by column header."""


def _cell(value: float | str, header: str) -> str:
    if isinstance(value, str):
        return value
    if value != value:
        return "-"
    return f"{value:.9g}" if header.startswith("energy") else f"{value:.6g}"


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

    def _rows(self) -> list[tuple[str, ...]]:
        columns = [[header, *(_cell(value, header) for value in values)] for header, values in self.columns().items()]
        return list(zip(*columns, strict=True))

    def __str__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
        return "\n".join([f"# {line}" for text in self._caption() for line in text.splitlines()] + table)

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
