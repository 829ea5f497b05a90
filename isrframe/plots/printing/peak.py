"""Finding a peak that is too narrow to be seen in the whole range."""

import numpy as np

from isrframe.core.arrays import Array
from isrframe.plots.printing.marks import Marks

_NARROW = 0.03  # the full width at half height, over the figure's range
_WIDEST_INSET = 0.25  # over that range too
_LEAST_POINTS = 5
_WIDTHS = 2.5  # to each side of the peak
_LEAST_HEIGHT = 0.25  # over the range of the values
_SIGNIFICANT = 6.0  # errors


def narrow_peak(marks: Marks, low: float, high: float) -> tuple[float, float] | None:
    """Return the range of the highest narrow peak that several points measure, if there is one.

    The peak is looked for in the points, since the inset is there to show them.
    """
    from scipy.signal import find_peaks, peak_widths

    points = marks.measured
    energy, values, errors = _merged(points.energy, points.values, points.errors.mean(axis=0))
    peaks, found = find_peaks(values, prominence=_LEAST_HEIGHT * np.ptp(values))
    peaks = peaks[found["prominences"] > _SIGNIFICANT * errors[peaks]]
    for peak in peaks[np.argsort(-values[peaks])]:
        start, end = np.interp(np.ravel(peak_widths(values, [peak])[2:]), np.arange(energy.size), energy)
        centre, reach = (start + end) / 2, _WIDTHS * (end - start)
        is_narrow = end - start < _NARROW * (high - low) and 2 * reach < _WIDEST_INSET * (high - low)
        if is_narrow and np.sum(np.abs(energy - centre) < reach) >= _LEAST_POINTS:
            return max(centre - reach, low), min(centre + reach, high)
    return None


def _merged(energy: Array, values: Array, errors: Array) -> tuple[Array, Array, Array]:
    """Return the mean at each energy, in ascending order."""
    distinct, place, counts = np.unique(energy, return_inverse=True, return_counts=True)
    return distinct, np.bincount(place, values) / counts, np.bincount(place, errors) / counts
