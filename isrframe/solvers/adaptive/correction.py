"""From the curve to one value per point: born = visible·c, with c = curve/fold of the curve, as is conventional.

The values are not smoothed, so that they can be fitted later. Each is the curve plus `gain` times its own residual,
where the conventional gain is c. It is changed in two cases.
"""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, ratio

_MOST_FEEDBACK = 0.1  # more occurs only at a point that holds the curve alone, and has no residual to speak of
_DIP = 0.72  # of a flat cross section's c: a smaller c marks a dip or a radiative tail
_UNSMOOTHED = 1.25  # of the same: about the gain of the naive method
_SIGNIFICANT = 3.0  # errors; a fold below this is too weak to show a dip


class Corrected(NamedTuple):
    """One entry per point."""

    factor: Array
    """born/visible."""
    gain: Array
    """The derivative of born by the point's own residual."""


def corrected(visible: Array, error: Array, curve: Array, folded: Array, flat: Array, feedback: Array) -> Corrected:
    """Return the correction.

    `flat` is the fold of a constant curve of 1. `feedback` is the derivative of ln c by the logarithm of the point's
    own visible cross section.
    """
    conventional = ratio(curve, folded, 0.0)
    # A point that fluctuates upwards lifts the curve, and with it its own c: the fluctuation would count twice.
    gain = conventional * (1 - feedback.clip(0, _MOST_FEEDBACK))
    # In a dip most events have radiated, and c is small. The value would then be the curve's, which cannot follow a
    # dip as narrow as the spacing. So the deeper the dip, the nearer the gain comes to that of a flat cross section.
    depth = _DIP - conventional * flat
    in_dip = ratio(np.minimum(_DIP + depth, _UNSMOOTHED), flat, 0.0)
    gain = np.where((depth > 0) & (curve > 0), np.maximum(gain, in_dip), gain)

    # The change goes into the factor, so that no events still give no cross section, and fades for a weak point.
    scale = np.hypot(folded, _SIGNIFICANT * error)
    change = (gain - conventional) * folded / scale
    return Corrected(
        factor=conventional + change * np.tanh((visible - folded) / scale), gain=conventional + change * folded / scale
    )
