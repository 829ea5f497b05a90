"""The formats that hold a covariance."""

import io
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError, unknown
from isrframe.io.cells.numbers import RANGE, is_absent
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MEGABYTE, TABLE_BYTES, PathLike, read_bytes, split_address
from isrframe.io.hepdata.csv_table import with_marked_description
from isrframe.io.hepdata.yaml_table import columns_of, json_document, named_tables, yaml_documents
from isrframe.io.readers.covariance.content import Covariance, Labels, described
from isrframe.io.readers.covariance.layouts import chosen, from_cells, from_numbers
from isrframe.io.readers.covariance.long_form import Elements, assembled
from isrframe.io.readers.matrix import (
    WORKBOOKS,
    NumberRows,
    comment_lines,
    matrix_text,
    plain_numbers,
    read_matrix,
    text_grid,
)
from isrframe.io.root.tables import BinnedMatrix, binned_matrix
from isrframe.io.tables.table import Cell, Column
from isrframe.io.xlsx.rows import workbook_rows
from isrframe.io.yoda.scatter import is_yoda

_YAML = (".yaml", ".yml")


def read_covariance(address: PathLike, decimal: str | None) -> Covariance:
    """Return the matrix in a file. `decimal` is the mark of numbers that do not show their own."""
    path, part = split_address(address)
    name, suffix = str(path), Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix == ".root" and (histogram := binned_matrix(path, part)) is not None:
        return _from_histogram(name, histogram)
    if suffix in (".root", ".npy"):
        return Covariance(read_matrix(address), name)
    if suffix == ".zip":
        return _from_hepdata(name, _archived_tables(path), part)
    if suffix in (".json", *_YAML):
        text = decode(read_bytes(path, TABLE_BYTES), path)
        documents = yaml_documents(name, text) if suffix in _YAML else [json_document(name, text)]
        return _from_hepdata(name, named_tables(name, documents), part)
    if suffix in WORKBOOKS:
        rows, mark = workbook_rows(path, part, None)
        return from_cells(name, NumberRows(rows, mark or decimal), "")
    text = matrix_text(path)
    if is_yoda(text):
        raise InputError(f"{name} is a YODA file, from which no matrix is read. Take HEPData's CSV or YAML download.")
    if not part and (numbers := plain_numbers(text)) is not None:
        return from_numbers(name, numbers, "\n".join(comment_lines(text)))
    rows, mark = text_grid(name, with_marked_description(text))
    return from_cells(name, NumberRows(rows, mark or decimal), part)


def _from_histogram(name: str, histogram: BinnedMatrix) -> Covariance:
    labels = Labels(histogram.edges[:-1], histogram.edges[1:], histogram.axis_title)
    if labels.only_count:
        return described(Covariance(histogram.values, name), histogram.title)
    used = histogram.values.any(axis=0)  # a gap between two bins is a bin of the histogram too
    labels = labels._replace(low=labels.low[used], high=labels.high[used])
    return described(Covariance(histogram.values[np.ix_(used, used)], name, labels, is_sorted=True), histogram.title)


def _archived_tables(path: Path) -> dict[str, Any]:
    """Return the tables of a HEPData submission, by the names of their files."""
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path, TABLE_BYTES))) as archive:
            members = [member for member in archive.infolist() if member.filename.lower().endswith(_YAML)]
            if sum(member.file_size for member in members) > TABLE_BYTES:
                raise InputError(
                    f"{path} unpacks to more than the limit of {TABLE_BYTES // MEGABYTE} MB. Give the matrix as plain "
                    "rows of numbers."
                )
            texts = {member.filename: decode(archive.read(member), path) for member in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} is truncated or is no ZIP archive ({error}). Download it again.") from None
    return {
        member: document
        for member, text in texts.items()
        for document in yaml_documents(f"{path}, {member}", text)
        if isinstance(document, dict) and "dependent_variables" in document
    }


def _from_hepdata(name: str, tables: dict[str, Any], part: str) -> Covariance:
    """`part` is TABLE, or TABLE/NUMBER for one of its matrices. A file with one table of matrices needs no TABLE."""
    matrices = [title for title, table in tables.items() if _has_two_axes(table)]
    title, _, number = (part, "", "") if part in matrices else part.rpartition("/")
    if not matrices:
        raise InputError(f"{name} holds no matrix: none of its tables has two independent variables. Give another.")
    if not title and len(matrices) > 1 and name.lower().endswith(".zip"):
        raise InputError(f"{name} holds the matrices {', '.join(matrices)}. Unpack it, and give one of these files.")
    if (title not in matrices and (title or len(matrices) > 1)) or (number and not number.isdecimal()):
        raise unknown(f"matrix (write {name}:NAME)", part, matrices)
    table = tables[title or matrices[0]]
    first, second, *variables = columns_of(name, table)
    rows, columns = _bins(name, first), _bins(name, second)
    lists = [Elements(rows, columns, _numbers(name, one), first.header, one.header) for one in variables]
    elements = chosen(name, lists, number, f"{name}:{title or matrices[0]}/")
    return assembled(name, elements, str(table.get("description", "")))


def _has_two_axes(table: dict[str, Any]) -> bool:
    axes = table.get("independent_variables")
    return isinstance(axes, list) and len(axes) == 2 and bool(table["dependent_variables"])


def _bins(name: str, axis: Column) -> Array:
    ends: list[Sequence[Cell]]
    if axis.edges is not None:
        ends = list(zip(*axis.edges, strict=True))
    else:
        ends = [match.groups() if (match := RANGE.fullmatch(str(cell))) else (cell, cell) for cell in axis.cells]
    grid = NumberRows([], ".")
    return np.array([[grid.number(str(end), f"{name}, {axis.header!r}") for end in pair] for pair in ends])


def _numbers(name: str, variable: Column) -> Array:
    grid, where, cells = NumberRows([], "."), f"{name}, {variable.header!r}", map(str, variable.cells)
    return np.array([np.nan if not cell or is_absent(cell) else grid.number(cell, where) for cell in cells])
