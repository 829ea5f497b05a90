"""The first rows of a table under numbered columns, for a refusal."""

from collections.abc import Sequence

from isrframe.io.tables.table import Cell, Column, Table

_ROWS, _COLUMNS, _CELL, _LINE = 3, 40, 34, 80
_TITLES = ("column", "header", "about", *[""] * _ROWS, "taken as")


def preview(table: Table, taken_as: Sequence[str]) -> str:
    """Return the lines, in several blocks if the table is wide."""
    blocks = [[list(_TITLES)]]
    for k, column in enumerate(table.columns[:_COLUMNS]):
        cells = [*map(_shown, column.cells[:_ROWS]), *[""] * _ROWS][:_ROWS]
        texts = [str(k + 1), _shown(_header(column)), _shown(column.about), *cells, taken_as[k]]
        if sum(_width(other) for other in [*blocks[-1], texts]) > _LINE:
            blocks.append([list(_TITLES)])
        blocks[-1].append(texts)
    more = [f"  … and {len(table.columns) - _COLUMNS} more columns"] * (len(table.columns) > _COLUMNS)
    return "\n\n".join([*map(_lines, blocks), *more])


def _header(column: Column) -> str:
    return f"{column.header} [{column.unit}]".strip() if column.unit else column.header


def _shown(cell: Cell) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(cell)[: _CELL + 1])
    return text if len(text) <= _CELL else text[: _CELL - 3] + "..."


def _width(texts: list[str]) -> int:
    return max(map(len, texts)) + 2


def _lines(columns: list[list[str]]) -> str:
    padded = [[text.ljust(_width(texts)) for text in texts] for texts in columns]
    rows = [row for row in zip(*padded, strict=True) if "".join(row[1:]).strip()]
    return "\n".join(f"  {''.join(row)}".rstrip() for row in rows)
