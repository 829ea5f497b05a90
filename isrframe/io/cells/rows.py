"""A line of cells, before it is known to be a header, a title or data."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from isrframe.io.cells.numbers import RANGE, is_missing, looks_numeric

# A spreadsheet's #N/A, #DIV/0! or #### looks like a comment, but stands where a number should.
COMMENT = re.compile(
    r"\s*\"?(?!#(?:N/A|NV|Н/Д|[^\s,;]+[!?]|#+(?=\"?[,;\t]\S*\d))\"?(?:[,;\t]|\s+[-\d]|$))(?:#+|//|%|!)\s*"
)


class Row(NamedTuple):
    """The cells of one line, and its place for messages."""

    place: str
    cells: list[str]
    comment: bool = False
    remark: str = ""
    """A comment at the end of the line."""
    line: str = ""
    """The line as it was written, without those two marks, if the format has lines."""
    gaps: tuple[str, ...] = ()
    """The texts before, between and after the cells, once they are known."""
    is_text: bool = False
    """Whether it is known to be no row of data."""

    @property
    def text(self) -> str:
        """The cells as one line."""
        return " ".join(filter(None, self.cells))


def filled(cells: list[str]) -> list[str]:
    """Return the cells without the empty ones at the end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def is_data(cells: Sequence[str]) -> bool:
    """Tell whether at least half of a row's filled cells are numbers."""
    present = [cell for cell in cells if cell]
    numbers = sum(map(looks_numeric, present))
    gaps = sum(map(is_missing, present))
    gaps += numbers > 0 and RANGE.fullmatch(present[0]) is not None  # a bin
    return numbers > 0 and 2 * (numbers + gaps) >= len(present) + (numbers == 1)
