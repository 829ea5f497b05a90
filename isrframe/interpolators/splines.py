"""Natural cubic splines as functions of their values, with straight lines as the case of no curvature.

A spline is an elastic beam through the nodes: its bending moment is straight between them, and its second derivative
is that moment. An interval may be `flexible` only over this share of its length at each end, and rigid in between.
A share of one half gives the natural spline.

SciPy's splines have no rigid parts, and importing them takes longer than the whole of `isrframe solve`.
"""

import numpy as np

from isrframe.core.arrays import Array

# The influence of a knot falls by at least half per interval; this is where it is dropped.
_NEGLIGIBLE = 1e-30


def curvatures(nodes: Array, flexible: Array | float = 0.5) -> Array:
    """Return the matrix that turns the values at the nodes into the second derivatives there."""
    size, gap = nodes.size, np.diff(nodes)
    # How far a unit moment at one end of an interval turns the beam at that end, and at the other.
    own = (gap * (1 - (1 - flexible) ** 3 + flexible**3) / 3).tolist()
    other = (gap * (flexible**2 - 2 * flexible**3 / 3)).tolist()
    # At each inner node, these turns must make up the angle between the two chords.
    matrix = np.zeros((size, size))
    inner = np.arange(1, size - 1)
    matrix[inner, inner - 1] = 1 / gap[:-1]
    matrix[inner, inner + 1] = 1 / gap[1:]
    matrix[inner, inner] = -1 / gap[:-1] - 1 / gap[1:]
    # The Thomas algorithm, for all right-hand sides at once.
    rows, pivots = list(matrix), [1.0] * size
    for i in range(1, size - 1):
        factor = other[i - 1] / pivots[i - 1] if i > 1 else 0.0
        pivots[i] = own[i - 1] + own[i] - factor * other[i - 1]
        rows[i] -= factor * rows[i - 1]
    for i in range(size - 2, 0, -1):
        rows[i] -= other[i] * rows[i + 1]
        rows[i] /= pivots[i]
    matrix[np.abs(matrix) < _NEGLIGIBLE] = 0
    return matrix


def spline_basis(nodes: Array, second: Array | None, energy: Array, flexible: Array | None = None) -> Array:
    """Return the curve at `energy` for a unit value at each node; it goes on straight beyond the ends.

    `second` is from `curvatures`, or None for straight lines between the nodes.
    """
    if nodes.size == 1:
        return np.ones((energy.size, 1))
    left = nodes[1:-1].searchsorted(energy)
    gap = nodes[left + 1] - nodes[left]
    t = (energy - nodes[left]) / gap
    values = np.zeros((energy.size, nodes.size))
    if second is not None and energy.size:
        used = np.flatnonzero(second[left.min() : left.max() + 2].any(axis=0))
        band = slice(used[0], used[-1] + 1) if used.size else slice(0)
        for side, share in ((left, 1 - t), (left + 1, t)):
            bend = (np.maximum(share, 0) ** 3 - share) / 6
            if flexible is not None:
                bend -= _rigid_part(share, flexible[left]) - share * _rigid_part(1.0, flexible[left])
            values[:, band] += (bend * gap**2)[:, None] * second[side, band]
    rows = np.arange(energy.size)
    values[rows, left] += 1 - t
    values[rows, left + 1] += t
    return values


def _rigid_part(share: Array | float, flexible: Array) -> Array:
    """Return ∫ (share − r)·r dr over the rigid r below `share`: the bending that does not take place."""
    end = np.clip(share, flexible, 1 - flexible)
    return share * (end**2 - flexible**2) / 2 - (end**3 - flexible**3) / 3
