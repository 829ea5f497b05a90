"""The columns of a scan. Selecting, scaling, joining, checking, saving and printing all follow these declarations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, TypeVar, cast

import numpy as np

from isrframe.core.arrays import Array, Mask
from isrframe.core.tabular import Heading, Rounding

T = TypeVar("T")

COLUMNS: dict[str, Column[object]] = {}
"""Every column, by its name."""

_ERRORS = ("error", "covariance")


@dataclass(eq=False)
class Column(Generic[T]):
    """One number per point, which reads as an attribute of the scan."""

    default: float | None
    """The value at every point of a scan that lacks the column. Without a default the attribute is then None."""
    unit: str = ""
    power: int = 0
    """Of the scan's unit: 1 for a cross section, and −1 for a luminosity."""
    allows: Callable[[Array, Array], Mask | bool] = lambda values, energy: values >= 0
    needed: str = "zero or more"
    """What `allows` asks for, in the words of a message."""
    describes: tuple[str, ...] = ()
    """The arguments of `Scan` that the column is a fact about. It is dropped when one of them is replaced."""
    in_table: bool = False
    """Whether the table of a paper shows it as it is."""
    symbol: str = ""
    rounding: Rounding = Rounding.VALUE
    dtype: type = float

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        COLUMNS[name] = cast("Column[object]", self)

    def __get__(self, scan: ScanColumns | None, owner: type) -> T:
        """Return the default. A scan that has the column holds it as an attribute of its own, which goes first."""
        return cast(T, self if scan is None else self.blank(scan.energy.size))

    def blank(self, size: int) -> Array | None:
        """Return the default at each point."""
        return None if self.default is None else _constant(self.dtype, self.default, size)

    def heading(self, unit: str) -> Heading:
        """Return the header for a scan in this unit."""
        own = {0: self.unit, 1: unit, -1: f"1/{unit}"}[self.power]
        return Heading(self.name, own, self.symbol, self.rounding)


@lru_cache(maxsize=64)
def _constant(dtype: type, value: float, size: int) -> Array:
    return np.broadcast_to(dtype(value), size)


def _positive(values: Array, energy: Array) -> Mask:
    return values > 0


def _any(values: Array, energy: Array) -> bool:
    return True


def _fraction(values: Array, energy: Array) -> Mask:
    return (values > 0) & (values <= 1)


class ScanColumns:
    """The base of `Scan`, which describes the public ones."""

    energy = Column[Array](None, "GeV", 0, _positive, "above zero", symbol=r"\sqrt{s}", rounding=Rounding.EXACT)
    visible = Column[Array](None, power=1, allows=_any, needed="a number", symbol=r"\sigma_\mathrm{vis}")
    spread = Column[Array](
        0.0,
        "GeV",
        allows=lambda spread, energy: (spread >= 0) & (spread < energy / 5),
        needed="in GeV, from 0 to a fifth of the energy",
    )
    energy_error = Column[Array](
        0.0,
        "GeV",
        allows=lambda error, energy: (error >= 0) & (error < energy / 100),
        needed="in GeV, from 0 to a hundredth of the energy",
        rounding=Rounding.ERROR,
    )
    season = Column[Array](1, allows=_any, needed="a number", dtype=int)

    bin_below = Column[Array](0.0, "GeV", allows=lambda below, energy: (below >= 0) & (below < energy))
    bin_above = Column[Array](0.0, "GeV")
    """How far the bin that a point is the mean of reaches to either side of its energy."""
    bin_in_s = Column[Array](False, dtype=bool)
    """Whether that mean is even in s, and not in the energy."""
    is_published = Column[Array](False, dtype=bool)
    """Whether `visible` is a Born cross section already, so that no radiation, spread or efficiency acts on it."""

    statistical_error = Column[Array](None, power=1, allows=_positive, needed="above zero")
    """The constructor's `error`. It holds the background's."""
    lower_side = Column[Array](1.0, describes=_ERRORS)
    upper_side = Column[Array](1.0, describes=_ERRORS)
    """That error downwards and upwards, over the mean of the two."""

    events = Column[Array | None](None, allows=_any, needed="a number", describes=("visible",), symbol="N")
    events_error = Column[Array | None](
        None, allows=_positive, needed="above zero", describes=("visible", "events", *_ERRORS)
    )
    is_count = Column[Array](False, describes=("visible", "events", *_ERRORS), dtype=bool)
    """Whether the events are a plain count with Poisson's error, as against a yield whose error the user gave."""
    exposure = Column[Array | None](None, power=-1, allows=_positive, needed="above zero", describes=("visible",))
    background = Column[Array](0.0, describes=("visible",))
    background_error = Column[Array](0.0, describes=("visible",))

    subtracted = Column[Array](0.0, power=1, allows=_any, needed="a number", describes=("visible",))
    """The flat background that the points below the threshold have given, and that `visible` no longer holds."""
    subtracted_scatter = Column[Array](0.0, power=1, describes=("visible",))
    """Its error, if each of those points had a relative error of 1."""

    known_tail = Column[Array](0.0, power=1, allows=_any, needed="a number")
    """The fold of a known resonance or curve, which a problem has taken out of `visible` for its solver."""

    polarization_error = Column[Array](0.0, allows=_any, needed="a number")
    """The relative error of a vacuum polarization that published values have been multiplied by. It is common to all,
    and negative if they have been divided by it."""

    luminosity_error = Column[Array](0.0, describes=_ERRORS)
    """Relative, and independent from point to point."""
    counted_visible = Column[Array](0.0, power=1, allows=_any, needed="a number", describes=_ERRORS)
    """The cross section that this error is taken of. A toy keeps it, and so has the errors of the data."""

    efficiency = Column[Array](1.0, allows=_fraction, needed="in (0, 1], or marked as [%]", symbol=r"\varepsilon")
    efficiency_error = Column[Array](0.0, in_table=True, symbol=r"\Delta\varepsilon", rounding=Rounding.ERROR)
    """Absolute, and independent from point to point."""
    branching = Column[Array](1.0, allows=_fraction, needed="in (0, 1]", in_table=True, symbol=r"\mathcal{B}")
    stated_correction = Column[Array](0.0)
    """The 1 + δ that the file gives beside its efficiency, or zero. No method uses it; ours is compared with it."""

    @property
    def has_bins(self) -> bool:
        """Whether any point is a mean over a bin."""
        return bool(self.bin_below.any() or self.bin_above.any())

    @property
    def was_bare(self) -> bool:
        """Whether all rows are bare values that have been dressed. A bare result of them needs no polarization."""
        return bool((self.polarization_error > 0).all())

    @property
    def bin_edges(self) -> tuple[Array, Array]:
        """The lower and the upper ends of the bins in GeV. Both are the energy of a point without a bin."""
        return self.energy - self.bin_below, self.energy + self.bin_above

    @property
    def plain_counts(self) -> Array:
        """The events of those points that `is_count` marks."""
        return np.zeros(0) if self.events is None else self.events[self.is_count.astype(bool)]

    @property
    def accepted(self) -> Array:
        """The efficiency times the branching fractions: what `visible` has been divided by."""
        return self.efficiency * self.branching

    @property
    def luminosity(self) -> Array | None:
        """In the inverse of the scan's unit, if the scan has counts."""
        return None if self.exposure is None else self.exposure / self.accepted
