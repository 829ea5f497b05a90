"""The built-in formats of input, offered through the same hook as anyone's."""

import re
from abc import abstractmethod
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from isrframe.core.errors import InputError
from isrframe.data.checks import MAX_POINTS
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import TABLE_BYTES, read_bytes
from isrframe.io.hepdata.csv_table import hepdata_csv, is_hepdata_csv
from isrframe.io.hepdata.yaml_table import hepdata_json, hepdata_yaml
from isrframe.io.root.tables import root_table
from isrframe.io.tables.layout import find_table
from isrframe.io.tables.table import MAX_COLUMNS, Table, check_length, check_width
from isrframe.io.text.latex_rows import is_latex
from isrframe.io.text.rows import text_rows
from isrframe.io.xlsx.rows import workbook_rows
from isrframe.io.yoda.scatter import is_yoda, yoda_table
from isrframe.registry.formats import Reader
from isrframe.registry.hookspecs import hookimpl

MAX_LINE = 100_000
"""The characters in a line, a title or a cell. A row of the widest table has fewer."""

_BEGINS_AS_DATA = re.compile(r"\s*(?:\\hline\s*)?[\s|$\"]*\d")
_NUMBER_AFTER_DELIMITER = re.compile(r"[\s,;|&]-?\d")


class Request(NamedTuple):
    """A file, and how to read it."""

    path: Path
    part: str = ""
    encoding: str | None = None
    decimal: str | None = None
    limit: int = MAX_POINTS
    usual_graph: str = "vcs"
    is_stated: bool = False
    """Whether the user has given the columns by number."""

    @property
    def name(self) -> str:
        """What messages call the file."""
        return str(self.path)

    def text(self) -> str:
        """Return the file's characters."""
        return decode(read_bytes(self.path, TABLE_BYTES), self.path, self.encoding)


class OwnReader(Reader):
    """A built-in reader. It gets the whole request, and its `Table` also holds the text about the numbers."""

    has_parts = True

    @abstractmethod
    def table(self, request: Request) -> Table:
        """Return the table that is asked for."""

    def read(self, path: Path, part: str) -> Table:
        return self.table(Request(path, part))


class Text(OwnReader):
    """Text tables, LaTeX, HEPData's CSV and YODA, told by their content. It also takes every unknown ending."""

    endings = (".csv", ".tsv", ".txt", ".dat", ".tex", ".md", ".yoda")

    def table(self, request: Request) -> Table:
        name, text = request.name, request.text()
        if is_yoda(text):
            check_lines(name, text.split("\n"))
            return yoda_table(name, text, request.part)
        _check_size(name, text, request.limit)
        if is_hepdata_csv(text):
            _check_no_part(request)
            return hepdata_csv(name, text)
        return find_table(name, text_rows(name, text), request.decimal, request.limit, request.part, request.is_stated)


class Workbook(OwnReader):
    """A sheet of a workbook."""

    endings = (".xlsx", ".xlsm")

    def table(self, request: Request) -> Table:
        rows, mark = workbook_rows(request.path, request.part, request.decimal)
        check_lines(request.name, (cell for row in rows for cell in row.cells))
        return find_table(request.name, rows, mark, request.limit, is_stated=request.is_stated)


class Root(OwnReader):
    """A graph or a histogram of a ROOT file."""

    endings = (".root",)

    def table(self, request: Request) -> Table:
        return root_table(request.path, request.part, request.usual_graph)


class HepdataYaml(OwnReader):
    """A table of HEPData's YAML download."""

    endings = (".yaml", ".yml")

    def table(self, request: Request) -> Table:
        return hepdata_yaml(request.name, request.text(), request.part)


class HepdataJson(OwnReader):
    """HEPData's JSON download of a table."""

    endings = (".json",)
    has_parts = False

    def table(self, request: Request) -> Table:
        text = request.text()
        _check_no_part(request)
        return hepdata_json(request.name, text)


@hookimpl
def isrframe_readers() -> dict[str, type]:
    return {"text": Text, "xlsx": Workbook, "root": Root, "hepdata-yaml": HepdataYaml, "hepdata-json": HepdataJson}


def check_lines(name: str, lines: Iterable[str], limit: int = MAX_LINE) -> None:
    """Refuse a text that is far too long, before it is searched for names and units."""
    if len(longest := max(lines, key=len, default="")) > limit:
        raise InputError(
            f"{name} has a line or a title of {len(longest):,} characters, but the limit is {limit:,}. It begins "
            f"with {longest[:30]!r}. Shorten it, or check that this is the right file."
        )


def _check_no_part(request: Request) -> None:
    if request.part:
        raise InputError(
            f"{request.name} holds one table, so it has no part {request.part!r}. Choose a variable with --columns."
        )


def _check_size(name: str, text: str, limit: int) -> None:
    """Refuse quickly what is far too large, before every line is split into cells."""
    lines = text.split("\\\\" if is_latex(text[:100_000]) else "\n")
    if len(longest := max(lines, key=len)) > 2 * MAX_COLUMNS:
        numbers = len(_NUMBER_AFTER_DELIMITER.findall(longest)) + 1
        check_width(name, numbers if numbers > 3 * MAX_COLUMNS else 0)  # a cell may hold a value and two errors
    if len(longest) > MAX_LINE:
        check_lines(name, (line for piece in lines for line in piece.split("\n")))
    if len(lines) > 2 * limit:
        runs = groupby(lines, key=lambda line: _BEGINS_AS_DATA.match(line) is not None)
        lengths = [sum(1 for _ in run) for is_data, run in runs if is_data]
        check_length(name, max(lengths, default=0) if is_hepdata_csv(text) else sum(lengths), limit)
