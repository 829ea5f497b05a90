"""Product integration: the weights that fold a piecewise polynomial from its values at each cell's Gauss nodes."""

from functools import cache
from itertools import pairwise

import numpy as np

from isrframe.ground.arrays import Array, Index
from isrframe.response.profile import Panels, Profile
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

_DIGITS = np.log(1e8)
_COARSE = 20  # nodes that carry W_i across all cells, where one panel covers them
_WORTH_A_CALL = 4000  # kernel values that take as long as one more vectorized call


def weights(profile: Profile, edges: Array, size: int) -> Array:
    """Return rows × (cells·size) weights, exact for polynomials of `size` coefficients on the cells."""
    energy = profile.energy
    result = np.zeros((energy.size, edges.size - 1, size))
    panels, samples = profile.panels(edges, size)
    if samples is not None:
        cell = edges.searchsorted(energy[samples.row]) - 1
        result[samples.row, cell] = _projected(samples.weight, samples.loss, energy[samples.row], edges, cell, size)

    # Rounding may misjudge a cell that only touches a panel, so these count too; their pieces come out empty.
    nominal = energy[panels.row]
    first = np.maximum(edges.searchsorted(nominal - panels.high, "left") - 1, 0)
    count = np.maximum(np.minimum(edges.searchsorted(nominal - panels.low, "right"), edges.size - 1) - first, 0)
    if energy.size * edges.size > 2 * _WORTH_A_CALL:
        covers = ((panels.low <= nominal - edges[-1]) & (panels.high >= nominal - edges[0])).nonzero()[0]
        room = profile.clearance(panels, covers, nominal[covers] - edges[-1], nominal[covers] - edges[0])
        if (covers := covers[room > (edges[-1] - edges[0]) / 3.1]).size:
            result[panels.row[covers]] = _coarse(profile, panels, covers, edges, size)
            count[covers] = 0

    panel, cell = ranges(first, count)
    row = panels.row[panel]
    cell_low, cell_high = energy[row] - edges[cell + 1], energy[row] - edges[cell]
    low, high = np.maximum(cell_low, panels.low[panel]), np.minimum(cell_high, panels.high[panel])
    whole = (low == cell_low) & (high == cell_high)
    place, key = (row * (edges.size - 1) + cell) * size, panels.key[panel]
    for nodes, members in _groups((high - low) / profile.clearance(panels, panel, low, high), size):
        t, rule = gauss(nodes)
        for part in slices(members.size, nodes):
            which = members[part]
            start, end = low[which], high[which]
            loss = spanning(t, start, end)
            density = profile.density(key[which], loss) * ((end - start) / 2)
            pieces = density.T @ _whole_cell(size, nodes)
            cut = (~whole[which]).nonzero()[0]
            inner = which[cut]
            samples_of_cut = density.take(cut, axis=1) * rule[:, None], loss.take(cut, axis=1)
            pieces[cut] = _projected(*samples_of_cut, energy[row[inner]], edges, cell[inner], size)
            np.add.at(result.reshape(-1), (place[which] + np.arange(size)[:, None]).ravel(), pieces.T.ravel())
    return result.reshape(energy.size, -1)


@cache
def _whole_cell(size: int, nodes: int) -> Array:
    """Return the matrix from W at a rule's nodes to a cell's weights. The loss runs against the energy."""
    return (resampling(size, nodes) * gauss(nodes)[1][:, None])[::-1].copy()


@cache
def _widest(size: int) -> Array:
    """Return, for 1, 2, … nodes, the largest ratio of a piece's width to its clearance that they can integrate.

    With n nodes the error falls as ρ^−(2n − degree), where ρ is the Bernstein ellipse through the singularity.
    """
    terms = 2 * np.arange(1, 41) - (size - 1)
    rho = np.exp(_DIGITS / np.maximum(terms, 1))
    return np.where(terms > 0, 4 / (rho + 1 / rho - 2), 0.0)


def _groups(relative_width: Array, size: int) -> list[tuple[int, Index]]:
    """Sort the pieces by the nodes that they need; a group too small to pay for its call joins a costlier one."""
    needed = np.where(relative_width > 0, _widest(size).searchsorted(relative_width) + 1, 0)
    count = np.bincount(needed, minlength=1)
    levels = [0, *(count[1:].nonzero()[0] + 1).tolist()]
    at_most = count.cumsum()[levels].tolist()
    # The cheapest way to serve all pieces up to each level, as its cost and the levels at which its groups end.
    plans = [(0, [0])]
    for level, total in zip(levels[1:], at_most[1:], strict=True):
        cost, tops = min(
            (cost + (total - done) * level, tops) for (cost, tops), done in zip(plans, at_most, strict=False)
        )
        plans.append((cost + _WORTH_A_CALL, [*tops, level]))
    return [(top, ((needed > below) & (needed <= top)).nonzero()[0]) for below, top in pairwise(plans[-1][1])]


def _projected(weight: Array, loss: Array, energy: Array, edges: Array, cell: Index, size: int) -> Array:
    """Return the weights at a cell's nodes that do what a rule inside that cell does, through Legendre moments."""
    bottom = edges[cell]
    t = (energy - bottom - loss) * (2 / (edges[cell + 1] - bottom)) - 1
    return np.einsum("knp,np->pk", legendre_rows(t, size), weight) @ analysis(size)


def _coarse(profile: Profile, panels: Panels, which: Index, edges: Array, size: int) -> Array:
    """Return the weights of rows whose W is one polynomial across all the cells."""
    middle, half = (edges[-1] + edges[0]) / 2, (edges[-1] - edges[0]) / 2
    loss = (profile.energy[panels.row[which]] - middle) - half * gauss(_COARSE)[0][:, None]
    nodes = (size + _COARSE) // 2
    fine = lagrange(_COARSE, (cell_nodes(edges, nodes) - middle) / half).T.reshape(_COARSE, -1, nodes)
    transfer = (fine @ _whole_cell(size, nodes)[::-1]) * (np.diff(edges) / 2)[:, None]
    return np.tensordot(profile.density(panels.key[which], loss), transfer, (0, 0))
