"""A quadrature rule in the loss u that serves a whole range of depths near an edge."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.response.profile import BeamSettings
from isrframe.response.quadrature import CHUNK, SOFT_END, between, gauss, ladder, slices, soft_rule, spanning
from isrframe.response.radiation import Radiation
from isrframe.response.spread.edges import MovingEdges

LONGEST_PIECE = 4.0
"""In units of the length over which the smearing varies. Twelve nodes integrate a normal density across it to 1e-10."""

_NODES = 12
_SUPPORT_ERROR = 1e-8  # of the interpolation in E′
_SEARCHED_SOFT = 1e-6  # of the spread: the singular end stays this short where an undeclared edge may lie in it


class LossNodes(NamedTuple):
    """Some pieces of the rule. W(depth) gains Σ amplitude·G((loss − depth)/spread)/spread from each."""

    owner: Index
    """The range of depth that each piece belongs to, ascending. Shape: pieces."""
    loss: Array
    """The nodes. Shape: nodes × pieces."""
    amplitude: Array
    """The weights times the radiation density, at a few E′ across the range. Shape: supports × nodes × pieces."""


@dataclass(frozen=True, eq=False)
class LossRule:
    """Makes the rule. `reach` and `scale` are the smearing's, in units of the spread."""

    radiation: Radiation
    points: BeamSettings
    edges: MovingEdges
    reach: float
    scale: float

    def pieces(self, row: Index, low: Array, high: Array, most_supports: int, cost: int) -> Iterator[LossNodes]:
        """Yield the rule for depths from `low` to `high` at each row, in chunks.

        The caller will make arrays that are `cost` times as large as a chunk's nodes, which sets the chunks' size.
        """
        point, half = self.points.point[row], (high - low) / 2
        middle = self.points.energy[row] - (low + high) / 2  # E′
        count = min(most_supports, max(supports_needed(half, middle), self.radiation.least_supports))
        supports = (middle - gauss(count)[0][:, None] * half)[:, None]  # E′: supports × 1 × ranges
        budget = CHUNK * (1 + cost // 8)

        def density(owner: Index, loss: Array) -> Array:
            return self.radiation.density(loss, supports[:, :, owner] + loss, point[owner])

        owner, start, end, soft_length = self._intervals(row, low, high, middle)
        nodes, weights = gauss(_NODES)
        for part in slices(owner.size, _NODES * cost, budget):
            loss, length = spanning(nodes, start[part], end[part]), end[part] - start[part]
            yield LossNodes(owner[part], loss, density(owner[part], loss) * (weights[:, None] * length / 2))

        # The singular end: a closed form at the node u = 0, and then a rule in ln u.
        nodes, weights = soft_rule()
        singular = soft_length.nonzero()[0]
        for part in slices(singular.size, nodes.size * cost, budget):
            owner = singular[part]
            length = soft_length[owner]
            loss = np.append(0, nodes)[:, None] * length
            closed_form = self.radiation.soft(SOFT_END * length, supports[:, :, owner], point[owner])
            yield LossNodes(
                owner, loss, np.concatenate([closed_form, density(owner, loss[1:]) * weights[:, None] * length], 1)
            )

    def _intervals(self, row: Index, low: Array, high: Array, middle: Array) -> tuple[Index, Array, Array, Array]:
        """Return the owners and ends of the regular intervals, and each range's length of singular end (0: none)."""
        spread = self.points.spread[row]
        unit, window = self.scale * spread, self.reach * spread
        edges = self.edges.at_depth(row, (low + high) / 2)
        singular = low - window < unit  # the smearing reaches the losses next to zero
        longest_soft = unit if self.radiation.smooth else _SEARCHED_SOFT * unit
        soft_length = np.fmin.reduce(np.column_stack([edges, longest_soft]), axis=1)

        # From the singular end up to one unit the intervals grow geometrically, and from there on they are even.
        even_start = np.where(singular, unit, low - window)
        start = np.where(singular, soft_length, even_start)
        # Far above the nominal energy only the tail of the smearing is left, and it still needs room to fall.
        end = np.maximum(high + window, (1 + LONGEST_PIECE) * unit)
        step = LONGEST_PIECE * unit
        growing = np.minimum(ladder(soft_length, unit), unit[:, None])
        even = even_start[:, None] + step[:, None] * np.arange(np.ceil(np.max((end - even_start) / step)) + 1)
        cuts = np.concatenate([growing, even, edges], axis=1)
        owner, start, end = between(np.minimum(np.maximum(cuts, start[:, None]), end[:, None]))
        if not self.radiation.smooth:
            owner, start, end = self.radiation.search(
                owner, start, end, middle, self.points.point[row], after_radiation=True
            )
        return owner, start, end, soft_length * singular


def supports_needed(half: Array | float, middle: Array | float) -> int:
    """Return how many values of E′ across middle ± half it takes to interpolate the kernel.

    Its nearest singularity is at E′ = 0, so each support cuts the error by half/(2·middle). The kernel depends on E′
    mostly through logarithms, which is worth a little more.
    """
    gain = np.max(half / middle, initial=1e-9) / 2.5
    return int(np.log(_SUPPORT_ERROR) / np.log(gain)) + 1
