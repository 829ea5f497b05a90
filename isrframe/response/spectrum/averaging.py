"""The average of sharp folds over the collision energy.

V(E), the visible cross section of collisions at exactly the energy E, is a polynomial on small enough cells. So the
weights of a point are a product: its luminosity's weights at those cells' nodes, times the sharp weights of each node.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.response.grid import SIZE
from isrframe.response.quadrature import analysis, gauss, lagrange, legendre_rows, slices, spanning

_TOLERANCE = 1e-7  # for the bound on one cell's error, against a point's visible cross section
_ALIASING = 0.03  # how much of V's roughness still counts where the luminosity is smooth, and the rule of double order
_TOWARDS_LOWER_END = 0.2  # where to split a cell that begins with a singularity, as V has above a step or a kink
_NARROWEST = 1e-12  # of the energy
_CHUNK = 2**20  # sharp weights at a time
_MOST_WORK = 4e9  # sharp weights in all: about a minute
_MOST_CELLS = 30_000

_ENDS = np.array([-1 + 1e-6, 1 - 1e-6])  # a step beyond the outermost nodes shows only here


class CollisionCells(NamedTuple):
    """Cells of the collision energy on which V is a polynomial."""

    luminosity: Array
    """Points × cells × SIZE."""
    sharp: Array
    """Cells × SIZE × nodes of the Born curve."""
    influence: Array
    """Points × cells: the error of each point per unit of V's last Legendre coefficients."""

    @property
    def matrix(self) -> Array:
        """These cells' part of the weights: points × nodes."""
        return np.tensordot(self.luminosity, self.sharp, 2)


def resolved_cells(
    sharp: Callable[[Array], Array], luminosity: Callable[[Array, Array], Array], cuts: Array, born: Array
) -> Iterator[CollisionCells]:
    """Split the cells between `cuts` until they resolve V, and yield them as they do.

    `sharp(energies)` gives the weights for the values `born`, and `luminosity(low, high)` those of the cells' nodes.
    """
    low, high = cuts[:-1], cuts[1:]
    probes = np.append(gauss(SIZE)[0], _ENDS)
    cells_left = min(_MOST_CELLS, _MOST_WORK / (probes.size * born.size))
    accepted = visible = np.zeros(1)
    while low.size:
        if (cells_left := cells_left - low.size) < 0:
            raise InputError(
                "The integral over the luminosity spectrum does not converge. The Born cross section or the efficiency "
                "is noisy, or has too many steps: smooth it."
            )
        halves = []
        for part in reversed(slices(low.size, probes.size * born.size, _CHUNK)):
            start, end = low[part], high[part]
            outer = luminosity(start, end)
            inner = sharp(spanning(probes, start, end).T.ravel()).reshape(start.size, probes.size, born.size)
            values = inner @ born  # cells × probes
            shares = np.abs(np.einsum("pcn,cn->pc", outer, values[:, :SIZE]))
            visible = np.maximum(visible, accepted + shares.sum(axis=1))  # never more than it will be

            at_ends = np.abs(values[:, :SIZE] @ lagrange(SIZE, _ENDS).T - values[:, SIZE:])  # cells × 2
            roughness = np.maximum(np.abs(values[:, :SIZE] @ analysis(SIZE)[-2:].T).sum(axis=1), at_ends.max(1) / 8)
            influence = _influence(outer)
            rough = (influence * roughness > _TOLERANCE * visible[:, None] + 1e-290).any(axis=0)
            rough &= end - start > _NARROWEST * end

            accepted = accepted + shares[:, ~rough].sum(axis=1)
            yield CollisionCells(outer[:, ~rough], inner[~rough, :SIZE], influence[:, ~rough])
            middle = start + (end - start) * np.where(at_ends[:, 0] > 3 * at_ends[:, 1], _TOWARDS_LOWER_END, 0.5)
            halves += [(start[rough], middle[rough]), (middle[rough], end[rough])]
        low, high = (np.sort(np.concatenate(ends)) for ends in zip(*halves, strict=True))


def _influence(luminosity: Array) -> Array:
    """What V has beyond a polynomial is orthogonal to a smooth luminosity, and counts in full against a line."""
    moments = np.abs(luminosity @ legendre_rows(gauss(SIZE)[0], SIZE).T)  # points × cells × orders
    return _ALIASING * moments[..., 0] + 2 * moments[..., -2:].sum(axis=-1)
