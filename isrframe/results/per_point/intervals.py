"""Intervals and upper limits for one measurement: a count with a background, or a Gaussian one."""

import numpy as np

from isrframe.ground.arrays import Array

_ONE_SIGMA_TAIL = 0.15865525393145707
_STEPS = 4000
_PULLS = np.linspace(-4, 4, 41)


def central_interval(events: Array) -> tuple[Array, Array]:
    """Return Garwood's interval for the mean of a count. It holds the truth in 68.3 % of all cases or more."""
    from scipy.special import gammaincinv

    low = np.where(events > 0, gammaincinv(np.maximum(events, 1), _ONE_SIGMA_TAIL), 0)
    return low, gammaincinv(events + 1, 1 - _ONE_SIGMA_TAIL)


def excess_probability(events: Array, background: Array) -> Array:
    """Return the probability of so many events or more from the background alone."""
    from scipy.special import gammainc

    return np.where(events > 0, gammainc(np.maximum(events, 1), background), 1.0)


def _smeared_limit(signal: Array, likelihood: Array, scale_error: float, level: float) -> float:
    """Return the limit with a flat prior above zero, where the signal is seen through a scale of 1 ± `scale_error`."""
    area = np.append(0, np.cumsum((likelihood[1:] + likelihood[:-1]) * np.diff(signal)))
    scales = 1 + scale_error * _PULLS if scale_error else np.ones(1)
    weights = np.exp(-(_PULLS**2) / 2) if scale_error else np.ones(1)
    scales, weights = scales[scales > 0.1], weights[scales > 0.1]
    ends = np.union1d(signal, signal[-1] * np.geomspace(1, 10, 400))
    below = (weights / scales) @ np.interp(np.outer(scales, ends), signal, area)
    return float(np.interp(level * below[-1], below, ends))


def bayes_count(events: float, background: float, background_error: float, scale_error: float, level: float) -> float:
    """Return the Bayesian upper limit on the signal's mean. The background is Gaussian, and cut off at zero."""
    from scipy.special import xlogy

    reach = 9 * np.sqrt(events + background_error**2) + 25
    signal = np.linspace(max(events - background - reach, 0), max(events - background, 0) + reach, _STEPS)
    pulls = _PULLS[background + background_error * _PULLS >= 0] if background_error else np.zeros(1)
    mean = signal + (background + background_error * pulls)[:, None]
    logarithm = xlogy(events, mean) - mean - pulls[:, None] ** 2 / 2
    return _smeared_limit(signal, np.exp(logarithm - logarithm.max()).sum(axis=0), scale_error, level)


def bayes_gaussian(pull: float, scale_error: float, level: float) -> float:
    """Return the Bayesian upper limit, in errors, for a value that is `pull` errors above zero."""
    best = max(pull, 0)
    signal = np.linspace(max(pull - 9, 0), best + 9 / max(1, -pull / 3), _STEPS)
    return _smeared_limit(signal, np.exp(((best - pull) ** 2 - (signal - pull) ** 2) / 2), scale_error, level)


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
