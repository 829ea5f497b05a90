"""How well a predicted visible cross section t describes one scan: −2 ln L, and its derivatives by t."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.noise import Noise
from isrframe.data.scan import Scan

_NO_EVENTS = 1e-100  # stands for an expectation of zero, whose logarithm is needed
_FEWEST_EVENTS = 1e-9  # keeps the weight of a point finite where nothing is expected
_HARMLESS = 0.3  # statistical errors
_SAME_ERROR = 1.1  # the ratio up to which a given error counts as √N


@dataclass(frozen=True, eq=False)
class ChiSquare:
    """χ² with the scan's full covariance."""

    scan: Scan

    counts_events: ClassVar[bool] = False

    def __call__(self, predicted: Array) -> float:
        residual = self.scan.whiten(self.scan.visible - predicted)
        return float(residual @ residual)

    def weighted(self, rows: Array, predicted: Array) -> Array:
        """Return rows·W, where W is the inverse of the data's covariance."""
        return self.scan.from_whitened(self.scan.whiten(rows.T).T)

    def pull(self, predicted: Array) -> Array:
        """Return −½ of the derivative by t."""
        return self.weighted(self.scan.visible - predicted, predicted)

    def values(self, predicted: Array) -> Array:
        """Return the value for many predictions at once, which are the first axis."""
        return np.sum(self.scan.whiten((self.scan.visible - predicted).T) ** 2, axis=0)

    def forms(self, predicted: Array, slopes: Array) -> tuple[Array, Array]:
        """Return D·pull and D·W·Dᵀ in the same way."""
        residual = self.scan.whiten((self.scan.visible - predicted).T).T
        whitened = self.scan.whiten(slopes.reshape(-1, len(self.scan)).T).T.reshape(slopes.shape)
        return (whitened @ residual[..., None])[..., 0], whitened @ whitened.transpose(0, 2, 1)

    def weight_change(self, predicted: Array) -> Array | float:
        """Return what the dependence of W on t adds to the diagonal of half the second derivative."""
        return 0.0

    def noise(self, predicted: Array) -> Noise:
        """Return the covariance that the data have if t is the truth."""
        return self.scan.noise

    def expected_error(self, predicted: Array) -> Array | None:
        """Return its statistical part, if that is not the scan's."""
        return None

    def notes(self) -> list[Note]:
        """Return a note on errors of the scan that the likelihood does not use."""
        return []


@dataclass(frozen=True, eq=False)
class Poisson(ChiSquare):
    """The deviance 2·(μ − n + n·ln(n/μ)) of n events, where μ = t·exposure + background are expected.

    If μ is itself uncertain with the variance v, as errors of the background, the luminosity and the energy make it,
    each point gains a Gaussian term and is minimized over its own μ.
    """

    counts_events = True

    def __post_init__(self) -> None:
        scan = self.scan
        if scan.events is None or not scan.has_independent_points or (scan.events < 0).any():
            raise InputError(
                "A Poisson likelihood needs independent counts of zero or more. Give the columns events and luminosity "
                "(Scan.from_counts) without a covariance, or use likelihood='chi2'."
            )
        counting = scan.statistical_error * self._exposure if scan.events_error is None else scan.events_error
        if (counting > 1.5 * np.sqrt(scan.events + 4)).any():
            point = int(np.argmax(counting / np.sqrt(scan.events + 4)))
            raise InputError(
                f"{scan.label(point)}: the error is {counting[point]:.3g} events, far above the √N of "
                f"{scan.events[point]:g}, and a Poisson likelihood would ignore that. Use likelihood='chi2'."
            )

    def notes(self) -> list[Note]:
        return self._notes_on_yields() + self._notes_on_common_errors()

    def _notes_on_common_errors(self) -> list[Note]:
        if np.linalg.norm([shift / self.scan.statistical_error for shift in self.scan.common_offsets]) < _HARMLESS:
            return []
        text = (
            "MINOS, profiles and significances leave out the uncertainty of the known resonance or curve, because a "
            "Poisson likelihood cannot include it. The errors of the values and parameters do include it. To include "
            "it everywhere, use likelihood='chi2'."
        )
        return [Note(text, code="errors-left-out")]

    def _notes_on_yields(self) -> list[Note]:
        if self.scan.events_error is None:
            return []
        # A paper's interval of a plain count is a little wider than √N, and at most as wide as this.
        narrowest, widest = np.sqrt(self._seen), np.sqrt(self._seen + 4)
        given = self.scan.events_error
        if not (other := np.count_nonzero((given * _SAME_ERROR < narrowest) | (given > widest * _SAME_ERROR))):
            return []
        text = (
            f"At {other} of {given.size} points the error of the events is not √N, but a Poisson likelihood uses √N. "
            "If these are yields from a fit, use likelihood='chi2'."
        )
        return [Note(text, code="errors-left-out")]

    @cached_property
    def _exposure(self) -> Array:
        assert self.scan.exposure is not None
        return self.scan.exposure

    @cached_property
    def _seen(self) -> Array:
        assert self.scan.events is not None
        return self.scan.events

    @cached_property
    def _variance(self) -> Array:
        return self.scan.rate_error**2

    def _expected(self, predicted: Array) -> Array:
        return np.maximum(predicted * self._exposure + self.scan.background, _NO_EVENTS)

    def _best(self, predicted: Array) -> tuple[Array, Array]:
        """Return the best μ of each point, and half the derivative of its term by the predicted μ."""
        expected, seen, variance = self._expected(predicted), self._seen, self._variance
        excess = expected - variance
        best = np.maximum((excess + np.sqrt(excess**2 + 4 * seen * variance)) / 2, _NO_EVENTS)
        return best, np.where(seen > 0, 1 - seen / best, expected / np.maximum(expected, variance))

    def values(self, predicted: Array) -> Array:
        (best, slope), seen = self._best(predicted), self._seen
        deviance = 2 * (best - seen + seen * np.log(np.where(seen > 0, seen, 1) / best))
        return deviance.sum(axis=-1) + np.where(self._variance > 0, slope, 0) ** 2 @ self._variance

    def __call__(self, predicted: Array) -> float:
        return float(self.values(predicted))

    def forms(self, predicted: Array, slopes: Array) -> tuple[Array, Array]:
        information = self.weighted(slopes, predicted[:, None]) @ slopes.transpose(0, 2, 1)
        return (slopes @ self.pull(predicted)[..., None])[..., 0], information

    def _total_variance(self, predicted: Array) -> Array:
        return np.maximum(self._expected(predicted) + self._variance, _FEWEST_EVENTS)

    def weighted(self, rows: Array, predicted: Array) -> Array:
        return rows * (self._exposure**2 / self._total_variance(predicted))

    def pull(self, predicted: Array) -> Array:
        return -self._best(predicted)[1] * self._exposure

    def weight_change(self, predicted: Array) -> Array:
        return self.pull(predicted) * self._exposure / self._total_variance(predicted)

    def noise(self, predicted: Array) -> Noise:
        return Noise(np.sqrt(self._total_variance(predicted)) / self._exposure, common=self.scan.noise.common)

    def expected_error(self, predicted: Array) -> Array:
        variance = np.maximum(self._expected(predicted) + self.scan.background_error**2, _FEWEST_EVENTS)
        return np.sqrt(variance) / self._exposure


@dataclass(frozen=True, eq=False)
class PoissonWithPublished(ChiSquare):
    """The deviance of the scan's counts, plus the χ² of the published rows that come after them."""

    counts_events = True

    @cached_property
    def _parts(self) -> list[tuple[ChiSquare, Index]]:
        is_published = self.scan.is_published.astype(bool)
        counted, published = np.flatnonzero(~is_published), np.flatnonzero(is_published)
        return [(Poisson(self.scan.rows(counted)), counted), (ChiSquare(self.scan.rows(published)), published)]

    def values(self, predicted: Array) -> Array:
        return np.add(*(part.values(predicted[..., rows]) for part, rows in self._parts))

    def __call__(self, predicted: Array) -> float:
        return float(self.values(predicted))

    def weighted(self, rows: Array, predicted: Array) -> Array:
        return np.concatenate([part.weighted(rows[..., own], predicted[own]) for part, own in self._parts], axis=-1)

    def pull(self, predicted: Array) -> Array:
        return np.concatenate([part.pull(predicted[rows]) for part, rows in self._parts])

    def forms(self, predicted: Array, slopes: Array) -> tuple[Array, Array]:
        counted, published = (part.forms(predicted[..., rows], slopes[..., rows]) for part, rows in self._parts)
        return counted[0] + published[0], counted[1] + published[1]

    def weight_change(self, predicted: Array) -> Array:
        return np.concatenate([part.weight_change(predicted[rows]) + 0.0 * rows for part, rows in self._parts])

    def noise(self, predicted: Array) -> Noise:
        (poisson, counted), whole = self._parts[0], self.scan.noise
        independent = np.append(poisson.noise(predicted[counted]).independent, whole.independent[counted.size :])
        matrix = None if whole.matrix is None else whole.matrix * self.scan.is_published
        return Noise(independent, matrix, whole.common)

    def expected_error(self, predicted: Array) -> Array:
        poisson, counted = self._parts[0]
        of_counts = poisson.expected_error(predicted[counted])
        assert of_counts is not None
        return np.append(of_counts, self.scan.statistical_error[counted.size :])

    def notes(self) -> list[Note]:
        return self._parts[0][0].notes()


LIKELIHOODS: dict[str, type[ChiSquare]] = {"chi2": ChiSquare, "poisson": Poisson}


def likelihood_of(name: str, scan: Scan) -> ChiSquare:
    """Return the likelihood of this name. Published rows are Gaussian in any case."""
    has_both = scan.is_published.any() and not scan.is_published.all()
    return PoissonWithPublished(scan) if has_both and LIKELIHOODS[name].counts_events else LIKELIHOODS[name](scan)
