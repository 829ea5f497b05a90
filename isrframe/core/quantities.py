"""Numbers that carry more than their value: the quantities of astropy and pint, and those of `uncertainties`."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isrframe.core import units
from isrframe.core.errors import InputError

# Our units, as a unit that both libraries know and the power of ten that one of those is in ours.
_KNOWN = {name: ("GeV", -exponent) for name, exponent in units.ENERGY.items()}
_KNOWN |= {name: ("barn", 9 - exponent) for name, exponent in units.CROSS_SECTION.items()}
_KNOWN |= {f"1/{name}": ("1/barn", exponent - 9) for name, exponent in units.CROSS_SECTION.items()}
_KNOWN |= {"": ("", 0), "%": ("percent", 0)}


def has_unit(values: Any) -> bool:
    """Tell whether these are a quantity, a column with a unit, or a list of quantities."""
    if isinstance(values, list | tuple):
        return bool(values) and has_unit(values[0])
    if type(values) is np.ndarray or isinstance(values, int | float):
        return False
    has_method = hasattr(values, "to_value") or hasattr(values, "quantity")
    return (
        hasattr(values, "m_as") or hasattr(values, "pint") or (has_method and getattr(values, "unit", None) is not None)
    )


def converted(values: Any, unit: str, name: str) -> Any:
    """Return a quantity's numbers in one of our units, or "" for none. Anything else comes back as it is."""
    if not has_unit(values):
        return values
    if isinstance(values, list | tuple):
        return [converted(value, unit, name) for value in values]
    quantity = getattr(getattr(values, "pint", values), "quantity", values)
    with suppress(TypeError, ValueError, KeyError):  # each library's error of dimension derives from the first two
        base, exponent = _KNOWN[unit]
        return (quantity.m_as(base) if hasattr(quantity, "m_as") else quantity.to_value(base)) * 10.0**exponent
    own = getattr(quantity, "unit", None) or getattr(quantity, "units", "")
    wanted = f"must be convertible to {unit}" if unit else "is taken as plain numbers, with energies in GeV"
    raise InputError(f"{name} has the unit {own}, but it {wanted}. Convert it, and give the numbers alone.")


def plain(values: Any, name: str) -> tuple[Any, str]:
    """Return a quantity's numbers and their unit: its own if that is one of ours, or else one of its dimension."""
    one = (
        values[0] if isinstance(values, list | tuple) else getattr(getattr(values, "pint", values), "quantity", values)
    )
    one = 1.0 * (getattr(one, "units", None) or one.unit)
    fitting = {}
    for unit in _KNOWN:
        with suppress(InputError):
            fitting[unit] = abs(np.log10(converted(one, unit, name)))
    if not fitting:  # such as a temperature, which has no role
        return np.asarray(getattr(values, "magnitude", values)), str(getattr(one, "units", None) or one.unit)
    unit = min(fitting, key=fitting.__getitem__)
    return converted(values, unit, name), unit


def with_covariance(values: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
    """Return the values and the covariance of `uncertainties` numbers; None for any others."""
    if getattr(values, "dtype", object) != object or not np.iterable(values) or isinstance(values, str):  # noqa: E721
        return None
    listed = list(values)
    if not listed or not all(hasattr(value, "std_dev") for value in listed):
        return None
    from uncertainties import covariance_matrix

    return np.array([value.nominal_value for value in listed]), np.array(covariance_matrix(listed))
