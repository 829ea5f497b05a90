"""The quantity that a fit minimizes, and the way down to its nearest minimum.

Throughout, `x` is the vector of the free parameters' values, in the order of `Objective.free`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, ratio
from isrframe.ground.errors import InputError
from isrframe.models.base import Parameter

STEPS_PER_ERROR = 100
"""A difference over a hundredth of an error is far above the fold's noise, and is linear to about 1e-4."""

NO_EVENTS = 1e-100
"""Stands for an expectation of zero events, whose logarithm is needed."""

_PROBE = 1e-7  # a relative change that shows how the data feel a parameter, and still resolves a J/ψ's mass
_FINEST_STEP = 1e-11  # relative; it leaves a difference five digits
_START = 30.0  # SciPy's first step and its differences are relative to |x|; this makes them 30 and 3e-5 errors
_SETTLED_CHI2 = 1e-9  # a relative change; with χ² near 100 the minimum is then right to 3e-4 errors


@dataclass(frozen=True, eq=False)
class Objective:
    """χ², or the Poisson deviance, of a prediction, plus Gaussian constraints; a function of the free values."""

    scan: Scan
    prediction: Callable[[Mapping[str, float]], Array]
    free: Mapping[str, Parameter]
    constraints: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    poisson: bool = False

    @cached_property
    def start(self) -> Array:
        """The starting values."""
        return np.array([parameter.default for parameter in self.free.values()])

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The lower and the upper limits."""
        return np.array([p.lower for p in self.free.values()]), np.array([p.upper for p in self.free.values()])

    def named(self, x: Array) -> dict[str, float]:
        """Return the values by name."""
        return dict(zip(self.free, x.tolist(), strict=True))

    def predict(self, x: Array) -> Array:
        """Return the visible cross section at the points."""
        return self.prediction(self.named(x))

    def residuals(self, values: Mapping[str, float]) -> Array:
        """Return the terms whose squares add up to the objective: one per point, then one per constraint."""
        predicted = self.prediction(values)
        terms = self._deviances(predicted) if self.poisson else self.scan.whiten(self.scan.visible - predicted)
        if not self.constraints:
            return terms
        return np.append(terms, [(values[name] - mean) / error for name, (mean, error) in self.constraints.items()])

    def _deviances(self, predicted: Array) -> Array:
        """Return the signed roots of 2·(μ − n + n·ln(n/μ)), for n events seen and μ expected."""
        assert self.scan.events is not None and self.scan.exposure is not None
        seen = self.scan.events
        expected = np.maximum(predicted * self.scan.exposure, NO_EVENTS)
        deviance = 2 * (expected - seen + seen * np.log(np.where(seen > 0, seen, 1) / expected))
        return np.sign(seen - expected) * np.sqrt(np.maximum(deviance, 0))

    def __call__(self, values: Mapping[str, float]) -> float:
        terms = self.residuals(values)
        return float(terms @ terms)

    def steps(self, x: Array) -> Array:
        """Return a step for each parameter's differences: a small part of its error with the others held."""
        low, high = self.limits
        probes = _PROBE * np.where(x != 0, np.abs(x), 1)
        probes = np.where(x + probes > high, -probes, probes)
        here = self.predict(x)
        felt = [np.linalg.norm(self.scan.whiten(self.predict(x + probe) - here)) for probe in np.diag(probes)]
        errors = ratio(np.abs(probes), np.nan_to_num(felt), np.inf)
        # A parameter that the data hardly feel must still stay near its value (0.1 serves for one near zero).
        errors = np.minimum(errors, np.maximum(np.abs(x), 0.1))
        inside_limits = (high - low) / 4
        return np.minimum(errors / STEPS_PER_ERROR, inside_limits).clip(_FINEST_STEP * np.abs(x))

    def descend(self, x: Array) -> Array:
        """Return the nearest minimum, by Gauss–Newton steps, which reach it from farther than Migrad does."""
        from scipy.optimize import least_squares

        if not np.isfinite(self(self.named(x))):
            raise InputError(f"The model is not finite at the starting values {self.named(x)}. Choose others.")
        # The optimizer works in y: the shift from the start in errors, plus a constant.
        errors = STEPS_PER_ERROR * self.steps(x)
        low, high = self.limits

        def values_at(y: Array) -> Array:
            return (x + (y - _START) * errors).clip(low, high)

        found = least_squares(
            lambda y: self.residuals(self.named(values_at(y))),
            np.full(x.size, _START),
            bounds=((low - x) / errors + _START, (high - x) / errors + _START),
            x_scale="jac",
            diff_step=1e-6,
            ftol=_SETTLED_CHI2,
            xtol=1e-12,  # so that χ² decides
            max_nfev=100 + 20 * x.size,  # a start that needs more is lost, and Migrad or another start takes over
        )
        return values_at(found.x)
