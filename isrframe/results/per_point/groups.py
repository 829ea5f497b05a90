"""Which points of a scan are at one energy, and which of those have seen the same collisions."""

from collections.abc import Iterator

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.data.scan import Scan

_ROUNDING = 1e-9  # relative
_USUAL_SPREAD = 5e-4  # of the energy, for a scan that gives none
_ENERGY_ERRORS = 3.0  # of one point, which is about two of a difference
_ISOLATION = 3.0  # a group is at least so many of its own widths away from any other point


def at_one_energy(scan: Scan) -> list[Index]:
    """Return the points of each energy, ascending.

    Different energies are one if they are of different seasons, differ by no more than the spread or the errors of the
    energies allow, and are much nearer to each other than to any other point. Bins must have the same width.
    """
    order = scan.energy.argsort(kind="stable")
    widths = np.round(scan.bin_below + scan.bin_above, 9)
    near = _split_at_gaps(scan, order)
    return [group[widths[group] == width] for group in near for width in np.unique(widths[group])]


def _split_at_gaps(scan: Scan, order: Index) -> Iterator[Index]:
    pending = [(order, np.inf, np.inf)]  # some points, and the gaps below and above them
    while pending:
        points, below, above = pending.pop()
        if _is_one_energy(scan, points, min(below, above)):
            yield points
            continue
        gaps = np.diff(scan.energy[points])
        widest = int(gaps.argmax())
        pending += [(points[widest + 1 :], gaps[widest], above), (points[: widest + 1], below, gaps[widest])]


def _is_one_energy(scan: Scan, points: Index, distance_to_others: float) -> bool:
    energy, season = scan.energy[points], scan.season[points]
    width, rounding = energy[-1] - energy[0], _ROUNDING * energy[0]
    if width <= rounding:
        return True
    spread = scan.spread[points].min() or _USUAL_SPREAD * energy[0]
    allowed = min(max(spread, _ENERGY_ERRORS * scan.energy_error[points].max()), distance_to_others / _ISOLATION)
    return width <= allowed + rounding and all(np.ptp(energy[season == one]) <= rounding for one in np.unique(season))


def same_collisions(scan: Scan, groups: list[Index]) -> Index:
    """Return a label for each point. The decay modes of one run period share theirs.

    They are the points of a group with the same luminosity and different acceptances, whose branching fractions add
    up to at most 1.
    """
    labels = np.arange(len(scan))
    if scan.luminosity is None:
        return labels
    for group in groups:
        for modes in _with_equal(scan.luminosity, group):
            is_different = np.ptp(scan.branching[modes]) or np.ptp(scan.efficiency[modes])
            if is_different and scan.branching[modes].sum() <= 1 + _ROUNDING:
                labels[modes] = modes[0]
    return labels


def _with_equal(values: Array, points: Index) -> list[Index]:
    order = points[values[points].argsort(kind="stable")]
    is_step = np.diff(values[order]) > _ROUNDING * values[order[1:]]
    return np.split(order, np.flatnonzero(is_step) + 1)
