"""The digits of the columns that multiply out to the cross section."""

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.measured import Digits, decimals_for, with_decimals
from isrframe.core.tabular import Cell, Rounding


def column_decimals(values: Array, rounding: Rounding) -> int:
    """Return the decimals that a column's numbers have, or enough for each row to multiply out to 1e-3."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    digits = 7 if rounding is Rounding.EXACT else rounding.value
    typical = np.median(sizes) if sizes.size else 1.0

    def needed(size: float, digits: int) -> int:
        return max(digits - 1 - int(np.floor(np.log10(size))), 0)

    # The smallest may have one digit less than a typical one, unless it is all but zero.
    smallest = max(sizes.min(initial=typical), typical * 1e-6)
    return _fewest(values, most=max(needed(typical, digits), needed(smallest, digits - 1)))


def _fewest(values: Array, most: int) -> int:
    enough = (count for count in range(most) if np.allclose(values.round(count), values, rtol=1e-9, equal_nan=True))
    return next(enough, most)


def with_errors(values: Array, sides: Array, rounding: Rounding) -> list[Cell]:
    """Return a column with its errors downwards and upwards, where these are not zero."""
    decimals = column_decimals(values, rounding)
    if (errors := sides[sides > 1e-6 * sides.max(initial=0)]).size:
        decimals = max(decimals, _fewest(errors, most=decimals_for(errors.min())))

    def cell(value: float, lower: float, upper: float) -> Cell:
        numbers = (value, lower, upper) if lower or upper else (value,)
        return Digits(*(with_decimals(number, decimals) for number in numbers)) if value == value else "-"

    return list(map(cell, values, *sides))
