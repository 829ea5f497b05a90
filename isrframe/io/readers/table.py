"""From a file of any tabular format to its table."""

from functools import cache
from pathlib import Path

from isrframe.core.errors import InputError, unknown
from isrframe.data.checks import MAX_POINTS
from isrframe.io.disk.packed import check_not_packed, plain_name
from isrframe.io.formats import own_readers
from isrframe.io.formats.own_readers import OwnReader, Request, Text, check_lines
from isrframe.io.formats.plugin_reading import plugin_table
from isrframe.io.tables.table import Table
from isrframe.registry.formats import OWN, Format, Reader, claiming
from isrframe.registry.installed import installed_so_far
from isrframe.registry.offers import offers_of

_MAX_HEADER = 10_000  # characters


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
    check_not_packed(path)
    table = table_by(_reader_for(path), Request(path, part, encoding, decimal, limit, usual_graph, is_stated))
    _check_titles(str(path), table)
    return table


def readers() -> list[Format[Reader]]:
    """Return the built-in readers, and then those of the plugins."""
    return [*_own_readers(), *installed_so_far().readers]


def table_by(reader: Format[Reader], request: Request) -> Table:
    """Return the table that this reader finds."""
    if issubclass(reader.cls, OwnReader):
        return reader.cls().table(request)
    return plugin_table(reader, request)


def is_for_a_plugin(path: Path) -> bool:
    """Tell whether a file's ending leads to a plugin's reader."""
    owners = {reader.owner for reader in readers() if reader.claims(plain_name(path).name)}
    return bool(owners) and OWN not in owners


@cache
def _own_readers() -> list[Format[Reader]]:
    return offers_of(OWN, own_readers).formats("readers")


def _reader_for(path: Path) -> Format[Reader]:
    name = plain_name(path)
    if found := claiming(readers(), str(name)):
        return found[0]
    if (suffix := name.suffix.lower()) in (".xls", ".ods", ".zip"):
        raise InputError(f"{path}: {suffix} files are not read as tables. Give CSV, .xlsx, ROOT or a HEPData table.")
    return next(reader for reader in _own_readers() if reader.cls is Text)


def _check_titles(name: str, table: Table) -> None:
    """Not every format has lines, so this is checked on the table, before its words are looked up."""
    texts = [table.context, *(column.about for column in table.columns)]
    check_lines(name, (line for text in texts for line in text.split("\n")))
    check_lines(name, (title for column in table.columns for title in (column.header, *column.errors)), _MAX_HEADER)
