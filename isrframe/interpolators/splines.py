"""Natural cubic splines as functions of their values, with straight lines as the case of no curvature.

SciPy's splines would do, but importing them takes longer than the whole of `isrframe solve`.
"""

import numpy as np

from isrframe.ground.arrays import Array

# The influence of a knot falls by at least half per interval; this is where it is dropped.
_NEGLIGIBLE = 1e-30


def curvatures(nodes: Array) -> Array:
    """Return the matrix that turns the values at the nodes into a natural spline's second derivatives there."""
    size, gap = nodes.size, np.diff(nodes)
    matrix = np.zeros((size, size))
    inner = np.arange(1, size - 1)
    matrix[inner, inner - 1] = 6 / gap[:-1]
    matrix[inner, inner + 1] = 6 / gap[1:]
    matrix[inner, inner] = -6 / gap[:-1] - 6 / gap[1:]
    # The Thomas algorithm, for all right-hand sides at once.
    gaps, rows = gap.tolist(), list(matrix)
    pivots = [1.0] * size
    for i in range(1, size - 1):
        factor = gaps[i - 1] / pivots[i - 1] if i > 1 else 0.0
        pivots[i] = 2 * (gaps[i - 1] + gaps[i]) - factor * gaps[i - 1]
        rows[i] -= factor * rows[i - 1]
    for i in range(size - 2, 0, -1):
        rows[i] -= gaps[i] * rows[i + 1]
        rows[i] /= pivots[i]
    matrix[np.abs(matrix) < _NEGLIGIBLE] = 0
    return matrix


def spline_basis(nodes: Array, second: Array | None, energy: Array) -> Array:
    """Return the curve at `energy` for a unit value at each node; it goes on straight beyond the ends.

    `second` is from `curvatures`, or None for straight lines between the nodes.
    """
    if nodes.size == 1:
        return np.ones((energy.size, 1))
    left = (np.searchsorted(nodes, energy) - 1).clip(0, nodes.size - 2)
    gap = nodes[left + 1] - nodes[left]
    t = (energy - nodes[left]) / gap
    values = np.zeros((energy.size, nodes.size))
    if second is not None and energy.size:
        used = np.flatnonzero(second[left.min() : left.max() + 2].any(axis=0))
        band = slice(used[0], used[-1] + 1) if used.size else slice(0)
        for side, share in ((left, 1 - t), (left + 1, t)):
            bend = np.maximum(share, 0) ** 3 - share
            values[:, band] += (bend * gap**2 / 6)[:, None] * second[side, band]
    rows = np.arange(energy.size)
    values[rows, left] += 1 - t
    values[rows, left + 1] += t
    return values
