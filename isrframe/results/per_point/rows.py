"""From any method's solution to one value per measured point: visible/ε(1 + δ), and how that moves with the data."""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Mask, ratio
from isrframe.data.counts import FEW_EVENTS
from isrframe.data.scan import Scan
from isrframe.results.curve import Curve

_SIGNIFICANT = 4.0  # errors


class Rows(NamedTuple):
    """born = (visible − background − tail)·gain, where gain = 1/ε(1 + δ). All is dressed."""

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
    tail: Array
    """The visible cross section of a known resonance or curve, or at a weak point that of any strong peak below it."""


def rows_at_points(born: Array, gain: Array, jacobian: Array) -> Rows:
    """Return the rows of a method that reports at the scan's points."""
    nothing = np.zeros(born.size)
    return Rows(
        born, gain, jacobian, np.eye(born.size), nothing > 0, background=nothing, background_error=nothing, tail=nothing
    )


def rows_from_knots(scan: Scan, curve: Curve, matrix: Array, jacobian: Array) -> Rows:
    """Return the rows of a method whose values are the curve's coefficients, with this Jacobian."""
    design, predicted = curve.design(scan.energy), matrix @ curve.coefficients
    gain = ratio(design @ curve.coefficients, predicted, 0.0)
    through_curve = ratio(scan.visible, predicted, 1.0)[:, None] * (design - gain[:, None] * matrix)
    rows = rows_at_points(scan.visible * gain, gain, np.diag(gain) + through_curve @ jacobian)
    return rows._replace(by_values=design)


def with_weak_points_smoothed(rows: Rows, scan: Scan, curve: Curve, matrix: Array, known: Mask | None = None) -> Rows:
    """An interpolated curve follows each point's noise. Where that is most of the point, so is its own 1 + δ.

    `known` marks the curve's coefficients that belong to published data. They are not smoothed.
    """
    signal = scan.visible - rows.tail
    known = np.full(curve.coefficients.size, False) if known is None else known
    smooth = _smooth_gain(scan, signal, curve, matrix, known)
    is_odd = (rows.gain <= smooth / 3) | (rows.gain > 3 * smooth)
    is_weak = matrix @ curve.coefficients < _SIGNIFICANT * scan.statistical_error
    is_no_product = np.abs(rows.born - signal * rows.gain) > 1e-3 * scan.statistical_error * np.abs(rows.gain)
    weak = (has_few_counts(scan) | (is_odd & is_weak) | is_no_product) & (smooth > 0)
    return rows._replace(
        born=np.where(weak, signal * smooth, rows.born),
        gain=np.where(weak, smooth, rows.gain),
        jacobian=np.where(weak[:, None], np.diag(smooth), rows.jacobian),
        smoothed=weak,
    )


def has_few_counts(scan: Scan) -> Mask:
    """Tell which points are plain counts that are too low for a Gaussian error."""
    return scan.is_count if scan.events is None else scan.is_count & (scan.events < FEW_EVENTS)


def _smooth_gain(scan: Scan, signal: Array, curve: Curve, matrix: Array, known: Mask) -> Array:
    """Return 1/ε(1 + δ) for a smooth, positive curve that keeps the `known` coefficients."""
    design, values = curve.design(scan.energy), np.where(known, curve.coefficients, 0.0)
    flat = np.abs(matrix[:, ~known].sum(axis=1))
    level = _smooth_level(scan, signal - matrix @ values, flat)
    values[~known] = np.linalg.lstsq(design[:, ~known], level * _own_share(design, known), rcond=None)[0]
    gain = ratio(design @ values, matrix @ values, 0.0)
    return np.where(gain > 0, gain, ratio(1.0 * design.any(axis=1), flat, 0.0))


def _own_share(design: Array, known: Mask) -> Array:
    """Return the part of a flat curve at each point that the knots of published data leave to the others."""
    return 1 - design[:, known].sum(axis=1)


def _smooth_level(scan: Scan, signal: Array, flat: Array) -> Array:
    """Return the mean of signal/flat around each point, over a range in which it is significant."""
    weights = flat**2 / scan.statistical_error**2 if scan.exposure is None else flat * scan.exposure
    values, errors = ratio(signal, flat, 0.0), ratio(scan.statistical_error, flat, 0.0)
    distances = np.abs(scan.energy[:, None] - scan.energy)
    level, pending, reach = np.zeros(len(scan)), np.arange(len(scan)), max(np.ptp(scan.energy), 1e-9) / len(scan)
    while pending.size:
        shares = weights * np.exp(-((distances[pending] / reach) ** 2) / 2) + 1e-300
        shares /= shares.sum(axis=1, keepdims=True)
        mean, error = shares @ values, np.sqrt(shares**2 @ errors**2)
        level[pending] = np.maximum(mean, error)
        pending = pending[(mean < _SIGNIFICANT * error) & (reach < np.ptp(scan.energy))]
        reach *= 1.3
    return level
