"""The points of a planned scan from a file."""

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.data.origin import Origin
from isrframe.data.scan import Scan
from isrframe.io.columns.source import Source
from isrframe.io.disk.files import PathLike
from isrframe.io.readers.lookup import lookup_table, named_columns


def read_shares(path: PathLike, energy_unit: str) -> tuple[Array, Array]:
    """Return the columns energy and luminosity, the latter in the file's own unit."""
    numbers, (energy, luminosity) = named_columns(lookup_table(path), ("energy",), ("luminosity",))
    numbers.unit(units.luminosity_unit, luminosity, luminosity.unit or "1/nb")
    return numbers.energies(energy, energy_unit), numbers.values(luminosity)


def read_plan(path: PathLike, unit: str | None, spread: Array | float | None) -> Scan:
    """Return a scan without events, from the columns energy, luminosity and any spread, efficiency and branching.

    The unit and the spread are the file's, unless given.
    """
    table = lookup_table(path)
    present = {column.meaning.quantity for column in table.columns if column.meaning.error is None}
    roles = ["energy", "luminosity", *(role for role in ("spread", "efficiency") if role in present)]
    numbers, sources = named_columns(table, *((role,) for role in roles))
    found = dict(zip(roles, sources, strict=True))
    energy, luminosity = numbers.energies(found["energy"], "GeV"), found["luminosity"]
    unit = unit and units.cross_section_unit(unit)
    own = numbers.unit(units.luminosity_unit, luminosity, luminosity.unit or f"1/{unit or 'nb'}")
    if spread is None and "spread" in found:
        spread = numbers.energies(found["spread"], found["energy"].unit or "GeV")
    efficiency = numbers.fraction(found["efficiency"]) if "efficiency" in found else 1.0
    for column in table.columns:
        if column.header == "branching":
            efficiency = efficiency * numbers.fraction(Source("'branching'", column, ""))
    return Scan.from_counts(
        energy,
        events=0 * energy,
        luminosity=numbers.values(luminosity) * units.conversion(unit or own, own),
        events_error=1,
        efficiency=efficiency,
        spread=spread,
        unit=unit or own,
        origin=Origin(roles=frozenset(roles)),
    )
