"""From a file of any tabular format to its table."""

import re
from itertools import groupby
from pathlib import Path

from isrframe.core.errors import InputError, unknown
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

_BEGINS_AS_DATA = re.compile(r"\s*(?:\\hline\s*)?[\s|$\"]*\d")
_NUMBER_AFTER_DELIMITER = re.compile(r"[\s,;|&]-?\d")


def read_table(
    path: Path,
    part: str = "",
    encoding: str | None = None,
    decimal: str | None = None,
    limit: int = MAX_POINTS,
    usual_graph: str = "vcs",
    is_stated: bool = False,
) -> Table:
    """Return the table of at most `limit` rows in a file, or in the `part` of it that is named."""
    if decimal not in (None, ".", ","):
        raise unknown("decimal mark", decimal, ["'.'", "','"])
    suffix = path.suffix.lower()
    if suffix == ".root":
        return root_table(path, part, usual_graph)
    if suffix in (".xlsx", ".xlsm"):
        rows, mark = workbook_rows(path, part, decimal)
        return find_table(str(path), rows, mark, limit, is_stated=is_stated)
    if suffix in (".xls", ".ods", ".zip"):
        raise InputError(f"{path}: {suffix} files are not read as tables. Give CSV, .xlsx, ROOT or a HEPData table.")
    name, text = str(path), decode(read_bytes(path, TABLE_BYTES), path, encoding)
    if suffix in (".yaml", ".yml"):
        return hepdata_yaml(name, text, part)
    if is_yoda(text):
        return yoda_table(name, text, part)
    if suffix != ".json":
        _check_size(name, text, limit)
    if suffix != ".json" and not is_hepdata_csv(text):
        return find_table(name, text_rows(name, text), decimal, limit, part, is_stated)
    if part:
        raise InputError(f"{name} holds one table, so it has no part {part!r}. Choose a variable with --columns.")
    return hepdata_json(name, text) if suffix == ".json" else hepdata_csv(name, text)


def _check_size(name: str, text: str, limit: int) -> None:
    """Refuse quickly what is far too large, before every line is split into cells."""
    lines = text.split("\\\\" if is_latex(text[:100_000]) else "\n")
    if len(longest := max(lines, key=len)) > 2 * MAX_COLUMNS:
        numbers = len(_NUMBER_AFTER_DELIMITER.findall(longest)) + 1
        check_width(name, numbers if numbers > 3 * MAX_COLUMNS else 0)  # a cell may hold a value and two errors
    if len(lines) > 2 * limit:
        runs = groupby(lines, key=lambda line: _BEGINS_AS_DATA.match(line) is not None)
        lengths = [sum(1 for _ in run) for is_data, run in runs if is_data]
        check_length(name, max(lengths, default=0) if is_hepdata_csv(text) else sum(lengths), limit)
