"""Which known resonances a scan can measure."""

from collections.abc import Mapping

import numpy as np

from isrframe import Array

Peaks = Mapping[int, tuple[float, float]]
"""Masses and widths, by the resonances' numbers."""

_NEAR = 3.0  # widths
_SPREAD = 7e-4  # of the energy: about how wide a collider's spread makes the narrowest peak
_MUCH_BROADER = 5.0
_STANDS_OUT = 2.0  # times the cross section below the peak


def covered(peaks: Peaks, energy: Array) -> set[int]:
    """Return the peaks that the scan reaches to half their height, with two points or more near them.

    If there is none, return the one that is the fewest widths away.
    """
    found, distances = set(), {}
    for number, (mass, width) in peaks.items():
        offsets = (np.unique(energy) - mass) / max(width, _SPREAD * mass)
        distances[number] = np.abs(offsets).min()
        if offsets[0] < 0.5 and offsets[-1] > -0.5 and np.count_nonzero(np.abs(offsets) < _NEAR) >= 2:
            found.add(number)
    return found or set(sorted(distances, key=lambda number: distances[number])[:1])


def hidden(peaks: Peaks, energy: Array, visible: Array) -> set[int]:
    """Where a narrow peak lies on a broad one, as the ω on the ρ, return the one that only distorts the other."""
    found = set()
    for narrow, (mass, width) in peaks.items():
        at_peak, below = np.interp([mass, mass - _NEAR * width], energy, visible)
        for broad, (broad_mass, broad_width) in peaks.items():
            if broad_width > _MUCH_BROADER * width and abs(mass - broad_mass) < broad_width / 2:
                found.add(broad if at_peak > _STANDS_OUT * below else narrow)
    return found
