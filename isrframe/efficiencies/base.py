"""The interface of a detection efficiency, with what its own operations give: products, and changes by one error."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Index, elementwise, frozen, per_point, returned
from isrframe.core.component import Component
from isrframe.core.errors import InputError
from isrframe.core.immutable import converter


class Efficiency(Component, ABC):
    """The probability ε to select an event that radiated the fraction x of s."""

    smooth: ClassVar[bool] = False
    """A promise that ε varies no faster than the kernel between breakpoints of fixed x or fixed energy loss.

    Without it the integration searches for edges.
    """

    is_cut: ClassVar[bool] = False
    """Whether ε only says which events count, so that a scan may also have been divided by a detector's efficiency."""

    differs_by_point: ClassVar[bool] = True
    """False promises that `evaluate` ignores `point`. Under a luminosity spectrum the points then share work."""

    _ceiling: ClassVar[float] = 1.0
    """The highest value that is allowed. Only an efficiency that is relative to another has none."""

    __array_ufunc__ = None  # so that array * efficiency is one product, and not an array of them

    @abstractmethod
    def evaluate(self, x: Array, energy: Array, point: Index) -> Array | float:
        """Return ε. `energy` is the collision's, in GeV, and `point` its row in the scan; all broadcast to `x`."""

    def breakpoints(self, energy: Array, point: Index) -> Array:
        """Return the x at which ε jumps or has a kink: a row for each energy, padded with NaN."""
        return np.empty((energy.size, 0))

    def for_scan(self, energy: Array, x_max: Array) -> Efficiency:
        """Return the efficiency to use for points at these nominal energies, which radiate up to `x_max`."""
        return self

    def largest_x(self, energy: Array) -> Array:
        """Return the x above which ε is zero, at each energy."""
        return np.ones(energy.shape)

    def without_mass_cut(self) -> tuple[Efficiency, float]:
        """Return the efficiency above any cut on the mass after radiation, and that mass in GeV (or 0).

        No spread smooths such a cut, so it is not folded: it is the lower limit of the integral.
        """
        return self, 0.0

    def __mul__(self, other: Efficiency | Callable[..., ArrayLike] | ArrayLike) -> Efficiency:
        """Return the product with an efficiency, a function of (x, energy), a number, or one number per point."""
        return Product((self, as_efficiency(other)))

    __rmul__ = __mul__

    def deviations(self) -> Iterator[tuple[Deviation, ArrayLike]]:
        """Yield the efficiency's errors, for the budget's source `simulation`: a change of ε, and a label per point.

        A change is the **difference** that one standard deviation of one independent cause makes to ε, not the
        changed ε. It may be negative. Give it as an `Efficiency`, a function of (x, energy), a number, or one number
        per point. Points with equal labels move together, and others independently; one label stands for all.

        For an error of 1 % of ε that is common to all points:

            yield (lambda x, energy: 0.01 * self.evaluate(x, energy, 0)), 0
        """
        return iter(())

    def __call__(self, x: Array, energy: Array, point: Index) -> Array | float:
        """Return `evaluate`, checked."""
        if not self.smooth:
            x, energy, point = np.broadcast_arrays(x, energy, point)
        values = self.evaluate(x, energy, point)
        if isinstance(values, float) and 0 <= values <= self._ceiling:
            return values
        values = returned(values, x.shape, "The efficiency")
        if values.size and not (values.min() >= 0 and values.max() <= self._ceiling + 1e-12):
            bad = ~((values >= 0) & (values <= self._ceiling + 1e-12))
            raise InputError(
                f"The efficiency is {values[bad][0]:g} at x = {x[bad][0]:.6g}, energy "
                f"{np.broadcast_to(energy, x.shape)[bad][0]:.6g} GeV. It must be a fraction from 0 to 1."
            )
        return values


Deviation = Efficiency | Callable[..., ArrayLike] | ArrayLike
_Factor = Efficiency | type[Efficiency] | str | Callable[..., ArrayLike] | ArrayLike
EfficiencyLike = _Factor | Sequence[_Factor]
"""An efficiency, its name, a function of (x, energy), a number, one number per point, or a list of factors."""


def check_count(given: int, points: int) -> None:
    """Refuse an efficiency that was made for a scan of another length."""
    if given != points:
        raise InputError(f"The efficiency is for {given} points, but the scan has {points}. Give one per point.")


def _fractions(given: ArrayLike) -> Array:
    value = frozen(given, "The efficiency")
    if value.ndim > 1 or not ((value > 0) & (value <= 1)).all():
        raise InputError("A constant efficiency must be a fraction above 0 and at most 1, or one for each point.")
    return value


@dataclass(frozen=True, eq=False)
class Constant(Efficiency):
    """One efficiency for all points, or one for each, the same at every x."""

    value: Array = field(metadata=converter(_fractions))

    smooth = True

    @property
    def differs_by_point(self) -> bool:  # type: ignore[override]
        return bool(np.ptp(self.value))

    @classmethod
    def example(cls) -> Self:
        return cls(np.array(0.3))

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array | float:
        return np.broadcast_to(self.value[point], x.shape) if self.value.ndim else float(self.value)

    def for_scan(self, energy: Array, x_max: Array) -> Efficiency:
        if self.value.ndim:
            check_count(self.value.size, energy.size)
        return self


@dataclass(frozen=True)
class FunctionEfficiency(Efficiency):
    """Any function of (x, energy); the integration finds its steps and kinks."""

    function: Callable[..., ArrayLike]

    differs_by_point = False

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        values = elementwise(self.function, x.ravel(), energy.ravel())
        return returned(values, (x.size,), "The efficiency function").reshape(x.shape)


@dataclass(frozen=True, eq=False)
class Product(Efficiency):
    """The product of efficiencies and cuts, which `a * b` or a list of them gives."""

    factors: tuple[Efficiency, ...]
    points: int = 1
    """The length of the scan, once it is known."""

    @property
    def smooth(self) -> bool:  # type: ignore[override]
        return all(factor.smooth for factor in self.factors)

    @property
    def is_cut(self) -> bool:  # type: ignore[override]
        return all(factor.is_cut for factor in self.factors)

    @property
    def differs_by_point(self) -> bool:  # type: ignore[override]
        return any(factor.differs_by_point for factor in self.factors)

    @property
    def _ceiling(self) -> float:  # type: ignore[override]
        return max(factor._ceiling for factor in self.factors)

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        return reduce(np.multiply, (factor(x, energy, point) for factor in self.factors), np.ones(x.shape))

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return np.concatenate([factor.breakpoints(energy, point) for factor in self.factors], axis=1)

    def largest_x(self, energy: Array) -> Array:
        return reduce(np.minimum, (factor.largest_x(energy) for factor in self.factors))

    def for_scan(self, energy: Array, x_max: Array) -> Efficiency:
        x_max = np.minimum(x_max, self.largest_x(energy))  # a table need not be known beyond a cut
        return Product(tuple(factor.for_scan(energy, x_max) for factor in self.factors), energy.size)

    def without_mass_cut(self) -> tuple[Efficiency, float]:
        factors, masses = zip(*(factor.without_mass_cut() for factor in self.factors), strict=True)
        return Product(factors, self.points), max(masses)

    def deviations(self) -> Iterator[tuple[Efficiency, Index]]:
        for k, factor in enumerate(self.factors):
            for change, labels in changes(factor, self.points):
                yield Change(Product((*self.factors[:k], change, *self.factors[k + 1 :]))), labels


def as_efficiency(given: EfficiencyLike) -> Efficiency:
    """Return an efficiency, a function of (x, energy), a number or one per point as an efficiency."""
    if isinstance(given, str | type):
        raise InputError(
            f"{given!r} is still a name. List it with the others, as in efficiency=[a, b], or use isr.create."
        )
    if isinstance(given, Efficiency):
        return given
    return FunctionEfficiency(given) if callable(given) else Constant(np.asarray(given))


@dataclass(frozen=True, eq=False)
class Change(Efficiency):
    """A difference of two efficiencies, which may be negative."""

    difference: Efficiency

    @property
    def smooth(self) -> bool:  # type: ignore[override]
        return self.difference.smooth

    @property
    def differs_by_point(self) -> bool:  # type: ignore[override]
        return self.difference.differs_by_point

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array | float:
        return self.difference.evaluate(x, energy, point)

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return self.difference.breakpoints(energy, point)

    def __call__(self, x: Array, energy: Array, point: Index) -> Array:
        x, energy, point = np.broadcast_arrays(x, energy, point)
        values = returned(self.evaluate(x, energy, point), x.shape, "A deviation of the efficiency")
        if not (np.abs(values) <= self.difference._ceiling).all():
            raise InputError(
                f"A deviation of the efficiency reaches {np.abs(values).max():g}. It must be a difference of two "
                "efficiencies, from −1 to 1."
            )
        return values


@dataclass(frozen=True, eq=False)
class _PerPoint(Efficiency):
    values: Array

    smooth = True

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        return self.values[point]


def changes(efficiency: Efficiency, points: int) -> Iterator[tuple[Change, Index]]:
    """Yield each of an efficiency's `deviations` in one form, with one label per point."""
    who = f"{type(efficiency).__name__}.deviations"
    for item in efficiency.deviations():
        if not isinstance(item, tuple | list) or len(item) != 2 or np.shape(item[1]) not in ((), (points,)):
            raise InputError(f"{who} must yield pairs: a change of the efficiency, and one label or {points}.")
        change, labels = item
        if not callable(change):
            change = _PerPoint(per_point(change, points, f"A change from {who}"))
        yield Change(as_efficiency(change)), np.broadcast_to(labels, points)
