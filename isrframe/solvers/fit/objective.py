"""The quantity that a fit minimizes, and how its minimum moves with the data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, Function, ratio
from isrframe.ground.errors import InputError
from isrframe.models.base import Parameter

_WEAK = 1e6  # the error, in conditional errors, that is reported for a parameter that the data do not fix


class Sensitivity(NamedTuple):
    """The minimum's first-order response. All matrices have a row per free parameter."""

    centre: Array
    steps: Array
    slopes: Array
    """The derivatives of the predicted visible cross section."""
    inverse_hessian: Array
    to_data: Array
    """The derivative of the best values with respect to the data."""
    outside: Array
    """Columns of one-sigma shifts that come from constraints and not from the data."""
    undetermined: list[str]


@dataclass(frozen=True, eq=False)
class Objective:
    """χ², or the Poisson deviance, of a prediction, plus Gaussian constraints; a function of the free values."""

    scan: Scan
    prediction: Callable[[Mapping[str, float]], Array]
    free: Mapping[str, Parameter]
    constraints: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    poisson: bool = False

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The lower and the upper limits."""
        return np.array([p.lower for p in self.free.values()]), np.array([p.upper for p in self.free.values()])

    def named(self, x: Array) -> dict[str, float]:
        """Return the values by name."""
        return dict(zip(self.free, x.tolist(), strict=True))

    def predict(self, x: Array) -> Array:
        """Return the visible cross section."""
        return self.prediction(self.named(x))

    def residuals(self, values: Mapping[str, float]) -> Array:
        """Return the terms whose squares add up to the objective."""
        scan, predicted = self.scan, self.prediction(values)
        if self.poisson:
            assert scan.events is not None and scan.exposure is not None
            seen, expected = scan.events, np.maximum(predicted * scan.exposure, 1e-100)
            deviance = 2 * (expected - seen + seen * np.log(np.where(seen > 0, seen, 1) / expected))
            terms = np.sign(seen - expected) * np.sqrt(np.maximum(deviance, 0))
        else:
            terms = scan.whiten(scan.visible - predicted)
        if not self.constraints:
            return terms
        return np.append(terms, [(values[name] - mean) / error for name, (mean, error) in self.constraints.items()])

    def __call__(self, values: Mapping[str, float]) -> float:
        terms = self.residuals(values)
        return float(terms @ terms)

    def descend(self, x: Array) -> Array:
        """Return the nearest minimum, by Gauss–Newton steps, which reach it from farther than Migrad does."""
        from scipy.optimize import least_squares

        if not np.isfinite(self(self.named(x))):
            raise InputError(f"The model is not finite at the starting values {self.named(x)}. Choose others.")
        # Shifts from the start in units of about its error: the optimizer sizes its first step by them.
        scale = 100 * self._steps(x)
        low, high = ((limit - x) / scale + 30 for limit in self.limits)
        found = least_squares(
            lambda y: self.residuals(self.named((x + (y - 30) * scale).clip(*self.limits))),
            np.full(x.size, 30.0),
            bounds=(low, high),
            x_scale="jac",
            diff_step=1e-6,
            ftol=1e-9,
            xtol=1e-12,
            max_nfev=100 + 20 * x.size,
        )
        return (x + (found.x - 30) * scale).clip(*self.limits)

    def _steps(self, x: Array) -> Array:
        """Return steps for differences: a hundredth of each parameter's error with the others held."""
        low, high = self.limits
        trial = 1e-7 * np.where(x != 0, np.abs(x), 1)
        trial = np.where(x + trial > high, -trial, trial)
        here = self.predict(x)
        change = [np.linalg.norm(self.scan.whiten(self.predict(x + step) - here)) for step in np.diag(trial)]
        steps = ratio(np.abs(trial) / 100, np.nan_to_num(change), np.inf)
        return np.minimum(steps, np.minimum(np.maximum(np.abs(x), 0.1) / 100, (high - low) / 4)).clip(1e-11 * np.abs(x))

    def sensitivity(self, x: Array) -> Sensitivity:
        """Differentiate the condition of a minimum: dx/d(data) = H⁻¹·Dᵀ·Λ⁻¹, with the full Hessian H."""
        scan, steps = self.scan, self._steps(x)
        centre = x.clip(self.limits[0] + steps, self.limits[1] - steps)
        here = self.predict(centre)
        shifts = np.diag(steps)
        up, down = (np.array([self.predict(centre + sign * shift) for shift in shifts]) for sign in (1, -1))
        slopes = (up - down) / (2 * steps[:, None])
        if self.poisson:
            assert scan.exposure is not None
            weighted = slopes * ratio(scan.exposure, here, 0.0)
            pull = (scan.visible - here) * ratio(scan.exposure, here, 0.0)
            gauss_newton = weighted @ slopes.T
            rest = (slopes * ratio(pull, here, 0.0)) @ slopes.T
        else:
            weighted = scan.from_whitened(scan.whiten(slopes.T).T)
            pull = scan.from_whitened(scan.whiten(scan.visible - here))
            gauss_newton = weighted @ slopes.T
            rest = np.zeros_like(gauss_newton)
        along = (up + down - 2 * here) @ pull
        rest -= np.diag(along / steps**2)
        for i, j in combinations(range(x.size), 2):
            both = self.predict(centre + shifts[i] + shifts[j]) + self.predict(centre - shifts[i] - shifts[j])
            rest[[i, j], [j, i]] -= ((both - 2 * here) @ pull - along[i] - along[j]) / (2 * steps[i] * steps[j])

        prior = np.array([1 / self.constraints[name][1] if name in self.constraints else 0.0 for name in self.free])
        size = np.sqrt(np.maximum(np.diag(gauss_newton), 0) + prior**2)
        size = np.where(size > 0, size, 1 / (100 * steps))
        prior = np.hypot(prior, size / _WEAK)
        hessian, rest = ((part / np.outer(size, size)) for part in (gauss_newton + np.diag(prior**2), rest))
        # Away from a true minimum, as at a limit, the residuals' curvature can make the Hessian meaningless.
        if np.linalg.eigvalsh(hessian + 1.5 * rest).min() > 0 and np.linalg.eigvalsh(hessian).min() > 1e-9:
            hessian = hessian + rest
        inverse = np.linalg.inv(hessian)
        loose = [name for name, variance in zip(self.free, np.diag(inverse), strict=True) if variance > _WEAK**1.5]
        inverse /= np.outer(size, size)
        return Sensitivity(centre, steps, slopes, inverse, inverse @ weighted, inverse * prior, loose)


def differences(function: Function, sensitivity: Sensitivity) -> Array:
    """Return the derivatives of another function of the free values, a row for each."""
    centre, shifts = sensitivity.centre, np.diag(sensitivity.steps)
    return np.array([(function(centre + shift) - function(centre - shift)) / (2 * shift.sum()) for shift in shifts])
