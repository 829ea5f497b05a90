"""A table's intervals and limits with errors of the background and of the scale, against direct integrals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import isrframe as isr
from isrframe.results.intervals import SmearedLikelihood

PULLS = np.linspace(-4, 4, 801)


def solved(scan):
    return isr.Problem(scan, 1.0).solve()


def count(events, **settings):
    return isr.Scan.from_counts([1.5], [events], 4.0, **settings)


def in_events(table, values):
    return values[0] * table.luminosity[0] * table.isr_factor[0] * table.polarization[0]


def limit(area):
    return optimize.brentq(lambda end: area(end) / area(1e5) - 0.9, 0, 1e3)


def count_limit(events, background, error):
    backgrounds = background + error * PULLS
    weights, tail = stats.norm.pdf(PULLS) * (backgrounds >= 0), stats.gamma(events + 1).sf
    return limit(lambda end: weights @ (tail(backgrounds) - tail(backgrounds + end)))


def gaussian_limit(value, error, scale_error):
    scales, tail = 1 + scale_error * PULLS, stats.norm(value, error).sf
    return limit(lambda end: stats.norm.pdf(PULLS) / scales @ (tail(0) - tail(end * scales)))


@pytest.mark.parametrize("events", [0, 1, 2, 7])
@pytest.mark.parametrize("background_error", [0, 1.5])
def test_the_sides_of_a_small_count_are_garwoods_with_the_backgrounds_error(events, background_error):
    table = solved(count(events, background=0.5, background_error=background_error)).per_point()
    low = stats.chi2(2 * events).ppf(stats.norm.cdf(-1)) / 2 if events else 0
    high = stats.chi2(2 * events + 2).ppf(stats.norm.cdf(1)) / 2
    assert in_events(table, table.lower) == pytest.approx(np.hypot(events - low, background_error))
    assert in_events(table, table.upper) == pytest.approx(np.hypot(high - events, background_error))


def test_a_large_count_has_its_root_on_both_sides():
    table = solved(count(36)).per_point()
    assert_allclose([in_events(table, side) for side in (table.lower, table.upper)], 6)


def test_the_backgrounds_error_can_take_the_significance_away():
    """Four events or more come from a mean of 1 in 1.9 % of all cases, and from 1.2 in 3.4 %."""
    assert solved(count(4, background=1)).per_point().significant[0]
    assert not solved(count(4, background=1, background_error=0.2)).per_point().significant[0]


@pytest.mark.parametrize(("events", "background", "error"), [(8, 6, 2), (3, 1.1, 1), (300, 280, 20), (350, 40, 5)])
def test_the_limit_on_a_count_folds_in_the_errors_of_the_background_and_of_an_offset(events, background, error):
    whole = count(events, background=background, background_error=error)
    shared = count(events, background=background, background_error=0.6 * error).with_systematic("cosmics", 0.2 * error)
    for scan in (whole, shared):
        table = solved(scan).per_point()
        assert in_events(table, table.upper_limit()) == pytest.approx(count_limit(events, background, error), rel=2e-3)


@pytest.mark.parametrize("value", [-30, -2, 3, 200])
@pytest.mark.parametrize("scale_error", [0, 0.15])
def test_a_gaussian_limit_folds_in_an_offset_and_a_scale(value, scale_error):
    scan = (
        isr.Scan([1.5], [value], 3)
        .with_systematic("cosmics", 4)
        .with_systematic("tracking", scale_error, relative=True)
    )
    table = solved(scan).per_point(unit="pb")
    assert table.upper_limit() / table.gain == pytest.approx(gaussian_limit(value, 5, scale_error), rel=1e-3)


def test_the_polarizations_error_is_a_scale_of_a_bare_table():
    scan = isr.Scan([1.5], [6], 2).with_systematic("tracking", 0.09, relative=True)
    table = solved(scan).to_bare(isr.VacuumPolarization([0.9, 2], [1.25, 1.25], 0.12)).per_point()
    assert table.systematics["polarization"] == pytest.approx(0.12 * table.born)
    assert table.upper_limit() / table.gain == pytest.approx(gaussian_limit(6, 2, 0.15), rel=1e-3)


def test_an_added_covariance_widens_the_limit_in_any_unit():
    solution = solved(isr.Scan([1.5], [2], 3))
    table = solution.with_added(solution.covariance * 16 / 9).per_point(unit="pb")
    assert table.systematic / table.gain == pytest.approx(4)
    assert table.upper_limit() / table.gain == pytest.approx(gaussian_limit(2, 5, 0), rel=1e-3)


def test_no_events_over_a_large_background_give_the_limit_of_feldman_and_cousins():
    table = solved(count(0, background=3)).per_point()
    assert in_events(table, table.upper_limit(0.9, "feldman-cousins")) == pytest.approx(1.08, abs=0.011)  # Table IV


def test_a_smeared_likelihood_stays_low_between_two_separate_peaks():
    signal = np.concatenate([np.linspace(0.005, 0.015, 50), np.linspace(0.3, 0.5, 50)])
    peaks = np.exp(-(((signal - 0.01) / 0.001) ** 2) / 2) + np.exp(-(((signal - 0.4) / 0.02) ** 2) / 2)
    smeared = SmearedLikelihood(signal, peaks, 0.2)
    assert np.interp(0.15, smeared.values, smeared.likelihood()) < 1e-4
