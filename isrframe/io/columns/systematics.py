"""The columns that the user has named as systematic errors, and the error of an efficiency."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError, unknown
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.source import ErrorCells, Source
from isrframe.io.columns.uncertainty import RELATIVE, Scale, components_of, is_label
from isrframe.io.tables.table import Cell, Column

_IN_THE_MEASURED_UNIT = (None, "", "visible", "section", "born", "events", "background")


class SystematicColumn(NamedTuple):
    """Sizes in the unit of the measured column, or fractions of it."""

    sizes: Array
    relative: bool
    columns: tuple[Column, ...]


def _sizes(numbers: Quantities, label: str, unit: str, cells: Sequence[Cell]) -> tuple[Array, bool]:
    """Return a column's numbers, with zero for a gap, and whether they are in per cent."""
    parsed = numbers.parsed(label, [0.0 if cell == "" or numbers.table.is_gap(cell) else cell for cell in cells])
    marks = [value.percent for value in parsed if value.number]
    in_per_cent = unit == "%" or (bool(marks) and all(marks))
    if not in_per_cent and (any(marks) or RELATIVE.search(label)):
        raise InputError(f"{numbers.table.name}, {label}: a relative error must be in per cent, marked [%].")
    return np.array([value.number for value in parsed]), in_per_cent


def read_systematic(numbers: Quantities, source: Source, label: str, scale: Scale) -> SystematicColumn:
    """Return one of the measured column's error components, or else any column of the table, by its label."""
    name = numbers.table.name
    own = [column for column in numbers.table.columns if is_label(column.header, label)]
    components = components_of(numbers, source, scale)
    matching = [component for component in components if is_label(component.label, label)]
    if not own and not matching:
        labels = [*(component.label for component in components), *(column.header for column in numbers.table.columns)]
        raise unknown(f"systematic error in {name}:", label, map(repr, labels))
    if len(own) > 1 or len(matching) > 1:
        raise InputError(f"{name}: several columns are named {label!r}. Give each its own header.")
    if not own or own[0].meaning.side:
        if not matching:
            raise InputError(f"{name}: {label!r} is one side of an error, but not of {source.title}'s.")
        return SystematicColumn(matching[0].sides.mean(axis=0), False, matching[0].columns)
    meaning = own[0].meaning
    sizes, in_per_cent = _sizes(numbers, own[0].header, meaning.unit, own[0].cells)
    if in_per_cent:
        return SystematicColumn(sizes / 100, True, (own[0],))
    if meaning.error is not None and meaning.quantity not in _IN_THE_MEASURED_UNIT:
        raise InputError(
            f"{name}: {label!r} is an error of the {meaning.quantity}, and not of {source.title}. Give its effect on "
            "the cross section in per cent, marked [%]. For the energy scale, use --common-energy-error."
        )
    return SystematicColumn(
        sizes * (numbers.unit(scale, source, meaning.unit) if meaning.unit else 1), False, (own[0],)
    )


def factor_error(numbers: Quantities, factor: Source, error: ErrorCells, scale: Scale | None) -> SystematicColumn:
    """Return an error of the luminosity, or without a `scale` of the efficiency, as a fraction of that factor.

    Per cent are relative, unless the efficiency is in per cent too: 30 % ± 3 % is a tenth.
    """
    written = numbers.parsed(factor.title, factor.column.cells)
    sides = [_sizes(numbers, error.label, error.unit, cells) for cells in error.sides]
    sizes, in_per_cent = np.mean([np.abs(side) for side, _ in sides], axis=0), any(marked for _, marked in sides)
    factor_in_per_cent = factor.unit == "%" or any(value.percent for value in written)
    is_share_of_factor = not factor_in_per_cent or RELATIVE.search(error.label) or not error.columns  # as in HEPData
    if in_per_cent and is_share_of_factor:
        return SystematicColumn(sizes / 100, True, error.columns)
    conversion = numbers.unit(scale, factor, error.unit) if scale and error.unit else 1.0
    return SystematicColumn(sizes * conversion / [value.number for value in written], True, error.columns)
