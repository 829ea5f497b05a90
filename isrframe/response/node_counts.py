"""How many Gauss nodes a piece of the integral needs, and how pieces are grouped into vectorized calls."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index

WORTH_A_CALL = 4000
"""The number of kernel values that take as long as the fixed cost of one more vectorized call."""

_PIECE_ERROR = 1e-8  # relative; a hundredth of what a fold promises
_MOST_NODES = 40


class NodeGroup(NamedTuple):
    """Pieces that are integrated together, with this many nodes each."""

    nodes: int
    members: Index


@cache
def _widest(size: int) -> Array:
    """Return, for 1, 2, … nodes, the largest ratio of a piece's width to its clearance that they can integrate.

    With n nodes the error falls as ρ^−(2n − degree), where ρ is the Bernstein ellipse through the singularity.
    That lies one clearance beyond the piece's end, so (ρ + 1/ρ)/2 = 1 + 2·clearance/width.
    """
    exponent = 2 * np.arange(1, _MOST_NODES + 1) - (size - 1)
    rho = _PIECE_ERROR ** (-1 / np.maximum(exponent, 1))
    return np.where(exponent > 0, 4 / (rho + 1 / rho - 2), 0.0)


def groups(relative_width: Array, size: int) -> list[NodeGroup]:
    """Sort pieces by the nodes that they need; a group too small to pay for its call joins a costlier one.

    `relative_width` is each piece's width over its clearance. Empty pieces are in no group.
    """
    needed = np.where(relative_width > 0, _widest(size).searchsorted(relative_width) + 1, 0)
    served = np.bincount(needed, minlength=1).cumsum().tolist()
    levels = [0, *_levels(served, 0, len(served) - 1)] if len(served) > 1 else []
    return [NodeGroup(top, ((needed > below) & (needed <= top)).nonzero()[0]) for below, top in pairwise(levels)]


def _levels(served: list[int], below: int, top: int) -> list[int]:
    """Return the numbers of nodes at which groups end, above `below` and up to `top`.

    `served[n]` pieces need at most n nodes. A group is split where that saves most kernel values, if it pays a call.
    """
    savings = (((served[level] - served[below]) * (top - level), level) for level in range(below + 1, top))
    saved, level = max(savings, default=(0, 0))
    return [*_levels(served, below, level), *_levels(served, level, top)] if saved > WORTH_A_CALL else [top]
