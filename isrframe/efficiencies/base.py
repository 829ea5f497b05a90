"""The interface of a detection efficiency."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from isrframe.ground.arrays import Array, Index, returned
from isrframe.ground.component import Component
from isrframe.ground.errors import InputError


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
        from isrframe.efficiencies.product import Product, as_efficiency  # which derives from this class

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
        if isinstance(values, float) and 0 <= values <= 1:
            return values
        values = returned(values, x.shape, "The efficiency")
        if values.size and not (values.min() >= 0 and values.max() <= 1 + 1e-12):
            bad = ~((values >= 0) & (values <= 1 + 1e-12))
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
