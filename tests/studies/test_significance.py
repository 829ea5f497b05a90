"""Significances and upper limits, against closed forms."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import isrframe as isr
from tests.fit_cases import BUMP_AT_ITS_PLACE, BUMP_SEARCH, bump, bump_problem, flat
from tests.setups import codes

UNBOUNDED = isr.ModelFit(bump, fixed=["mass"])


@pytest.mark.parametrize("height", [1, 40])
def test_one_linear_parameter_is_as_significant_as_its_value_over_its_error(height):
    problem = bump_problem(height, seed=1)
    found, value = isr.significance(problem, UNBOUNDED, flat), problem.solve(UNBOUNDED).parameters["height"]
    assert found.ndf == 1
    assert found.sigma == pytest.approx(value.n / value.s, rel=1e-5)
    assert np.isnan(found.global_sigma)


@pytest.mark.slow
def test_toys_follow_wilks_where_his_theorem_holds():
    found = isr.significance(bump_problem(0.3, seed=1), UNBOUNDED, flat, toys=200, seed=1)
    assert stats.kstest(found.toys, stats.chi2(1).cdf).pvalue > 0.01
    assert found.global_p_value == pytest.approx(found.p_value, abs=0.08)


@pytest.mark.slow
def test_a_searched_mass_is_found_anywhere_and_costs_significance():
    scan = isr.simulate(lambda e: bump(e, height=1.1, mass=1.72), np.linspace(1.2, 1.8, 25), 1.0, noise=False)
    found = isr.significance(isr.Problem(scan, 1.0), BUMP_SEARCH, flat, toys=30, seed=1)
    assert found.fit.best_fit["mass"] == pytest.approx(1.72, abs=1e-4)
    assert found.toys.mean() > 1.5  # at a known mass it would be 0.5
    assert found.global_p_value == 1 / 31
    assert "few-toys" in codes(found)


def test_a_model_that_does_not_contain_the_null_is_noted_or_refused():
    problem = bump_problem(0, seed=1)
    forced = isr.ModelFit(bump, fixed=["mass"], limits={"height": (3, 4)})
    found = isr.significance(problem, forced, flat)
    assert (found.sigma, "not-nested" in codes(found)) == (0, True)
    with pytest.raises(isr.InputError, match="larger model first"):
        isr.significance(problem, flat, UNBOUNDED)
    with pytest.raises(isr.InputError, match="different likelihoods"):
        isr.significance(problem, UNBOUNDED, isr.ModelFit(flat, likelihood="poisson"))


@pytest.mark.parametrize(("events", "published"), [(0, 2.303), (1, 3.890), (2, 5.322)])
def test_the_limits_on_a_count_are_the_textbooks(events, published):
    problem = isr.Problem(isr.Scan.from_counts([1.5], [events], 1.0), 1.0)
    limit = isr.upper_limit(problem, isr.ModelFit(flat, likelihood="poisson", limits={"level": (0, None)}), "level")
    assert float(limit) * problem.fold(lambda energy: 1 + 0 * energy)[0] == pytest.approx(published, rel=1e-3)


@pytest.mark.parametrize("method", [UNBOUNDED, BUMP_AT_ITS_PLACE], ids=["unbounded", "bounded"])
@pytest.mark.parametrize("height", [-1, 0, 4])
def test_a_gaussian_limit_is_that_of_the_truncated_normal(height, method):
    problem = bump_problem(height, seed=2)
    value = problem.solve(UNBOUNDED).parameters["height"]
    expected = stats.truncnorm(-value.n / value.s, np.inf, value.n, value.s).ppf(0.95)
    assert float(isr.upper_limit(problem, method, "height", 0.95)) == pytest.approx(expected, rel=2e-3)


def test_a_systematic_error_smears_the_likelihood():
    problem = bump_problem(1, seed=2)
    value = problem.solve(UNBOUNDED).parameters["height"]

    def area(end):  # of the likelihood of height·scale, over heights from 0 to `end` and over the scale
        def at(scale):
            return (
                np.diff(stats.norm.cdf([0, end * scale], value.n, value.s))[0] / scale * stats.norm.pdf(scale, 1, 0.1)
            )

        return integrate.quad(at, 0.5, 1.5)[0]

    expected = optimize.brentq(lambda end: area(end) / area(100) - 0.9, 0, 10)
    assert float(isr.upper_limit(problem, UNBOUNDED, "height", systematic=0.1)) == pytest.approx(expected, rel=3e-3)


def test_the_limit_on_a_coupling_covers_the_destructive_solution():
    model = isr.create("models", "resonances:with_continuum=true,continuum=1,coupling1=0.01")
    problem = isr.Problem(isr.simulate(model, np.linspace(4.1, 4.35, 20), 3.7, seed=1), 3.7)
    limit = isr.upper_limit(problem, isr.ModelFit(model, fixed=["mass1", "width1"]), "coupling1")
    small, large = sorted(one["values"]["coupling1"] for one in limit.fit.solutions)
    assert 10 * small < large < float(limit)


def test_a_limit_that_the_data_do_not_set_is_refused_or_noted():
    def idle(energy, level=5.0, height=1.0):
        return level + height + 0 * energy

    with pytest.raises(isr.InputError, match="does not fall"):
        isr.upper_limit(bump_problem(0, seed=1), idle, "height")
    narrow = isr.ModelFit(bump, fixed=["mass"], limits={"height": (0, 0.1)})
    assert "at-limit" in codes(isr.upper_limit(bump_problem(0, seed=1), narrow, "height"))
    with pytest.raises(isr.InputError, match="between 0 and 1"):
        isr.upper_limit(bump_problem(0, seed=1), UNBOUNDED, "height", 90)
