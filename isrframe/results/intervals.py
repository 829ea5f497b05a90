"""Intervals and upper limits for one measurement: a count with a background, or a value with its errors."""

import numpy as np

from isrframe.core.arrays import Array

_ONE_SIGMA_TAIL = 0.15865525393145707
_LEAST_SCALE = 0.125  # a scale that may be zero would allow any signal
_STEPS = 4000
_PULLS = np.linspace(-4, 4, 41)
_LONGEST_TAIL = 40  # upper errors, over which the likelihood falls by e^20 or more
_LEAST_SHARE = 1e-6  # of the lower error in the sum of both, where it is given as zero


def central_interval(events: Array) -> tuple[Array, Array]:
    """Return Garwood's interval for the mean of a count. It holds the truth in 68.3 % of all cases or more."""
    from scipy.special import gammaincinv

    low = np.where(events > 0, gammaincinv(np.maximum(events, 1), _ONE_SIGMA_TAIL), 0)
    return low, gammaincinv(events + 1, 1 - _ONE_SIGMA_TAIL)


def excess_probability(events: Array, background: Array) -> Array:
    """Return the probability of so many events or more from the background alone."""
    from scipy.special import gammainc

    return np.where(events > 0, gammainc(np.maximum(events, 1), background), 1.0)


class SmearedLikelihood:
    """A likelihood of a signal that is seen through a scale of 1 ± `scale_error`, from `lowest` up.

    The scale is Gaussian out to `reach` errors, and above an eighth.
    """

    def __init__(
        self, signal: Array, likelihood: Array, scale_error: float, lowest: float = 0.0, reach: int = 4
    ) -> None:
        pulls = np.zeros(1)
        if scale_error:  # the centres of even steps
            edges = np.linspace(max(-reach - 0.05, (_LEAST_SCALE - 1) / scale_error), reach + 0.05, 20 * reach + 2)
            pulls = (edges[1:] + edges[:-1]) / 2
        self._scales, self._weights = 1 + scale_error * pulls, np.exp(-(pulls**2) / 2)
        self._signal, self._likelihood = signal, likelihood
        below = np.linspace(signal[0] / self._scales.max(), signal[0], 400)
        above = np.geomspace(signal[-1], signal[-1] / self._scales.min(), 400)
        between = np.linspace(signal[0], signal[-1], 400 if scale_error else 0)  # which smearing spreads into any gap
        self.values = np.unique(np.concatenate([below, signal, between, above]).clip(lowest))

    def likelihood(self) -> Array:
        """Return it at `values`, with a maximum of 1."""
        seen = np.interp(np.outer(self._scales, self.values), self._signal, self._likelihood, left=0, right=0)
        return self._weights @ seen / np.max(self._weights @ seen)

    def limit(self, level: float) -> float:
        """Return the Bayesian upper limit with a flat prior."""
        signal, likelihood = self._signal, self._likelihood
        area = np.append(0, np.cumsum((likelihood[1:] + likelihood[:-1]) * np.diff(signal)))
        below = (self._weights / self._scales) @ np.interp(np.outer(self._scales, self.values), signal, area)
        return float(np.interp(below[0] + level * (below[-1] - below[0]), below, self.values))


def bayes_count(events: float, background: float, background_error: float, scale_error: float, level: float) -> float:
    """Return the Bayesian upper limit on the signal's mean. The background is Gaussian, and cut off at zero."""
    from scipy.special import xlogy

    reach = 9 * np.sqrt(events + background_error**2) + 25
    signal = np.linspace(max(events - background - reach, 0), max(events - background, 0) + reach, _STEPS)
    pulls = _PULLS[background + background_error * _PULLS >= 0] if background_error else np.zeros(1)
    mean = signal + (background + background_error * pulls)[:, None]
    logarithm = xlogy(events, mean) - mean - pulls[:, None] ** 2 / 2
    return SmearedLikelihood(signal, np.exp(logarithm - logarithm.max()).sum(axis=0), scale_error).limit(level)


def bayes_gaussian(pull: float, scale_error: float, level: float) -> float:
    """Return the Bayesian upper limit, in errors, for a value that is `pull` errors above zero."""
    best = max(pull, 0)
    signal = np.linspace(max(pull - 9, 0), best + 9 / max(1, -pull / 3), _STEPS)
    return SmearedLikelihood(signal, np.exp(((best - pull) ** 2 - (signal - pull) ** 2) / 2), scale_error).limit(level)


class AsymmetricLikelihood:
    """The likelihood of a fitted yield: −2 ln L rises by 1 at `lower` below its `value`, and at `upper` above it.

    At the distance d from the value, −ln L = n·[g·d − ln(1 + g·d)]. That is the shape for a count of n events, each of
    size 1/(n·g), less a known background. If `lower` is the larger error, each side is half a Gaussian.
    """

    def __init__(self, value: float, lower: float, upper: float) -> None:
        self.value, self.lower, self.upper = value, lower, upper
        self._skew = _poisson_skew(lower, upper) if upper > lower else 0.0

    def rise(self, signal: Array) -> Array:
        """Return −2 ln L above its minimum."""
        distance = signal - self.value
        if not self._skew:
            return (distance / np.where(distance < 0, self.lower, self.upper)) ** 2
        at_signal, at_upper = np.maximum(self._skew * distance, -1), self._skew * self.upper
        with np.errstate(divide="ignore"):  # where the count's mean is zero
            return (at_signal - np.log1p(at_signal)) / (at_upper - np.log1p(at_upper))

    def bayes(self, offset_error: float, scale_error: float, level: float) -> float:
        """Return the Bayesian upper limit, with a Gaussian error that adds to the signal and one that scales it."""
        lowest = max(self.value - 9 * np.hypot(self.lower, offset_error), 0)
        signal = np.linspace(lowest, max(self.value, 0) + _LONGEST_TAIL * self.upper + 9 * offset_error, _STEPS)
        count = int(np.clip(30 * offset_error / self.upper, 100, 1000))
        pulls = np.linspace(-6, 6, count) if offset_error else np.zeros(1)
        rise = self.rise(signal + offset_error * pulls[:, None]) + pulls[:, None] ** 2
        return SmearedLikelihood(signal, np.exp((rise.min() - rise) / 2).sum(axis=0), scale_error).limit(level)

    def feldman_cousins(self, level: float) -> float:
        """Return the upper end of the Gaussian construction in the variable ±√rise, in which L is a Gaussian."""
        from scipy.optimize import brentq

        at_zero = np.sqrt(self.rise(np.zeros(1))[0])
        pull = min(at_zero, 10.0) if self.value > 0 else -at_zero
        wanted = (feldman_cousins_gaussian(pull, level) - pull) ** 2
        top = self.value + (1 + wanted) * self.upper
        return float(brentq(lambda signal: self.rise(np.array([signal]))[0] - wanted, self.value, top, xtol=1e-300))


def _poisson_skew(lower: float, upper: float) -> float:
    """Return g. With t = g·(lower + upper), the two sides rise equally if lower/(lower + upper) = 1/t − 1/(eᵗ − 1)."""
    from scipy.optimize import brentq

    share = max(lower / (lower + upper), _LEAST_SHARE)
    if share > 0.499:  # where the two terms cancel, and their difference is ½ − t/12
        return 12 * (0.5 - share) / (lower + upper)
    return float(brentq(lambda t: 1 / t + np.exp(-t) / np.expm1(-t) - share, 0.01, 2 / share)) / (lower + upper)


def feldman_cousins_count(events: int, background: float, level: float) -> float:
    """Return the upper end of Feldman and Cousins's interval, Phys. Rev. D 57 (1998) 3873.

    As in their tables, a limit is raised to the highest that a larger background would give.
    """
    larger = background + np.arange(0, 1.5, 0.01) if events < background else [background]
    return max(_highest_accepted(events, float(each), level) for each in larger)


def _highest_accepted(events: int, background: float, level: float) -> float:
    from scipy.special import gammaln, xlogy

    top = max(events - background, 0) + 6 * np.sqrt(events + 1) + 4
    counts = np.arange(int(top + background + 8 * np.sqrt(top + background) + 10))
    best = np.maximum(counts, background)

    def last_accepted(signal: Array) -> float:
        mean = (signal + background)[:, None]
        logarithm = xlogy(counts, mean) - mean
        rank = logarithm - xlogy(counts, best) + best
        ahead = (np.exp(logarithm - gammaln(counts + 1)) * (rank > rank[:, [events]])).sum(axis=1)
        return float(signal[ahead < level].max(initial=signal[0]))

    rough = last_accepted(np.linspace(0, top, 500))
    return last_accepted(rough + np.linspace(0, top / 499, 50))


def feldman_cousins_gaussian(pull: float, level: float) -> float:
    """Return the same, in errors, for a value that is `pull` errors above zero."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    def excess(mean: float) -> float:
        rank = (pull - mean) ** 2 if pull >= 0 else mean**2 - 2 * pull * mean
        return float(ndtr(np.sqrt(rank)) - ndtr(pull - mean) - level)

    return float(brentq(excess, max(pull, 0), max(pull, 0) + 10))
