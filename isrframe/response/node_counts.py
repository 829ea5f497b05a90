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


class _Grouping(NamedTuple):
    """A way to serve some pieces: its cost in kernel values, and the numbers of nodes at which its groups end."""

    cost: int
    levels: list[int]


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
    count = np.bincount(needed, minlength=1)
    levels = [0, *(count[1:].nonzero()[0] + 1).tolist()]
    served = count.cumsum()[levels].tolist()  # the pieces that need at most each level
    # The cheapest plan up to a level is the cheapest up to some lower one, and one group for the rest.
    plans = [_Grouping(0, [0])]
    for level, total in zip(levels[1:], served[1:], strict=True):
        cost, lower = min(
            (plan.cost + (total - done) * level, plan.levels) for plan, done in zip(plans, served, strict=False)
        )
        plans.append(_Grouping(cost + WORTH_A_CALL, [*lower, level]))
    return [
        NodeGroup(top, ((needed > below) & (needed <= top)).nonzero()[0]) for below, top in pairwise(plans[-1].levels)
    ]
