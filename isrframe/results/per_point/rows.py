"""From any method's solution to one value per measured point: visible/ε(1 + δ), and how that moves with the data."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, Mask, ratio

if TYPE_CHECKING:
    from isrframe.results.solution import Solution

_SIGNIFICANT = 4.0  # errors


class Rows(NamedTuple):
    """born = (visible − background)·gain, where gain = 1/ε(1 + δ)."""

    born: Array
    gain: Array
    background: Array
    """A visible cross section that the method has fitted."""
    jacobian: Array
    """The derivative by the scan's `visible`."""
    from_values: Array
    """How the rows follow a smooth change of the solution's own values."""
    smoothed: Mask
    """Where the gain is not the method's own."""


def rows_of(solution: Solution, few: Mask) -> Rows:
    """Return the rows of a dressed solution; `few` marks the points with few events."""
    scan, matrix = solution.scan, getattr(solution, "matrix", None)
    design = solution.curve.design(scan.energy)
    gain = ratio(design @ solution.curve.coefficients, solution.predicted, 0.0)
    background = np.zeros(len(scan))
    if matrix is None or hasattr(solution, "radiative_correction"):  # the method reports at the points
        if hasattr(solution, "radiative_correction"):
            gain = np.nan_to_num(ratio(1.0, solution.radiative_correction, 0.0))
        born, jacobian, from_values = solution.born, solution.jacobian, np.eye(len(scan))
        if any(name.startswith("background") for name in solution.fitted):
            background = scan.visible - ratio(born, gain, 0.0)
    else:
        born, from_values = scan.visible * gain, design
        through_curve = ratio(scan.visible, solution.predicted, 1.0)[:, None] * (design - gain[:, None] * matrix)
        jacobian = np.diag(gain) + through_curve @ solution.jacobian
    if matrix is None:
        return Rows(born, gain, background, jacobian, from_values, np.full(len(scan), False))

    # An interpolated curve follows each point's noise. Where that is most of the point, so is its own 1 + δ.
    smooth = _smooth_gain(scan, design, matrix)
    is_odd = (gain <= smooth / 3) | (gain > 3 * smooth)
    weak = (few | (is_odd & (solution.predicted < _SIGNIFICANT * scan.error))) & (smooth > 0)
    return Rows(
        born=np.where(weak, scan.visible * smooth, born),
        gain=np.where(weak, smooth, gain),
        background=background,
        jacobian=np.where(weak[:, None], np.diag(smooth), jacobian),
        from_values=from_values,
        smoothed=weak,
    )


def _smooth_gain(scan: Scan, design: Array, matrix: Array) -> Array:
    """Return 1/ε(1 + δ) for a positive curve that averages the points over a range in which they are significant."""
    flat = np.abs(matrix.sum(axis=1))
    weights = flat**2 / scan.error**2 if scan.exposure is None else flat * scan.exposure
    values, errors = ratio(scan.visible, flat, 0.0), ratio(scan.error, flat, 0.0)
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
