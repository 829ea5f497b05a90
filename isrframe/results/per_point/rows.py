"""From any method's solution to one value per measured point: visible/ε(1 + δ), and how that moves with the data."""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Mask, ratio
from isrframe.data.counts import FEW_EVENTS
from isrframe.data.scan import Scan
from isrframe.results.curve import Curve

_SIGNIFICANT = 4.0  # errors


class Rows(NamedTuple):
    """born = (visible − background)·gain, where gain = 1/ε(1 + δ). All is dressed."""

    born: Array
    gain: Array
    jacobian: Array
    """The derivative by the scan's `visible`."""
    by_values: Array
    """How the rows follow a smooth change of the solution's own values."""
    smoothed: Mask
    """Where the gain is not the method's own."""
    background: Array
    """A visible cross section that the method has fitted."""
    background_error: Array
    """Its statistical error."""


def rows_at_points(born: Array, gain: Array, jacobian: Array) -> Rows:
    """Return the rows of a method that reports at the scan's points."""
    nothing = np.zeros(born.size)
    return Rows(born, gain, jacobian, np.eye(born.size), nothing > 0, background=nothing, background_error=nothing)


def rows_from_knots(scan: Scan, curve: Curve, matrix: Array, jacobian: Array) -> Rows:
    """Return the rows of a method whose values are the curve's coefficients, with this Jacobian."""
    design, predicted = curve.design(scan.energy), matrix @ curve.coefficients
    gain = ratio(design @ curve.coefficients, predicted, 0.0)
    through_curve = ratio(scan.visible, predicted, 1.0)[:, None] * (design - gain[:, None] * matrix)
    rows = rows_at_points(scan.visible * gain, gain, np.diag(gain) + through_curve @ jacobian)
    return rows._replace(by_values=design)


def with_weak_points_smoothed(rows: Rows, scan: Scan, curve: Curve, matrix: Array) -> Rows:
    """An interpolated curve follows each point's noise. Where that is most of the point, so is its own 1 + δ."""
    smooth = _smooth_gain(scan, curve.design(scan.energy), matrix)
    is_odd = (rows.gain <= smooth / 3) | (rows.gain > 3 * smooth)
    is_weak = matrix @ curve.coefficients < _SIGNIFICANT * scan.statistical_error
    is_no_product = np.abs(rows.born - scan.visible * rows.gain) > 1e-3 * scan.statistical_error * np.abs(rows.gain)
    weak = (has_few_counts(scan) | (is_odd & is_weak) | is_no_product) & (smooth > 0)
    return rows._replace(
        born=np.where(weak, scan.visible * smooth, rows.born),
        gain=np.where(weak, smooth, rows.gain),
        jacobian=np.where(weak[:, None], np.diag(smooth), rows.jacobian),
        smoothed=weak,
    )


def has_few_counts(scan: Scan) -> Mask:
    """Tell which points are plain counts that are too low for a Gaussian error."""
    return scan.is_count if scan.events is None else scan.is_count & (scan.events < FEW_EVENTS)


def _smooth_gain(scan: Scan, design: Array, matrix: Array) -> Array:
    """Return 1/ε(1 + δ) for a positive curve that averages the points over a range in which they are significant."""
    flat = np.abs(matrix.sum(axis=1))
    weights = flat**2 / scan.statistical_error**2 if scan.exposure is None else flat * scan.exposure
    values, errors = ratio(scan.visible, flat, 0.0), ratio(scan.statistical_error, flat, 0.0)
    distances = np.abs(scan.energy[:, None] - scan.energy)
    level, pending, reach = np.zeros(len(scan)), np.arange(len(scan)), max(np.ptp(scan.energy), 1e-9) / len(scan)
    while pending.size:
        shares = weights * np.exp(-((distances[pending] / reach) ** 2) / 2) + 1e-300
        shares /= shares.sum(axis=1, keepdims=True)
        mean, error = shares @ values, np.sqrt(shares**2 @ errors**2)
        level[pending] = np.maximum(mean, error)
        pending = pending[(mean < _SIGNIFICANT * error) & (reach < np.ptp(scan.energy))]
        reach *= 1.3
    curve = np.linalg.lstsq(design, level, rcond=None)[0]
    gain = ratio(design @ curve, matrix @ curve, 0.0)
    return np.where(gain > 0, gain, ratio(1.0 * design.any(axis=1), flat, 0.0))
