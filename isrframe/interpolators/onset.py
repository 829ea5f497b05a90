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
_PASSED_ON = 0.9  # of what a long bend adds to the tail; the first values fall, and so take back the rest
_FARTHEST = 20  # steps; it only bounds the search
_DEPTHS = np.geomspace(1e-4, 1, 41)  # below the first knot, in units of its distance from the threshold


def harmless_reach(knots: Array, threshold: float, errors: Array, shape: Function) -> float:
    """Return that distance in GeV, for a curve that is `shape` times a spline; `errors` are those at the knots."""
    if knots.size < 2:
        return knots[0] - threshold
    harmless = _REACHES[_added_noise(_REACHES, knots, threshold, errors, shape) <= _ADDED_NOISE]
    return float((knots[1] - knots[0]) * harmless.max(initial=_REACHES[0]))


def far_reach(knots: Array, threshold: float, errors: Array) -> float | None:
    """Return a distance of over three steps for a curve that ends at (threshold, 0), if its gap and errors allow one.

    The first slope holds for at least a step and at most the gap. Nothing tells where between the two, so the limit is
    their geometric mean. What the slope adds fades towards the threshold, as a straight line does.
    """
    if knots.size < 2:
        return None
    step = knots[1] - knots[0]
    longest = min(np.sqrt((knots[0] - threshold) / step), _FARTHEST)
    if not (reaches := np.arange(_REACHES[-1] + 0.5, longest, 0.5)).size:
        return None
    added = _added_noise(reaches, knots, threshold, errors, lambda energy: energy - threshold)
    harmless = reaches[_PASSED_ON * added <= _ADDED_NOISE]
    return float(step * harmless.max()) if harmless.size else None


def _added_noise(reaches: Array, knots: Array, threshold: float, errors: Array, shape: Function) -> Array:
    """Return the most noise that each reach, in steps, adds to a later knot, in units of that knot's error."""
    step = knots[1] - knots[0]
    slope_error = _END_SLOPE * np.hypot(*(errors[:2] / shape(knots[:2]))) / step
    edges = (knots[0] - threshold) * _DEPTHS
    depth, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    swing = slope_error * np.minimum(depth, reaches[:, None] * step / 2) * shape(knots[0] - depth)  # reaches × depths
    # The first two knots make the slope, and its noise there offsets their own.
    tail = _TAIL * width / (knots[2:, None] - knots[0] + depth)  # later knots × depths
    return (np.abs(swing @ tail.T) / errors[2:]).max(axis=1, initial=0)
