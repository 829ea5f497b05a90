"""The interface of an interpolation scheme, and the basis that it gives for a set of knots."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from isrframe.core.arrays import Array, Function, returned
from isrframe.core.component import Component


class Interpolator(Component, ABC):
    """A curve that is linear in its values at the knots."""

    extrapolates: ClassVar[bool] = False
    """Whether `basis` holds above the last knot. Otherwise the curve stays constant there."""

    swings: ClassVar[bool] = True
    """Whether the curve may swing across a long gap. It only chooses the advice in a note."""

    @abstractmethod
    def basis(self, knots: Array, threshold: float) -> Function:
        """Return a function of energies whose column j is the curve that is 1 at knot j and 0 at the others.

        It is called with a flat array of energies above the threshold.
        """

    def polynomial_degree(self) -> int | None:
        """Return the degree of the pieces between the breakpoints, or None if they are no polynomials."""
        return None

    def breakpoints(self, knots: Array, threshold: float) -> Array:
        """Return the energies, other than the knots, at which one piece ends and the next begins."""
        return np.empty(0)

    def for_knots(self, knots: Array, threshold: float, errors: Array) -> "Interpolator":
        """Return the interpolator to use on these knots, near which the visible cross section has these errors."""
        return self

    def envelope(self) -> Function | None:
        """Return a factor that all basis functions share, if it holds all their narrow structure."""
        return None


@dataclass(frozen=True, eq=False)
class Basis:
    """An interpolator on its knots: zero up to the threshold, and defined at every energy above."""

    interpolator: Interpolator
    knots: Array
    threshold: float

    @cached_property
    def _function(self) -> Function:
        return self.interpolator.basis(self.knots, self.threshold)

    def __call__(self, energy: Array) -> Array:
        """Return the basis functions, energies × knots."""
        if not self.interpolator.extrapolates:
            energy = np.minimum(energy, self.knots[-1])
        above = energy > self.threshold
        inside = np.where(above, energy, self.knots[0])
        who = f"{type(self.interpolator).__name__}.basis"
        values = returned(self._function(inside), (energy.size, self.knots.size), who)
        return values if above.all() else values * above[:, None]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_function"}  # a closure


InterpolatorLike = Interpolator | type[Interpolator] | str
"""An interpolator, or its name with any options."""
