"""The interface of a radiator function."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from isrframe.core.arrays import Array, returned
from isrframe.core.component import Component


class Kernel(Component, ABC):
    """The density F(x, s) of the fraction x of s that initial-state radiation takes away; s is in GeV²."""

    smooth: ClassVar[bool] = False
    """A promise that x·F is smooth between the breakpoints. Without it the integration searches for edges."""

    @abstractmethod
    def density(self, x: Array, s: Array) -> Array:
        """Return F for 0 < x < 1. The arrays broadcast against each other."""

    @abstractmethod
    def soft_integral(self, x0: Array, s: Array) -> Array:
        """Return the integral of F from 0 to x0 ≤ 1e-9, virtual corrections included."""

    def breakpoints(self, s: Array) -> Array:
        """Return the x at which F jumps or has a kink: a row for each s."""
        return np.empty((s.size, 0))

    def __call__(self, x: Array, s: Array) -> Array:
        """Return `density`, checked."""
        x, s = np.asarray(x, dtype=float), np.asarray(s, dtype=float)
        if not self.smooth:  # who has not tuned a kernel may index one array with a mask of the other
            x, s = np.broadcast_arrays(x, s)
        return returned(self.density(x, s), np.broadcast(x, s).shape, f"{type(self).__name__}.density")


KernelLike = Kernel | type[Kernel] | str
"""A kernel, or its name with any options."""
