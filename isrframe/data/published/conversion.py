"""What a factor that depends on the energy does to published points and bins."""

import numpy as np
from numpy.polynomial import legendre

from isrframe.core.arrays import Array, Function
from isrframe.data.narrow import NARROW_RESONANCES
from isrframe.data.polarization.computed import vacuum_polarization
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.scan import Scan

_NODES = 12


def mean_factor(rows: Scan, factor: Function, lowest: float = 0.0) -> Array:
    """Return a factor at each point, and in each bin its mean, weighted with the cross section above `lowest`.

    The shape within a bin is taken from the neighbouring values. The factor changes so little across a bin that a rough
    shape is enough.
    """
    if not rows.has_bins:
        return factor(rows.energy)
    low, high = rows.bin_edges
    low = np.clip(lowest, low, high)
    t, rule = legendre.leggauss(_NODES)
    energy = low[:, None] + (high - low)[:, None] * (1 + t) / 2
    order, positive = rows.energy.argsort(), np.maximum(rows.visible, rows.statistical_error)
    weights = rule * np.exp(np.interp(energy, rows.energy[order], np.log(positive[order])))
    return np.sum(weights * factor(energy.ravel()).reshape(energy.shape), axis=1) / weights.sum(axis=1)


def polarization_factor(rows: Scan, polarization: VacuumPolarization) -> Array:
    """Return dressed/bare for each row.

    An experiment subtracts a narrow resonance from the bin that holds it, so that bin gets the factor without it.
    """
    low, high = rows.bin_edges
    holds_one = np.any([(low < one.mass) & (one.mass < high) for one in NARROW_RESONANCES], axis=0)
    factor = mean_factor(rows, polarization)
    if holds_one.any():
        return np.where(holds_one, mean_factor(rows, vacuum_polarization(narrow=False)), factor)
    return factor
