"""A model from the tables of a theory code."""

import glob
import os
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.io.columns.source import Source
from isrframe.io.disk.files import PathLike, natural_order
from isrframe.io.readers.lookup import lookup_table, named_columns, note_unit_in_text
from isrframe.io.tables.table import Table
from isrframe.models.tables import TableModel

# A whole "name = number" in a remark, with any unit of energy after it.
_SETTING = re.compile(
    r"(?<![\w.])([A-Za-z]\w*)\s*=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:\s*[kMGT]?eV)?)(?![\w./*^]|,\d)"
)
_HEADER = re.compile(r"\s*([A-Za-z]\w*)\s*(?:\[(.*)\])?\s*")

_OneTable = tuple[dict[str, float], Array, Array]


def read_model(
    files: PathLike | Sequence[PathLike] | Mapping[PathLike, Mapping[str, float]],
    unit: str | None = None,
    *,
    energy_unit: str = "GeV",
) -> TableModel:
    """Read tables with the columns ``energy`` and ``born``, computed at shifted parameters.

    Parameters
    ----------
    files
        A file, a pattern such as ``top_*.dat``, or a list of files. A parameter is a further column that is constant
        within each table, or a remark above it such as ``# mass = 172.1``. If the files say nothing, map each to its
        values: ``{"up.dat": {"mass": 172.1}, …}``. Values that have a unit of energy are converted to GeV.
    unit
        That of the cross sections, if the files state none. None means the scan's.
    energy_unit
        That of the energies, if the files state none.
    """
    given = dict(files) if isinstance(files, Mapping) else {path: {} for path in _paths(files)}
    tables, stated = list[_OneTable](), set[str | None]()
    for path, values in given.items():
        table = lookup_table(path)
        own_unit, parts = _tables_in(table, unit, energy_unit)
        stated.add(own_unit or unit)
        tables += [(_remarks(table) | own | dict(values), energy, born) for own, energy, born in parts]
    where = ", ".join(map(str, list(given)[:3])) + ", …" * (len(given) > 3)
    if len(stated) > 1:
        raise InputError(f"{where}: the cross sections have different units, or only some have one. Give all the same.")
    try:
        return TableModel(tables, stated.pop() if stated else None)
    except InputError as error:
        hint = "A parameter is a column, or a remark such as '# mass = 172.1'."
        raise InputError(f"{where}: {error} {hint}") from None


def _paths(files: PathLike | Sequence[PathLike]) -> list[PathLike]:
    if not isinstance(files, str | os.PathLike):
        return list(files)
    return [files] if os.path.exists(files) else [*natural_order(glob.glob(os.fspath(files)))] or [files]


def _remarks(table: Table) -> dict[str, float]:
    return {name: units.parse_energy(value) for name, value in _SETTING.findall(table.context)}


def _tables_in(table: Table, unit: str | None, energy_unit: str) -> tuple[str | None, list[_OneTable]]:
    """Return the stated unit, and the rows for each set of values."""
    numbers, (energy, born) = named_columns(table, ("energy",), ("born", "section"))
    note_unit_in_text(table, born, unit)
    energies, values = numbers.energies(energy, energy_unit), numbers.values(born)
    columns = {}
    for name, source in _other_columns(table, energy, born):
        try:
            column = numbers.energies(source, "GeV") if source.unit in units.ENERGY else numbers.values(source)
        except InputError:  # remarks; if it was a parameter, the energies will repeat
            continue
        # A further result changes with the energy, but a parameter keeps each value for five energies or more.
        if 5 * np.unique(column).size <= np.unique(column + 1j * energies).size:
            columns[name] = column
    keys = np.column_stack([np.zeros(energies.size), *columns.values()])
    places, place_of_row = np.unique(keys, axis=0, return_inverse=True)
    parts = [
        (dict(zip(columns, place[1:].tolist(), strict=True)), energies[rows], values[rows])
        for number, place in enumerate(places)
        for rows in [place_of_row.ravel() == number]
    ]
    return numbers.unit(units.cross_section_unit, born, born.unit) if born.unit else None, parts


def _other_columns(table: Table, *taken: Source) -> Iterator[tuple[str, Source]]:
    for column in table.columns:
        match = _HEADER.fullmatch(column.header)
        if match and column.meaning.error is None and all(column is not source.column for source in taken):
            yield match[1], Source(repr(column.header), column, match[2] or "")
