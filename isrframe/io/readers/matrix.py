"""Files that hold nothing but numbers: a covariance matrix, or a list of masses."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, frozen
from isrframe.core.errors import InputError
from isrframe.data.checks import MAX_POINTS
from isrframe.io.cells.numbers import decimal_mark, parse
from isrframe.io.cells.rows import COMMENT, Row, is_data
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MATRIX_BYTES, MEGABYTE, PathLike, check_readable, read_bytes, split_address
from isrframe.io.root.tables import root_matrix
from isrframe.io.tables.table import check_width
from isrframe.io.text.rows import text_rows
from isrframe.io.xlsx.rows import workbook_rows

WORKBOOKS = (".xlsx", ".xlsm")


class NumberRows(NamedTuple):
    """Rows of cells, and their decimal mark if it is known."""

    rows: list[Row]
    decimal: str | None

    def numbers(self, row: Row) -> list[float]:
        """Return the numbers in a row's filled cells."""
        return [self.number(cell, row.place) for cell in row.cells if cell]

    def number(self, cell: str, place: str) -> float:
        """Return the number in a cell; 50 % is 0.5."""
        value = parse(cell, self.decimal, place)
        return value.number / 100 if value.percent else value.number

    def rectangle(self, rows: Sequence[Row]) -> Array:
        """Return rows of one length as an array."""
        numbers = [self.numbers(row) for row in rows]
        for row, found in zip(rows, numbers, strict=True):
            if len(found) != len(numbers[0]):
                raise InputError(
                    f"{row.place}: the row has {len(found)} numbers, but the first has {len(numbers[0])}. Give every "
                    "row whole."
                )
        return np.array(numbers)


def read_matrix(address: PathLike) -> Array:
    """Return the rows of numbers in a text file, a workbook, a .npy file or a ROOT matrix."""
    path, part = split_address(address)
    suffix = path.suffix.lower()
    if suffix == ".root":
        return root_matrix(path, part)
    if suffix == ".npy":
        return _array(path)
    if suffix in WORKBOOKS:
        grid = NumberRows(*workbook_rows(path, part, None))
    elif (plain := plain_numbers(text := matrix_text(path))) is not None:
        return plain
    else:
        grid = text_grid(str(path), text)
    rows = [row for row in grid.rows if not row.comment and any(row.cells)]
    if not (rows := list(dropwhile(lambda row: not is_data(row.cells), rows))):
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file.")
    return grid.rectangle(rows)


def matrix_text(path: Path) -> str:
    """Return the text of a file that may be far larger than a table."""
    _check_first_row(path)
    return decode(read_bytes(path, MATRIX_BYTES), path)


def text_grid(name: str, text: str) -> NumberRows:
    """Split a text into cells."""
    rows = text_rows(name, text)
    return NumberRows(rows, decimal_mark(cell for row in rows if not row.comment for cell in row.cells))


def _check_first_row(path: Path) -> None:
    """Refuse a matrix for too many points before it fills the memory."""
    check_readable(path)
    with suppress(OSError), path.open("rb") as file:  # reading it whole names any such fault
        first_line = file.readline(MEGABYTE).partition(b"\r")[0]
        check_width(str(path), len(re.findall(rb"\.\d", first_line)), MAX_POINTS + 1)


def comment_lines(text: str) -> list[str]:
    """Return the lines that `plain_numbers` passes over."""
    return re.findall(r"^#.*", text, re.MULTILINE) if "#" in text else []


def plain_numbers(text: str) -> Array | None:
    """Read the two commonest layouts quickly; a large matrix has millions of numbers."""
    if "." not in text or not any(line.strip()[:1] not in ("", "#") for line in io.StringIO(text)):
        return None
    if not all(COMMENT.match(line) for line in comment_lines(text)):  # a spreadsheet's #DIV/0! is no comment
        return None
    for delimiter in (None, ","):
        try:
            return np.loadtxt(io.StringIO(text), delimiter=delimiter, ndmin=2)
        except ValueError:
            continue
    return None


def _array(path: Path) -> Array:
    check_readable(path)
    try:
        return frozen(np.load(path, allow_pickle=False, mmap_mode="r"), str(path))
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{path} is truncated or is no NumPy array of numbers ({error}). Save it again.") from None
