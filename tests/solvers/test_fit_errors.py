"""A fit's errors and profiles, against an independent minimizer and against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.fit_cases import BUMP_AT_ITS_PLACE, bump, bump_problem, profile_errors, random_fit
from tests.setups import ETA, codes


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_errors_are_those_of_the_profile_or_there_is_a_note(seed):
    problem, method = random_fit(seed)
    fit = problem.solve(method)
    errors = {name: value.s for name, value in fit.parameters.items() if value.s}
    is_noted = {"non-parabolic", "at-limit", "undetermined"} & set(codes(fit))
    assert is_noted or errors == pytest.approx(profile_errors(problem, method, fit), rel=0.2)


def test_a_narrow_curved_valley_keeps_its_length():
    """A power law far from 1 GeV has a scale and a power that are correlated to 0.9999."""
    energy = np.linspace(4.0, 4.6, 11)
    scan = isr.simulate("phase-space:scale=6e4,power=7", energy, 2.0, error=0.02, seed=3)
    problem = isr.Problem(scan.replace(visible=scan.visible * (1 + 0.04 * np.cos(np.arange(11) * 2))), 2.0)
    method = isr.ModelFit("phase-space", free="power")
    fit = problem.solve(method)
    assert fit.parameters["power"].s == pytest.approx(profile_errors(problem, method, fit)["power"], rel=0.1)


def test_where_two_solutions_merge_the_errors_are_those_of_minos():
    """The data dip below what any amplitude can give, so its zero lies on the real axis."""
    truth = isr.create("models", "resonances:count=2,mass1=4.2,mass2=4.3,phase2=-0.93")
    scan = isr.simulate(truth, np.linspace(4.1, 4.4, 31), 3.7, error=0.03, noise=False)
    dip = 0.2 * scan.visible * (np.abs(scan.energy - 4.25) < 0.015)
    fit = isr.Problem(scan.replace(visible=scan.visible - dip), 3.7).solve(isr.ModelFit(truth, minos=True))
    assert len(fit.solutions) == 1
    for name, (lower, upper) in fit.minos.items():
        assert fit.parameters[name].s == pytest.approx((upper - lower) / 2, rel=0.12)


@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 12))])
def test_a_fit_of_hardly_any_events_ends_with_a_result(seed):
    """Its width may run to zero, where the model is singular."""
    energy = np.linspace(1.3, 1.9, 12)
    luminosity = 0.5 / isr.simulate(ETA, energy, 0.827, noise=False).visible
    problem = isr.Problem(isr.simulate(ETA, energy, 0.827, luminosity=luminosity, seed=seed), 0.827)
    fit = problem.solve(isr.ModelFit(ETA, likelihood="poisson", thorough=False))
    assert fit.chi2 <= problem.cost(isr.ModelFit(ETA, likelihood="poisson"))(1.5, 0.32, 0.45)


def test_a_minos_interval_that_stops_at_a_limit_is_noted():
    method = isr.ModelFit(bump, limits={"height": (0, None)}, fixed=["mass"], minos=True)
    assert "minos-at-limit" in codes(bump_problem(0.1, seed=3).solve(method))
    assert "minos-at-limit" not in codes(bump_problem(3, seed=3).solve(method))


def test_a_linear_model_has_a_parabola_and_ellipses():
    fit = bump_problem(3, seed=1).solve(BUMP_AT_ITS_PLACE)
    height, profile = fit.parameters["height"], fit.profile("height")
    assert_allclose(profile.delta_chi2, ((profile.values - height.n) / height.s) ** 2, atol=3e-3)
    assert_allclose(profile.interval, [height.n - height.s, height.n + height.s], atol=0.003 * height.s)
    contour = fit.contour("level", "height", levels=[0.683, 0.9])
    offsets, covariance = contour.lines - contour.best, np.array(fit.solutions[0]["covariance"])[:2, :2]
    rises = np.einsum("lpi,ij,lpj->lp", offsets, np.linalg.inv(covariance), offsets)
    assert_allclose(rises, np.array([[2.2977], [4.6052]]) * np.ones_like(rises), rtol=0.01)


@pytest.fixture(scope="module")
def two_solutions():
    truth = isr.create("models", "resonances:count=2,mass1=4.2,mass2=4.3,phase2=1.5")
    problem = isr.Problem(isr.simulate(truth, np.linspace(4.1, 4.4, 31), 3.7, error=0.02, seed=1), 3.7)
    return problem, problem.solve(isr.ModelFit(truth))


def test_any_solution_can_become_the_current_one(two_solutions):
    problem, fit = two_solutions
    other, direct = fit.select(1), problem.solve(isr.ModelFit(fit.model, start=fit.solutions[1]["values"]))
    assert other.best_fit == pytest.approx(direct.best_fit, rel=1e-4)
    assert other.best_fit["coupling1"] != pytest.approx(fit.best_fit["coupling1"], rel=0.05)
    assert {name: value.s for name, value in direct.parameters.items()} == pytest.approx(
        fit.solutions[1]["errors"], rel=1e-3
    )
    assert_allclose(other.born, fit.born, rtol=1e-5)
    with pytest.raises(isr.InputError, match="has 2 solutions"):
        fit.select(2)


def test_the_table_has_every_solution_and_survives_a_file(two_solutions, here):
    _, fit = two_solutions
    isr.write(fit, "fit.json")
    saved = isr.read_solution("fit.json")
    assert str(saved.parameter_table()) == str(fit.parameter_table())
    isr.write(saved.parameter_table(), "table.tex")
    rows = (here / "table.tex").read_text().splitlines()
    assert any("solution 1" in row and "solution 2" in row for row in rows)
    assert next(row for row in rows if row.startswith(r"$\phi_{2}$ (rad)")).count("&") == 2
    with pytest.raises(isr.InputError, match="Fit again"):
        saved.profile("mass1")
