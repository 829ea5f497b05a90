import numpy as np
import pytest
from iminuit import Minuit
from iminuit.cost import NormalConstraint
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import poisson
from uncertainties import correlation_matrix

import isrframe as isr
from tests.setups import PHI, noted, numerical_jacobian, peak, phi


def plain(energy, mass=1.02, width=0.004, height=1000):
    return height * peak(mass, width)(energy)


@pytest.mark.parametrize("model", ["breit-wigner", PHI, plain])
def test_a_noiseless_scan_gives_back_the_truth(model):
    fit = phi().solve(isr.ModelFit(model))
    assert_allclose([value.n for value in fit.parameters.values()], list(PHI.values.values()), rtol=1e-6)
    assert_allclose(fit.born, PHI(fit.energy), rtol=1e-6)
    assert_allclose(fit.radiative_correction, phi().radiative_correction(PHI), rtol=1e-6)
    assert_allclose(fit.customary_error, fit.scan.error / fit.radiative_correction)
    assert_allclose(
        correlation_matrix(list(fit.parameters.values())), np.array(fit.minuit.covariance.correlation()), atol=0.01
    )
    assert_allclose([value.s for value in fit.parameters.values()], fit.minuit.errors, rtol=0.01)
    assert fit.notes == ()


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (phi(1), {}),
        (phi(1), {"constraints": {"width": (0.0041, 2e-5)}}),
        (phi(1), {"free": ["spread"], "fixed": ["width"]}),
        (phi(1, luminosity=1.0), {"likelihood": "poisson"}),
    ],
)
@pytest.mark.slow
def test_the_jacobian_is_the_derivative_of_the_whole_fit(problem, options):
    fit = isr.ModelFit(PHI, **options)
    solution = problem.solve(fit)
    scale = problem.scan.error / solution.error[:, None]
    assert_allclose(solution.jacobian * scale, numerical_jacobian(problem, fit) * scale, atol=2e-3)


def test_the_chi2_uses_the_full_covariance():
    scan = phi(1).scan
    covariance = scan.covariance + 0.05**2 * np.outer(*[phi().scan.visible] * 2)
    problem = isr.Problem(scan.replace(covariance=covariance), 0.99522)
    fit = problem.solve(isr.ModelFit(PHI))
    residual = scan.visible - problem.fold(fit.model)
    assert fit.chi2 == pytest.approx(residual @ np.linalg.solve(covariance, residual), rel=1e-5)
    assert fit.parameters["peak"].s > 0.05 * 1400


def test_the_poisson_fit_maximizes_scipys_likelihood_with_empty_points():
    problem = phi(2, luminosity=0.02)
    assert (problem.scan.events == 0).any()
    fit = problem.solve(isr.ModelFit(PHI, fixed=["mass", "width"], likelihood="poisson", minos=True))
    shape = problem.fold(PHI.replace(peak=1)) * 0.02
    best = minimize(
        lambda p: -poisson.logpmf(problem.scan.events, p[0] * shape).sum(), [1400.0], method="Nelder-Mead"
    ).x[0]
    assert fit.parameters["peak"].n == pytest.approx(best, rel=1e-4)
    assert fit.parameters["peak"].s == pytest.approx(best / np.sqrt(problem.scan.events.sum()), rel=1e-3)
    assert -fit.minos["peak"][0] < fit.parameters["peak"].s < fit.minos["peak"][1]


def test_a_constraint_combines_with_the_data_and_its_error_reaches_the_result():
    free = phi().solve(isr.ModelFit(PHI)).parameters["width"]
    fit = phi().solve(isr.ModelFit(PHI, constraints={"width": (free.n + free.s, free.s)}))
    assert fit.parameters["width"].n == pytest.approx(free.n + free.s / 2, abs=0.02 * free.s)
    assert fit.parameters["width"].s == pytest.approx(free.s / 2**0.5, rel=0.02)
    assert fit.ndf == 17


def test_the_spread_is_found_from_a_narrow_peak():
    scan = isr.simulate("jpsi", np.linspace(3.092, 3.102, 15), 2.9, spread=0.0009, error=0.01, noise=False)
    fit = isr.Problem(scan.replace(spread=0.0014), 2.9).solve(
        isr.ModelFit("jpsi:mass=3.0966", fixed=["phase"], free=["spread"])
    )
    assert_allclose([fit.best_fit[name] for name in ("spread", "mass", "coupling")], [0.0009, 3.0969, 330], rtol=1e-5)


def test_both_solutions_of_two_interfering_resonances_are_listed():
    truth = isr.create("models", "resonances:count=2,mass2=4.33,width2=0.09,coupling2=2,phase2=1")
    problem = isr.Problem(isr.simulate(truth, np.linspace(4.1, 4.5, 30), 4.0, error=0.02, seed=1), 4.0)
    fit = problem.solve(isr.ModelFit(truth))
    first, second = fit.solutions
    assert first["chi2"] == pytest.approx(second["chi2"], abs=1e-3)
    assert abs(first["values"]["coupling1"] / second["values"]["coupling1"] - 1) > 0.3
    assert first["values"]["phase2"] == pytest.approx(1, abs=0.2)
    assert noted(fit, "2 distinct solutions")


def test_trouble_is_reported():
    limited = phi(1).solve(isr.ModelFit(PHI, limits={"width": (None, 0.004)}))
    assert noted(limited, "width = 0.004 is at its limit")
    twice = phi(1).solve(isr.ModelFit(lambda e, a=30.0, b=40.0: a * b * peak(1.019461, 0.004249)(e)))
    assert noted(twice, "do not determine a, b")
    assert twice.parameters["a"].s > 1000
    assert_allclose(twice.error, phi(1).solve(isr.ModelFit(PHI, fixed=["mass", "width"])).error, rtol=1e-3)
    erratic = phi(1).solve(isr.ModelFit(lambda e, a=1000.0: (a + 300 * np.sin(1e12 * a)) * peak(1.02, 0.004)(e)))
    assert not erratic.valid
    assert noted(erratic, "The fit failed")


def test_a_model_in_single_precision_is_fitted_and_a_noisy_one_refused():
    fit = phi().solve(
        isr.ModelFit(lambda e, a=1000.0: a * peak(1.019461, 0.004249)(e).astype(np.float32).astype(float))
    )
    assert fit.best_fit["a"] == pytest.approx(1400, rel=1e-6)
    with pytest.raises(isr.InputError, match="noisy"):
        phi().solve(isr.ModelFit(lambda e, a=1000.0: a * (2 + np.sin(1e14 * e))))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": ["mas"]}, "Did you mean 'mass'"),
        ({"fixed": ["mass", "width", "peak"]}, "no free parameter"),
        ({"limits": {"mass": (2, 1)}}, "no room"),
        ({"likelihood": "poisson"}, "needs independent counts"),
        ({"constraints": {"mass": (1.02, 0)}}, "above zero"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(isr.InputError, match=message):
        phi().solve(isr.ModelFit(PHI, **options))


def test_the_cost_adds_to_iminuits_own():
    problem = phi(1)
    cost = problem.cost(isr.ModelFit(PHI, fixed=["mass"]), rename={"peak": "height"})
    minuit = Minuit(cost + NormalConstraint("width", 0.0042, 2e-5), **cost.start).migrad()
    fit = problem.solve(isr.ModelFit(PHI, fixed=["mass"], constraints={"width": (0.0042, 2e-5)}))
    assert (minuit.fval, minuit.ndof) == (pytest.approx(fit.chi2, abs=1e-3), fit.ndf)
    assert minuit.errors["height"] == pytest.approx(fit.parameters["peak"].s, rel=0.02)
