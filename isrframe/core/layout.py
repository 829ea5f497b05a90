"""Text for a terminal of limited width. Nothing breaks inside a word or a number."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from isrframe.core.measured import Digits

T = TypeVar("T")

_GAP = "  "
_NO_BREAK = "\0"
_INSIDE_A_QUANTITY = re.compile(r" (?=\+- |= |< |%|C\.L\.|[kMG]?eV\b|ms\b|[-+]\d)|(?<=\+-) |(?<= [=<]) ")
_WHOLE_PART = re.compile(r"-?\d*")


class Column(NamedTuple):
    """A column as text. A key says what a row is about, and stands in every block."""

    name: str
    unit: str
    cells: Sequence[str]
    is_left: bool = False
    is_key: bool = False

    def lines(self, is_stacked: bool) -> list[str]:
        """Return the header and the cells, equally wide. A stacked header has its unit on a second line."""
        texts = [*([self.name, self.unit] if is_stacked else [f"{self.name} {self.unit}".strip()]), *self.cells]
        width = max(map(len, texts))
        return [text.ljust(width) if self.is_left else text.rjust(width) for text in texts]


def terminal_width() -> int:
    """Return the number of columns; 80 if there is no terminal."""
    import shutil

    return max(shutil.get_terminal_size().columns, 40)


def wrapped(text: str, width: int) -> list[str]:
    """Return a text's lines. A value stays with its name, its error and its unit.

    >>> wrapped("The fit gives mass = 1.02 +- 0.01 GeV", 30)
    ['The fit gives', '  mass = 1.02 +- 0.01 GeV']
    """
    wrapper = textwrap.TextWrapper(width, subsequent_indent=_GAP, break_long_words=False, break_on_hyphens=False)
    lines = [line for part in text.splitlines() for line in wrapper.wrap(_INSIDE_A_QUANTITY.sub(_NO_BREAK, part))]
    return [line.replace(_NO_BREAK, " ") for line in lines]


def whole_part(number: Digits) -> str:
    """Return what stands before the decimal point."""
    return _WHOLE_PART.findall(number.value)[0]


def at_decimal_points(cells: Sequence[Digits | str]) -> list[str]:
    """Return the cells as text, with the values' decimal points below each other."""
    numbers = [cell for cell in cells if isinstance(cell, Digits)]
    before = max((len(whole_part(number)) for number in numbers), default=0)
    padded = {number: " " * (before - len(whole_part(number))) + str(number) for number in numbers}
    width = max(map(len, padded.values()), default=0)
    return [padded[cell].ljust(width) if isinstance(cell, Digits) else cell for cell in cells]


def in_groups(items: Sequence[T], fits: Callable[[Sequence[T]], bool]) -> list[list[T]]:
    """Return the items in as few groups as fit, and as evenly as that allows."""

    def groups(most: int) -> Iterator[list[T]]:
        group: list[T] = []
        for item in items:
            if group and (len(group) == most or not fits([*group, item])):
                yield group
                group = []
            group.append(item)
        yield group

    fewest = list(groups(len(items)))
    even = list(groups(-(-len(items) // len(fewest))))
    return even if len(even) == len(fewest) else fewest


def blocks(columns: Sequence[Column], width: int) -> list[str]:
    """Return a table as one block of text or, if it is too wide, as several that each begin with its keys."""
    count = max(sum(column.is_key for column in columns), 1)

    def split(is_stacked: bool) -> list[str]:
        lines = [column.lines(is_stacked) for column in columns]
        keys, others = lines[:count], lines[count:]
        groups = in_groups(others, lambda group: len(_GAP.join(one[0] for one in (*keys, *group))) <= width)
        rows = [[_GAP.join(row).rstrip() for row in zip(*keys, *group, strict=True)] for group in groups]
        return ["\n".join(filter(None, block)) for block in rows]

    plain = split(is_stacked=False)
    return plain if len(plain) == 1 else min(plain, split(is_stacked=True), key=len)
