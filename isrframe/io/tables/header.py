"""Finding a table's header, which may be in a comment, torn apart by the delimiter, or spread over several lines."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from isrframe.core.errors import InputError
from isrframe.io.cells.headers import interpret, is_unit
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.cells.rows import Row, filled, is_data


class Heading(NamedTuple):
    """The number of the first row of data, the header's cells if there are any, and the rows that gave them."""

    start: int
    cells: list[str]
    rows: tuple[int, ...] = ()


def is_header(cells: list[str]) -> bool:
    """Tell whether a row names two or more quantities, and little else."""
    if any(map(looks_numeric, cells)):
        return False
    cells = _with_units(cells)
    known = [cell for cell in cells if interpret(cell).quantity is not None]
    return len(known) >= 2 and 2 * len(known) >= sum(map(bool, cells)) - 2


def find_header(name: str, rows: list[Row]) -> Heading:
    """Return where the data begin, and the header above them."""
    data = _rows_of_data(rows[:1000])
    if not data:
        raise InputError(f"{name} holds no rows of numbers. Check that it is the right file, and that it is whole.")
    headers = [k for k in range(data[-1]) if not rows[k].comment and is_header(rows[k].cells)]
    # Numbers in a title block do not begin the table; those with a row of data's width do.
    width = len(filled(rows[data[-1]].cells))
    first = next(k for k in data if len(filled(rows[k].cells)) == width)
    first = next(k for k in data if k > max((h for h in headers if h < first), default=-1))
    above = [k for k in range(first) if not rows[k].comment]
    known = [k for k in headers if k < first]
    unit_rows = []
    if len(above) > 1 and all(is_unit(cell) or cell in ("", "-") for cell in rows[above[-1]].cells):
        unit_rows = [above.pop()]
    if known and not unit_rows:
        lower = rows[known[-1] + 1]
        goes_on = (
            known[-1] + 1 < first
            and not lower.comment
            and not any(re.search(r"^\W*\d|nan", cell) for cell in lower.cells)
        )
        last = known[-1] + (goes_on and len(filled(lower.cells)) == len(filled(rows[known[-1]].cells)))
        candidates, first = [last], last + 1
    else:
        in_comments = (k for k in range(first - 1, -1, -1) if rows[k].comment and is_header(rows[k].cells))
        candidates = [*above[-1:], *in_comments]
    body = [rows[k].cells for k in data if k >= first]
    for k in candidates:
        fallback = _with_units(rows[k].cells) if k in known else []
        header = next(
            (form for form in _forms(rows[k].cells, body) if len(filled(form)) == len(filled(body[0]))), fallback
        )
        if sum(map(bool, header)) > 1:
            header = _with_unit_row(rows[k].place, header, rows[unit_rows[0]].cells if unit_rows else [])
            upper = [k - 1] if k and _is_upper_line(rows[k - 1], rows[k], header) else []
            header = _with_upper_line(rows[k - 1].cells, header) if upper else header
            return Heading(first, header, (*upper, k, *unit_rows))
    return Heading(first, [])


def _rows_of_data(rows: list[Row]) -> list[int]:
    """Return the rows that are mostly numbers, or that have numbers wherever a header above names a quantity."""
    found, named = [], list[int]()
    for k, (_, cells, comment, _) in enumerate(rows):
        if comment:
            continue
        if is_data(cells) or (named and named[-1] < len(cells) and all(looks_numeric(cells[j]) for j in named)):
            found.append(k)
        elif not any(map(looks_numeric, cells)):
            columns = [j for j, cell in enumerate(cells) if interpret(cell).quantity is not None]
            named = columns if len(columns) > 1 else named
    return found


def _forms(cells: list[str], body: list[list[str]]) -> Iterator[list[str]]:
    """Yield the ways in which a line may be cut into a cell for each column."""
    if label := re.match(r"\w+:(?: +|$)", cells[0]):  # "columns: E N L"
        yield _with_units(list(filter(None, [cells[0][label.end() :], *cells[1:]])))
    yield cells
    yield _with_units(cells)
    if [row[0] for row in body] == [str(k) for k in range(len(body))]:  # a data frame, as it prints
        yield ["index", *_with_units(cells)]
    words = [""]  # several words a column, each ending in its unit
    for cell in cells:
        words[-1] = f"{words[-1]} {cell}".strip()
        words += [""] * is_unit(cell)
    yield words


def _with_units(cells: list[str]) -> list[str]:
    """Join again what a delimiter has torn apart, as in "E, GeV" or "energy [GeV]"."""
    joined: list[str] = []
    for cell in cells:
        if joined and cell and (is_unit(cell) or cell[0] in "[(" or joined[-1].count("[") > joined[-1].count("]")):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def _with_unit_row(place: str, header: list[str], units: list[str]) -> list[str]:
    if units and len(units) < len(filled(header)):
        raise InputError(
            f"{place}: the row of units below has fewer cells than the header. Write them as 'name [unit]'."
        )
    bare = [unit.strip("[]()-") for unit in units] + [""] * len(header)
    return [f"{cell} [{unit}]" if unit else cell for cell, unit in zip(header, bare, strict=False)]


def _is_upper_line(row: Row, lower: Row, header: list[str]) -> bool:
    """Tell the first line of a header from a title, which stands in the first cell alone or has another width."""
    has_width = len(row.cells) == len(lower.cells) == len(header)
    return has_width and any(row.cells[1:]) and row.comment == lower.comment and not is_data(row.cells)


def _with_upper_line(upper: list[str], header: list[str]) -> list[str]:
    """Join the two lines of each column, unless the lower one alone makes more sense."""
    both = [f"{first} {second}".strip() for first, second in zip(upper, header, strict=True)]
    return [
        joined if interpret(joined).quantity is not None or interpret(lower).quantity is None else lower
        for joined, lower in zip(both, header, strict=True)
    ]
