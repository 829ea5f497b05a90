"""Product integration: the weights that fold a piecewise polynomial from its values at each cell's Gauss nodes.

    weight[i, cell, k] = ∫ dE′ W_i(E′)·ℓ_k(E′) over the cell,

where ℓ_k is the polynomial that is 1 at the cell's node k and 0 at its other nodes. W_i is smooth on its panels, so
the integral is a sum over pieces: the overlaps of one panel with one cell. Panels and pieces are measured in the loss
E_i − E′, which runs against the energy.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index, Mask
from isrframe.response.node_counts import WORTH_A_CALL, groups
from isrframe.response.profile import Panels, WeightFunctions
from isrframe.response.quadrature import (
    analysis,
    cell_nodes,
    gauss,
    lagrange,
    legendre_rows,
    ranges,
    resampling,
    slices,
    spanning,
)

# Twenty nodes interpolate W across all cells to about 1e-9, if its singularity is a third of their span away (ρ = 3).
_COARSE_NODES = 20
_COARSE_CLEARANCE = 1 / 3.1


class _Overlaps(NamedTuple):
    """The overlaps of panels with cells. Each field has one entry per piece."""

    panel: Index
    row: Index
    cell: Index
    low: Array
    high: Array
    is_whole_cell: Mask


def weights(profile: WeightFunctions, edges: Array, size: int) -> Array:
    """Return rows × (cells·size) weights, exact for polynomials of `size` coefficients on the cells."""
    energy = profile.energy
    result = np.zeros((energy.size, edges.size - 1, size))
    panels, singular = profile.panels(edges, size)
    if singular is not None:  # a ready rule for the losses next to zero, which lie in the point's own cell
        nominal = energy[singular.row]
        cell = edges.searchsorted(nominal) - 1
        result[singular.row, cell] = _projected(singular.weight, nominal, singular.loss, edges, cell, size)
    distant = _distant(profile, panels, edges)
    if distant.size:
        result[panels.row[distant]] = _coarse(profile, panels, distant, edges, size)
    _add_pieces(result, profile, panels, _pieces(panels, energy, edges, skipped=distant), edges)
    return result.reshape(energy.size, -1)


def _distant(profile: WeightFunctions, panels: Panels, edges: Array) -> Index:
    """Return the panels that hold all the cells, and on which W is one polynomial across them."""
    if profile.energy.size * edges.size <= 2 * WORTH_A_CALL:  # too little work to save
        return np.empty(0, dtype=int)
    nominal = profile.energy[panels.row]
    least_loss, most_loss = nominal - edges[-1], nominal - edges[0]
    covering = ((panels.low <= least_loss) & (panels.high >= most_loss)).nonzero()[0]
    clearance = profile.clearance(panels, covering, least_loss[covering], most_loss[covering])
    return covering[clearance > _COARSE_CLEARANCE * (edges[-1] - edges[0])]


def _coarse(profile: WeightFunctions, panels: Panels, which: Index, edges: Array, size: int) -> Array:
    """Return the weights of distant panels from W at a few nodes: panels × cells × size."""
    middle, half = (edges[-1] + edges[0]) / 2, (edges[-1] - edges[0]) / 2
    loss = (profile.energy[panels.row[which]] - middle) - half * gauss(_COARSE_NODES)[0][:, None]  # coarse × panels
    nodes = (size + _COARSE_NODES) // 2  # exact for the product of the two polynomials
    to_cells = lagrange(_COARSE_NODES, (cell_nodes(edges, nodes) - middle) / half).T
    to_cells = to_cells.reshape(_COARSE_NODES, edges.size - 1, nodes)
    transfer = (to_cells @ _whole_cell(size, nodes)[::-1]) * (np.diff(edges) / 2)[:, None]  # coarse × cells × size
    return np.tensordot(profile.density(panels.key[which], loss), transfer, (0, 0))


def _pieces(panels: Panels, energy: Array, edges: Array, skipped: Index) -> _Overlaps:
    # Rounding may misjudge a cell that only touches a panel, so these count too; their pieces come out empty.
    nominal = energy[panels.row]
    first_cell = np.maximum(edges.searchsorted(nominal - panels.high, "left") - 1, 0)
    end_cell = np.minimum(edges.searchsorted(nominal - panels.low, "right"), edges.size - 1)
    count = np.maximum(end_cell - first_cell, 0)
    count[skipped] = 0
    panel, cell = ranges(first_cell, count)
    row = panels.row[panel]
    cell_low, cell_high = energy[row] - edges[cell + 1], energy[row] - edges[cell]
    low, high = np.maximum(cell_low, panels.low[panel]), np.minimum(cell_high, panels.high[panel])
    return _Overlaps(panel, row, cell, low, high, is_whole_cell=(low == cell_low) & (high == cell_high))


def _add_pieces(result: Array, profile: WeightFunctions, panels: Panels, pieces: _Overlaps, edges: Array) -> None:
    """Integrate each piece by a Gauss rule, and add it to its cell in `result`: rows × cells × size."""
    _, cells, size = result.shape
    first_weight, key = (pieces.row * cells + pieces.cell) * size, panels.key[pieces.panel]
    clearance = profile.clearance(panels, pieces.panel, pieces.low, pieces.high)
    for nodes, members in groups((pieces.high - pieces.low) / clearance, size):
        t, rule = gauss(nodes)
        for part in slices(members.size, nodes):
            which = members[part]
            low, high = pieces.low[which], pieces.high[which]
            loss = spanning(t, low, high)  # nodes × pieces
            density = profile.density(key[which], loss) * ((high - low) / 2)
            # Most pieces are whole cells, for which one matrix serves. The others are then done again.
            found = density.T @ _whole_cell(size, nodes)  # pieces × size
            cut = (~pieces.is_whole_cell[which]).nonzero()[0]
            nominal, cell = profile.energy[pieces.row[which[cut]]], pieces.cell[which[cut]]
            weight = density.take(cut, axis=1) * rule[:, None]
            found[cut] = _projected(weight, nominal, loss.take(cut, axis=1), edges, cell, size)
            np.add.at(result.reshape(-1), (first_weight[which] + np.arange(size)[:, None]).ravel(), found.T.ravel())


@cache
def _whole_cell(size: int, nodes: int) -> Array:
    """Return the matrix from W at a rule's nodes, in order of the loss, to a cell's weights: nodes × size."""
    return (resampling(size, nodes) * gauss(nodes)[1][:, None])[::-1].copy()


def _projected(weight: Array, energy: Array, loss: Array, edges: Array, cell: Index, size: int) -> Array:
    """Return the weights at a cell's nodes, pieces × size, that do what a rule (nodes × pieces) inside it does."""
    bottom = edges[cell]
    inside = (energy - bottom - loss) * (2 / (edges[cell + 1] - bottom)) - 1  # in [−1, 1]
    moments = np.einsum("knp,np->pk", legendre_rows(inside, size), weight)
    return moments @ analysis(size)
