"""What a panel holds: sets of points, and lines. Energies are in GeV."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple, Self

import numpy as np

from isrframe.core.arrays import Array, Mask


class Role(Enum):
    """What points or a line stand for, which decides how they look."""

    DATA = auto()
    OTHER = auto()
    """Another experiment's points, or one of the sets of a combination."""
    FIT = auto()
    COMPONENT = auto()
    KNOWN_CURVE = auto()
    PREDICTION = auto()
    """A fit's values at single points."""
    SYSTEMATIC = auto()
    LIMIT = auto()


class Series(NamedTuple):
    """Points. `errors` has a row downwards and one upwards, and `bins` the distances to the two ends."""

    name: str
    role: Role
    energy: Array
    values: Array
    errors: Array
    bins: Array

    @classmethod
    def of(cls, name: str, role: Role, energy: Array, values: Array, errors: Array | float = 0.0) -> Self:
        """Return points without bins. One row of errors stands for both sides."""
        return cls(name, role, energy, values, errors * np.ones((2, energy.size)), np.zeros((2, energy.size)))

    def with_bins(self, low: Array, high: Array) -> Self:
        """Return the points as means between these ends."""
        return self._replace(bins=np.abs([self.energy - low, high - self.energy]))

    def taken(self, kept: Mask | Array) -> Self:
        """Return some of the points."""
        energy, values, errors, bins = self.energy[kept], self.values[kept], self.errors[:, kept], self.bins[:, kept]
        return self._replace(energy=energy, values=values, errors=errors, bins=bins)

    def within(self, low: float, high: float) -> Self:
        """Return the points in a range."""
        return self.taken((self.energy >= low) & (self.energy <= high))

    @property
    def ends(self) -> Array:
        """The lower and the upper ends of the error bars."""
        return np.array([self.values - self.errors[0], self.values + self.errors[1]])


class Line(NamedTuple):
    """A curve at ascending energies, with the half width of any band."""

    name: str
    role: Role
    energy: Array
    values: Array
    band: Array | None = None

    def within(self, low: float, high: float) -> Self:
        """Return the part in a range, with one more energy on each side, so that it reaches the frame."""
        part = slice(max(self.energy.searchsorted(low) - 1, 0), self.energy.searchsorted(high, "right") + 1)
        band = None if self.band is None else self.band[part]
        return self._replace(energy=self.energy[part], values=self.values[part], band=band)


@dataclass(frozen=True)
class Marks:
    """Both kinds, in the order of the legend."""

    series: list[Series] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)

    def __add__(self, other: "Marks") -> "Marks":
        return Marks(self.series + other.series, self.lines + other.lines)

    def within(self, low: float, high: float) -> "Marks":
        """Return what lies in a range. An empty set stays, so that the others keep their colours."""
        lines = [line.within(low, high) for line in self.lines]
        return replace(self, series=[one.within(low, high) for one in self.series], lines=lines)

    @property
    def measured(self) -> Series:
        """All measured points together."""
        sets = [one for one in self.series if one.role in (Role.DATA, Role.OTHER)]
        arrays = [np.concatenate(parts, axis=-1) for parts in list(zip(*sets, strict=True))[2:]]
        return Series("", Role.DATA, *arrays)

    @property
    def fits(self) -> list[Line]:
        """The lines that describe the data."""
        return [line for line in self.lines if line.role is Role.FIT]
