"""The errors that depend on the true cross section: those of a season's normalization, and of a point's energy.

The first is a fraction of the true visible cross section. Taken of the measured one, it lets a fit shrink the data's
own scatter by lowering the normalization, and the result falls by the factor 1 + χ²·error² (D'Agostini's bias). The
second acts through the true slope. So both are taken from the very curve that is fitted, in every method.
"""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.immutable import evolved
from isrframe.data.scan import Scan

MOST_ROUNDS = 8
"""Two rounds usually settle the curve. A method that chooses a setting from the data may waver between two."""

_CONVERGED = 0.01  # in errors: a change of these errors that moves no result visibly


class Expected(NamedTuple):
    """A visible cross section at the points, and its derivative by the energy where that is needed."""

    visible: Array
    slope: Array | float = 0.0


def has_converged(scan: Scan, expected: Expected, tolerance: float = _CONVERGED) -> bool:
    """Tell whether a scan's errors are those of this expectation."""
    other = scan.expecting(*expected)
    if other.calibration_error.any() and not scan.calibration_error.any():  # however small, a source must appear
        return False
    seasons = np.zeros((0, len(scan))) if scan.normalization is None else scan.normalization
    normalization = np.linalg.norm(scan.whiten((seasons * (other.expected_visible - scan.expected_visible)).T), axis=0)
    calibration = np.abs(other.calibration_error**2 - scan.calibration_error**2) / (2 * scan.error**2)
    return bool(normalization.max(initial=0) < tolerance and calibration.max() < tolerance)


def scaled_with_best_curve(scan: Scan, matrix: Array) -> Scan:
    """Return the scan whose errors of normalization scale with the best curve on the knots."""
    predicted = _least_squares(matrix, scan.expecting(0 * scan.visible))
    for _ in range(MOST_ROUNDS):
        scan = scan.expecting(predicted)
        predicted = _least_squares(matrix, scan)
        if has_converged(scan, Expected(predicted)):
            break
    return scan.expecting(predicted)


def _least_squares(matrix: Array, scan: Scan) -> Array:
    """Return the visible cross section of the curve on the knots that fits the data best."""
    if matrix.shape[0] <= matrix.shape[1]:  # it passes through every point
        return scan.visible
    return matrix @ np.linalg.lstsq(scan.whiten(matrix), scan.whiten(scan.visible), rcond=None)[0]


def without_common_scale(scan: Scan) -> Scan:
    """Return the scan with the seasons free to move against each other, but not all together.

    These are the weights for a method with a penalty or a prior, which would otherwise shrink it by shrinking all
    seasons. A common scale says nothing about the shape, and the result's covariance still gets it from the Jacobian.
    """
    if scan.normalization is None:
        return scan
    # The least pulls on the sources that raise every point by 100 %.
    pulls = np.linalg.lstsq(scan.normalization.T, np.ones(len(scan)), rcond=None)[0]
    if not np.allclose(pulls @ scan.normalization, 1):  # some season is exact, and holds the scale
        return scan
    common = pulls / np.linalg.norm(pulls)
    relative = scan.normalization - np.outer(common, common @ scan.normalization)
    return evolved(scan, normalization=relative if len(relative) > 1 else None)
