"""A study depends on neither the unit nor the order of the rows, and two ways to ask one question agree."""

from dataclasses import replace

import numpy as np
import pytest

import isrframe as isr
from tests.invariances import figures
from tests.invariances.experiments import FEW, METHODS, MODEL, ONE_SEASON, PER_NB, POINTS, cases, examples, experiment
from tests.invariances.figures import EXACT, SEARCHED, assert_same

FITS = [name for name, method in METHODS.items() if method.name == "fit"]


def truth(problem):
    return isr.create("models", MODEL).replace(peak=2 * PER_NB[problem.scan.unit])


def limit(problem, method):
    return (
        isr.upper_limit(
            problem, replace(method, fixed=["mass"], limits={"width": (0.2, 0.3)}), "peak", systematic=0.1
        ).value
        / PER_NB[problem.scan.unit]
    )


def significance(problem, method):
    return isr.significance(problem, method, isr.ModelFit("phase-space", likelihood=method.likelihood)).delta_chi2


def profile(problem, method):
    return np.divide(problem.solve(method).profile("peak").interval, PER_NB[problem.scan.unit])


def plan(problem, method):
    per_nb = PER_NB[problem.scan.unit]
    return isr.plan_scan(
        problem, replace(method, model=truth(problem)), "mass", 5e4 / per_nb, background=0.1 * per_nb
    ).errors["mass"]


def parameter_budget(problem, method):
    sources = isr.error_budget(problem, method, luminosity=0.01, common_energy=0.001, kernels=[]).parameters["mass"]
    return [sources[name] for name in ("statistics", "luminosity", "common_energy")]


@pytest.mark.parametrize("study", [limit, significance, profile, plan, parameter_budget])
@cases(quick=[FEW], slow=[ONE_SEASON], methods=FITS, quick_methods=["poisson"])
@examples()
def test_a_study_of_a_fit(method, features, study, seed):
    made = experiment(features, seed)
    other = made.rows(np.random.default_rng(seed).permutation(POINTS)).problem("pb")
    assert study(other, method()) == pytest.approx(study(made.problem(), method()), rel=SEARCHED, abs=1e-7)


@cases(quick=["counts background spread"], slow=["visible seasons energy_error"], quick_methods=["naive"])
@examples()
def test_toys_do_not_depend_on_the_unit(method, features, seed):
    made = experiment(features, seed)
    one, other = (
        isr.toys(problem, method(), truth(problem), 5, seed) for problem in (made.problem(), made.problem("pb"))
    )
    assert other.pulls == pytest.approx(one.pulls, abs=SEARCHED)


@cases(
    quick=["counts background spread"], slow=["few background"], methods=["fit with a model", "poisson", "constrained"]
)
@examples()
def test_a_scan_may_be_fitted_as_two_channels_that_share_everything(method, features, seed):
    made = experiment(features, seed)
    channels = {
        "even": (made.rows(slice(0, None, 2)).problem(), method()),
        "odd": (made.rows(slice(1, None, 2)).problem(), method()),
    }
    joint, whole = isr.joint_fit(channels, ["mass", "width", "peak"]), made.problem().solve(method())
    assert_same(figures.of_parameters(joint.parameters), figures.of_parameters(whole.parameters), SEARCHED)
    assert (joint.chi2, joint.ndf) == pytest.approx((whole.chi2, whole.ndf), abs=SEARCHED)


@pytest.mark.parametrize("likelihood", ["chi2", "poisson"])
@pytest.mark.parametrize(
    ("source", "parameter", "size"),
    [("normalization", ("normalization", 1), 0.03), ("common_energy", ("energy_shift", 0), 0.002)],
)
@examples()
def test_a_budget_and_a_constraint_give_the_same_errors_of_parameters(likelihood, source, parameter, size, seed):
    """They differ in the second order of the error's size."""
    problem, (name, centre) = experiment("counts", seed).problem(), parameter
    fit = isr.ModelFit(MODEL, likelihood=likelihood)
    total = isr.error_budget(problem, fit, kernels=[], **{source: size}).solution
    constrained = problem.solve(replace(fit, constraints={name: (centre, size)}))
    for key, found in total.parameters.items():
        assert found.s == pytest.approx(constrained.parameters[key].s, rel=0.005)


def usable(kind):
    """Return the registered components of a kind, each as its example."""
    return [
        pytest.param(kind, component.example(), id=name, marks=pytest.mark.slow)
        for name, component in isr.available(kind).items()
    ]


@pytest.mark.parametrize(("kind", "component"), [*usable("kernels"), *usable("smearings"), *usable("interpolators")])
@examples()
def test_any_component_is_indifferent_to_the_unit_and_the_order(kind, component, seed):
    made = experiment("counts spread", seed)
    problems = made.problem(), made.rows(np.random.default_rng(seed).permutation(POINTS)).problem("pb")
    solutions = (problem.replace(**{kind.removesuffix("s"): component}).solve() for problem in problems)
    assert_same(*map(figures.of_solution, solutions), EXACT)
