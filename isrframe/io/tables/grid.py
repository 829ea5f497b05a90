"""The first stage: the rows of numbers fix the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from isrframe.core.errors import InputError
from isrframe.io.cells.headers import interpret, is_unit
from isrframe.io.cells.numbers import RANGE, is_missing, looks_numeric
from isrframe.io.cells.rows import Row, filled
from isrframe.io.tables.labels import Label, labels_between, leading_unit
from isrframe.io.tables.table import check_width

_SAMPLE = 200  # rows, which tell what kind a column is
_WRAPPED = re.compile(
    r"(?P<before>[^=]*[^\W\d][^=]*=\s*|[^\W\d]+:\s*|[\w.>-]+\((?!.*\)$)|[\[({]*)(?P<number>.*?[\d.%])(?P<after>\D.*|)"
)


class Grid(NamedTuple):
    """Rows of equal length, with a label for each column that the rows themselves give it."""

    rows: list[Row]
    labels: list[Label]
    holds_numbers: list[bool]

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.labels)

    def column(self, k: int) -> list[str]:
        """Return a column's cells."""
        return [row.cells[k] for row in self.rows]


def is_numeric(cell: str) -> bool:
    """Tell whether a cell is a number, a range, or stands for a missing number."""
    return bool(cell) and (looks_numeric(cell) or is_missing(cell) or RANGE.fullmatch(cell) is not None)


def reach_of_numbers(row: Row) -> int:
    """Return how many cells a row has up to its last number."""
    return next((end for end in range(len(row.cells), 0, -1) if is_numeric(row.cells[end - 1])), 0)


def usual_width(rows: Sequence[Row]) -> int:
    """Return how many cells the rows have up to their last number. Empty cells may fill up a shorter row."""
    reaches = Counter(map(reach_of_numbers, rows))
    if all(len(row.cells) >= max(reaches) for row in rows) and len({len(row.cells) for row in rows}) == 1:
        return max(reaches)
    return max(reaches, key=lambda reach: (reaches[reach], reach))


def is_rectangle(rows: Sequence[Row]) -> bool:
    """Tell whether all rows have their numbers in the same columns."""
    width = usual_width(rows)
    return all(_fits(row, width) for row in rows)


def _fits(row: Row, width: int) -> bool:
    return len(row.cells) >= width and not any(map(looks_numeric, row.cells[width : width + 1]))


def grid_of(name: str, rows: list[Row], may_end_early: bool = False) -> Grid:
    """Return the grid of the rows of data. Words after the last number become remarks, unless they make columns."""
    check_width(name, width := max(map(reach_of_numbers, rows)) if may_end_early else usual_width(rows))
    if may_end_early:
        rows = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in rows]
    _check_rectangle(rows, width)
    if len({len(row.cells) for row in rows}) > 1:
        rows = [_with_remark(row, width) for row in rows]
    if not rows[0].gaps:
        rows = _with_gaps(rows)
    holds_numbers = [any(map(is_numeric, cells)) for cells in zip(*(row.cells for row in rows[:_SAMPLE]), strict=True)]
    return Grid(rows, _labels(rows, holds_numbers), holds_numbers)


def _check_rectangle(rows: list[Row], width: int) -> None:
    for row in rows:
        if not _fits(row, width):
            raise InputError(
                f"{row.place}: the row has {len(filled(row.cells))} cells, but the table has {width} columns. Complete "
                "or drop it, and check that the file is whole and that decimal commas are not also its delimiter."
            )


def _with_remark(row: Row, width: int) -> Row:
    remark = " ".join(filter(None, [*row.cells[width:], row.remark]))
    return row._replace(cells=row.cells[:width], remark=remark)


def _with_gaps(rows: list[Row]) -> list[Row]:
    """Return the rows with what every cell of a column repeats taken off its number, as in E=1.15 or 0.95nb."""
    columns = [_unwrapped(cells) for cells in zip(*(row.cells for row in rows), strict=True)]
    unwrapped = []
    for row, cells in zip(rows, zip(*columns, strict=True), strict=True):
        befores, numbers, afters = zip(*cells, strict=True)
        gaps = [f"{after} {before}".strip() for after, before in zip(("", *afters), (*befores, ""), strict=True)]
        unwrapped.append(row._replace(cells=list(numbers), gaps=tuple(gaps)))
    return unwrapped


def _unwrapped(cells: Sequence[str]) -> list[tuple[str, str, str]]:
    as_they_are = [("", cell, "") for cell in cells]
    if any(map(is_numeric, cells[:_SAMPLE])):
        return as_they_are
    parts = list(map(_parts_of_cell, cells))
    return as_they_are if None in parts else [part for part in parts if part]


def _parts_of_cell(cell: str) -> tuple[str, str, str] | None:
    """Return the name before a number, the number, and its unit or a closing sign."""
    if not (match := _WRAPPED.fullmatch(cell[:200])):
        return None
    rest = cell[match.start("number") :]
    for end in range(len(rest), 0, -1):
        after = rest[end:].strip()
        if looks_numeric(rest[:end].rstrip(",")) and (is_unit(after.rstrip(",;:")) or not after.strip(",;:)]}")):
            return match["before"].strip(), rest[:end].rstrip(", "), after
    return None


def _labels(rows: list[Row], holds_numbers: list[bool]) -> list[Label]:
    """Return what the texts that all rows repeat say about each column of numbers."""
    gaps = [""]
    for k in range(len(holds_numbers) + 1):
        gaps[-1] += " " + _common_text({row.gaps[k]: row for row in reversed(rows)})
        if k < len(holds_numbers) and holds_numbers[k]:
            gaps.append("")
        elif k < len(holds_numbers):
            texts = {row.cells[k]: row for row in reversed(rows)}
            gaps[-1] += " " + (_common_text(texts) if len(texts) == 1 or all(map(is_unit, texts)) else ",")
    labels = iter(labels_between(tuple(gap.strip() for gap in gaps)) if any(holds_numbers) else [])
    return [next(labels) if is_number else Label() for is_number in holds_numbers]


def _common_text(texts: dict[str, Row]) -> str:
    """Return what the texts at one place of the rows share. They must not give it different meanings."""
    if len(texts) == 1:
        return next(iter(texts))
    meanings = {_meaning(text): (text, row) for text, row in texts.items()}
    if len(meanings) > 1:
        (first, _), (second, row), *_ = meanings.values()
        raise InputError(
            f"{row.place}: the row says {second[:40]!r} where another says {first[:40]!r}. Give all rows the same "
            "quantities and units."
        )
    words = [text.split() for text in texts]
    closing = _shared_opening([one[::-1] for one in words])[::-1]
    return " ".join([*_shared_opening(words), ",", *closing])


def _shared_opening(texts: list[list[str]]) -> list[str]:
    return [same[0] for same in takewhile(lambda words: len(set(words)) == 1, zip(*texts, strict=False))]


def _meaning(text: str) -> tuple[str, str | None, str]:
    unit, rest = leading_unit(text)
    named = interpret(labels_between((rest, ""))[0].name) if rest.endswith(("=", ":")) else interpret("")
    return unit, named.quantity, named.unit
