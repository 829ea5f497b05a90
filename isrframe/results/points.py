"""Values of the Born cross section with their covariance."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from isrframe.core.arrays import Array, correlation
from isrframe.core.tabular import ENERGY, Columns, Heading, WithCovariance, error_heading
from isrframe.data.polarization.table import VacuumPolarization


@dataclass(frozen=True, eq=False, repr=False)
class Points(WithCovariance):
    """Values of the Born cross section, in `unit`, at energies in GeV.

    `kind` is ``"dressed"`` (vacuum polarization kept) or ``"bare"`` (removed).
    """

    energy: Array
    born: Array
    covariance: Array
    unit: str
    kind: Literal["dressed", "bare"]
    divided_by: VacuumPolarization | None = field(default=None, kw_only=True)
    """The polarization of bare values that were taken from a solution. A solution's own is with its curve."""

    @cached_property
    def error(self) -> Array:
        """The root of the covariance's diagonal."""
        return deviations(self.covariance)

    @cached_property
    def correlation(self) -> Array:
        """Pearson's coefficients."""
        return correlation(self.covariance)

    @cached_property
    def values(self) -> Array:
        """The values as correlated `uncertainties` numbers."""
        return correlated(self.born, self.covariance)

    def columns(self) -> Columns:
        value = section_heading(self.kind, self.unit, name="bare" if self.kind == "bare" else "born")
        return {ENERGY: self.energy, value: self.born, error_heading("error", self.unit): self.error}

    def _value_errors(self) -> dict[str, str]:
        return {list(self.columns())[1]: f"error [{self.unit}]"}

    def _caption(self) -> list[str]:
        return [f"Born cross section ({self.kind})"]


def section_heading(kind: str, unit: str, name: str = "") -> Heading:
    """Return the header of a dressed or bare cross section, or of R."""
    return Heading(name or kind, unit, symbol=("R" if unit == "R" else r"\sigma") + rf"_\mathrm{{{kind}}}")


def deviations(covariance: Array) -> Array:
    """Return the root of the diagonal, which rounding may have left just below zero."""
    return np.sqrt(np.maximum(np.diag(covariance), 0))


def correlated(values: Array, covariance: Array) -> Array:
    """Return an array of `uncertainties` numbers."""
    from uncertainties import correlated_values

    return np.array(correlated_values(values, covariance), dtype=object)
