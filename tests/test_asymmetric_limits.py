"""The upper limit of a fitted yield follows the shape that its two errors give."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import isrframe as isr
from isrframe.results.intervals import AsymmetricLikelihood, feldman_cousins_count


def minos(events):
    """Return the errors of a count from its likelihood."""

    def excess(mean):
        return stats.poisson.logpmf(events, events) - stats.poisson.logpmf(events, mean) - 0.5

    return events - optimize.brentq(excess, 1e-9, events), optimize.brentq(excess, events, 10 * events) - events


def limits_of(values, lower, upper, method="bayes"):
    """Return the table's limits, for points that no radiation joins, in the unit of the values."""
    scan = isr.Scan(np.linspace(2, 3, len(values)), values, [lower, upper])
    with isr.note_policy(ignore=["symmetrized-errors", "bad-chi2", "unmeasured-range", "not-converged"]):
        table = isr.Problem(scan, 1.0).solve(isr.Iterative(start=np.ones_like, steps=1)).per_point()
    return table.upper_limit(0.9, method) / table.gain


def test_a_count_less_its_background_gets_poissons_limit():
    events, background = np.array([1, 2, 5, 3, 30]), np.array([0, 0, 3.5, 6, 28])
    expected = stats.gamma.isf(0.1 * stats.gamma.sf(background, events + 1), events + 1) - background
    assert limits_of(events - background, *np.transpose([minos(n) for n in events])) == pytest.approx(expected, 1e-3)


def test_no_event_gives_an_exponential_likelihood():
    assert limits_of([0.0, 0.0], [0.0, 0.0], [0.5, 0.5]) == pytest.approx(np.log(10), rel=1e-3)


@pytest.mark.parametrize("method", ["bayes", "feldman-cousins"])
def test_nearly_equal_errors_give_the_gaussian_limit(method):
    values, ones = [-3.0, 0.0, 1.5, 30.0], np.ones(4)
    gaussian = limits_of(values, ones, ones, method)
    for factor in (0.9999, 1.0001):
        assert limits_of(values, factor * ones, ones, method) == pytest.approx(gaussian, rel=1e-3)


def test_a_larger_lower_error_gives_two_half_gaussians():
    below = 3 * (0.5 - stats.norm.cdf(-2 / 3))
    expected = 2 + stats.norm.isf(0.1 * (below + 0.5))
    assert limits_of([2.0, 2.0], [3.0, 3.0], [1.0, 1.0]) == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_systematic_errors_smear_the_likelihood():
    events, background, offset, scale = 4, 3.0, 1.2, 0.15
    signal, pull = np.linspace(0, 40, 2001), np.linspace(-4, 4, 81)
    mean = signal[:, None, None] * (1 + scale * pull[:, None]) + background + offset * pull
    likelihood = stats.poisson.pmf(events, mean.clip(0)) @ stats.norm.pdf(pull) @ stats.norm.pdf(pull)
    area = integrate.cumulative_trapezoid(likelihood, signal, initial=0)
    found = AsymmetricLikelihood(events - background, *minos(events)).bayes(offset, scale, 0.9)
    assert found == pytest.approx(np.interp(0.9 * area[-1], area, signal), rel=2e-3)


def test_feldman_and_cousins_limit_is_near_that_of_the_count():
    lower, upper = minos(10)
    found = limits_of([2.0, 2.0], [lower] * 2, [upper] * 2, "feldman-cousins")
    assert found == pytest.approx(feldman_cousins_count(10, 8.0, 0.9), rel=0.06)


def test_besiiis_published_limits_are_reproduced(data):
    blocks = (data / "hepdata/bes3_pipihc_table4.csv").read_text().split("SQRT(S) [GEV],")

    def rows(title):
        lines = next(block for block in blocks if block.startswith(title)).splitlines()[1:16]
        return np.array([line.split(",")[1:4] for line in lines if not line.startswith(("4.498", "4.558"))], float)

    value, upper, lower = rows("dressed cross section").T  # without a row of one digit, and one without a value
    assert limits_of(value, -lower, upper) == pytest.approx(rows("upper limit w/o")[:, 0], rel=0.025)
