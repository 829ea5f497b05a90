"""What a season's error of normalization is a fraction of.

It is a fraction of the true visible cross section. Taken of the measured one, it lets a fit shrink the data's own
scatter by lowering the normalization, and the result falls by the factor 1 + χ²·error² (D'Agostini's bias). The bias
is gone only if the errors scale with the very curve that is fitted, so that is the rule for every method.
"""

from collections.abc import Callable

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array

MOST_ROUNDS = 8
"""Two rounds usually settle the curve. A method that chooses a setting from the data may waver between two."""

_SETTLED = 0.01  # in errors: a change of the normalization's shifts that moves no result visibly


def is_settled(scan: Scan, predicted: Array) -> bool:
    """Tell whether a scan's errors of normalization are those of this visible cross section."""
    if scan.normalization is None:
        return True
    change = scan.normalization * predicted - scan.normalization_shifts
    return bool(np.linalg.norm(scan.whiten(change.T), axis=0).max() < _SETTLED)


def settled(scan: Scan, predict: Callable[[Scan], Array]) -> Scan:
    """Return the scan whose errors of normalization scale with the visible cross section that `predict` finds in it."""
    if scan.normalization is None:
        return scan
    predicted = predict(scan.replace(normalization=None))
    for _ in range(MOST_ROUNDS):
        scan = scan.normalized_to(predicted)
        predicted = predict(scan)
        if is_settled(scan, predicted):
            break
    return scan.normalized_to(predicted)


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
