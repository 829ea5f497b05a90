"""A channel's contribution to the muon's anomalous magnetic moment."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from isrframe.constants import GEV2_NB, MUON_MASS
from isrframe.ground import units
from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError
from isrframe.response.quadrature import cell_nodes, gauss
from isrframe.results.solution import Solution

if TYPE_CHECKING:
    from uncertainties import UFloat


def muon_anomaly(solution: Solution, low: float | None = None, high: float | None = None) -> UFloat:
    """Return a_μ = (1/4π³) ∫ ds K(s)·σ_bare(s) between two c.m. energies in GeV, as an `uncertainties` number.

    The solution must be bare (`Solution.to_bare`). The range defaults to that of `Solution.integral`, and the
    error comes from the full covariance. Final-state radiation is neither added nor removed.
    """
    if solution.kind != "bare":
        raise InputError(
            "The anomalous moment needs a bare cross section, but this one is dressed. Divide out the vacuum "
            "polarization first: solution.to_bare(table), or --vacuum-polarization FILE."
        )
    scale = units.conversion(solution.unit) / GEV2_NB / (4 * np.pi**3)
    return solution.integral(lambda energy: scale * 2 * energy * _kernel((energy / MUON_MASS) ** 2), low, high)


def _kernel(r: Array) -> Array:
    """Return K = ∫ dx x²(1 − x)/(x² + (1 − x)·r) for r = s/m². Its closed form cancels badly at large r."""
    edges = np.append(0, 0.5 ** np.arange(np.ceil(np.log2(r.max(initial=1))) + 3, -1, -1))
    weights = np.outer(np.diff(edges) / 2, gauss(12)[1]).ravel()
    total = np.zeros(r.shape)
    for y, weight in zip(cell_nodes(edges, 12), weights, strict=True):
        total += weight * (1 - y) ** 2 * y / ((1 - y) ** 2 + y * r)
    return total
