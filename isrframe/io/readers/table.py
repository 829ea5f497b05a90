"""From a file of any tabular format to its table."""

from pathlib import Path

from isrframe.data.checks import MAX_POINTS
from isrframe.ground.errors import InputError, unknown
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import TABLE_BYTES, read_bytes
from isrframe.io.hepdata.csv_table import hepdata_csv, is_hepdata_csv
from isrframe.io.hepdata.yaml_table import hepdata_yaml
from isrframe.io.root.tables import root_table
from isrframe.io.tables.layout import find_table
from isrframe.io.tables.table import Table, check_length
from isrframe.io.text.rows import text_rows
from isrframe.io.xlsx.rows import workbook_rows


def read_table(
    path: Path, part: str = "", encoding: str | None = None, decimal: str | None = None, limit: int = MAX_POINTS
) -> Table:
    """Return the table of at most `limit` rows in a file, or in the `part` of it that is named."""
    if decimal not in (None, ".", ","):
        raise unknown("decimal mark", decimal, ["'.'", "','"])
    suffix = path.suffix.lower()
    if suffix == ".root":
        return root_table(path, part)
    if suffix in (".xlsx", ".xlsm"):
        rows, mark = workbook_rows(path, part, decimal)
        return find_table(str(path), rows, mark, limit)
    if suffix in (".xls", ".ods", ".json", ".zip"):
        raise InputError(f"{path}: {suffix} files are not read as tables. Give CSV, .xlsx, ROOT or a HEPData table.")
    text = decode(read_bytes(path, TABLE_BYTES), path, encoding)
    if suffix in (".yaml", ".yml"):
        return hepdata_yaml(str(path), text, part)
    if is_hepdata_csv(text):
        return hepdata_csv(str(path), text)
    if text.count("\n") > 4 * limit:  # refuse quickly, before every line is split
        check_length(str(path), sum(line[:1].isdigit() for line in map(str.lstrip, text.split("\n"))), limit)
    return find_table(str(path), text_rows(str(path), text), decimal, limit)
