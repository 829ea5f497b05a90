"""Finding the table among rows of cells: its header, its units and its rows of data."""

import re
from collections import Counter

from isrframe.data.checks import MAX_POINTS
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note
from isrframe.io.cells.headers import interpret, is_unit
from isrframe.io.cells.numbers import decimal_mark, looks_numeric
from isrframe.io.cells.rows import Row, is_data
from isrframe.io.tables.table import MAX_COLUMNS, Column, Table, check_length


def _is_header(cells: list[str]) -> bool:
    if any(map(looks_numeric, cells)):
        return False
    cells = _with_units(cells)
    known = [cell for cell in cells if interpret(cell).quantity is not None]
    return len(known) >= 2 and 2 * len(known) >= sum(map(bool, cells)) - 2


def _with_units(cells: list[str]) -> list[str]:
    """Join again what a delimiter has torn apart, as in "E, GeV" or "energy [GeV]"."""
    joined: list[str] = []
    for cell in cells:
        if joined and cell and (is_unit(cell) or cell[0] in "[(" or joined[-1].count("[") > joined[-1].count("]")):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def find_table(name: str, rows: list[Row], decimal: str | None, limit: int = MAX_POINTS) -> Table:
    """Return the table in the rows. Titles above it and remarks below it are passed over; all else must be data."""
    rows = [row for row in rows if any(row.cells) and not re.fullmatch(r"[-=_+:| ]{4,}", "".join(row.cells))]
    start, header = _locate(name, rows)
    titles = [row.cells for row in rows[:start] if not is_data(row.cells)]
    body = [row for row in rows[start:] if not row.comment and row.cells not in titles]  # each page may repeat them
    check_length(name, len(body) - 10, limit)
    width = len(_filled(header)) or Counter(len(_filled(row.cells)) for row in body).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise InputError(f"{name} has {width} columns, but the limit is {MAX_COLUMNS}. It needs one row per point.")
    notes = []
    while len(body) > 1 and _is_remark(body[-1].cells, width):
        notes.append(
            Note(
                f"{body[-1].place} is no row of data and was passed over: {' '.join(body.pop().cells).strip()[:60]!r}.",
                code="rows-left-out",
            )
        )
    check_length(name, len(body), limit)
    for row in body:
        if len(row.cells) < width or len(_filled(row.cells)) > width:
            count = len(row.cells) if len(row.cells) < width else len(_filled(row.cells))
            raise InputError(
                f"{row.place}: the row has {count} cells, but the table has {width} columns. Complete or drop it, "
                "and check that the file is whole and that decimal commas are not also its delimiter."
            )
    headed = [(header[k] if header else "", [row.cells[k] for row in body]) for k in range(width)]
    columns = [Column(title, cells) for title, cells in headed if title or any(cells)]
    context = " ".join(" ".join(row.cells) for row in rows[:start])
    mark = decimal or decimal_mark(cell for _, cells in headed for cell in cells)
    return Table(name, [row.place for row in body], columns, mark, context=context, notes=notes)


def _filled(cells: list[str]) -> list[str]:
    """Return the cells without the empty ones at the end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _is_remark(cells: list[str], width: int) -> bool:
    filled = [cell for cell in cells if cell]
    return not re.match(r"[-+.,]?\d", filled[0]) and not is_data(cells) and (len(filled) != width or width == 1)


def _locate(name: str, rows: list[Row]) -> tuple[int, list[str]]:
    """Return the first row of data, and the header above it, if there is one."""
    data = [k for k, row in enumerate(rows[:1000]) if not row.comment and is_data(row.cells)]
    if not data:
        raise InputError(f"{name} holds no rows of numbers. Check that it is the right file, and that it is whole.")
    headers = [k for k in range(data[-1]) if not rows[k].comment and _is_header(rows[k].cells)]
    # Numbers in a title block do not begin the table; those with a row of data's width do.
    width = len(_filled(rows[data[-1]].cells))
    first = next(k for k in data if len(_filled(rows[k].cells)) == width)
    first = next(k for k in data if k > max((h for h in headers if h < first), default=-1))
    above = [k for k in range(first) if not rows[k].comment]
    known = [k for k in headers if k < first]
    units: list[str] = []
    if above and all(is_unit(cell) or cell in ("", "-") for cell in rows[above[-1]].cells) and len(above) > 1:
        units = rows[above.pop()].cells
    if known and not units:
        candidates, first = [known[-1]], known[-1] + 1
    else:
        candidates = [
            *above[-1:],
            *(k for k in range(first - 1, -1, -1) if rows[k].comment and _is_header(rows[k].cells)),
        ]
    width = len(_filled(rows[next(k for k in data if k >= first)].cells))
    for k in candidates:
        forms = [rows[k].cells, _with_units(rows[k].cells)]
        header = next((form for form in forms if len(_filled(form)) == width), forms[1] if k in known else None)
        if header and sum(map(bool, header)) > 1:
            return first, _joined(rows[k].place, header, units)
    return first, []


def _joined(place: str, header: list[str], units: list[str]) -> list[str]:
    if units and len(units) < len(_filled(header)):
        raise InputError(
            f"{place}: the row of units below has fewer cells than the header. Write them as 'name [unit]'."
        )
    bare = [unit.strip("[]()-") for unit in units] + [""] * len(header)
    return [f"{cell} [{unit}]" if unit else cell for cell, unit in zip(header, bare, strict=False)]
