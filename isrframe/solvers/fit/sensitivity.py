"""How a fit's minimum moves with the data. docs/numerics.md has the derivation.

At the minimum, D·W·(visible − predicted) balances the constraints; D is the prediction's derivative and W the
data's inverse covariance. Differentiating that gives dx/d(visible) = H⁻¹·D·W, with H half the objective's Hessian.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from isrframe.ground.arrays import Array, Function, ratio
from isrframe.solvers.fit.objective import STEPS_PER_ERROR, Objective

# In errors with the others held. A prior this weak changes no result, but keeps H invertible.
_WEAK_PRIOR = 1e6
# A variance, in the same units, that only that prior can explain.
_UNDETERMINED = _WEAK_PRIOR**1.5
# The residuals' curvature is trusted only if H would stay positive with this many times as much.
_CURVATURE_MARGIN = 1.5


class Sensitivity(NamedTuple):
    """The minimum's first-order response, for P free parameters and N points."""

    centre: Array
    """The values about which differences were taken: the minimum, moved one step inside any limit. P."""
    steps: Array
    """The steps of those differences. P."""
    slopes: Array
    """D, the derivatives of the predicted visible cross section. P × N."""
    inverse_hessian: Array
    """H⁻¹, the parameters' covariance as Minuit defines it. P × P."""
    to_data: Array
    """The derivative of the best values with respect to the data. P × N."""
    outside: Array
    """Columns of one-sigma shifts of the values that come from constraints, and not from the data. P × P."""
    undetermined: list[str]
    """The parameters that neither the data nor a constraint fix."""

    @property
    def errors(self) -> Array:
        """The root of the diagonal of H⁻¹."""
        return np.sqrt(np.diag(self.inverse_hessian))


def sensitivity(objective: Objective, x: Array) -> Sensitivity:
    """Return the response of the minimum at `x`."""
    steps, (low, high) = objective.steps(x), objective.limits
    centre = x.clip(low + steps, high - steps)
    here = objective.predict(centre)  # N
    up = np.array([objective.predict(centre + shift) for shift in np.diag(steps)])  # P × N
    down = np.array([objective.predict(centre - shift) for shift in np.diag(steps)])
    slopes = (up - down) / (2 * steps[:, None])

    weighted_slopes = _weighted(objective, slopes, here)  # D·W
    pull = _weighted(objective, objective.scan.visible - here, here)  # W·residual
    gauss_newton = weighted_slopes @ slopes.T
    curvature = -_second_derivatives(objective, centre, steps, pull, here, both_sides=up + down)
    if objective.poisson:  # W itself depends on the prediction
        curvature += (slopes * ratio(pull, here, 0.0)) @ slopes.T

    # Divided by `scale`, the matrices have a unit diagonal whatever the parameters' units.
    constraints = objective.constraints
    prior = np.array([1 / constraints[name][1] if name in constraints else 0.0 for name in objective.free])
    scale = np.sqrt(np.maximum(np.diag(gauss_newton), 0) + prior**2)
    scale = np.where(scale > 0, scale, 1 / (STEPS_PER_ERROR * steps))
    prior, scales = np.hypot(prior, scale / _WEAK_PRIOR), np.outer(scale, scale)
    inverse = np.linalg.inv(_hessian((gauss_newton + np.diag(prior**2)) / scales, curvature / scales))
    loose = [name for name, variance in zip(objective.free, np.diag(inverse), strict=True) if variance > _UNDETERMINED]
    inverse /= scales
    return Sensitivity(
        centre=centre,
        steps=steps,
        slopes=slopes,
        inverse_hessian=inverse,
        to_data=inverse @ weighted_slopes,
        outside=inverse * prior,
        undetermined=loose,
    )


def _weighted(objective: Objective, rows: Array, predicted: Array) -> Array:
    """Return rows·W, for rows of one number per point. For counts, the variance is the expected number."""
    scan = objective.scan
    if objective.poisson:
        assert scan.exposure is not None
        return rows * ratio(scan.exposure, predicted, 0.0)
    return scan.from_whitened(scan.whiten(rows.T).T)


def _second_derivatives(
    objective: Objective, centre: Array, steps: Array, pull: Array, here: Array, both_sides: Array
) -> Array:
    """Return the second derivatives of pull·prediction, P × P; `both_sides` is the sum of one step up and one down."""
    along_one = (both_sides - 2 * here) @ pull
    differences, shifts = np.diag(along_one), np.diag(steps)
    for i, j in combinations(range(steps.size), 2):
        shift = shifts[i] + shifts[j]
        along_both = (objective.predict(centre + shift) + objective.predict(centre - shift) - 2 * here) @ pull
        differences[i, j] = differences[j, i] = (along_both - along_one[i] - along_one[j]) / 2
    return differences / np.outer(steps, steps)


def _hessian(gauss_newton: Array, curvature: Array) -> Array:
    """Return the sum, or the first alone where the residuals' curvature is meaningless, as at a limit."""
    determined = np.linalg.eigvalsh(gauss_newton).min() > 1 / _UNDETERMINED
    if determined and np.linalg.eigvalsh(gauss_newton + _CURVATURE_MARGIN * curvature).min() > 0:
        return gauss_newton + curvature
    return gauss_newton


def differences(function: Function, at: Sensitivity) -> Array:
    """Return the derivatives of another function of the free values, a row for each."""
    changes = [function(at.centre + shift) - function(at.centre - shift) for shift in np.diag(at.steps)]
    return np.array(changes) / (2 * at.steps[:, None])
