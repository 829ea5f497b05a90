"""From rows of cells to a table. Every row becomes data, header or `context`, or is refused."""

from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.checks import MAX_POINTS
from isrframe.io.cells import wording
from isrframe.io.cells.headers import interpret, is_unit, quantity_of_unit
from isrframe.io.cells.numbers import decimal_mark, settles_decimal_mark
from isrframe.io.cells.rows import Row
from isrframe.io.tables import parts
from isrframe.io.tables.body import Body, find_body
from isrframe.io.tables.grid import Grid, grid_of
from isrframe.io.tables.header import Heading, fit_header
from isrframe.io.tables.names import is_header
from isrframe.io.tables.table import Column, Table, check_length


def find_table(
    name: str, rows: list[Row], decimal: str | None, limit: int = MAX_POINTS, part: str = "", is_stated: bool = False
) -> Table:
    """Return the table in the rows, or the `part` of it that is named by its number.

    `is_stated` says that the user has given the columns by number. Text that raises a doubt is then only noted.
    """
    body = find_body(name, rows, is_stated)
    is_halved = any(parts.halves_of(row.cells) > 1 for row in body.above)
    if part not in ("", parts.ALL) and not is_halved:
        block = body.blocks[parts.chosen(name, part, len(body.blocks))]
        if any(is_header(row.cells) for row in block.headings):  # it is a table of its own
            return find_table(name, [*block.headings, *block.rows, *body.below], decimal, limit, "", is_stated)
        body = body._replace(blocks=[block])
    parts.check_joinable(name, body, part, is_stated)
    data = [row for block in body.blocks for row in block.rows]
    check_length(name, len(data), limit)
    grid = grid_of(name, data, may_end_early=is_halved)
    heading = fit_header(body.above, body.below, grid)
    if parts.halves_of(heading.names) > 1:
        grid, heading = parts.unstacked(name, grid, heading, body.above, part)
        check_length(name, len(grid.rows), limit)
    return _table(name, body, grid, heading, decimal, is_stated)


def _table(name: str, body: Body, grid: Grid, heading: Heading, decimal: str | None, is_stated: bool) -> Table:
    columns = [_column(name, grid, heading, k, is_stated) for k in range(grid.width)]
    cells = [cell for k in range(grid.width) for cell in grid.column(k)]
    between = [row for block in body.blocks for row in block.headings]
    under_header = body.above[max(heading.rows) + 1 :] if heading.rows else []
    remarks = [row.remark for row in [*body.above, *grid.rows] if row.remark]
    repeated = [gap for gap in dict.fromkeys(_texts_in(grid)) if wording.changes_meaning(gap)]
    passed_over = [row for row in [*under_header, *between, *body.below] if not row.comment]
    passed_over += [row for row in body.above[-1:] if not heading.rows and not row.comment and row.text[0].isdigit()]
    return Table(
        name,
        places=[row.place for row in grid.rows],
        columns=[column for column in columns if column.header or any(column.cells)],
        decimal=decimal or decimal_mark(cells),
        is_decimal_certain=bool(decimal) or settles_decimal_mark(cells),
        context="\n".join([*(row.text for row in [*body.above, *between, *body.below]), *remarks, *repeated]),
        notes=[*map(_passed_over, passed_over), *_doubts_in_remarks(grid.rows, is_stated)],
    )


def _texts_in(grid: Grid) -> list[str]:
    """Return the text in the first row that is neither a number nor a unit of one."""
    first = grid.rows[0]
    words = [cell for cell, is_number in zip(first.cells, grid.holds_numbers, strict=True) if not is_number]
    taken = [part for label in grid.labels for part in label if part]
    texts = [*first.gaps, *words]
    for part in taken:
        texts = [text.replace(part, "") for text in texts]
    return texts


def _column(name: str, grid: Grid, heading: Heading, k: int, is_stated: bool) -> Column:
    column = Column(heading.names[k], grid.column(k), legend=heading.legends[k], unit=grid.labels[k].unit)
    headed = interpret(column.header).unit
    is_other_unit = column.unit and is_unit(headed) and headed.lower() != column.unit.lower()
    if is_other_unit and quantity_of_unit(headed) == quantity_of_unit(column.unit) and not is_stated:
        raise InputError(
            f"{name}: {column.header!r} heads column {k + 1}, but its rows say {column.unit}. State the columns with "
            "their units, as in --columns 'energy=…[…],visible=…[…],error=…'."
        )
    return column


def _doubts_in_remarks(rows: list[Row], is_stated: bool) -> list[Note]:
    doubts = [
        f"{row.place}: the remark {row.remark[:60]!r} speaks of a unit or of another quantity."
        for row in rows
        if wording.changes_meaning(row.remark)
    ]
    if doubts and not is_stated:
        raise InputError(
            f"{doubts[0]} Convert the row if need be, and drop the remark. If the row is like the others, state the "
            "columns with their units, as in --columns 'energy=…[…],visible=…[…],error=…'."
        )
    return [Note(f"{doubt} The row is read like the others.", code="contradicting-text") for doubt in doubts]


def _passed_over(row: Row) -> Note:
    return Note(f"{row.place} is not a row of data and was skipped: {row.text[:60]!r}.", code="rows-left-out")
