"""A form factor with its errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isrframe.core.arrays import Array, correlation
from isrframe.core.measured import Measured
from isrframe.core.notes import Note
from isrframe.core.tabular import Cell, Columns, Heading, Rounding, WithCovariance, error_heading
from isrframe.data.published.pairs import Pair
from isrframe.results.intervals import feldman_cousins_gaussian
from isrframe.results.per_point.digits import with_errors

_LINEAR = 4.0  # errors of |F|² above zero, from which the two sides of |F| differ by less than an eighth
_ONE_ERROR = 0.6827


@dataclass(frozen=True, eq=False, repr=False)
class FormFactor(WithCovariance):
    """|F| of two pseudoscalar mesons, or the effective |G| of two baryons.

    Attributes
    ----------
    value, error, covariance
        The form factor. Where its square is less than four errors above zero, `error` is half of its interval.
    lower, upper
        The errors downwards and upwards: the root of the interval of `squared`. It ends at zero, and for a negative
        `squared` its upper end is Feldman and Cousins's.
    squared, squared_covariance
        The square, which is in proportion to the cross section. Use it for a fit or an average.
    """

    pair: Pair
    places: Columns
    """The energies, or the ends of the bins, by header."""
    energy: Array
    low: Array
    high: Array
    squared: Array
    squared_covariance: Array
    squared_sides: Array
    """Its errors downwards and upwards."""
    notes: tuple[Note, ...] = ()

    _prints_typeset = True
    _is_for_paper = True

    @cached_property
    def value(self) -> Array:
        return np.sqrt(np.maximum(self.squared, 0))

    @cached_property
    def lower(self) -> Array:
        return self.value - np.sqrt(np.maximum(self.squared - self.squared_sides[0], 0))

    @cached_property
    def upper(self) -> Array:
        error = self.squared_sides[1]
        end = self.squared + error
        for k in np.flatnonzero(self.squared < 0):
            end[k] = error[k] * feldman_cousins_gaussian(self.squared[k] / error[k], _ONE_ERROR)
        return np.sqrt(end) - self.value

    @cached_property
    def is_linear(self) -> Array:
        """Whether a value is so far from zero that one symmetric error describes it."""
        return self.squared > _LINEAR * self.squared_sides[0]

    @cached_property
    def error(self) -> Array:
        linearized = np.sqrt(self.squared_covariance.diagonal()) / np.where(self.is_linear, 2 * self.value, 1.0)
        return np.where(self.is_linear, linearized, (self.lower + self.upper) / 2)

    @cached_property
    def covariance(self) -> Array:
        return correlation(self.squared_covariance) * np.outer(self.error, self.error)

    @property
    def heading(self) -> Heading:
        """The header of its column."""
        return Heading(f"|{self.pair.symbol}|", symbol=f"|{self.pair.symbol}|")

    def own_columns(self) -> Columns:
        """Return the value and its two errors."""
        name = self.heading
        return {
            name: self.value,
            error_heading(f"{name} lower"): self.lower,
            error_heading(f"{name} upper"): self.upper,
        }

    def cells(self) -> list[Cell]:
        """Return each value with its error, or near zero with its interval."""
        lower, upper = (np.where(self.is_linear, self.error, side) for side in (self.lower, self.upper))
        return list(map(Measured, self.value, lower, upper))

    def columns(self) -> Columns:
        square = f"{self.pair.symbol}2"
        error = np.sqrt(self.squared_covariance.diagonal())
        return {**self.places, **self.own_columns(), square: self.squared, error_heading(f"{square}_error"): error}

    def typeset(self) -> dict[str, list[Cell]]:
        return {**{header: list(values) for header, values in self.places.items()}, self.heading: self.cells()}

    def rounded(self) -> dict[str, list[Cell]]:
        places = {
            header: with_errors(np.array(values), np.zeros((2, self.energy.size)), Rounding.EXACT)
            for header, values in self.places.items()
        }
        return {**places, self.heading: self.cells()}

    def _caption(self) -> list[str]:
        kind = "Effective form factor" if self.pair.is_baryon else "Form factor"
        coulomb = ", Coulomb factor divided out" if self.pair.is_baryon and self.pair.is_charged else ""
        return [f"{kind} of {self.pair.name}, with the vacuum polarization{coulomb}; the errors are total"]
