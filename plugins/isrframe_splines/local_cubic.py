"""A cubic whose every piece depends on four knots only."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from isrframe import Array, Interpolator


@dataclass(frozen=True)
class LocalCubic(Interpolator):
    """A Hermite cubic that does not ring: a knot has no influence beyond its second neighbours.

    The slope at a knot is that of the chord between its neighbours (Catmull–Rom), so two close knots cannot swing
    the curve across a long gap. The price is second-order accuracy on uneven knots, and third on even ones. No
    smooth linear scheme is strictly monotone: beside a step it overshoots once, by at most 15 % of the step.
    """

    def basis(self, knots: Array, threshold: float) -> Callable[[Array], Array]:
        nodes = np.append(threshold, knots)
        index = np.arange(nodes.size)
        below, above = np.maximum(index - 1, 0), np.minimum(index + 1, nodes.size - 1)

        def functions(energy: Array) -> Array:
            left = (nodes.searchsorted(energy) - 1).clip(0, nodes.size - 2)
            gap = nodes[left + 1] - nodes[left]
            t, rows = (energy - nodes[left]) / gap, np.arange(energy.size)
            values = np.zeros((energy.size, nodes.size))
            for node, near, sign in ((left, 1 - t, 1), (left + 1, t, -1)):
                slope = sign * gap * near**2 * (1 - near) / (nodes[above[node]] - nodes[below[node]])
                values[rows, node] += near**2 * (3 - 2 * near)
                values[rows, above[node]] += slope
                values[rows, below[node]] -= slope
            return values[:, 1:]

        return functions

    def polynomial_degree(self) -> int:
        return 3
