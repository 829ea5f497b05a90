"""The errors that depend on the true cross section: those of a season's normalization, and of a point's energy.

The first is a fraction of the true visible cross section. Taken of the measured one, it lets a fit shrink the data's
own scatter by lowering the normalization, and the result falls by the factor 1 + χ²·error² (D'Agostini's bias). The
second acts through the true slope. So both are taken from the very curve that is fitted, in every method.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array

MOST_ROUNDS = 8
"""Two rounds usually settle the curve. A method that chooses a setting from the data may waver between two."""

_SETTLED = 0.01  # in errors: a change of these errors that moves no result visibly


class Expected(NamedTuple):
    """A visible cross section at the points, and its derivative by the energy where that is needed."""

    visible: Array
    slope: Array | float = 0.0


def is_needed(scan: Scan) -> bool:
    """Tell whether a scan has such errors."""
    return scan.normalization is not None or bool(scan.energy_error.any())


def is_settled(scan: Scan, expected: Expected, tolerance: float = _SETTLED) -> bool:
    """Tell whether a scan's errors are those of this expectation."""
    other = scan.expecting(*expected)
    normalization = np.linalg.norm(scan.whiten((other.normalization_shifts - scan.normalization_shifts).T), axis=0)
    calibration = np.abs(other.calibration_error**2 - scan.calibration_error**2) / (2 * scan.error**2)
    return bool(normalization.max(initial=0) < tolerance and calibration.max() < tolerance)


def settled(scan: Scan, predict: Callable[[Scan], Array]) -> Scan:
    """Return the scan whose errors of normalization scale with the visible cross section that `predict` finds in it."""
    if scan.normalization is None:
        return scan
    predicted = predict(scan.replace(normalization=None))
    for _ in range(MOST_ROUNDS):
        scan = scan.expecting(predicted)
        predicted = predict(scan)
        if is_settled(scan, Expected(predicted)):
            break
    return scan.expecting(predicted)


def least_squares(matrix: Array, scan: Scan) -> Array:
    """Return the visible cross section of the curve on the knots that fits the data best."""
    if matrix.shape[0] <= matrix.shape[1]:  # it passes through every point
        return scan.visible
    return matrix @ np.linalg.lstsq(scan.whiten(matrix), scan.whiten(scan.visible), rcond=None)[0]


def without_common_scale(scan: Scan) -> Scan:
    """Return the scan with the seasons free to move against each other, but not all together.

    These are the weights for a method with a penalty, which would otherwise shrink it by shrinking all seasons. A
    common scale says nothing about the shape, and the result's covariance still gets it from the Jacobian.
    """
    if scan.normalization is None:
        return scan
    # The least pulls on the sources that raise every point by 100 %.
    pulls = np.linalg.lstsq(scan.normalization.T, np.ones(len(scan)), rcond=None)[0]
    if not np.allclose(pulls @ scan.normalization, 1):  # some season is exact, and holds the scale
        return scan
    common = pulls @ scan.normalization_shifts / np.linalg.norm(pulls)
    return scan.replace(covariance=scan.covariance - np.outer(common, common), normalization=None)
