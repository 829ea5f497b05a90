"""Which rows of a file are its numbers, and which are the text around them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from isrframe.core.errors import InputError
from isrframe.io.cells.headers import interpret
from isrframe.io.cells.numbers import is_missing, looks_numeric
from isrframe.io.cells.rows import Row, filled, is_data
from isrframe.io.tables.grid import is_numeric, is_rectangle, reach_of_numbers, usual_width
from isrframe.io.tables.names import is_header
from isrframe.io.tables.printout import as_printout

_SAMPLE = 1000  # rows, among which the numbers must begin
_RULE = re.compile(r"[-=_+:|*~ \u2500-\u257f]{4,}")
_SUM = re.compile(r"(?:total|sum|average|mean|итого|всего)s?\W*", re.IGNORECASE)
_DAMAGE = re.compile(r"\d|#|^nan$|^inf$", re.IGNORECASE)


class Block(NamedTuple):
    """Rows of data, and the text that divides them from those before."""

    headings: list[Row]
    rows: list[Row]


class Body(NamedTuple):
    """The blocks of a table, and the text above and below them."""

    above: list[Row]
    blocks: list[Block]
    below: list[Row]


def find_body(name: str, rows: list[Row], is_stated: bool) -> Body:
    """Sort the rows. If the user has stated the columns, a row at either end that does not fit them is text."""
    rows = [row for row in rows if any(row.cells) and not _RULE.fullmatch("".join(row.cells))]
    data = _rows_of_data(rows[:_SAMPLE])
    body = _sorted(rows, data, is_stated) if data else None
    if body is None or _may_be_printout(body):
        printed = as_printout(rows)
        if any(row.gaps for row in printed) and (body is None or _is_better(printed, body)):
            return _sorted(printed, [k for k, row in enumerate(printed) if row.gaps], is_stated)
    if body is None or not body.blocks:
        raise InputError(f"{name} holds no rows of numbers. Check that it is the right file, and that it is whole.")
    return body


def _rows_of_data(rows: list[Row]) -> list[int]:
    """Return the rows that are mostly numbers, or that have numbers wherever a header above names a quantity."""
    found, named = [], list[int]()
    for k, row in enumerate(rows):
        if row.comment:
            continue
        if is_data(row.cells) or _has_numbers_at(row, named):
            found.append(k)
        elif not any(map(looks_numeric, row.cells)):
            columns = [j for j, cell in enumerate(row.cells) if interpret(cell).quantity is not None]
            named = columns if len(columns) > 1 else named
    return found


def _has_numbers_at(row: Row, columns: Sequence[int]) -> bool:
    return bool(columns) and columns[-1] < len(row.cells) and all(looks_numeric(row.cells[k]) for k in columns)


def _may_be_printout(body: Body) -> bool:
    """Tell whether the rows are ragged, or whether lines with numbers are left over."""
    rows = [row for block in body.blocks for row in block.rows]
    between = [row for block in body.blocks for row in block.headings]
    texts = [row for row in [*body.above, *between, *body.below] if not row.comment]
    has_numbers = any(len(re.findall(r"\d[\d.]*", row.text)) > 1 for row in texts if not is_header(row.cells))
    return not rows or has_numbers or not is_rectangle(rows)


def _is_better(printed: list[Row], body: Body) -> bool:
    """Tell whether the file is rather a printout than a table of plain cells."""
    plain = [row for block in body.blocks for row in block.rows]
    cut = [row for row in printed if row.gaps]
    if not plain:
        return True
    if len({len(row.cells) for row in cut}) > 1:
        return False
    plain_lines, cut_lines = {row.place for row in plain}, {row.place for row in cut}
    if cut_lines >= plain_lines and not is_rectangle(plain):
        return True
    if cut_lines > plain_lines:  # the further lines may be rows whose names have more words
        return not is_numeric(plain[0].cells[0])
    has_header = any(is_header(row.cells) for row in body.above)
    return len(cut_lines) > len(plain_lines) and cut_lines.isdisjoint(plain_lines) and not has_header


class _Shape:
    """What the rows of data look like, which tells them from text that has numbers in it."""

    def __init__(self, rows: list[Row], is_stated: bool) -> None:
        self.is_stated, self.count = is_stated, len(rows)
        self.rows = rows
        self.width = usual_width(rows)
        usual = [row for row in rows if reach_of_numbers(row) == self.width]
        self.length = len(filled(usual[-1].cells))
        first_cells = [next(filter(None, row.cells)) for row in usual]
        self.begins_with_number = 2 * sum(map(is_numeric, first_cells)) > len(usual)
        self.has_fractions = not all(cell.isdigit() for cell in usual[-1].cells)
        self.columns = [k for k, cell in enumerate(usual[(len(usual) - 1) // 2].cells) if looks_numeric(cell)]

    def is_text(self, row: Row) -> bool:
        """Tell text from a row of data, even from a damaged one."""
        if row.comment or row.is_text or row.gaps:
            return not row.gaps
        first, *_ = present = [cell for cell in row.cells if cell]
        if _SUM.fullmatch(first) or is_header(row.cells) or self._has_words_for_numbers(row):
            return True
        if first.lstrip("+-.,")[:1].isdigit() and " " not in first:
            return (
                len(present) > 1 and self.width > 2 and not any(map(is_numeric, present[1:])) and not self._is_full(row)
            )
        if self.begins_with_number and first[0].isalpha() and not is_numeric(first):
            return not self._is_full(row) or not any(map(_DAMAGE.search, present))
        is_damaged = self._is_full(row) and any(map(_DAMAGE.search, present))
        return not (is_data(row.cells) or is_damaged or _has_numbers_at(row, self.columns))

    def _has_words_for_numbers(self, row: Row) -> bool:
        """One cell may be damaged, but a row that begins with a word and has another is a sentence."""
        cells = [row.cells[k] for k in self.columns if k < len(row.cells)]
        words = [cell for cell in cells if re.match(r"[^\W\d]|=", cell) and not is_numeric(cell)]
        return row.text[0].isalpha() and (len(words) > 1 or "=" in words)

    def _is_full(self, row: Row) -> bool:
        return len(filled(row.cells)) == self.length > 1

    def is_margin(self, row: Row) -> bool:
        """Tell whether a row at an end of the table is no part of it, though it has numbers."""
        is_numbering = row.cells == [str(k + 1) for k in range(self.width)]  # 1 2 3 under a header
        if is_numbering and self.has_fractions and min(self.count, self.width) > 2:
            return True
        if filled(row.cells) == [str(self.count - 1)] and self.width > 1:  # the number of points
            return True
        if row is self.rows[-1] and _is_sum(self.rows, self.columns):
            return True
        fits = reach_of_numbers(row) >= self.width and all(_is_one_number(row.cells[k]) for k in self.columns)
        is_too_long = any(map(looks_numeric, row.cells[self.width : self.width + 1]))
        return self.is_stated and (is_too_long or not fits)


def _is_one_number(cell: str) -> bool:
    return not cell or looks_numeric(cell) or is_missing(cell)


def _is_sum(rows: list[Row], columns: list[int]) -> bool:
    """Tell whether the last row adds up the others, in the first column and in most."""
    try:
        *others, last = [[float(row.cells[k]) for k in columns] for row in rows]
    except (ValueError, IndexError):
        return False
    adds_up = [math.isclose(sum(cells), total, rel_tol=1e-3) for *cells, total in zip(*others, last, strict=True)]
    return len(others) > 2 and adds_up[0] and sum(adds_up) > max(len(adds_up) / 2, 2)


def _sorted(rows: list[Row], data: list[int], is_stated: bool) -> Body:
    shape = _Shape([rows[k] for k in data], is_stated)
    start = _start(rows, data, shape)
    titles = [row.cells for row in rows[:start] if not is_data(row.cells)]
    kept = [row for row in rows[start:] if row.cells not in titles and not (row.comment and is_data(row.cells))]
    is_text = list(map(shape.is_text, kept))
    for order in (range(len(kept)), range(len(kept) - 1, -1, -1)):
        for k in order:
            if not (is_text[k] or shape.is_margin(kept[k])):
                break
            is_text[k] = True
    blocks = [Block([], [])]
    for row, is_a_text in zip(kept, is_text, strict=True):
        if is_a_text and blocks[-1].rows:
            blocks.append(Block([], []))
        (blocks[-1].headings if is_a_text else blocks[-1].rows).append(row)
    below = [] if blocks[-1].rows else blocks.pop().headings
    if not blocks:
        return Body(rows[:start], [], below)
    return Body([*rows[:start], *blocks[0].headings], [Block([], blocks[0].rows), *blocks[1:]], below)


def _start(rows: list[Row], data: list[int], shape: _Shape) -> int:
    """Return the first row that may be data. Numbers in a title block above a header do not begin the table."""
    full = next((k for k in data if reach_of_numbers(rows[k]) == shape.width and not shape.is_text(rows[k])), data[0])
    headers = [k for k in range(full) if is_header(rows[k].cells) and not (rows[k].comment and data[0] < k - 3)]
    if not headers:
        return data[0]
    damaged = (k for k in range(headers[-1] + 1, full) if _is_damaged(rows[k]))
    return next(damaged, full)


def _is_damaged(row: Row) -> bool:
    has_words = sum(cell[:1].isalpha() and not is_numeric(cell) for cell in row.cells) > 1
    has_numbers = any(is_numeric(cell) or cell.startswith("#") for cell in filter(None, row.cells) if cell != "-")
    return not row.comment and (is_data(row.cells) or (has_numbers and not has_words))
