"""One parameter's row: its symbol, its unit with any power of ten, and its digits."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self, TypedDict

import numpy as np

from isrframe.core.measured import Digits, Measured, deciding_error, decimals_for, with_decimals
from isrframe.core.symbols import Label, symbol_text
from isrframe.core.units import shifted
from isrframe.models.parameter import Parameter

_SMALL, _LARGE = 0.01, 1e6  # a row beyond these gets a power of ten
_FIXED_DIGITS = 8
_NEGLIGIBLE = 1 / 30  # of another error


class Notation(TypedDict):
    """A parameter's symbol in LaTeX, and the unit of its values. Either may be empty."""

    symbol: str
    unit: str


def notation_of(parameters: Mapping[str, Parameter]) -> dict[str, Notation]:
    """Return what a table needs of each parameter, as plain data."""
    return {name: Notation(symbol=one.symbol or "", unit=one.unit or "") for name, one in parameters.items()}


def labels_of(names: Sequence[str], notation: Mapping[str, Notation], channels: Mapping[str, str]) -> list[Label]:
    """Return each parameter's label. Those that would look the same are told apart by their names."""
    labels = []
    for name in names:
        own = notation.get(name, Notation(symbol="", unit=""))
        symbol = own["symbol"] if symbol_text(own["symbol"]) else ""
        labels.append(Label(name, symbol, own["unit"], channels.get(name, "") if symbol else ""))
    looks = Counter((label.symbol, label.qualifier) for label in labels if label.symbol)
    return [one._replace(qualifier=one.name) if looks[one.symbol, one.qualifier] > 1 else one for one in labels]


class Row(NamedTuple):
    """The numbers are in the parameter's own unit. Times 10^`decades`, they are in the label's."""

    label: Label
    numbers: Sequence[Measured]
    decades: int

    @classmethod
    def of(cls, label: Label, numbers: Sequence[Measured]) -> Self:
        """Return the row of a parameter in each solution. GeV becomes MeV."""
        unit, decades = ("MeV", 3) if label.unit == "GeV" else (label.unit, 0)
        sizes = [np.nanmax([abs(one.value), one.upper, one.systematic or 0]) for one in numbers]
        power = _power_of_ten([shifted(size, decades) for size in sizes if 0 < size < math.inf])
        return cls(label._replace(unit=f"10^{power} {unit}".strip() if power else unit), numbers, decades - power)

    def scaled(self, number: float) -> float:
        """Return a number in the label's unit."""
        return shifted(number, self.decades) if math.isfinite(number) else number

    def cells(self) -> list[Digits]:
        """Return each solution's digits."""
        return [self._digits(number) for number in self.numbers]

    def _digits(self, number: Measured) -> Digits:
        value, lower, upper, systematic = (self.scaled(part or 0.0) for part in number)
        if not math.isfinite(lower + upper + systematic):  # the error is not known
            return Digits(_plain(value, 6))
        if not (upper or lower or systematic):
            return Digits(_plain(value, _FIXED_DIGITS), remark="fixed")
        decimals = max(_decimals(lower, upper, systematic), 0)
        digits = Digits(*(with_decimals(part, decimals) for part in (value, lower, upper, systematic)))
        return digits._replace(systematic="") if number.systematic is None else digits


def _decimals(lower: float, upper: float, systematic: float) -> int:
    """The first error decides, unless it is negligible. A systematic error that would be lost gains a digit."""
    first = deciding_error(lower, upper)
    if first <= systematic * _NEGLIGIBLE:
        return decimals_for(systematic)
    decimals = decimals_for(first)
    return decimals + (first * _NEGLIGIBLE < systematic < 10.0**-decimals)


def _power_of_ten(sizes: Sequence[float]) -> int:
    if sizes and max(sizes) < _SMALL:
        return math.floor(math.log10(max(sizes)))
    return math.floor(math.log10(min(sizes))) if sizes and min(sizes) >= _LARGE else 0


def _plain(value: float, digits: int) -> str:
    return np.format_float_positional(value + 0.0, precision=digits, fractional=False, trim="-")
