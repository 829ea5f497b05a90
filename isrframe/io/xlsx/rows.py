"""Sheets of .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from isrframe.core.errors import InputError, unknown
from isrframe.io.cells.numbers import decimal_mark
from isrframe.io.cells.rows import COMMENT, Row, is_data
from isrframe.io.disk.files import MEGABYTE, TABLE_BYTES, read_bytes
from isrframe.io.tables.table import MAX_COLUMNS

UNPACKED_BYTES = 64 * MEGABYTE
_MAX_ROWS = 200_000


def workbook_rows(path: Path, sheet: str, decimal: str | None) -> tuple[list[Row], str | None]:
    """Return the rows of the named sheet, or of the only one with numbers, and their decimal mark."""
    from openpyxl import load_workbook

    content = io.BytesIO(read_bytes(path, TABLE_BYTES))
    try:
        if (size := sum(item.file_size for item in zipfile.ZipFile(content).infolist())) > UNPACKED_BYTES:
            raise InputError(
                f"{path} unpacks to {size // MEGABYTE} MB, but the limit is {UNPACKED_BYTES // MEGABYTE} MB. "
                "Save the scan's sheet alone."
            )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not used
            book = load_workbook(content, read_only=True, data_only=True)
            if sheet and sheet not in book.sheetnames:
                raise unknown(f"sheet of {path}:", sheet, book.sheetnames)
            sheets = {page.title: _cells(path, page) for page in book.worksheets if sheet in ("", page.title)}
    except InputError:
        raise
    except Exception as error:  # the zip and XML readers raise many kinds
        raise InputError(f"{path} is truncated or is no .xlsx workbook ({error}). Save it again.") from None
    tables = {title: _rows(f"{path}:{title}", cells, decimal) for title, cells in sheets.items()}
    numeric = [title for title, (rows, _) in tables.items() if any(is_data(row.cells) for row in rows[:1000])]
    if len(numeric) > 1:
        raise InputError(
            f"{path} has numbers in several sheets: {', '.join(numeric)}. Name one, as in {path}:{numeric[0]}."
        )
    return tables[numeric[0]] if numeric else ([], decimal)


def _cells(path: Path, page: Any) -> list[list[tuple[object, str]]]:
    page.reset_dimensions()  # some writers state a wrong size, which would cut the table short
    rows: list[list[tuple[object, str]]] = []
    for row in page.iter_rows():
        rows.append([(cell.value, cell.number_format or "") for cell in row[: MAX_COLUMNS + 1]])
        if len(rows) > _MAX_ROWS:
            raise InputError(
                f"{path}:{page.title} has more than {_MAX_ROWS} rows, which is the limit. Delete the empty ones."
            )
    return rows


def _rows(name: str, cells: list[list[tuple[object, str]]], decimal: str | None) -> tuple[list[Row], str | None]:
    mark = decimal or decimal_mark(value for row in cells for value, _ in row if isinstance(value, str))
    width = max(map(len, cells), default=0)

    def text(value: object, style: str) -> str:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return "" if value is None else str(value).strip()
        percent = "%" in re.sub(r'"[^"]*"|\\.', "", style)
        return (f"{100 * value:.15g}%" if percent else repr(value)).replace(".", mark or ".")

    rows = []
    for number, row in enumerate(cells, 1):
        texts = [text(*cell) for cell in row]
        if any(texts):
            comment = COMMENT.match(next(filter(None, texts)))
            texts = [item.removeprefix(comment[0]) for item in texts] if comment else texts
            rows.append(Row(f"{name}, row {number}", texts + [""] * (width - len(texts)), bool(comment)))
    return rows, mark
