"""From rows of cells to a table. Every row becomes data, header or `context`, or is refused."""

import re
from collections import Counter

from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.checks import MAX_POINTS
from isrframe.io.cells.headers import interpret
from isrframe.io.cells.numbers import decimal_mark
from isrframe.io.cells.rows import Row, filled, is_data
from isrframe.io.tables import parts
from isrframe.io.tables.header import find_header, is_header
from isrframe.io.tables.table import Column, Table, check_length, check_width


def find_table(name: str, rows: list[Row], decimal: str | None, limit: int = MAX_POINTS, part: str = "") -> Table:
    """Return the table in the rows, or the `part` of it that is named by its number."""
    rows = [row for row in rows if any(row.cells) and not re.fullmatch(r"[-=_+:| ]{4,}", "".join(row.cells))]
    start, header, header_rows = find_header(name, rows)
    check_length(name, sum(not row.comment for row in rows[start:]) // 2, limit)
    widths = Counter(len(filled(row.cells)) for row in rows[start:] if not row.comment)
    check_width(name, width := len(filled(header)) or widths.most_common(1)[0][0])

    titles = [row.cells for row in rows[:start] if not is_data(row.cells)]
    blocks = parts.blocks_of(rows[start:], titles, width)
    below = [] if blocks[-1].rows else blocks.pop().headings
    is_halved = parts.halves_of(header) > 1
    if part not in ("", parts.ALL) and not is_halved:
        blocks = [blocks[parts.chosen(name, part, len(blocks))]]
        if any(is_header(row.cells) for row in blocks[0].headings):  # it is a table of its own
            return find_table(name, [*blocks[0].headings, *blocks[0].rows, *below], decimal, limit)
    energy_column = next((k for k, cell in enumerate(header) if interpret(cell).quantity == "energy"), 0)
    parts.check_joinable(name, blocks, energy_column, part)
    body = [row for block in blocks for row in block.rows]
    if is_halved:
        top = list(filter(None, rows[header_rows[0]].cells))
        is_labelled = (
            len(header_rows) > 1 and top[: len(top) // 2] != top[len(top) // 2 :] and parts.halves_of(top) == 1
        )
        header, body = parts.unstacked(name, header, body, part, is_labelled)
        width = len(header)
    check_length(name, len(body), limit)
    _check_widths(name, body, width)

    headed = [(header[k] if header else "", [row.cells[k] for row in body]) for k in range(width)]
    remarks = [row.remark for row in rows if row.remark]
    between = [row for block in blocks for row in block.headings]
    return Table(
        name,
        places=[row.place for row in body],
        columns=[Column(title, cells) for title, cells in headed if title or any(cells)],
        decimal=decimal or decimal_mark(cell for _, cells in headed for cell in cells),
        context="\n".join([*(row.text for row in [*rows[:start], *between, *below]), *remarks]),
        notes=[_passed_over(row) for row in [*between, *below] if not row.comment],
    )


def _passed_over(row: Row) -> Note:
    return Note(f"{row.place} is no row of data and was passed over: {row.text[:60]!r}.", code="rows-left-out")


def _check_widths(name: str, body: list[Row], width: int) -> None:
    if not body:
        raise InputError(f"{name} holds no rows of numbers below its header. Check that it is whole.")
    for row in body:
        if len(row.cells) < width or len(filled(row.cells)) > width:
            count = len(row.cells) if len(row.cells) < width else len(filled(row.cells))
            raise InputError(
                f"{row.place}: the row has {count} cells, but the table has {width} columns. Complete or drop it, "
                "and check that the file is whole and that decimal commas are not also its delimiter."
            )
