"""The errors of points with few events that measure one cross section.

A yield that happens to be low has a small error too, and would get most of the weight: 13 ± 3.6 and 0 ± 0.7 events
would average to about zero. So such points weigh by the events that their sum lets one expect in each.
"""

import numpy as np

from isrframe.core.arrays import Array, Index, ratio
from isrframe.data.counts import FEW_EVENTS
from isrframe.data.scan import Scan
from isrframe.equation.system import System


def pooled(scan: Scan, system: System) -> Scan:
    """Return the scan with the expected errors in each such group."""
    if scan.events is None or scan.events_error is None or scan.events.min() >= FEW_EVENTS:
        return scan
    groups = [group for group in system.unresolved_groups if scan.events[group].min() < FEW_EVENTS]
    if not groups:
        return scan
    measured, exposure = scan.events_error**2, scan.record["exposure"]
    variance, acceptance = measured.copy(), exposure * system.fold_of_one
    for group in groups:
        events, share = np.maximum(scan.events[group], 0), ratio(acceptance[group], acceptance[group].sum(), 0.0)
        expected = scan.background[group] + share * max(np.sum(events - scan.background[group]), 0)
        own = _variance(events, measured[group], scan.is_count[group], expected)
        own = np.maximum(own, share * min(measured[group].sum(), 1))  # as for one point without events
        if share.all() and (_is_one_energy(scan, group) or _agree(events, expected, own)):
            variance[group] = own
    return scan.pooled(np.sqrt(scan.statistical_error**2 + (variance - measured) / exposure**2))


def _variance(events: Array, variance: Array, is_count: Array, expected: Array) -> Array:
    """Return the yields' variances with the part that is Poisson's taken of the expected events."""
    poisson = np.minimum(variance, events)
    other = np.where(is_count, 0, variance - poisson)  # what a fit of the yield has added
    return other + expected * ratio(poisson.sum(), events.sum(), 1.0)


def _is_one_energy(scan: Scan, group: Index) -> bool:
    return bool(np.ptp(scan.energy[group]) <= scan.spread[group].min() / 4)


def _agree(events: Array, expected: Array, variance: Array) -> bool:
    """Tell whether the points may well have one cross section. On the side of a narrow peak they have not."""
    ndf = events.size - 1
    return bool(np.sum((events - expected) ** 2 / variance) < ndf + 8 * np.sqrt(ndf) + 4)
