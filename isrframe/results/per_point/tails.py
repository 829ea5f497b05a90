"""Weak points whose events have mostly radiated down to a strong peak.

Such a point has a huge 1 + δ. But its tail does not grow with its own cross section, so an interval or a limit that
took 1 + δ as exact would be far too narrow. The tail is a background, and the table treats it as one.
"""

import numpy as np

from isrframe.core.arrays import Array, Mask, ratio
from isrframe.data.scan import Scan
from isrframe.results.curve import Curve
from isrframe.results.per_point.rows import Rows, has_few_counts, rows_at_points

_LARGEST_CORRECTION = 2.0  # a 1 + δ above this is mostly tail
_SIGNIFICANT = 4.0  # errors
_FAR_HIGHER = 8.0  # times a point's own level
_OWN_SHARE = 0.8  # about the 1 + δ of a cross section that reaches 1 % of the energy below its point
_MUCH = 0.3  # of a point's visible cross section


def linear_rows(scan: Scan, curve: Curve, matrix: Array, jacobian: Array) -> Rows:
    """Return an interpolated curve at the points, plus each point's residual. The gain is that of the residual."""
    design = curve.design(scan.energy)
    gain = ratio(1.0, np.sum(matrix * design, axis=1), 0.0)
    through_curve = design - gain[:, None] * matrix
    born = gain * scan.visible + through_curve @ curve.coefficients
    return rows_at_points(born, gain, np.diag(gain) + through_curve @ jacobian)


def is_on_tail(scan: Scan, curve: Curve, matrix: Array) -> Mask:
    """Tell which points get much of what they see from knots that are far higher. A smoothed curve would hide that."""
    seen, flat = np.maximum(scan.visible, scan.statistical_error), np.abs(matrix).sum(axis=1)
    values = np.where(curve.coefficients > _SIGNIFICANT * curve.error, curve.coefficients, 0.0)
    is_far_higher = values * flat[:, None] > _FAR_HIGHER * seen[:, None]
    return np.sum(matrix * values * is_far_higher, axis=1) > _MUCH * seen


def with_tails_subtracted(rows: Rows, linear: Rows, scan: Scan, efficiency: Array, on_tail: Mask) -> Rows:
    """Return the rows with the method's own `linear` values at such points, as (visible − tail)·gain."""
    own_gain, noise = linear.jacobian.diagonal(), scan.measured_noise
    error = np.linalg.norm(noise.fluctuations(linear.jacobian), axis=1)
    is_weak = rows.smoothed | has_few_counts(scan) | (scan.is_count.astype(bool) & (linear.born < _SIGNIFICANT * error))
    is_mostly_tail = (rows.gain * efficiency * _LARGEST_CORRECTION < 1) & (own_gain > 1.5 * np.maximum(rows.gain, 0))
    changed = (is_mostly_tail & (is_weak | (rows.gain < 0))) | (on_tail & rows.smoothed & (own_gain > 0))
    if not changed.any():
        return rows
    signal = scan.visible - rows.background
    tail = np.where(changed, np.maximum(signal - ratio(linear.born, own_gain, 0.0), 0), 0.0)
    from_others = np.sqrt(np.maximum(ratio(error, own_gain, 0.0) ** 2 - noise.error**2, 0))
    return rows._replace(
        born=np.where(changed, (signal - tail) * own_gain, rows.born),
        gain=np.where(changed, own_gain, rows.gain),
        jacobian=np.where(changed[:, None], linear.jacobian, rows.jacobian),
        smoothed=rows.smoothed & ~changed,
        background_error=np.where(changed, from_others, rows.background_error),
        tail=rows.tail + tail,
    )


def with_curves_tail_subtracted(rows: Rows, scan: Scan, curve: Curve, predicted: Array, efficiency: Array) -> Rows:
    """Do the same for a few counts, which hardly move a smoothed curve. That curve gives their tail."""
    gain = has_few_counts(scan) * ratio(1.0, _OWN_SHARE * efficiency, 0.0)  # zero leaves a row as it is
    born = curve(scan.energy) + gain * (scan.visible - predicted)
    alone = rows_at_points(born, gain, np.diag(gain))
    return with_tails_subtracted(rows, alone, scan, efficiency, np.full(len(scan), False))
