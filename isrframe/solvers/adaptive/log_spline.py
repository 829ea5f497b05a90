"""The curve σ(E) = guide(E)·exp(Σ g_j·B_j(E)), with cubic B-splines B_j, and its fold."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from isrframe.core.arrays import Array, Function, sample
from isrframe.response.quadrature import cell_nodes
from isrframe.response.response import Response, mixture
from isrframe.solvers.adaptive.mesh import Mesh

_NODES = 6  # per cell; they fold an exponential that grows fourfold across it to 1e-5
_LARGEST_LOG = 300.0  # keeps a trial step from overflowing


@dataclass(frozen=True, eq=False)
class LogSpline:
    """The family of curves, for a vector `logs` of the coefficients g_j."""

    mesh: Mesh
    guide: Function | None

    def splines(self, energy: Array) -> Array:
        """Return energies × B-splines. They add up to one, and stay level beyond the mesh."""
        from scipy.interpolate import BSpline

        return BSpline.design_matrix(energy.clip(*self.mesh.edges[[0, -1]]), self.mesh.knot_vector, 3).toarray()

    def factor(self, energy: Array) -> Array:
        """Return what multiplies the exponential: the guide or 1, and 0 below the threshold."""
        above = energy > self.mesh.threshold
        factor = above.astype(float)
        if self.guide is not None:
            factor[above] = np.maximum(sample(self.guide, energy[above], "The guiding shape"), 0)
        return factor

    def derivatives(self, logs: Array, energy: Array) -> Array:
        """Return ∂σ/∂g_j: energies × coefficients. A row adds up to σ itself."""
        splines = self.splines(energy)
        return splines * (self.factor(energy) * np.exp(splines @ logs))[:, None]


class FoldedLogSpline:
    """The visible cross section of those curves at a scan's points."""

    def __init__(self, family: LogSpline, response: Response) -> None:
        from scipy.interpolate import BSpline

        mesh, cells = family.mesh, family.mesh.edges.size - 1
        self.family = family
        like = partial(mixture, family.splines)
        if family.guide is None:
            self.edges, weights = mesh.edges, response.weights(mesh.edges, _NODES, like)
        else:
            self.edges, weights = response.weights_times(
                family.factor, getattr(family.guide, "structure", None), mesh.edges, _NODES, like
            )
        self._weights = weights.reshape(-1, cells, _NODES).transpose(1, 0, 2).copy()  # cells × points × nodes
        # Only four B-splines reach into a cell: those numbered from the cell's own number on.
        in_cells = BSpline.design_matrix(cell_nodes(mesh.edges, _NODES), mesh.knot_vector, 3)
        self._splines = in_cells.data.reshape(cells, _NODES, 4)
        self._reaching = np.arange(cells)[:, None] + np.arange(4)

    def _at_nodes(self, logs: Array) -> Array:
        return np.exp(np.minimum(np.einsum("cnk,ck->cn", self._splines, logs[self._reaching]), _LARGEST_LOG))

    def visible(self, logs: Array) -> Array:
        """Return the fold."""
        return np.einsum("cpn,cn->p", self._weights, self._at_nodes(logs))

    def derivatives(self, logs: Array) -> Array:
        """Return D = ∂visible/∂g_j: points × coefficients. A row adds up to the fold itself."""
        by_cell = self._weights @ (self._at_nodes(logs)[:, :, None] * self._splines)  # cells × points × 4
        transposed = np.zeros((logs.size, by_cell.shape[1]))
        for k in range(4):
            transposed[k : k + len(by_cell)] += by_cell[:, :, k]
        return transposed.T
