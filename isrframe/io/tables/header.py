"""The second stage: a header is fitted to the columns, from a line above them, a comment, or a legend."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from isrframe.io.cells.headers import interpret, is_unit, quantity_of_unit
from isrframe.io.cells.rows import Row, filled, is_data
from isrframe.io.cells.words import has, words_of
from isrframe.io.tables.grid import Grid
from isrframe.io.tables.legend import explanation_of, legend_in_order, numbered_legend
from isrframe.io.tables.names import is_header, is_list_of_names, ways_to_cut

_NEAREST = 200  # lines of text, among which a header is looked for


class Heading(NamedTuple):
    """A header for each column, or "", and what other text says about that column."""

    names: list[str]
    legends: list[str]
    rows: tuple[int, ...] = ()
    """The rows above the numbers that the names come from."""


def fit_header(above: list[Row], below: list[Row], grid: Grid) -> Heading:
    """Return the header that fits the grid. Without one, the names are those that the rows give, if any."""
    first = max(len(above) - _NEAREST, 0)
    texts = [row.line or row.text for row in [*above[first:], *below[:_NEAREST]]]
    widths = (sum(grid.holds_numbers), grid.width)
    numbered = next(filter(None, (numbered_legend(texts, width) for width in widths)), None)
    in_order = next(filter(None, (legend_in_order(texts, width) for width in widths)), None)
    in_legend = set(numbered.lines if numbered else ())
    in_legend.update(k for k in (in_order.lines if in_order else ()) if interpret(texts[k]).quantity is not None)
    candidates = [k for k in range(first, len(above)) if k - first not in in_legend]
    has_names = bool(numbered or in_order) or is_header([label.name for label in grid.labels])
    names, rows = next(_lines_that_fit(above, candidates, grid, has_names), ([], ()))
    legend = numbered if names else numbered or in_order
    if legend:
        entries = _spread(legend.entries, _columns_for(len(legend.entries), grid), grid)
        return Heading(names or entries, entries, rows)
    names = names or [label.name for label in grid.labels]
    others = [text for k, text in enumerate(texts, first) if k not in rows]
    return Heading(names, [explanation_of(name, others) for name in names], rows)


def _columns_for(count: int, grid: Grid) -> list[int]:
    return [k for k in range(grid.width) if count == grid.width or grid.holds_numbers[k]]


def _spread(names: Sequence[str], columns: Sequence[int], grid: Grid) -> list[str]:
    by_column = dict(zip(columns, names, strict=True))
    return [by_column.get(k, "") for k in range(grid.width)]


def _lines_that_fit(
    above: list[Row], candidates: list[int], grid: Grid, has_names: bool
) -> Iterator[tuple[list[str], tuple[int, ...]]]:
    """Yield the names in each line that may be the header, the likeliest first, and the rows that they take."""
    unit_rows = [candidates.pop()] if len(candidates) > 1 and _is_row_of_units(above[candidates[-1]]) else []
    for k, needs_known_names in _likeliest_lines(above, candidates, has_names):
        ways = ways_to_cut(above[k], sum(grid.holds_numbers))
        fitted = (_fitted(form, grid) for form in ways if not needs_known_names or is_list_of_names(form))
        if (names := next(filter(None, fitted), None)) is None:
            continue
        if unit_rows and (names := _with_row_of_units(names, above[unit_rows[0]].cells, grid)) is None:
            return
        upper = [k - 1] if k - 1 in candidates and _is_upper_line(above[k - 1], above[k], names) else []
        yield _with_upper_line(above[k - 1].cells, names) if upper else names, (*upper, k, *unit_rows)


def _likeliest_lines(above: list[Row], candidates: list[int], has_names: bool) -> Iterator[tuple[int, bool]]:
    """Yield the number of each line, and whether it must use known names to count as a header."""
    plain = [k for k in candidates if not above[k].comment]
    comments = [k for k in reversed(candidates) if above[k].comment]
    if known := [k for k in plain if is_header(above[k].cells)]:
        if known[-1] + 1 in plain and len(filled(above[known[-1] + 1].cells)) == len(filled(above[known[-1]].cells)):
            yield known[-1] + 1, False  # its second line
        yield known[-1], False
        return
    yield from ((k, True) for k in comments if not plain or k > plain[-1])
    yield from ((k, has_names or has(above[k].text.lower().split()[1:], "prose")) for k in plain[-1:])
    yield from ((k, True) for k in reversed(candidates))


def _fitted(names: list[str], grid: Grid) -> list[str] | None:
    """Return a name for each column of the grid, if there is a way to give these names to its columns."""
    count, used = len(filled(names)), max(len(filled(row.cells)) for row in grid.rows)
    if sum(map(bool, names)) < 2:
        return None
    if count == used or (is_header(names) and count <= grid.width and used <= len(names)):
        return [*names, *[""] * grid.width][: grid.width]
    names = filled(names)
    if count == used - 1 and grid.column(0) == [str(k) for k in range(len(grid.rows))]:  # a data frame, as it prints
        return _fitted(["index", *names], grid)
    if not is_header(names):
        return None
    if count == used + 1 and has(words_of(names[-1]), "remark"):
        return _fitted(names[:-1], grid)
    varying = [k for k in range(used) if grid.holds_numbers[k] or len(set(grid.column(k))) > 1]
    numeric = [k for k in range(grid.width) if grid.holds_numbers[k]]
    is_all_quantities = all(interpret(name).quantity is not None for name in names)
    for columns in (list(range(used)), list(range(numeric[-1] + 1)), varying, numeric if is_all_quantities else []):
        if len(kept := _without_errors_in_cells(names, columns, grid)) == len(columns):
            return _spread(kept, columns, grid)
    return None


def _without_errors_in_cells(names: list[str], columns: list[int], grid: Grid) -> list[str]:
    """Drop the name of an error that stands in its value's cell."""
    kept: list[str] = []
    errors_left = 0
    for name in names:
        if errors_left and interpret(name).error is not None:
            errors_left -= 1
            continue
        cell = grid.rows[0].cells[columns[len(kept)]] if len(kept) < len(columns) else ""
        errors_left = len(re.findall(r"±|\+/?-", cell))
        kept.append(name)
    return kept


def _is_row_of_units(row: Row) -> bool:
    return any(map(is_unit, row.cells)) and all(is_unit(cell) or not cell.strip("[]()-1") for cell in row.cells)


def _with_row_of_units(names: list[str], units: list[str], grid: Grid) -> list[str] | None:
    """Return the names with their units. If those are fewer, each goes to the name that can have it."""
    bare = [unit.strip("[]()").strip("-") if is_unit(unit) else "" for unit in units]
    if len(units) < len(filled(names)):
        kinds = {"visible": "section", "born": "section", "spread": "energy", "beam_energy": "energy", "": "section"}
        wanted = [kinds.get(str(interpret(name).quantity), interpret(name).quantity) for name in names]
        given = [quantity_of_unit(unit) or "efficiency" for unit in filter(None, bare)]
        columns = [k for k, kind in enumerate(wanted) if kind in given]
        if [wanted[k] for k in columns] != given:
            return None
        bare = _spread(list(filter(None, bare)), columns, grid)
    return [
        f"{name} [{unit}]" if unit else name for name, unit in zip(names, [*bare, *[""] * len(names)], strict=False)
    ]


def _is_upper_line(row: Row, lower: Row, names: list[str]) -> bool:
    """Tell the first line of a header from a title, which stands in the first cell alone or has another width."""
    has_width = len(row.cells) == len(lower.cells) == len(names)
    return has_width and any(row.cells[1:]) and row.comment == lower.comment and not is_data(row.cells)


def _with_upper_line(upper: list[str], names: list[str]) -> list[str]:
    """Join the two lines of each column, unless the lower one alone makes more sense."""
    both = [f"{first} {second}".strip() for first, second in zip(upper, names, strict=True)]
    return [
        joined if interpret(joined).quantity is not None or not interpret(lower).is_known else lower
        for joined, lower in zip(both, names, strict=True)
    ]
