"""Tables other than scans: a vacuum polarization, a Born curve, an efficiency at nodes."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.data.polarization.computed import vacuum_polarization
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.published.final_state import final_state_factor
from isrframe.io.cells import wording
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.source import Source
from isrframe.io.disk.files import PathLike, split_address
from isrframe.io.readers.pi_table import pi_energies, pi_factors, pi_layout
from isrframe.io.readers.positions import is_bare, seen, units_by_position
from isrframe.io.readers.table import read_table
from isrframe.io.tables.table import Column, Table

MAX_ROWS = 100_000
_MOST_BARE_COLUMNS = 4  # of any table but Ignatov's: x, energy, efficiency and its error


class TabulatedCurve(NamedTuple):
    """A Born cross section from a table, and its kind if the header states one."""

    energy: Array
    born: Array
    kind: Literal["dressed", "bare"] | None


def lookup_table(address: PathLike) -> Table:
    """Return a table that may be longer than a scan. Of a result's ROOT file, that is the Born cross section."""
    table = read_table(*split_address(address), limit=MAX_ROWS, usual_graph="bcs")
    if table.decimal is None:
        _check_decimal_mark(table)
    return table


def _check_decimal_mark(table: Table) -> None:
    """Refuse numbers with an unclear mark here, since the option that settles it is for the scan alone."""
    for column in table.columns:
        for place, cell in zip(table.places, map(str, column.cells), strict=True):
            if "," in cell and looks_numeric(cell):
                raise InputError(
                    f"{place}: the comma in {cell!r} could be a decimal mark or could group thousands, and the other "
                    "numbers do not settle it. Save the table with decimal points, and without groups of thousands."
                )


def named_columns(table: Table, *wanted: tuple[str, ...]) -> tuple[Quantities, list[Source]]:
    """Return a reader and one column for each group of names; without a header they are the first, in this order."""
    sources = _by_position(table, wanted) if table.implied or is_bare(table) else _by_header(table, wanted)
    numbers = Quantities(table, sources)
    warn(*table.notes, *numbers.notes)
    return numbers, sources


def _by_header(table: Table, wanted: Sequence[tuple[str, ...]]) -> list[Source]:
    sources = []
    for names in wanted:
        found = [one for one in table.columns if one.meaning.quantity in names and one.meaning.error is None]
        if len(found) != 1:
            remedy = f"Keep one for {names[0]}" if found else f"None is known as {names[0]}; give its column that name"
            raise InputError(f"{table.name} {_needs(wanted)}, but {seen(table)}. {remedy}.")
        sources.append(Source(repr(found[0].header), found[0], found[0].meaning.unit))
    return sources


def _by_position(table: Table, wanted: Sequence[tuple[str, ...]]) -> list[Source]:
    if not len(wanted) <= len(table.columns) <= len(wanted) + 1:
        remedy = "Give a text table with these columns" if table.implied else "Put a header above the numbers"
        raise InputError(f"{table.name} {_needs(wanted)}, but {seen(table)}. {remedy}.")
    stated = units_by_position(table, wanted)
    return [
        Source(repr(column.header or number), column, column.meaning.unit or unit)
        for number, (column, unit) in enumerate(zip(table.columns, stated, strict=False), 1)
    ]


def _needs(wanted: Sequence[tuple[str, ...]]) -> str:
    return f"needs one column each for {', '.join(group[0] for group in wanted)}"


def unitless_energies(path: PathLike) -> Array:
    """Return the numbers in a table's column of energies; none if the table states their unit."""
    table = lookup_table(path)
    layout = pi_layout(table)
    if layout is not None and (layout.is_named or len(table.columns) > _MOST_BARE_COLUMNS):
        return np.empty(0) if layout.unit else pi_energies(table, layout, Quantities(table, []), "GeV")
    columns = [column for column in table.columns if column.meaning.quantity == "energy" and not column.meaning.error]
    column = (columns or table.columns)[0]
    energy = Source(repr(column.header or 1), column, column.meaning.unit)
    return np.empty(0) if energy.unit else Quantities(table, [energy]).values(energy)


def read_vacuum_polarization(path: PathLike, *, energy_unit: str = "GeV") -> VacuumPolarization:
    """Read a table with the columns energy and factor, where factor = dressed / bare = 1/|1 − Π(s)|².

    The columns may also be s, Re Π and Im Π. F. Ignatov's table needs no header: it has s in GeV², Re Π(−s), Re Π(s),
    Im Π(s) and errors. `energy_unit` is that of a table that states none.
    """
    table = lookup_table(path)
    has_factor = any(column.meaning.quantity == "factor" for column in table.columns)
    if not has_factor and (layout := pi_layout(table)) is not None:
        return _polarization(path, *pi_factors(table, layout, energy_unit))
    if not has_factor and not table.implied and not is_bare(table):
        raise InputError(
            f"{table.name} needs the columns energy and factor, which is 1/|1 − Π|², or else s, Re Pi and Im Pi. But "
            f"{seen(table)}. Give these quantities, under these names."
        )
    numbers, (energy, factor) = named_columns(table, ("energy",), ("factor",))
    polarization = _polarization(path, numbers.energies(energy, energy_unit), numbers.values(factor))
    _check_not_inverted(path, polarization)
    return polarization


def _polarization(path: PathLike, energy: Array, factor: Array) -> VacuumPolarization:
    rows = np.unique(np.column_stack([energy, factor]), axis=0)
    try:
        return VacuumPolarization(*rows.T)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _check_not_inverted(path: PathLike, table: VacuumPolarization) -> None:
    places = table.energy[table.energy > 0][:: 1 + table.energy.size // 200]
    given, known = np.log(table(places)), np.log(vacuum_polarization()(places))
    if np.median(np.abs(given + known)) < np.median(np.abs(given - known)) / 3:
        raise InputError(
            f"{path} seems to hold |1 − Π|², but the factor is 1/|1 − Π|², which is mostly above 1. Invert it."
        )


def read_curve(path: PathLike, unit: str, energy_unit: str) -> TabulatedCurve:
    """Return the energies and the values, in `unit`, of a table with the columns energy and born.

    No model holds final-state photons, so any that the header records are taken out.
    """
    numbers, (energy, born) = named_columns(lookup_table(path), ("energy",), ("born", "section"))
    if "visible" in (born.column.meaning.quantity, born.column.about):
        raise InputError(f"{path} holds a visible cross section, but a Born one is needed. Solve for that first.")
    note_unit_in_text(numbers.table, born, unit)
    own = numbers.unit(units.cross_section_unit, born, born.unit or unit)
    energies, pair = numbers.energies(energy, energy_unit), wording.photons_named(born.column.header)
    values = numbers.values(born) * units.conversion(own, unit)
    values = values if pair is None else values / final_state_factor(pair, energies)
    return TabulatedCurve(energies, values, _kind_of(born.column))


def stated_kind(path: PathLike) -> Literal["dressed", "bare"] | None:
    """Return the kind of a table's cross section, if its header or its legend states one."""
    return _kind_of(named_columns(lookup_table(path), ("energy",), ("born", "section"))[1][1].column)


def _kind_of(column: Column) -> Literal["dressed", "bare"] | None:
    return wording.kind_named(f"{column.header} {column.legend}")


def note_unit_in_text(table: Table, born: Source, assumed: str | None) -> None:
    """Note a cross section that has no unit, if the text about it names another one than is `assumed`."""
    said = wording.SECTION_UNIT.search(table.context)
    if said and not born.unit and said[0].lower() != assumed:
        text = f"{table.name}: {born.title} has no unit and is read in {assumed or 'that of the scan'}"
        warn(Note(f"{text}, but the text speaks of {said[0]}. State the unit in the header.", code="assumed-unit"))
