"""The statistics of many toys, gathered batch by batch."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from isrframe.core.arrays import Array, ratio, whitener
from isrframe.core.notes import Note
from isrframe.core.tabular import ENERGY, Columns, WithCovariance

if TYPE_CHECKING:
    from uncertainties import UFloat

_KEPT = 2000  # toys whose pulls are kept


@dataclass(frozen=True, eq=False, repr=False)
class Statistics:
    """The fields of `Toys` that follow from the toys' values and errors."""

    truth: Array
    mean: Array
    covariance: Array
    expected_covariance: Array
    coverage: Array
    pull_mean: Array
    pull_width: Array
    pulls: Array
    chi2: Array
    chi2_mean: Array
    ndf: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Toys(Statistics, WithCovariance):
    """How a method fares on repeated experiments.

    Attributes
    ----------
    energy, truth, mean, ratio
        Per point: the truth, the toys' mean, and mean/truth.
    covariance, expected_covariance
        The toys' sample covariance, and the mean of the covariances that the method reported.
    coverage, pull_mean, pull_width
        Per point, with each toy's own error: how often it holds the truth, and the moments of (value − truth)/error.
    pulls
        Those pulls for the first toys, toys × points.
    chi2, chi2_mean, ndf
        Per toy, with `expected_covariance`: the χ² against the truth and against `mean`; and that covariance's rank.
    details
        Per toy: a strength or rank chosen from the data, and a fit's parameters.
    parameter_pulls
        Per toy and free parameter: its distance, in its own error, from the truth's parameter of that name (in the
        nearest mirror solution). If the truth has none, from the value that a scan without noise gives.
    failures
        How many toys failed, by reason. They are in none of the statistics.
    """

    energy: Array
    unit: str
    seed: int
    details: Mapping[str, Array] = field(default_factory=dict)
    failures: Mapping[str, int] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    parameter_pulls: Mapping[str, Array] = field(default_factory=dict)

    @property
    def n(self) -> int:
        """The number of toys that succeeded."""
        return self.chi2.size

    @property
    def failed(self) -> int:
        """The number of toys that failed."""
        return sum(self.failures.values())

    @property
    def ratio(self) -> Array:
        """The mean over the truth."""
        return ratio(self.mean, self.truth)

    @property
    def error(self) -> Array:
        """The toys' standard deviation."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def expected_error(self) -> Array:
        """The error that the method reports, as the root mean square over the toys."""
        return np.sqrt(np.diag(self.expected_covariance))

    def fitted_ndf(self, against_mean: bool = False) -> UFloat:
        """Return the degrees of freedom of the χ² distribution that fits the toys best, by maximum likelihood."""
        from scipy.optimize import brentq
        from scipy.special import digamma, polygamma
        from uncertainties import ufloat

        target = np.log(np.maximum(self.chi2_mean if against_mean else self.chi2, 1e-300) / 2).mean()
        half = np.exp(brentq(lambda log_half: digamma(np.exp(log_half)) - target, -20, 700))
        return ufloat(2 * half, 2 / np.sqrt(self.n * polygamma(1, half)))

    def columns(self) -> Columns:
        table: Columns = {ENERGY: self.energy, f"truth [{self.unit}]": self.truth}
        table |= {"mean/truth": self.ratio, "scatter/error": ratio(self.error, self.expected_error)}
        return table | {"pull_mean": self.pull_mean, "pull_width": self.pull_width, "coverage": self.coverage}

    def _caption(self) -> list[str]:
        lines = [f"{self.n} toys, {self.failed} failed, seed {self.seed}, {self.ndf} degrees of freedom"]
        for name, chi2 in (("truth", self.chi2), ("mean", self.chi2_mean)):
            mean = f"{chi2.mean():.5g} +- {chi2.std() / np.sqrt(self.n):.2g}"
            lines.append(f"chi2 against the {name}: mean {mean}, fitted ndf {self.fitted_ndf(name == 'mean'):.2u}")
        lines.append(f"coverage from {self.coverage.min():.1%} to {self.coverage.max():.1%} (nominal 68.3%)")
        return lines + [f"{name}: mean {row.mean():.8g}, scatter {row.std():.3g}" for name, row in self.details.items()]


def tally(batches: Iterable[tuple[Array, Array]], truth: Array, mean: Array, expected: Array) -> Statistics:
    """Return the statistics of `Toys` from batches of (values − mean, errors); the errors may be one row for all."""
    whitening, bias = whitener(expected), mean - truth
    offset = whitening @ bias
    scatter = np.zeros_like(expected)
    covered, pull_sum, pull_squares = np.zeros((3, truth.size))
    chi2_mean, chi2, pulls, count = [], [], [], 0
    for deviation, error in batches:
        size, square, white = len(deviation), deviation.T @ deviation, deviation @ whitening.T
        scatter += square
        chi2_mean.append(np.einsum("ij,ij->i", white, white))
        chi2.append(chi2_mean[-1] + 2 * (white @ offset) + offset @ offset)
        inverse, ones = ratio(np.ones(1), error, 0.0), np.ones(size)
        covered += np.count_nonzero((deviation >= -error - bias) & (deviation <= error - bias), axis=0)
        if error.ndim == 1:  # the pulls' moments then follow from those of the values
            total = ones @ deviation
            pull_sum += (total + size * bias) * inverse
            pull_squares += (np.diag(square) + 2 * bias * total + size * bias**2) * inverse**2
        else:
            pull = (deviation + bias) * inverse
            pull_sum += ones @ pull
            pull_squares += ones @ pull**2
        if count < _KEPT:
            pulls.append(((deviation + bias) * inverse)[: _KEPT - count])
        count += size
    return Statistics(
        truth=truth,
        mean=mean,
        covariance=scatter / (count - 1),
        expected_covariance=expected,
        coverage=covered / count,
        pull_mean=pull_sum / count,
        pull_width=np.sqrt(np.maximum(pull_squares - pull_sum**2 / count, 0) / (count - 1)),
        pulls=np.concatenate(pulls),
        chi2=np.concatenate(chi2),
        chi2_mean=np.concatenate(chi2_mean),
        ndf=len(whitening),
    )
