"""Which of the layouts of a matrix some rows of cells have."""

import re
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.checks import MAX_POINTS
from isrframe.io.cells.numbers import RANGE, is_absent, looks_numeric
from isrframe.io.cells.rows import Row, filled, is_data
from isrframe.io.readers.covariance.content import CORRELATION, COVARIANCE, Covariance, Labels, described
from isrframe.io.readers.covariance.long_form import Elements, assembled, elements_in
from isrframe.io.readers.matrix import NumberRows

_RULE = re.compile(r"[-=_+:| ]{4,}")


def from_numbers(name: str, numbers: Array, text: str) -> Covariance:
    """Return the matrix in a rectangle of numbers: all of it, a list of elements, or a square with labels."""
    if _is_symmetric(numbers):
        labels = numbers[0, 1:]
        has_labels = numbers[0, 0] == 0 and np.unique(labels).size == labels.size > 1  # no variance is zero
        found = _labelled(name, numbers[1:, 1:], Labels(labels, labels)) if has_labels else Covariance(numbers, name)
    elif (elements := elements_in(numbers)) is not None and _lists_pairs(numbers, elements):
        return assembled(name, elements, text)
    elif _is_symmetric(numbers[1:]):
        found = _labelled(name, numbers[1:], Labels(numbers[0], numbers[0]))
    elif _is_symmetric(numbers[:, 1:]):
        found = _labelled(name, numbers[:, 1:], Labels(numbers[:, 0], numbers[:, 0]))
    else:
        found = Covariance(numbers, name)  # the scan says what shape it needs
    return described(found, "", text)


def from_cells(name: str, grid: NumberRows, choice: str) -> Covariance:
    """Return the matrix in rows of cells. `choice` is its number if the file lists the elements of several."""
    rows = [row for row in grid.rows if any(row.cells) and not _RULE.fullmatch("".join(row.cells))]
    lines = _without_margin([row for row in rows if not row.comment])
    width = max((len(filled(row.cells)) for row in lines if is_data(row.cells)), default=0)
    body = [row for row in lines if _holds_numbers(row, width)]
    if not body:
        raise InputError(f"{name} holds no rows of numbers. Check that it is the right file.")
    places = {row.place for row in body}
    text = "\n".join(row.text for row in rows if row.place not in places)
    if lists := _headed_lists(grid, lines, width):
        return assembled(name, chosen(name, lists, choice), text)
    if choice:
        raise InputError(f"{name} holds one matrix, so it has no part {choice!r}. Give the file's name alone.")
    if (found := _with_labels(name, grid, body) or _triangle(name, grid, body)) is not None:
        return described(found, "", text)
    return from_numbers(name, grid.rectangle(body), text)


def chosen(name: str, lists: list[Elements], choice: str, address: str = "") -> Elements:
    """Return the only list of elements, or the one with this number; `address` is what a user writes before that."""
    numbered = {str(number): one for number, one in enumerate(lists, 1)}
    if choice in numbered or (not choice and len(lists) == 1):
        return numbered[choice or "1"]
    listing = ", ".join(f"{number}: {one.header!r}" for number, one in numbered.items())
    can_name = not name.lower().endswith((".json", ".zip"))
    remedy = f"Write {address or name + ':'}NUMBER for one of them" if can_name else "Take one from the CSV download"
    raise InputError(f"{name} holds the matrices {listing}. {remedy}.")


def _is_symmetric(numbers: Array) -> bool:
    return numbers.size > 0 and numbers.shape == numbers.T.shape and np.allclose(numbers, numbers.T, rtol=1e-4, atol=0)


def _lists_pairs(numbers: Array, elements: Elements) -> bool:
    """Tell a list from a faulty square: few rows are a list only if they have every pair of their labels."""
    size = len(np.unique(np.vstack([elements.rows, elements.columns]), axis=0))
    return len(numbers) > numbers.shape[1] + 1 or len(numbers) in (size**2, size * (size + 1) // 2)


def _labelled(name: str, matrix: Array, labels: Labels | None) -> Covariance:
    return Covariance(matrix, name, None if labels is None or labels.only_count else labels)


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drop the columns at the left that are empty throughout."""
    margin = min((next(k for k, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [row._replace(cells=row.cells[margin:]) for row in rows]


@lru_cache(maxsize=MAX_POINTS)  # a list of elements repeats each label
def _is_place(cell: str) -> bool:
    return looks_numeric(cell) or RANGE.fullmatch(cell) is not None


def _holds_numbers(row: Row, width: int) -> bool:
    """Tell a row of the matrix, or of its labels, from a title that has numbers in it."""
    cells = [cell for cell in row.cells if cell]
    is_numeric = 2 * sum(map(_is_place, cells)) > len(cells) or is_data(cells)
    return is_numeric and (_is_place(cells[0]) or len(cells) >= width or is_absent(cells[0]))


def _bins(grid: NumberRows, cells: list[str], place: str) -> Array:
    """Return the two ends for each cell, which is a number or a range such as 1.0–1.1."""
    ends = [match.groups() if (match := RANGE.fullmatch(cell)) else (cell, cell) for cell in cells]
    return np.array([[grid.number(end, place) for end in pair] for pair in ends])


def _headed_lists(grid: NumberRows, lines: list[Row], width: int) -> list[Elements]:
    """Return the lists of elements that stand under a header, as each block of HEPData's CSV download does."""
    runs = [list(run) for _, run in groupby(lines, key=lambda row: _holds_numbers(row, width))]
    blocks = [(above[-1], run) for above, run in pairwise(runs) if _holds_numbers(run[0], width)]
    is_whole = bool(blocks) and not _holds_numbers(runs[0][0], width)
    found = [_under_header(grid, head, body) for head, body in blocks] if is_whole else []
    return [] if None in found else [one for lists in found for one in lists or ()]


def _under_header(grid: NumberRows, head: Row, body: list[Row]) -> list[Elements] | None:
    header = filled(head.cells)
    if len(header) < 3 or any(len(row.cells) < len(header) or any(row.cells[len(header) :]) for row in body):
        return None
    numeric = [k for k in range(len(header)) if any(_is_place(row.cells[k]) for row in body)]
    columns = [k for k in numeric if not header[k].endswith((" +", " -"))]
    named = [k for k in columns if COVARIANCE.search(header[k]) or CORRELATION.search(header[k])]
    values = named if 0 < len(named) <= len(columns) - 2 else columns[-1:]
    axes = [k for k in columns if k not in values]
    if len(axes) not in (2, 4, 6) or not all(_is_place(row.cells[k]) for row in body for k in axes):
        return None
    ends = np.array([_bins(grid, [row.cells[k] for k in axes], row.place) for row in body])
    labels = ends.reshape(len(body), 4) if len(axes) == 2 else ends[:, :, 0]
    numbers = np.column_stack([labels, np.zeros(len(body))])
    elements = elements_in(numbers)
    if elements is None or not (values == named or _lists_pairs(numbers[:, : len(header)], elements)):
        return None
    return [
        elements._replace(values=_values(grid, body, k), axis_title=header[axes[0]], header=header[k]) for k in values
    ]


def _values(grid: NumberRows, body: list[Row], k: int) -> Array:
    cells = [(row.cells[k], row.place) for row in body]
    return np.array([np.nan if not cell or is_absent(cell) else grid.number(cell, place) for cell, place in cells])


def _with_labels(name: str, grid: NumberRows, body: list[Row]) -> Covariance | None:
    """Return a square whose labels cannot be taken for its numbers: they are words or bins, or have no corner."""
    top, first = ([cell for cell in row.cells if cell] for row in (body[0], body[-1]))
    has_top = len(body) == len(first) > 2 and len(top) in (len(first) - 1, len(first))
    has_top = has_top and (len(top) < len(first) or not looks_numeric(top[0]))
    rows = body[1:] if has_top else body
    names = [row.cells[0] for row in rows]
    if not all(names) or not (has_top or (len(rows) == len(first) - 1 and not any(map(looks_numeric, names)))):
        return None
    if has_top and len({sum(map(bool, row.cells)) for row in rows}) > 1 and top[-len(rows) :] != names:
        return None  # a triangle, or rows that are not whole
    if has_top and top[-len(rows) :] == names and not _could_be_labels(names):
        return None  # a square whose first cell is damaged
    matrix = grid.rectangle([row._replace(cells=row.cells[1:]) for row in rows])
    bins = _bins(grid, names, name) if all(map(_is_place, names)) else None
    if has_top and top[-len(rows) :] != names:
        above = top[-len(rows) :]
        if bins is None or not all(map(_is_place, above)) or not np.array_equal(bins, _bins(grid, above, name)):
            raise InputError(
                f"{body[0].place}: if these are the labels of the columns, they differ from those of the rows, "
                f"{', '.join(names[:3])}, …. Give both in one order, or complete the row."
            )
    return _labelled(name, matrix, None if bins is None else Labels(bins[:, 0], bins[:, 1]))


def _could_be_labels(cells: list[str]) -> bool:
    return len(set(cells)) > 1 and not any(cell.startswith(("-", "−")) for cell in cells)


def _triangle(name: str, grid: NumberRows, body: list[Row]) -> Covariance | None:
    """Return the matrix of which the rows give the lower or the upper triangle alone."""
    lengths, rising = [sum(map(bool, row.cells)) for row in body], list(range(1, len(body) + 1))
    if len(body) < 2 or lengths not in (rising, rising[::-1]):
        return None
    row, column = (np.tril_indices if lengths == rising else np.triu_indices)(len(body))
    matrix = np.zeros((len(body), len(body)))
    matrix[row, column] = matrix[column, row] = [number for line in body for number in grid.numbers(line)]
    return Covariance(matrix, name)
