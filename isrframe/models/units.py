"""The units of parameters, and values that are given with a unit of their own."""

from __future__ import annotations

import math
import re
from collections import Counter
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple, Self

from isrframe.core import units
from isrframe.core.errors import InputError

OF_SCAN = "scan"
"""In a unit, this word stands for the scan's unit of cross section."""

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_FACTOR = re.compile(rf"\s*([*·/]?)\s*(√|sqrt)?\(?([^\W\d_]+|%)\)?(?:(?:\^|\*\*)\(?({_NUMBER})(?:/([1-9]))?\)?)?\s*")
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*((?:[^\W\d_]|[/√%]).*?)\s*")
_ANGLES = {"rad": 0, "mrad": -3}


class _Size(NamedTuple):
    """A unit as factor·10^exponent times powers of GeV, nb and rad. Any other word is a dimension of its own."""

    dimension: dict[str, float]
    exponent: float = 0
    factor: float = 1.0


def _size_of_word(word: str) -> _Size:
    with suppress(InputError):
        return _Size({"GeV": 1}, units.energy_exponent(word))
    with suppress(InputError):
        return _Size({"nb": 1}, units.CROSS_SECTION[units.cross_section_unit(word)])
    others = {name: _Size({"rad": 1}, exponent) for name, exponent in _ANGLES.items()}
    others |= {"deg": _Size({"rad": 1}, 0, math.pi / 180), "%": _Size({}, -2), OF_SCAN: _Size({"nb": 1})}
    return others.get(word, _Size({word: 1}))


@cache
def _size(unit: str) -> _Size:
    text = unit.removeprefix("1")
    if _FACTOR.sub("", text):
        raise InputError(f"Cannot read the unit {unit!r}. Write it like MeV, deg, 1/GeV, sqrt(nb) or nb*GeV^2.")
    dimension, exponent, factor = Counter[str](), 0.0, 1.0
    for operator, root, word, numerator, denominator in _FACTOR.findall(text):
        power = float(numerator or 1) / int(denominator or 1) * (-1 if operator == "/" else 1) / (2 if root else 1)
        size = _size_of_word(word)
        dimension.update(dict.fromkeys(size.dimension, power))
        exponent += power * size.exponent
        factor *= size.factor**power
    return _Size({base: power for base, power in dimension.items() if power}, exponent, factor)


def are_convertible(unit: str, to: str) -> bool:
    """Tell whether two units have the same dimension."""
    return _size(unit).dimension == _size(to).dimension


def convert(number: float, unit: str, to: str) -> float:
    """Return a number in another unit of the same dimension. The scan's unit counts as nb.

    >>> convert(0.004, "keV", "eV"), convert(2, "sqrt(ub)", "sqrt(pb)"), convert(math.pi, "rad", "deg")
    (4.0, 2000.0, 180.0)
    """
    own, other = _size(unit), _size(to)
    decades, rest = divmod(own.exponent - other.exponent, 1)
    return units.shifted(number, int(decades)) * 10.0**rest * own.factor / other.factor


def with_scan_unit(unit: str, scan_unit: str) -> str:
    """Return a unit with the scan's unit of cross section filled in."""
    return re.sub(rf"\b{OF_SCAN}\b", scan_unit, unit)


class Quantity(float):
    """A number with the unit that it was given in. As a float it is in GeV, nb and radians."""

    number: float
    unit: str

    def __new__(cls, number: float, unit: str) -> Self:
        size = _size(unit)
        quantity = super().__new__(cls, convert(number, unit, _base_unit(size)))
        quantity.number, quantity.unit = number, unit
        return quantity

    def __reduce__(self) -> tuple[type, tuple[float, str]]:
        return Quantity, (self.number, self.unit)

    @property
    def text(self) -> str:
        """As it could be typed."""
        return f"{self.number:.15g}{self.unit}"

    @classmethod
    def of_library(cls, quantity: Any, like: str) -> Quantity:
        """Return a quantity of astropy or pint, which must have the dimension of the unit `like`."""
        base = _base_unit(_size(like))
        theirs = base.replace("nb", "nbarn")
        try:
            return cls(float(quantity.m_as(theirs) if hasattr(quantity, "m_as") else quantity.to_value(theirs)), base)
        except (TypeError, ValueError):  # each library's error of dimension derives from these
            raise InputError(f"{quantity} cannot be converted to {like or 'a pure number'}.") from None


def _base_unit(size: _Size) -> str:
    return "*".join(base if power == 1 else f"{base}**({power:g})" for base, power in size.dimension.items())


def parse_quantity(text: str) -> float:
    """Return the number in a text: a `Quantity` if a unit follows it.

    >>> parse_quantity("30 MeV").unit, parse_quantity("30MeV"), parse_quantity("0.5")
    ('MeV', 0.03, 0.5)
    """
    if re.fullmatch(rf"\s*{_NUMBER}\s*", text):
        return float(text)
    if not (match := _QUANTITY.fullmatch(text)):
        raise InputError(f"Cannot read {text!r}. Write a number with any unit, as in 0.03, 30MeV or 90deg.")
    return Quantity(float(match[1]), match[2])


def plain(value: Any) -> Any:
    """Return a setting for code that knows no units: with its energies as floats in GeV."""
    if type(value) in (tuple, list):
        return type(value)(map(plain, value))
    if type(value) is dict:
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, Quantity) and not are_convertible(value.unit, "GeV"):
        raise InputError(f"{value.text} is no energy, and only energies can be converted here. Give the number alone.")
    return float(value) if isinstance(value, Quantity) else value
