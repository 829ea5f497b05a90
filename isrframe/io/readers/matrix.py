"""Files that hold nothing but numbers: a covariance matrix, or a list of masses."""

import io
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from isrframe.core.arrays import Array, frozen
from isrframe.core.errors import InputError
from isrframe.data.checks import MAX_POINTS
from isrframe.io.cells.numbers import decimal_mark, looks_numeric, parse
from isrframe.io.cells.rows import is_data
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MATRIX_BYTES, MEGABYTE, PathLike, check_readable, read_bytes, split_address
from isrframe.io.root.tables import root_matrix
from isrframe.io.tables.table import check_width
from isrframe.io.text.rows import text_rows
from isrframe.io.xlsx.rows import workbook_rows


def read_matrix(address: PathLike) -> Array:
    """Return the rows of numbers in a text file, a workbook, a .npy file or a ROOT matrix."""
    return read_labelled_matrix(address)[0]


def read_labelled_matrix(address: PathLike) -> tuple[Array, Array | None]:
    """Return the same, and the numbers that label its rows and columns, unless those only count them."""
    path, part = split_address(address)
    suffix = path.suffix.lower()
    if suffix == ".root":
        return root_matrix(path, part), None
    if suffix == ".npy":
        return _array(path), None
    if suffix in (".xlsx", ".xlsm"):
        rows, mark = workbook_rows(path, part, None)
    else:
        _check_first_row(path)
        text = decode(read_bytes(path, MATRIX_BYTES), path)
        if (plain := _plain(text)) is not None:
            return plain, None
        rows = text_rows(str(path), text)
        mark = decimal_mark(cell for row in rows if not row.comment for cell in row.cells)
    rows = [row for row in rows if not row.comment and any(row.cells)]
    labels = [row.cells[0] for row in rows[1:]]
    if is_labelled := len(labels) > 1 and labels in (rows[0].cells, rows[0].cells[1:]):
        rows = [row._replace(cells=row.cells[1:]) for row in rows[1:]]
    rows = rows[next((k for k, row in enumerate(rows) if is_data(row.cells)), len(rows)) :]
    numbers = [[parse(cell, mark, row.place).number for cell in row.cells if cell] for row in rows]
    if not numbers:
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file.")
    for row, found in zip(rows, numbers, strict=True):
        if len(found) != len(numbers[0]):
            raise InputError(
                f"{row.place}: the row has {len(found)} numbers, but the first has {len(numbers[0])}. Give every "
                "row whole."
            )
    if not is_labelled or not all(map(looks_numeric, labels)):
        return np.array(numbers), None
    values = np.array([parse(label, mark, str(path)).number for label in labels])
    return np.array(numbers), None if values[0] in (0, 1) and (np.diff(values) == 1).all() else values


def _check_first_row(path: Path) -> None:
    """Refuse a matrix for too many points before it fills the memory."""
    check_readable(path)
    with suppress(OSError), path.open("rb") as file:  # reading it whole names any such fault
        check_width(str(path), len(re.findall(rb"\.\d", file.readline(MEGABYTE))), MAX_POINTS + 1)


def _plain(text: str) -> Array | None:
    """Read the two commonest layouts quickly; a large matrix has millions of numbers."""
    if "." not in text or not any(line.strip()[:1] not in ("", "#") for line in io.StringIO(text)):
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
