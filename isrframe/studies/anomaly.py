"""A channel's contribution to the muon's anomalous magnetic moment."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from isrframe.constants import GEV2_NB, MUON_MASS
from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import warn
from isrframe.response.quadrature import cell_nodes, gauss
from isrframe.results.solution import Solution

if TYPE_CHECKING:
    from uncertainties import UFloat


def muon_anomaly(solution: Solution, low: float | None = None, high: float | None = None) -> UFloat:
    """Return a_μ = (1/4π³) ∫ ds K(s)·σ_bare(s) between two c.m. energies in GeV, as an `uncertainties` number.

    The solution must be bare (`Solution.to_bare`). The range defaults to that of `Solution.integral`, and the
    error comes from the full covariance, the scan's systematic errors and the polarization's own.
    Final-state radiation is neither added nor removed.
    """
    from uncertainties import ufloat

    if solution.kind != "bare":
        raise InputError(
            "The anomalous moment needs a bare cross section, but this one is dressed. Divide out the vacuum "
            "polarization first: solution.to_bare()."
        )
    scale = units.conversion(solution.unit) / GEV2_NB / (4 * np.pi**3)
    polarization = solution.curve.polarization
    assert polarization is not None

    def weight(energy: Array) -> Array:
        return scale * 2 * energy * _kernel((energy / MUON_MASS) ** 2)

    value = solution.integral(weight, low, high)
    start, end = max(low or 0, solution.threshold), high or float(solution.energy.max())
    if not any(note.code == "doubtful-polarization" for note in solution.notes):  # which looks at the points alone
        warn(*polarization.notes(polarization.energy[(polarization.energy > start) & (polarization.energy < end)]))
    integrals = solution.curve.integrals(weight, start, end)
    of_error = solution.curve.integrals(lambda energy: weight(energy) * polarization.relative_error(energy), start, end)
    parts = solution.errors_of_curve(integrals[None], by_polarization=of_error[None] @ solution.curve.coefficients)
    variance = sum(part.covariance.item() for part in parts if not part.counted)
    return value + ufloat(0, np.sqrt(variance)) if variance > 0 else value


def _kernel(r: Array) -> Array:
    """Return K = ∫ dx x²(1 − x)/(x² + (1 − x)·r) for r = s/m². Its closed form cancels badly at large r."""
    edges = np.append(0, 0.5 ** np.arange(np.ceil(np.log2(r.max(initial=1))) + 3, -1, -1))
    weights = np.outer(np.diff(edges) / 2, gauss(12)[1]).ravel()
    total = np.zeros(r.shape)
    for y, weight in zip(cell_nodes(edges, 12), weights, strict=True):
        total += weight * (1 - y) ** 2 * y / ((1 - y) ** 2 + y * r)
    return total
