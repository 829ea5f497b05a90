"""Starting values from the look of a scan."""

import numpy as np

from isrframe import Array


def highest_peak(energy: Array, visible: Array) -> tuple[float, float, float]:
    """Return the position, the full width at half height and the Born height of the highest peak; energies ascend."""
    top = int(visible.argmax())
    low = np.flatnonzero(visible < visible[top] / 2)
    # The side below the peak is free of the radiative tail.
    sides = [*low[low < top][-1:], *low[low > top][:1]]
    width = np.ptp(energy) or energy[top] / 100
    if sides:
        inner = sides[0] + (1 if sides[0] < top else -1)
        half = np.interp(visible[top] / 2, visible[[sides[0], inner]], energy[[sides[0], inner]])
        width = 2 * abs(energy[top] - half) or width
    return float(energy[top]), float(width), 1.3 * float(np.abs(visible[top]))
