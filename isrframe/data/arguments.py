"""From the arguments of a scan to its columns."""

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core import units
from isrframe.core.arrays import Array, frozen, per_point
from isrframe.core.errors import InputError
from isrframe.core.quantities import converted
from isrframe.data.checks import MAX_POINTS
from isrframe.data.columns import COLUMNS


def unit_name(unit: str) -> str:
    """Return the unit that quantities are converted to. R has none."""
    return "" if unit == "R" else units.cross_section_unit(unit)


def checked_energies(given: ArrayLike) -> Array:
    """Return a list of energies in GeV that a scan can have."""
    energy = np.atleast_1d(frozen(converted(given, "GeV", "energy"), "energy"))
    if energy.ndim != 1 or not energy.size:
        raise InputError(f"energy has shape {energy.shape}, but a scan needs a list of one or more points.")
    if energy.size > MAX_POINTS:
        raise InputError(
            f"The scan has {energy.size} points, but the limit is {MAX_POINTS}. Merge neighbouring points."
        )
    return energy


def given_columns(energy: Array, /, **given: ArrayLike | None) -> dict[str, Array]:
    """Return the energies and those other columns that are given, in our units and with one value per point."""
    columns = {"energy": energy}
    for name, values in given.items():
        column = COLUMNS[name]
        if values is not None and not (isinstance(values, float | int) and values == column.default):
            columns[name] = per_point(converted(values, column.unit, name), energy.size, name)
    return columns


def error_columns(name: str, error: Array, size: int) -> dict[str, Array]:
    """Return an error's column, from one value per point or from two rows: downwards and upwards."""
    if error.shape != (2, size):
        return {name: per_point(error, size, name.removeprefix("statistical_"))}
    mean = np.abs(error).mean(axis=0)
    lower, upper = np.abs(error) / np.where(mean > 0, mean, 1)
    return {name: mean, "lower_side": lower, "upper_side": upper}
