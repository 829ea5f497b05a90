"""Gauss rules, and the bookkeeping for ragged lists of intervals."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from isrframe.core.arrays import Array, Index

CHUNK = 16384
"""Elements per array in the inner loops, so that the temporaries stay in the cache."""

RATIO = 4.0
"""Between the ends of a panel of the loss, which leaves the singularity a third of its width away."""

SOFT_END = 1e-8
"""The fraction of the first interval that is left to `Kernel.soft_integral`."""


@cache
def gauss(size: int) -> tuple[Array, Array]:
    """Return Gauss–Legendre nodes and weights on [−1, 1]."""
    return legendre.leggauss(size)


@cache
def analysis(size: int) -> Array:
    """Return the matrix that turns values at the Gauss nodes into Legendre coefficients."""
    t, weights = gauss(size)
    return (legendre.legvander(t, size - 1) * weights[:, None]).T * (np.arange(size) + 0.5)[:, None]


def legendre_rows(t: Array, size: int) -> Array:
    """Return P₀(t) … P_{size−1}(t) along a new first axis, with less overhead than NumPy's `legvander`."""
    rows = np.empty((size, *t.shape))
    rows[0], rows[1:2] = 1, t
    for k in range(1, size - 1):
        np.multiply(t, rows[k], out=rows[k + 1])
        rows[k + 1] += k / (k + 1) * (rows[k + 1] - rows[k - 1])
    return rows


def lagrange(size: int, t: Array) -> Array:
    """Return the matrix that interpolates from `size` Gauss nodes to the flat array `t`."""
    return legendre_rows(t, size).T @ analysis(size)


@cache
def resampling(size: int, onto: int) -> Array:
    """Return the matrix that interpolates from one Gauss rule's nodes to another's."""
    return lagrange(size, gauss(onto)[0])


@cache
def soft_rule() -> tuple[Array, Array]:
    """Return a rule on [SOFT_END, 1] for u^(β−1) or ln u times a smooth function: Gauss panels in ln u."""
    ends = np.array([np.log(SOFT_END), -8.0, -2.5, 0.0])
    logs, weights = [], []
    for low, high, size in zip(ends[:-1], ends[1:], (5, 7, 9), strict=True):
        t, w = gauss(size)
        logs.append((high + low) / 2 + (high - low) / 2 * t)
        weights.append((high - low) / 2 * w)
    u = np.exp(np.concatenate(logs))
    return u, np.concatenate(weights) * u


def spanning(t: Array, low: Array, high: Array) -> Array:
    """Return the nodes t of [−1, 1] in each interval: nodes × intervals."""
    return (low + high) / 2 + t[:, None] * ((high - low) / 2)


def cell_nodes(edges: Array, size: int) -> Array:
    """Return the Gauss nodes of every cell, ascending."""
    return spanning(gauss(size)[0], edges[:-1], edges[1:]).T.ravel()


def ladder(start: Array | float, end: Array | float) -> Array:
    """Return start·RATIO^k, a row for each start, until every row has passed its end."""
    steps = int(math.log(np.asarray(end / start).max(initial=1.0), RATIO)) + 2
    return np.multiply.outer(start, RATIO ** np.arange(steps))


def low_end_cuts(energy: Array, threshold: float) -> Array:
    """Return losses that crowd towards E′ = 0, where the kernel is singular too: a row for each energy."""
    return energy[:, None] - ladder(threshold, energy.max() / 2)


def between(cuts: Array) -> tuple[Index, Array, Array]:
    """Return the row and both ends of every interval between a row's cuts, which may repeat or be NaN."""
    cuts = np.sort(cuts, axis=1)
    low, high = cuts[:, :-1], cuts[:, 1:]
    real = high > low
    return real.nonzero()[0], low[real], high[real]


def ranges(first: Index, count: Index) -> tuple[Index, Index]:
    """Return, for all ranges first … first + count − 1 in a row, each member's range and its value."""
    owner = np.arange(count.size).repeat(count)
    return owner, np.arange(owner.size) + (first - count.cumsum() + count)[owner]


@cache
def keep_heap() -> None:
    """Free one large block, once.

    Until that has happened, glibc returns its heap to the system after every chunk of the integration, and the
    page faults double the time. Any NumPy program that frees a large array does the same to it.
    """
    np.empty(2**21)


def slices(total: int, cost: int, budget: int = CHUNK) -> list[slice]:
    """Split `total` items of `cost` elements each into even chunks within the budget."""
    chunks = -(-total // max(1, budget // max(1, cost)))
    return [slice(total * k // chunks, total * (k + 1) // chunks) for k in range(chunks)]
