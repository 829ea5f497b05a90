"""The points of a planned scan from a file."""

from typing import NamedTuple

from isrframe.ground import units
from isrframe.ground.arrays import Array
from isrframe.io.disk.files import PathLike
from isrframe.io.readers.lookup import lookup_table, named_columns


class Points(NamedTuple):
    """Energies and any spreads in GeV, and luminosities in the inverse of `unit`."""

    energy: Array
    spread: Array | None
    luminosity: Array
    unit: str


def read_plan(path: PathLike, unit: str | None) -> Points:
    """Read the columns energy, luminosity and any spread. The unit is the file's, or else nb, unless given."""
    table = lookup_table(path)
    has_spread = any(column.meaning.quantity == "spread" for column in table.columns)
    numbers, (energy, luminosity, *spread) = named_columns(
        table, ("energy",), ("luminosity",), *[("spread",)] * has_spread
    )
    unit = unit and units.cross_section_unit(unit)
    own = numbers.unit(units.luminosity_unit, luminosity, luminosity.unit or f"1/{unit or 'nb'}")
    return Points(
        energy=numbers.energies(energy, "GeV"),
        spread=numbers.energies(spread[0], energy.unit or "GeV") if spread else None,
        luminosity=numbers.values(luminosity) * units.conversion(unit or own, own),
        unit=unit or own,
    )
