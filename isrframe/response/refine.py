"""Bisection of many intervals at once, until a function is a polynomial on each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.response.quadrature import analysis, gauss, lagrange, spanning

# A step between the last node and the end of an interval shows only in a probe there.
_ENDS = np.array([-1 + 1e-8, 1 - 1e-8])


class Pieces(NamedTuple):
    """Intervals, sorted by owner and position, with a function's Legendre coefficients and their error."""

    owner: Index
    low: Array
    high: Array
    coefficients: Array
    error: Array
    converged: bool


def probe_points(size: int, ends: bool) -> Array:
    """Return the points of [−1, 1] at which `refine` asks for values."""
    return np.append(gauss(size)[0], _ENDS) if ends else gauss(size)[0]


def refine(
    function: Callable[[Index, Array], Array],
    owner: Index,
    low: Array,
    high: Array,
    *,
    size: int,
    tolerance: float,
    floor: Callable[[Index, Array, Array], Array | float] = lambda owner, low, high: 0.0,
    noise: float = 0.0,
    ends: bool = True,
    limit: int = 30000,
) -> Pieces:
    """Bisect until the last two of `size` Legendre coefficients are negligible.

    `function(owner, positions)` gets nodes × intervals. Negligible is `tolerance` times the interval's largest
    value, plus `floor`, plus what the rounding of the positions explains. A relative error below `noise` is
    accepted too, once bisecting no longer halves it. After `limit` bisections the result is not `converged`.
    """
    t = probe_points(size, ends)
    done: list[tuple[Index, Array, Array, Array, Array]] = []
    spare, converged, before = limit, True, np.full(owner.size, np.inf)
    while owner.size:
        values = function(owner, spanning(t, low, high))
        coefficients = analysis(size) @ values[:size]
        error = np.abs(coefficients[-2:]).sum(axis=0)
        if ends:
            error = np.maximum(error, np.abs(lagrange(size, _ENDS) @ values[:size] - values[size:]).max(axis=0) / 4)
        rounding = 1e-14 * np.maximum(np.abs(low), np.abs(high)) / (high - low)
        largest = np.abs(values).max(axis=0)
        allowed = tolerance * largest + rounding * np.ptp(values, axis=0) + floor(owner, low, high)
        split = (error > allowed + 1e-290) & ((error > noise * largest) | (error < before / 2))
        spare -= int(split.sum())
        if spare < 0:
            split[:], converged = False, False
        keep = ~split
        done.append((owner[keep], low[keep], high[keep], coefficients[:, keep], error[keep]))
        middle, before = (low[split] + high[split]) / 2, np.tile(error[split], 2)
        owner, low, high = np.tile(owner[split], 2), np.append(low[split], middle), np.append(middle, high[split])
    owner, low, high, coefficients, error = (np.concatenate(parts, axis=-1) for parts in zip(*done, strict=True))
    order = np.lexsort((low, owner))
    return Pieces(owner[order], low[order], high[order], coefficients[:, order], error[order], converged)
