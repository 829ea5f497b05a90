"""Kernel times efficiency, as a density in the loss of c.m. energy."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from isrframe.core.arrays import Array, Index, returned
from isrframe.core.errors import InputError
from isrframe.efficiencies.base import Efficiency
from isrframe.kernels.base import Kernel
from isrframe.response.quadrature import slices
from isrframe.response.refine import refine


@dataclass(frozen=True)
class Radiation:
    """The chance that a collision at energy E loses u = E − E′ and is selected.

    The loss is the variable because the integrand is singular at u = 0, where E′ has too few digits.
    """

    kernel: Kernel
    efficiency: Efficiency

    least_supports: ClassVar[int] = 0
    """How many energies it takes to follow the density across a spread, if that is more than for a kernel."""

    @property
    def smooth(self) -> bool:
        """Whether all edges are declared, so that none need be searched for."""
        return self.kernel.smooth and self.efficiency.smooth

    def density(self, loss: Array, energy: Array, point: Index) -> Array:
        """Return F·ε·dx/dE′."""
        lost = loss / energy
        kept = 1 - lost
        x = lost * (1 + kept)
        return self.kernel(x, energy * energy) * kept * (2 / energy * self.efficiency(x, energy, point))

    def soft(self, loss: Array, energy: Array, point: Index) -> Array:
        """Return the integral of `density` from 0 to a tiny loss."""
        x = 2 * loss / energy
        who = f"{type(self.kernel).__name__}.soft_integral"
        return returned(self.kernel.soft_integral(x, energy * energy), x.shape, who) * self.efficiency(x, energy, point)

    def edges(self, energy: Array, point: Index) -> Array:
        """Return the declared losses at which `density` is not smooth: a row for each energy, padded with NaN."""
        declared = [self.kernel.breakpoints(energy * energy), self.efficiency.breakpoints(energy, point)]
        for owner, rows in zip((self.kernel, self.efficiency), declared, strict=True):
            if np.ndim(rows) != 2 or len(rows) != energy.size:
                raise InputError(
                    f"{type(owner).__name__}.breakpoints returned shape {np.shape(rows)}, but shape "
                    f"({energy.size}, any) is needed."
                )
        x = np.concatenate(declared, axis=1)
        x[(x <= 0) | (x >= 1)] = np.nan
        return energy[:, None] * x / (1 + np.sqrt(1 - x))

    def search(
        self, owner: Index, low: Array, high: Array, energy: Array, point: Index, *, after_radiation: bool = False
    ) -> tuple[Index, Array, Array]:
        """Split intervals of the loss until `density` is smooth on each.

        `energy` and `point` are indexed by owner; the energy is E, or E′ if `after_radiation`.
        """

        def flattened(which: Index, loss: Array) -> Array:
            return loss * self.density(loss, energy[which] + loss * after_radiation, point[which])

        def floor(which: Index, start: Array, end: Array) -> Array:
            return 1e-12 * end / (end - start)  # an edge is pinned until what it leaves in doubt is this small

        found = []
        for part in slices(owner.size, 16):
            limit = 400 * (part.stop - part.start) + 30000
            pieces = refine(
                flattened, owner[part], low[part], high[part], size=14, tolerance=1e-6, floor=floor, limit=limit
            )
            if not pieces.converged:
                raise InputError(
                    "The efficiency or the kernel has too many steps, or is noisy, and cannot be integrated. "
                    "Give the efficiency as an EfficiencyTable, or declare the breakpoints."
                )
            found.append(pieces[:3])
        owner, low, high = (np.concatenate(column) for column in zip(*found, strict=True))
        return owner, low, high
