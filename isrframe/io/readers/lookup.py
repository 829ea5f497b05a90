"""Tables other than scans: a vacuum polarization, a Born curve, an efficiency at nodes."""

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import warn
from isrframe.data.polarization.computed import vacuum_polarization
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.published.final_state import final_state_factor
from isrframe.io.cells import wording
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.source import Source
from isrframe.io.disk.files import PathLike, split_address
from isrframe.io.readers.table import read_table
from isrframe.io.tables.table import Table

MAX_ROWS = 100_000


def lookup_table(address: PathLike) -> Table:
    """Return a table that may be longer than a scan."""
    return read_table(*split_address(address), limit=MAX_ROWS)


def named_columns(table: Table, *wanted: tuple[str, ...]) -> tuple[Quantities, list[Source]]:
    """Return a reader and one column for each group of names; without a header they are the first, in this order."""
    headers = [column.meaning for column in table.columns]
    bare = bool(table.implied) or not any(column.header for column in table.columns)
    if bare and (squared := wording.SQUARED_ENERGY.search(table.context)):
        raise InputError(f"{table.name} speaks of {squared[0]}, but it needs the energy √s, and not s. Take the root.")
    sources = []
    for position, names in enumerate(wanted):
        found = [k for k, header in enumerate(headers) if header.quantity in names and header.error is None]
        found = [position] if bare and position < len(headers) <= len(wanted) + 1 else found
        if len(found) != 1:
            raise InputError(
                f"{table.name} needs one column each for {', '.join(group[0] for group in wanted)}, but its headers "
                f"are {', '.join(repr(column.header) for column in table.columns[:20])}. Rename them."
            )
        column = table.columns[found[0]]
        sources.append(Source(repr(column.header or found[0] + 1), column, headers[found[0]].unit))
    numbers = Quantities(table, sources)
    warn(*table.notes, *numbers.notes)
    return numbers, sources


def unitless_energies(path: PathLike) -> Array:
    """Return the numbers in a table's column of energies; none if the table states their unit."""
    table = lookup_table(path)
    columns = [column for column in table.columns if column.meaning.quantity == "energy" and not column.meaning.error]
    column = (columns or table.columns)[0]
    energy = Source(repr(column.header or 1), column, column.meaning.unit)
    return np.empty(0) if energy.unit else Quantities(table, [energy]).values(energy)


def read_vacuum_polarization(path: PathLike, *, energy_unit: str = "GeV") -> VacuumPolarization:
    """Read a table with the columns energy and factor, where factor = dressed / bare = 1/|1 − Π(s)|².

    `energy_unit` is that of a table that states none.
    """
    numbers, (energy, factor) = named_columns(lookup_table(path), ("energy",), ("factor",))
    rows = np.unique(np.column_stack([numbers.energies(energy, energy_unit), numbers.values(factor)]), axis=0)
    try:
        table = VacuumPolarization(*rows.T)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    places = table.energy[table.energy > 0][:: 1 + table.energy.size // 200]
    given, known = np.log(table(places)), np.log(vacuum_polarization()(places))
    if np.median(np.abs(given + known)) < np.median(np.abs(given - known)) / 3:
        raise InputError(
            f"{path} seems to hold |1 − Π|², but the factor is 1/|1 − Π|², which is mostly above 1. Invert it."
        )
    return table


def read_curve(path: PathLike, unit: str, energy_unit: str) -> tuple[Array, Array]:
    """Return the energies and the values, in `unit`, of a table with the columns energy and born.

    No model holds final-state photons, so any that the header records are taken out.
    """
    numbers, (energy, born) = named_columns(lookup_table(path), ("energy",), ("born", "section"))
    own = numbers.unit(units.cross_section_unit, born, born.unit or unit)
    energies, pair = numbers.energies(energy, energy_unit), wording.photons_named(born.column.header)
    values = numbers.values(born) * units.conversion(own, unit)
    return energies, values if pair is None else values / final_state_factor(pair, energies)
