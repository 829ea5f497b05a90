"""A parameter of a model or of a fit."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast, overload

import numpy as np

from isrframe.core.arrays import Array, frozen
from isrframe.core.component import Component
from isrframe.core.errors import InputError
from isrframe.core.immutable import initialize
from isrframe.core.quantities import has_unit
from isrframe.models.units import Quantity, are_convertible, convert, parse_quantity, plain, with_scan_unit

_Numbers = TypeVar("_Numbers", float, Array)

_FULL_TURN = 0.999  # of a period; so 0:6.28 and -3.14:3.14 are meant as one


class Steps(NamedTuple):
    """Even steps between two values, each of which may have a unit."""

    first: float
    last: float
    number: int


@dataclass(frozen=True)
class Parameter:
    """A parameter of a model: its default, its limits and its unit.

    Parameters
    ----------
    fixed
        Whether a fit leaves it alone unless told otherwise.
    phase
        Whether it is an angle, by default in radians, with the period of one turn.
    of
        The coupling that it is the phase of. A fit moves the two as one complex number.
    measured
        A value with its error that a fit can be told to use as a constraint.
    unit
        Such as ``"GeV"``, ``"eV"``, ``"1/GeV"`` or ``"sqrt(nb)"``, or ``""`` for a pure number. ``"scan"`` is the unit
        of the cross section that the model returns. With None, a value that is given as an energy becomes GeV.
    symbol
        In LaTeX, without dollar signs.
    period
        In its own unit. Values that differ by a period are the same, and a fit starts from several.

    Examples
    --------
    >>> Parameter(1.0, unit="eV").number("0.004keV"), Parameter(0.0, phase=True, unit="deg").difference(350, 10)
    (4.0, -20.0)
    """

    default: float
    lower: float = -math.inf
    upper: float = math.inf
    fixed: bool = False
    phase: bool = False
    of: str | None = None
    measured: tuple[float, float] | None = None
    _: KW_ONLY
    unit: str | None = None
    symbol: str | None = None
    period: float | None = None

    def __post_init__(self) -> None:
        for value in (self.default, self.lower, self.upper):
            if not isinstance(value, float) and np.iscomplexobj(value):
                raise InputError(
                    f"A Parameter must be real, not {value!r}. Declare a complex one as two: its real and imaginary "
                    "parts, or its modulus and its phase (phase=True)."
                )
        if self.period is not None and not 0 < self.period < math.inf:
            raise InputError(f"A Parameter's period must be above zero, not {self.period!r}. Leave it out for none.")
        is_angle = self.unit is None or are_convertible(self.unit, "rad")  # this also refuses an unreadable unit
        if self.phase and not is_angle:
            raise InputError(f"A phase is in rad or deg, not in {self.unit!r}. Give a period in place of phase=True.")
        if self.phase:
            unit = self.unit or "rad"
            initialize(self, {"unit": unit, "period": self.period or convert(math.tau, "rad", unit)})

    if TYPE_CHECKING:  # on a model, the name of a parameter holds its value

        @overload
        def __get__(self, model: Component, owner: type) -> float: ...
        @overload
        def __get__(self, model: object, owner: type) -> Parameter: ...
        def __get__(self, model: object, owner: type) -> float | Parameter: ...

    def difference(self, a: _Numbers, b: _Numbers | float) -> _Numbers:
        """Return a − b, for numbers or arrays. With a period it is the shortest way round."""
        if self.period is None:
            return a - b
        return a - b - self.period * ((a - b + self.period / 2) // self.period)

    @property
    def bounds(self) -> tuple[float, float]:
        """The limits, or none if they span a full period and so exclude nothing."""
        is_full = self.period is not None and self.upper - self.lower >= _FULL_TURN * self.period
        return (-math.inf, math.inf) if is_full else (self.lower, self.upper)

    @property
    def is_unbounded(self) -> bool:
        """Whether the limits exclude nothing."""
        return self.bounds == (-math.inf, math.inf)

    def turned(self, value: float, near: float) -> float:
        """Return the value moved by whole periods: to within the limits if possible, and as close to `near` as that."""
        if self.period is None or not math.isfinite(value):
            return value
        reach = min(self.period, self.upper - self.lower) / 2
        centre = min(max(near, self.lower + reach), self.upper - reach)
        return value - self.period * round((value - centre) / self.period)

    def clipped(self, value: float) -> float:
        """Return the nearest value that the limits allow."""
        lower, upper = self.bounds
        return value if lower <= value <= upper else min(max(self.turned(value, value), lower), upper)

    def allows(self, value: float) -> bool:
        """Tell whether a value is within the limits, but for whole periods."""
        return math.isfinite(value) and self.bounds[0] <= self.turned(value, value) <= self.bounds[1]

    def held_at(self, value: float) -> Parameter:
        """Return the parameter fixed at a value, and without limits."""
        return Parameter(value, fixed=True, unit=self.unit, symbol=self.symbol, period=self.period)

    def for_scan(self, scan_unit: str) -> Parameter:
        """Return the parameter with this unit of cross section in place of ``"scan"``."""
        unit = self.unit and with_scan_unit(self.unit, scan_unit)
        return self if unit == self.unit else replace(self, unit=unit)

    @property
    def needs_scan(self) -> bool:
        """Whether its unit is known only once there is a scan."""
        return self.for_scan("nb") is not self

    def factor_to(self, unit: str | None) -> float:
        """Return the factor that turns its values into a unit of the same dimension; 1 if either is unknown."""
        return 1.0 if self.unit is None or unit is None else convert(1.0, self.unit, unit)

    def in_unit(self, unit: str | None) -> Parameter:
        """Return the same parameter in another unit of the same dimension."""
        factor = self.factor_to(unit)
        return replace(
            self,
            default=self.default * factor,
            lower=self.lower * factor,
            upper=self.upper * factor,
            measured=self.measured and (self.measured[0] * factor, self.measured[1] * factor),
            period=self.period and self.period * factor,
            unit=self.unit if unit is None else unit,
        )

    def number(self, value: object, name: str = "The value") -> float:
        """Return a value in the parameter's unit: a number, a text such as "30MeV", or a quantity of astropy or pint.

        While the parameter `needs_scan`, a value with a unit stays a `Quantity`.
        """
        try:
            given = parse_quantity(value) if isinstance(value, str) else value
            if has_unit(given):
                given = Quantity.of_library(given, "GeV" if self.unit is None else self.unit)
            if not isinstance(given, Real) and np.ndim(given) + np.iscomplexobj(given):  # type: ignore[arg-type]
                raise TypeError
            if not isinstance(given, Quantity) or self.unit is None:
                return float(plain(given))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except TypeError:
            raise InputError(f"{name} is {value!r}, but must be a real number, with any unit.") from None
        if not are_convertible(given.unit, self.unit):
            raise InputError(f"{name} is {self.unit_in_words}, not {given.text}. Change the unit, or leave it out.")
        return given if self.needs_scan else convert(given.number, given.unit, self.unit)

    def numbers(self, values: object, name: str = "The values") -> Array:
        """Return one value or several as an array in the parameter's unit. `Steps` among them are written out."""
        found: list[float] = []
        are_several = isinstance(values, list | tuple) or np.ndim(cast(Array, values))
        for item in cast(Iterable[object], values) if are_several else [values]:
            if isinstance(item, Steps):
                first, last = self.number(item.first, name), self.number(item.last, name)
                found += np.linspace(first, last, item.number).round(_decimals(first, last)).tolist()
            else:
                found.append(self.number(item, name))
        return frozen(found, name)

    @property
    def unit_in_words(self) -> str:
        """Such as "in GeV"; empty if the unit is not declared."""
        if self.unit is None:
            return ""
        return "in " + with_scan_unit(self.unit, "the scan's unit") if self.unit else "a pure number"


def _decimals(*values: float) -> int:
    """Return enough places to keep these values, and few enough to drop the rounding of the steps between them."""
    return 12 + max(0, -math.floor(math.log10(max(map(abs, values)) or 1)) - 1)
