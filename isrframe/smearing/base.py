"""The interface of a distribution of the c.m. energy."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from isrframe.core.arrays import Array, returned
from isrframe.core.component import Component


class Smearing(Component, ABC):
    """The distribution of t = (c.m. energy − nominal energy) / spread."""

    reach: ClassVar[float] = 8.5
    """The |t| beyond which the density is negligible. Zero means that the energy is sharp."""

    @abstractmethod
    def density(self, t: Array) -> Array:
        """Return the density, which must integrate to one. A smooth and compact one is the fastest."""

    def factorized_rule(self) -> tuple[Array, Array] | None:
        """Return nodes in t and weights to build the matrix as a product G·F, or None for the exact integral."""
        return None

    def __call__(self, t: Array) -> Array:
        """Return `density`, checked."""
        return returned(self.density(t), t.shape, f"{type(self).__name__}.density")


_One = Smearing | type[Smearing] | str
SmearingLike = _One | Sequence[_One]
"""A smearing, its name with any options, or a list with one of these per point."""
