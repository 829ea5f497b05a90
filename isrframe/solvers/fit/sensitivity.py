"""How a fit's minimum moves with the data, and the errors that follow. docs/numerics.md has the derivation.

At the minimum, D·W·(visible − predicted) balances the constraints; D is the prediction's derivative and W the
data's inverse covariance. Differentiating that gives dx/d(visible) = H⁻¹·D·W, with H half the objective's Hessian.
"""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Function, Mask
from isrframe.solvers.fit.objective import STEPS_PER_ERROR, Objective
from isrframe.solvers.fit.search.descent import Descent

# In errors with the others held. A prior this weak changes no result, but keeps H invertible.
_WEAK_PRIOR = 1e6
# A variance, in the same units, that only that prior can explain.
_UNDETERMINED = _WEAK_PRIOR**1.5
# The residuals' curvature is trusted only if H would stay positive with this many times as much.
_CURVATURE_MARGIN = 1.1
_CURVATURE_STEP = 0.005  # errors
_ARRIVED = 1e-4  # in χ²
_AGREEMENT = 1.05  # how far the errors that the data's noise gives may be from those of H⁻¹


class Sensitivity(NamedTuple):
    """The minimum's first-order response, for P free parameters. Lists have one entry per term of the objective."""

    x: Array
    steps: Array
    """For differences. P."""
    slopes: list[Array]
    """D. P × points."""
    inverse_hessian: Array
    """H⁻¹. P × P."""
    to_data: list[Array]
    """The derivative of the best values with respect to the data. P × points."""
    noise: list[Array]
    """Columns of one-sigma shifts of the values, one for each independent fluctuation of the data. P × points."""
    constrained: Array
    """The same for each parameter's constraint, if it has one. P × P."""
    loose: Array
    """The same for the weak prior, which matters only for what is undetermined. P × P."""
    reported: Array
    """The matrix that turns those shifts into the reported errors; nearly always the identity. P × P."""
    undetermined: list[str]
    """The parameters that neither the data nor a constraint fix."""
    held: list[str]
    """Those that have run into a wall. They count as fixed."""

    @property
    def outside(self) -> Array:
        """The shifts that do not come from the data."""
        return np.hstack([self.constrained, self.loose])

    @property
    def covariance(self) -> Array:
        """That of the values, as it is reported."""
        shifts = self.reported @ np.hstack([*self.noise, self.outside])
        return shifts @ shifts.T

    @property
    def errors(self) -> Array:
        """The root of its diagonal."""
        return np.sqrt(np.diag(self.covariance))


def sensitivity(objective: Objective, minimum: Descent) -> Sensitivity:
    """Return the response of a minimum."""
    x, (low, high) = minimum.end.x, objective.limits
    held, at_limit = objective.is_at_wall(x), np.minimum(x - low, high - x) <= minimum.steps
    found = _response(objective, minimum, held, apart=held, with_curvature=not (at_limit & ~held).any())
    if found.undetermined and (at_limit & ~held).any():
        # Where two solutions have merged, only the residuals' curvature bounds the values. It is meaningless across a
        # limit, so the others' errors are those with such a parameter held.
        return _response(objective, minimum, held, apart=held | at_limit, with_curvature=True)
    return found


def _response(objective: Objective, minimum: Descent, held: Mask, apart: Mask, with_curvature: bool) -> Sensitivity:
    """The parameters that are `apart` move no others. Of them, the `held` ones do not move at all."""
    here, steps = minimum.end, minimum.steps
    with np.errstate(all="ignore"):
        expansion = objective.expansion(here, steps)
        parts = list(zip(objective.terms, expansion.slopes, here.predicted, strict=True))
        weighted = [term.likelihood.weighted(rows, predicted) for term, rows, predicted in parts]

        # Divided by `scale`, the matrices have a unit diagonal whatever the parameters' units.
        scale = np.sqrt(np.maximum(expansion.information.diagonal(), 0))
        scale = np.where(scale > 0, scale, 1 / (STEPS_PER_ERROR * steps))
        scales, coupled = np.outer(scale, scale), np.outer(~apart, ~apart)
        gauss_newton = np.where(coupled, np.nan_to_num(expansion.information / scales), np.diag(apart))
        hessian = gauss_newton = gauss_newton + np.eye(scale.size) / _WEAK_PRIOR**2
        if with_curvature and not apart.all():
            to_minimum = _last_step(gauss_newton, ~apart * expansion.force / scale) / scale
            pulls = [
                term.likelihood.pull(predicted) - to_minimum @ rows
                for (term, _, predicted), rows in zip(parts, weighted, strict=True)
            ]
            curvature = _curvature(objective, minimum, expansion.slopes, pulls, _axes(gauss_newton, ~apart), scale)
            for term, rows, predicted in parts:
                curvature += (rows * term.likelihood.weight_change(predicted)) @ rows.T / scales
            curvature = np.where(coupled, curvature, 0)
            if np.isfinite(curvature).all() and _is_positive(gauss_newton + _CURVATURE_MARGIN * curvature):
                hessian = gauss_newton + curvature

    inverse = np.linalg.inv(hessian) * np.outer(~held, ~held)
    loose = [
        name for name, variance in zip(objective.free, inverse.diagonal(), strict=True) if variance > _UNDETERMINED
    ]
    inverse = inverse / scales
    to_data = [inverse @ rows for rows in weighted]
    noise = [
        term.likelihood.noise(predicted).fluctuations(rows)
        for (term, _, predicted), rows in zip(parts, to_data, strict=True)
    ]
    return Sensitivity(
        x=here.x,
        steps=steps,
        slopes=expansion.slopes,
        inverse_hessian=inverse,
        to_data=to_data,
        noise=noise,
        constrained=inverse * objective.prior[1],
        loose=inverse * scale / _WEAK_PRIOR,
        reported=np.where(coupled, _towards_hessian(hessian, gauss_newton) * scale / scale[:, None], np.diag(apart)),
        undetermined=loose,
        held=[name for name, is_held in zip(objective.free, held, strict=True) if is_held],
    )


def _last_step(gauss_newton: Array, force: Array) -> Array:
    """Return what is left of the way to the minimum.

    Where two solutions have merged, an axis is held by the residuals' curvature alone, and this form would overshoot.
    """
    weights, axes = np.linalg.eigh(gauss_newton)
    along = force @ axes
    return axes @ np.where(along**2 < _ARRIVED * weights, along / weights, 0)


def _is_positive(matrix: Array) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] > 1 / _UNDETERMINED)


def _axes(matrix: Array, among: Mask) -> tuple[Array, Array]:
    """Return the eigenvalues among some parameters, and the eigenvectors as columns with zeros for the others."""
    weights, axes = np.linalg.eigh(matrix[among][:, among])
    return weights, np.eye(among.size)[:, among] @ axes


def _curvature(
    objective: Objective,
    minimum: Descent,
    slopes: list[Array],
    pulls: list[Array],
    principal: tuple[Array, Array],
    scale: Array,
) -> Array:
    """Return −Σ pull·∂²prediction in scaled units.

    With strongly correlated parameters, H is a small difference of large numbers along their valley. So the differences
    are taken along the valley itself, not along each parameter. And the `pulls` must be those at the exact minimum:
    the least force that is left, times the bend of the valley, would outweigh that difference.
    """
    x, (low, high) = minimum.end.x, objective.limits
    weights, axes = principal
    room = np.minimum(x - low, high - x) * scale / 2
    columns = []
    for weight, axis in zip(weights, axes.T, strict=True):
        length = min(_CURVATURE_STEP / np.sqrt(max(weight, 1 / _WEAK_PRIOR**2)), 1, np.nanmin(room / np.abs(axis)))
        moved = objective.slopes(x + length * axis / scale, minimum.steps)
        change = sum((there - here) @ pull for there, here, pull in zip(moved, slopes, pulls, strict=True))
        columns.append(-axes.T @ (change / scale) / length)
    # Between two axes, the longer step along the weaker one gives the more precise number.
    in_axes = np.tril(np.column_stack(columns))
    return axes @ (in_axes + np.tril(in_axes, -1).T) @ axes.T


def _towards_hessian(hessian: Array, gauss_newton: Array) -> Array:
    """Return the matrix that keeps the covariance from the data's noise, H⁻¹·D·W·Dᵀ·H⁻¹, near H⁻¹.

    The two are the same but for the residuals' curvature. Where that matters, H⁻¹ is the one that the profile follows.
    """
    if hessian is gauss_newton:
        return np.eye(len(hessian))
    root = np.linalg.cholesky(hessian)
    inverse_root = np.linalg.inv(root)
    excess, axes = np.linalg.eigh(inverse_root @ gauss_newton @ inverse_root.T)
    excess = np.maximum(excess, 1 / _WEAK_PRIOR**2)
    factors = np.sqrt(excess.clip(_AGREEMENT**-2, _AGREEMENT**2) / excess)
    return np.eye(len(hessian)) + inverse_root.T @ (axes * (factors - 1)) @ axes.T @ root.T


def differences(function: Function, objective: Objective, at: Sensitivity) -> Array:
    """Return the derivatives of another function of the free values, a row for each."""
    above = (at.x + np.diag(at.steps)).clip(*objective.limits)
    below = (at.x - np.diag(at.steps)).clip(*objective.limits)
    changes = [function(up) - function(down) for up, down in zip(above, below, strict=True)]
    return np.array(changes) / (above - below).diagonal()[:, None]
