"""The same data, told in another way, give the same result."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

import isrframe as isr
from isrframe.constants import ALPHA, GEV2_NB
from tests.invariances import figures
from tests.invariances.experiments import (
    BASIC,
    FEATURES,
    FEW,
    METHODS,
    ONE_SEASON,
    POINTS,
    SEASONS,
    WEIGHTED,
    all_but,
    cases,
    examples,
    experiment,
)
from tests.invariances.figures import SEARCHED, assert_same, tolerance

BUDGET = {
    "normalization": 0.02,
    "luminosity": 0.01,
    "common_energy": 0.001,
    "spread": 0.0003,
    "kernels": ["yfs-third-order"],
}


def solved(made, method, unit="nb"):
    return made.problem(unit).solve(method())


def shuffled(made, seed):
    return made.rows(np.random.default_rng(seed).permutation(POINTS))


@cases(quick=[SEASONS], slow=[FEW])
@examples(unit=st.sampled_from(["pb", "fb", "ub"]))
@pytest.mark.slow
def test_the_unit_does_not_matter(method, features, seed, unit):
    made = experiment(features, seed)
    assert_same(
        figures.of_solution(solved(made, method)), figures.of_solution(solved(made, method, unit)), tolerance(method)
    )


@cases(quick=[FEW], slow=[SEASONS], quick_methods=BASIC)
@examples()
def test_the_order_of_rows_does_not_matter(method, features, seed):
    made = experiment(features, seed)
    one, other = solved(made, method), solved(shuffled(made, seed), method)
    assert_same(figures.of_solution(one), figures.of_solution(other), tolerance(method))


@cases(quick=[SEASONS], slow=[FEW], quick_methods=BASIC)
@examples()
@pytest.mark.slow
def test_a_budget_depends_on_neither_the_unit_nor_the_order(method, features, seed):
    made = experiment(features, seed)
    one = isr.error_budget(made.problem(), method(), **BUDGET)
    other = isr.error_budget(shuffled(made, seed).problem("pb"), method(), **BUDGET)
    assert_same(figures.of_budget(one), figures.of_budget(other), tolerance(method))


@cases(quick=[ONE_SEASON], slow=[FEW], quick_methods=BASIC)
@examples()
@pytest.mark.slow
def test_one_season_may_be_given_as_two(method, features, seed):
    made = experiment(features, seed)
    two = made.with_columns(season=1.0 + np.random.default_rng(seed).permutation(POINTS) % 2)
    assert_same(figures.of_solution(solved(made, method)), figures.of_solution(solved(two, method)), tolerance(method))


@cases(slow=["visible seasons", SEASONS])
@examples()
def test_the_order_and_the_units_of_seasons_do_not_matter(method, features, seed):
    made = replace(experiment(features, seed), branching=None)
    first, second = made.seasons()
    scan = isr.Scan.combine([second.one_scan("pb"), first.one_scan("nb")], made.season_errors[::-1])
    swapped = made.problem().replace(scan=scan).solve(method())
    assert_same(figures.of_solution(solved(made, method)), figures.of_solution(swapped), tolerance(method))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@examples(6, features=FEATURES, unit=st.sampled_from(["pb", "fb", "ub"]))
def test_neither_unit_nor_order_matters_in_any_experiment(method, features, unit, seed):
    assume(method.suits(features))
    made = experiment(features, seed)
    one, other = solved(made, method), solved(shuffled(made, seed), method, unit)
    assert_same(figures.of_solution(one), figures.of_solution(other), tolerance(method))


def test_a_background_that_is_fitted_to_zero_leaves_every_limit():
    made = experiment("few", 1)
    made["events"][[0, 1, -2, -1]] = 0
    for unit in ("nb", "pb"):
        fitted = solved(made, METHODS["background"], unit)
        assert abs(fitted.parameters["background"].n) < 1e-6 * fitted.parameters["background"].s
        assert np.isfinite(fitted.per_point().upper_limit()).all()


@cases(slow=["visible spread"])
@examples()
def test_errors_may_be_given_in_r_or_as_a_covariance(method, features, seed):
    problem = experiment(features, seed).problem()
    scan, expected = problem.scan, figures.of_solution(problem.solve(method()))
    pointlike = 4 * np.pi * ALPHA**2 / (3 * scan.energy**2) * GEV2_NB
    for other in (
        isr.Scan(scan.energy, scan.visible / pointlike, scan.error / pointlike, spread=scan.spread, unit="R"),
        isr.Scan(scan.energy, scan.visible, covariance=np.diag(scan.error**2), spread=scan.spread),
        isr.Scan(scan.energy, scan.visible, [scan.error, scan.error], spread=scan.spread),
    ):
        assert_same(figures.of_solution(problem.replace(scan=other).solve(method())), expected, tolerance(method))


def split(made, point, share):
    """Return the experiment with a point taken in two runs, which have these shares of its luminosity and events."""
    twice = made.rows(np.sort(np.append(np.arange(POINTS), point)))
    shares = np.ones(POINTS + 1)
    shares[point : point + 2] = share, 1 - share
    powers = {"events": 1, "luminosity": 1, "background": 1, "background_error": 0.5, "luminosity_error": 0.5}
    powers |= {"error": -0.5, "selection": -0.5, "energy_error": -0.5}
    return twice.with_columns(**{name: twice[name] * shares ** powers[name] for name in powers.keys() & twice.columns})


@cases(
    quick=["counts background"],
    slow=["visible", "visible energy_error", "visible systematics", SEASONS],
    methods=WEIGHTED,
)
@examples(point=st.sampled_from([4, 0, 7, POINTS - 1]), share=st.sampled_from([0.3, 0.5]))
@pytest.mark.slow
def test_a_point_may_be_split(method, features, seed, point, share):
    """The slope that carries an energy's error is taken across that error, which the split changes."""
    made = experiment(features, seed)
    one, other = solved(made, method), solved(split(made, point, share), method)
    assert_same(figures.of_curve(one), figures.of_curve(other), SEARCHED)


@cases(quick=[FEW], methods=WEIGHTED, quick_methods=BASIC)
@examples(point=st.sampled_from([4, 0, 7, POINTS - 1]))
def test_few_events_may_be_split_evenly(method, features, seed, point):
    made = experiment(features, seed)
    made["events"][point] = 12
    one, other = solved(made, method), solved(split(made, point, 0.5), method)
    assert_same(figures.of_curve(one), figures.of_curve(other), tolerance(method))


@cases(quick=["few"], slow=[FEW], methods=WEIGHTED, quick_methods=BASIC)
@examples(point=st.sampled_from([4, 0, 7, POINTS - 1]), first=st.sampled_from([10, 12, 0, 7]))
def test_it_does_not_matter_which_run_has_seen_the_few_events(method, features, seed, point, first):
    """The weights come from a search for the expected counts. A background's error would tell the runs apart."""
    made = experiment(features, seed).without("background_error")
    made["events"][point] = 12
    uneven = split(made, point, 0.5)
    uneven["events"][point : point + 2] = first, 12 - first
    assert_same(figures.of_curve(solved(made, method)), figures.of_curve(solved(uneven, method)), 5 * SEARCHED)


@cases(
    quick=["counts background"],
    slow=["few", "visible energy_error spread cut"],
    methods=all_but("poisson"),
    quick_methods=["adaptive"],
)
@examples(error=st.sampled_from([0.1, 0.02, 0.3]))
def test_a_common_normalization_error_moves_no_value(method, features, seed, error):
    made = experiment(features, seed)
    plain, uncertain = solved(made, method), solved(replace(made, season_errors=(error,)), method)
    one, other = (figures.of_solution(solution) for solution in (plain, uncertain))
    values = ["born", "curve", "integral", "a_mu", "table's born", "table's isr_factor", "table's statistical"]
    assert_same({name: one[name] for name in values}, {name: other[name] for name in values}, SEARCHED)


@cases(quick=["counts background"], methods=all_but("poisson"), quick_methods=BASIC)
@examples(error=st.sampled_from([0.1, 0.02, 0.3]))
def test_a_common_normalization_error_is_that_of_the_integral(method, features, seed, error):
    made = experiment(features, seed)
    plain, uncertain = (solved(one, method).integral(low=1.35) for one in (made, replace(made, season_errors=(error,))))
    assert np.sqrt(uncertain.s**2 - plain.s**2) / plain.n == pytest.approx(error, rel=0.02)
