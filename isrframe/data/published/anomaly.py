"""The dispersion integral for a_μ, and its sum over published points and bins."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from isrframe.constants import GEV2_NB, MUON_MASS
from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.published.born_data import BornData

_NODES = 12
_ROUNDING = 1e-9  # GeV


def anomaly_weight(unit: str, energy: Array) -> Array:
    """Return the w(E) with a_μ = ∫ w(E)·σ_bare(E) dE, for a cross section in this unit."""
    return units.conversion(unit) / GEV2_NB / (4 * np.pi**3) * 2 * energy * _kernel((energy / MUON_MASS) ** 2)


def _kernel(r: Array) -> Array:
    """Return K = ∫ dx x²(1 − x)/(x² + (1 − x)·r) for r = s/m². Its closed form cancels badly at large r."""
    edges = np.append(0, 0.5 ** np.arange(np.ceil(np.log2(r.max(initial=1))) + 3, -1, -1))
    t, rule = legendre.leggauss(_NODES)
    half = np.diff(edges)[:, None] / 2
    total = np.zeros(r.shape)
    for y, weight in zip((edges[:-1, None] + half * (1 + t)).ravel(), (half * rule).ravel(), strict=True):
        total += weight * (1 - y) ** 2 * y / ((1 - y) ** 2 + y * r)
    return total


class DataAnomaly(NamedTuple):
    """The a_μ of bare data."""

    value: float
    errors: dict[str, float]
    """By source; they are independent of each other, and of other data."""
    polarization: float
    """Its shift for one error of a vacuum polarization that has been divided out. All data share that error."""

    @classmethod
    def of(cls, data: BornData, low: float, high: float) -> "DataAnomaly":
        """Return that of a range of energies in GeV."""
        rows, weights = data.rows, row_weights(data, low, high)
        variances = {"statistics": float(np.sum(rows.statistical_noise.fluctuations(weights) ** 2))}
        for source in rows.systematics:
            variances[source.name] = variances.get(source.name, 0.0) + np.sum(source.shifts(weights, data.born) ** 2)
        errors = {name: float(np.sqrt(variance)) for name, variance in variances.items()}
        return cls(float(weights @ data.born), errors, float(weights @ (rows.polarization_error * data.born)))

    @property
    def own_error(self) -> float:
        """The error without that of the polarization."""
        return float(np.linalg.norm(list(self.errors.values())))


def row_weights(data: BornData, low: float, high: float) -> Array:
    """Return the w with a_μ = w·born. A bin counts as level, and straight lines join the points and cross any gaps."""
    if low < data.low.min() - _ROUNDING or high > data.high.max() + _ROUNDING or low >= high:
        raise InputError(
            f"{data.name or 'The data'} cover {data.low.min():.6g} to {data.high.max():.6g} GeV, which does not hold "
            f"the range from {low:.6g} to {high:.6g} GeV. Give a range within them, or combine them with other data."
        )
    ends, place = np.unique(np.column_stack([data.low, data.high]), axis=0, return_inverse=True)
    starts, stops = ends.T
    if (overlaps := starts[1:] < stops[:-1] - _ROUNDING).any():
        raise InputError(
            f"The bins of {data.name or 'the data'} overlap at {starts[1:][overlaps][0]:.6g} GeV, so they cannot be "
            "added up. Use combine, which fits one curve to them."
        )
    weights = np.add(*_line_weights(data.unit, starts, stops, low, high))
    of_left, of_right = _line_weights(data.unit, stops[:-1], starts[1:], low, high)
    weights += np.append(of_left, 0) + np.append(0, of_right)
    # Rows at one place count as their mean.
    place, precision = place.ravel(), data.rows.statistical_error**-2
    return weights[place] * precision / np.bincount(place, precision)[place]


def _line_weights(unit: str, start: Array, end: Array, low: float, high: float) -> tuple[Array, Array]:
    """Return the integrals, within the range, of a line that falls from 1 to 0 across each piece, and of its mirror."""
    first, last = start.clip(low, high), end.clip(low, high)
    t, rule = legendre.leggauss(_NODES)
    energy = first + (last - first) * (1 + t[:, None]) / 2
    weight = rule[:, None] * (last - first) / 2 * anomaly_weight(unit, energy)
    rising = np.divide(energy - start, end - start, out=np.zeros(energy.shape), where=end > start)
    return np.sum(weight * (1 - rising), axis=0), np.sum(weight * rising, axis=0)
