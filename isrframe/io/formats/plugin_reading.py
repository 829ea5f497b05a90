"""From what a plugin's reader returns to a table, which then goes the way of any other."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from isrframe.core.errors import ContractError, InputError
from isrframe.core.notes import Note
from isrframe.io.disk.files import TABLE_BYTES, check_readable, read_bytes
from isrframe.io.disk.packed import plain_name
from isrframe.io.formats.own_readers import Request
from isrframe.io.memory.objects import memory_table
from isrframe.io.tables.table import Table
from isrframe.registry.formats import Format, Reader


def plugin_table(reader: Format[Reader], request: Request) -> Table:
    """Return the table that a plugin's reader finds in a file."""
    check_readable(request.path)
    if request.part and not reader.cls.has_parts:
        raise InputError(f"{request.name}: {reader} knows no parts of a file. Leave ':{request.part}' out.")
    where = f"{request.name}:{request.part}" if request.part else request.name
    with _unpacked_file(request.path) as path, reader.blamed(where):
        returned = reader.cls().read(path, request.part)
    table = _as_table(returned, reader, where, request.limit)
    notes = [Note(note.replace(table.name, where, 1), code=note.code) for note in table.notes]
    if request.encoding:
        notes.append(Note(f"{where}: the encoding has no effect, since {reader} opens it.", code="unused-option"))
    places = [place.replace(table.name, where, 1) for place in table.places]
    return replace(table, name=where, places=places, notes=notes, decimal=request.decimal or table.decimal)


@contextmanager
def _unpacked_file(path: Path) -> Iterator[Path]:
    """Yield the file itself, or for FILE.gz a temporary one with its content."""
    if path == plain_name(path):
        yield path
        return
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        copy = Path(folder, plain_name(path).name)
        copy.write_bytes(read_bytes(path, TABLE_BYTES))
        yield copy


def _as_table(returned: object, reader: Format[Reader], where: str, limit: int) -> Table:
    try:
        return memory_table(returned, limit)
    except Exception as error:  # the object is the plugin's, and may raise anything
        cause = str(error).partition(". ")[0]  # without the remedy, which is for a user of read_scan
        raise ContractError(
            f"{where}: {reader} returned no usable table ({cause}). It must return a mapping of header to values, "
            "with one value per point. Check the file, or tell the plugin's author."
        ) from error
