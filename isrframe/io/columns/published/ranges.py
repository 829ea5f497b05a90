"""A table of systematic errors by source and range of energy."""

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.systematics import Systematic
from isrframe.io.cells import wording
from isrframe.io.cells.headers import split_unit
from isrframe.io.columns.bins import cm_energies, end_columns, end_unit, energy_unit
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.source import Source
from isrframe.io.tables.table import Table


def systematics_by_range(table: Table, energy: Array, default_unit: str) -> list[Systematic]:
    """Return each column beside `low` and `high` as a relative error at these energies, common to all of them."""
    ends = end_columns(table.columns, range(len(table.columns)))
    others = [column for k, column in enumerate(table.columns) if k not in ends.values()]
    if not ends or not others:
        raise InputError(f"{table.name} needs the columns low and high, and one for each source. Rename its columns.")
    sources = [Source(repr(one.header), one, end_unit(one)) for one in (table.columns[k] for k in ends.values())]
    numbers = Quantities(table, sources)
    low, high = (cm_energies(numbers, source, energy_unit(source) or default_unit) for source in sources)
    holds = (low <= energy[:, None]) & (energy[:, None] <= high)
    if not holds.any(axis=1).all():
        raise InputError(f"{table.name} has no range that holds {energy[~holds.any(axis=1)][0]:g} GeV. Add one.")
    row_of_point, found = holds.argmax(axis=1), []
    for column in others:
        name, unit = split_unit(column.header)
        values = numbers.parsed(name, [0.0 if table.is_gap(cell) else cell for cell in column.cells])
        if not (unit == "%" or any(value.percent for value in values) or wording.PER_CENT.search(table.context)):
            raise InputError(f"{table.name}, {column.header!r}: it must be in per cent. Mark it with [%].")
        fractions = np.array([value.number for value in values]) / 100
        found.append(Systematic.scale(name, fractions[row_of_point], correlated=True))
    return found
