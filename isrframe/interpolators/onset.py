"""How far below the first knot, where nothing is measured, a curve may follow the slope of the first knots.

Following it removes bias where the curve really goes on that way. But the slope is noisy, and what it adds to the
unmeasured range reaches every point above through the radiative tail. So it is followed only as far as that leaves
the errors as they are.
"""

import numpy as np

from isrframe.core.arrays import Array, Function

_TAIL = 0.07  # β: radiation carries a cross section to the energy u above it with a weight of about β·du/u
_ADDED_NOISE = 0.25  # of a point's own error, which then grows by 3 %
_END_SLOPE = 1.3  # a spline's slope at its end is this much noisier than its first chord's
_REACHES = np.array([0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3])  # in steps between the first two knots
_DEPTHS = np.geomspace(1e-4, 1, 41)  # below the first knot, in units of its distance from the threshold


def harmless_reach(knots: Array, threshold: float, errors: Array, shape: Function) -> float:
    """Return that distance in GeV, for a curve that is `shape` times a spline; `errors` are those at the knots."""
    if knots.size < 2:
        return knots[0] - threshold
    step = knots[1] - knots[0]
    slope_error = _END_SLOPE * np.hypot(*(errors[:2] / shape(knots[:2]))) / step
    edges = (knots[0] - threshold) * _DEPTHS
    depth, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    swing = slope_error * np.minimum(depth, _REACHES[:, None] * step / 2) * shape(knots[0] - depth)  # reaches × depths
    # The first two knots make the slope, and its noise there offsets their own.
    tail = _TAIL * width / (knots[2:, None] - knots[0] + depth)  # later knots × depths
    harmless = (np.abs(swing @ tail.T) <= _ADDED_NOISE * errors[2:]).all(axis=1)
    return float(step * _REACHES[harmless].max(initial=_REACHES[0]))
