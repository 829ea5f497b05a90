"""The coefficients g after the data are seen, averaged over the priors.

About the present curve the fold is linear in g, with the derivative D. In whitened units, a prior of mean m and
covariance K then predicts the data z = residual + D·(g − m) with the covariance S = D·K·Dᵀ + 1. That gives both the
prior's likelihood, N(z; 0, S), and its posterior mean m + K·Dᵀ·S⁻¹·z. Only points × points systems are solved.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.scan import Scan
from isrframe.solvers.adaptive import priors
from isrframe.solvers.adaptive.log_spline import FoldedLogSpline
from isrframe.solvers.adaptive.priors import Coordinate

_REFINEMENTS = 3  # of the coordinate; each sharpens a peak or a dip that the last has only begun to follow
_REFINED = 0.25  # the χ² between two successive curves that ends the refinements
_NEGLIGIBLE = 7.0  # in log likelihood below the best: such a prior has no weight, and is not tried again
_LEAST_WEIGHT = 0.003
_MOST_STEPS = 30
_LARGEST_MOVE = 2.0  # of a coefficient in one step: no linearized exponential holds over more than a factor of seven
_LINEAR_ENOUGH = 3.0  # times √points: the χ² by which the priors' mean curve may be worse than their common mode
_CONVERGED = 0.01  # a gain in χ² that ends the steps


class Candidate(NamedTuple):
    """A correlation, with the log likelihood at each of the amplitudes."""

    u: Array
    length: float
    log_likelihood: Array


class Posterior(NamedTuple):
    """For M coefficients and N points."""

    logs: Array
    """The mean of g. M."""
    gain: Array
    """Its derivative by the whitened data. M × N."""
    derivatives: Array
    """The whitened D that the gain belongs to. N × M."""
    prior: Array
    """The mean K. M × M."""


class _Linearized(NamedTuple):
    derivatives: Array
    data: Array
    fixed_covariance: Array
    """S without the Matérn term."""


class Inference:
    """Finds the posterior for one scan."""

    def __init__(self, folded: FoldedLogSpline, scan: Scan) -> None:
        self.folded, self.scan, self.mesh = folded, scan, folded.family.mesh
        guided = folded.family.guide is not None
        self.start = self._from_data(guided)
        self.trend = priors.trend(self.mesh, float(self.start[self.mesh.measured].mean()), guided)
        self.variances = priors.amplitudes(guided) ** 2

    def _from_data(self, guided: bool) -> Array:
        """Return a curve through the data, or through their errors where those are larger."""
        scan, mesh = self.scan, self.mesh
        flat = self.folded.visible(np.zeros(mesh.places.size))
        seen = np.flatnonzero((flat > 0) & (scan.energy > mesh.threshold))
        seen = seen[scan.energy[seen].argsort()]
        logs = np.interp(
            mesh.places, scan.energy[seen], np.log(np.maximum(scan.visible, scan.error)[seen] / flat[seen])
        )
        onset = np.log(mesh.above_threshold(mesh.places) / mesh.above_threshold(mesh.knots[0]))
        return logs if guided else logs + np.minimum(onset, 0)

    def posterior(self) -> Posterior:
        """Weigh the priors and fit the curve in turns, and let each curve propose a coordinate for the next."""
        linear = self._linearized(self.start)
        from_spacing = [found for u in priors.spacing_coordinates(self.mesh) for found in self._tried(linear, u)]
        candidates = _promising(from_spacing)
        logs = self._mode(self.start, self._mean_prior(candidates))
        for _ in range(_REFINEMENTS):
            linear = self._linearized(logs)
            from_spacing = [self._candidate(linear, old.u, old.length) for old in _promising(from_spacing)]
            from_curve = list(self._tried(linear, priors.curvature_coordinate(self.mesh, logs - self.trend.mean)))
            candidates = _promising(from_spacing + from_curve)
            from_spacing = [old for old in from_spacing if any(old is kept for kept in candidates)]
            logs, last = self._mode(logs, self._mean_prior(candidates)), logs
            if np.sum(self.scan.whiten(self.folded.visible(logs) - self.folded.visible(last)) ** 2) < _REFINED:
                break
        return self._average(logs, candidates)

    def _linear_data(self, logs: Array) -> tuple[Array, Array]:
        """Return D and z."""
        derivatives = self.scan.whiten(self.folded.derivatives(logs))
        residual = self.scan.whiten(self.scan.visible) - derivatives.sum(axis=1)
        return derivatives, residual + derivatives @ (logs - self.trend.mean)

    def _linearized(self, logs: Array) -> _Linearized:
        derivatives, data = self._linear_data(logs)
        trends = derivatives @ self.trend.shifts
        return _Linearized(derivatives, data, trends @ trends.T + np.eye(data.size))

    def _tried(self, linear: _Linearized, coordinate: Coordinate) -> Iterator[Candidate]:
        """Yield ever shorter lengths, until the likelihood has passed its peak and is negligible."""
        best = -np.inf
        for length in coordinate.lengths:
            yield (candidate := self._candidate(linear, coordinate.u, length))
            best = max(best, candidate.log_likelihood.max())
            if candidate.log_likelihood.max() < best - _NEGLIGIBLE / 2:
                return

    def _candidate(self, linear: _Linearized, u: Array, length: float) -> Candidate:
        seen = linear.derivatives @ priors.matern(u, length) @ linear.derivatives.T
        covariances = linear.fixed_covariance + self.variances[:, None, None] * seen
        return Candidate(u, length, _log_densities(linear.data, covariances))

    def _mean_prior(self, candidates: list[Candidate]) -> Array:
        prior = self.trend.shifts @ self.trend.shifts.T
        for candidate, weights in zip(candidates, _weights(candidates), strict=True):
            if weights.any():
                prior += (weights @ self.variances) * priors.matern(candidate.u, candidate.length)
        return prior

    def _chi2(self, logs: Array) -> float:
        residual = self.scan.whiten(self.scan.visible - self.folded.visible(logs))
        return float(residual @ residual)

    def _mode(self, logs: Array, prior: Array) -> Array:
        """Return the g = m + K·a that minimizes χ² + aᵀ·K·a, by Gauss–Newton steps that are halved until they gain."""

        def objective(a: Array) -> float:
            departure = prior @ a
            return self._chi2(self.trend.mean + departure) + float(a @ departure)

        a, least = np.zeros(logs.size), np.inf
        for _ in range(_MOST_STEPS):
            derivatives, data = self._linear_data(logs)
            step = derivatives.T @ np.linalg.solve(derivatives @ prior @ derivatives.T + np.eye(data.size), data) - a
            move = self.trend.mean + prior @ (a + step) - logs
            share = min(1.0, _LARGEST_MOVE / max(np.abs(move[self.mesh.measured]).max(), move.max(), 1e-9))
            if share < 1 and least == np.inf:  # the start has no `a`, so it is approached until a whole step is safe
                logs = logs + share * move
                continue
            while not (value := objective(a + share * step)) < least and share > 1e-3:
                share /= 2
            if not value < least:
                break
            a, gain, least = a + share * step, least - value, value
            logs = self.trend.mean + prior @ a
            if gain < _CONVERGED:
                break
        return logs

    def _average(self, mode: Array, candidates: list[Candidate]) -> Posterior:
        linear = self._linearized(mode)
        weights, derivatives = _weights(candidates), linear.derivatives
        trend_part = derivatives @ self.trend.shifts @ self.trend.shifts.T  # D·K of the trend: N × M
        gain = np.zeros(derivatives.shape)
        for candidate, row in zip(candidates, weights, strict=True):
            if not row.any():
                continue
            matern_part = derivatives @ priors.matern(candidate.u, candidate.length)
            seen = matern_part @ derivatives.T
            for weight, variance in zip(row[row > 0], self.variances[row > 0], strict=True):
                gain += weight * np.linalg.solve(
                    linear.fixed_covariance + variance * seen, trend_part + variance * matern_part
                )
        mean = self.trend.mean + linear.data @ gain
        fits = self._chi2(mean) < self._chi2(mode) + _LINEAR_ENOUGH * np.sqrt(len(self.scan))
        return Posterior(
            logs=mean if fits else mode,
            gain=gain.T,
            derivatives=derivatives,
            prior=self._mean_prior(candidates),
        )


def _promising(candidates: list[Candidate]) -> list[Candidate]:
    best = max((candidate.log_likelihood.max() for candidate in candidates), default=0.0)
    return [candidate for candidate in candidates if candidate.log_likelihood.max() >= best - _NEGLIGIBLE]


def _weights(candidates: list[Candidate]) -> Array:
    """Return candidates × amplitudes, adding up to one; those that do not matter are zero."""
    scores = np.array([candidate.log_likelihood for candidate in candidates])
    weights = np.exp(scores - scores.max())
    weights[weights < _LEAST_WEIGHT * weights.sum()] = 0
    return weights / weights.sum()


def _log_densities(data: Array, covariances: Array) -> Array:
    """Return the logarithm of a centred normal density, up to a constant, for a stack of covariances.

    With the data as one more row and column, the Cholesky factor's last row is the whitened data. SciPy's triangular
    solver would bring a second pool of BLAS threads, which contends with NumPy's.
    """
    size, diagonal = data.size, np.arange(data.size)
    bordered = np.empty((len(covariances), size + 1, size + 1))
    bordered[:, :size, :size] = covariances
    bordered[:, diagonal, diagonal] *= 1 + 1e-13  # with very precise data, rounding could outweigh the 1 of the noise
    bordered[:, size, :size] = bordered[:, :size, size] = data
    bordered[:, size, size] = 2 * data @ data + 1  # any number that keeps the matrix positive
    try:
        factors = np.linalg.cholesky(bordered)
    except np.linalg.LinAlgError:
        raise InputError("The adaptive method cannot weigh these errors. Check that none is far too small.") from None
    return -np.sum(factors[:, size, :size] ** 2, axis=1) / 2 - np.log(factors[:, diagonal, diagonal]).sum(axis=1)
