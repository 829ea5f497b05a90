"""The sizes of errors in a budget, in the anomalous moment and in a parameter's limit, each found a second way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import isrframe as isr

ENERGY = np.linspace(1.2, 1.8, 5)


def peak(energy, height=3.0):
    return height / (1 + ((energy - 1.5) / 0.2) ** 2)


def problem(**components):
    return isr.Problem(isr.simulate(peak, ENERGY, 1.0, error=0.02, noise=False), 1.0, **components)


def test_the_kernels_error_is_the_mean_square_of_the_changes():
    kernels, fit = ["yfs-third-order", "nicrosini-trentadue"], isr.ModelFit(peak)
    budget, nominal = isr.error_budget(problem(), fit, kernels=kernels), problem().solve(fit)
    changes = [problem(kernel=kernel).solve(fit).fitted["height"] - nominal.fitted["height"] for kernel in kernels]
    expected = np.sqrt(np.mean(np.square(changes)))
    assert budget.parameters["height"]["kernel"] == pytest.approx(expected, rel=0.01)
    curve = budget.solution.at([1.5]).covariance - nominal.at([1.5]).covariance
    assert np.sqrt(curve.item()) == pytest.approx(expected, rel=0.01)


def test_errors_given_for_each_point_are_independent_and_may_be_zero():
    sizes, fit = np.array([0, 1, 1, 1, 2]), isr.ModelFit(peak)
    budget = isr.error_budget(problem(), fit, efficiency=0.01 * sizes, energy=0.001 * sizes, kernels=[])
    above, below = (isr.simulate(peak, ENERGY + step * sizes, 1.0, noise=False).visible for step in (0.001, -0.001))
    solution = budget.solution
    for name, shifts in {"efficiency": 0.01 * sizes * solution.predicted, "calibration": (above - below) / 2}.items():
        expected = solution.jacobian * shifts**2 @ solution.jacobian.T
        assert_allclose(budget.sources[name], expected, rtol=1e-3, atol=1e-12)


def test_a_spread_smaller_than_its_error_is_only_raised():
    def scan(spread):
        return isr.simulate(peak, ENERGY, 1.0, error=0.02, spread=spread, noise=False)

    spread = np.array([0.002, 0.01, 0.01, 0.01, 0.01])
    budget = isr.error_budget(isr.Problem(scan(spread), 1.0), isr.ModelFit(peak), spread=0.005, kernels=[])
    moved = isr.Problem(scan(spread).replace(spread=spread + 0.005), 1.0).solve(isr.ModelFit(peak))
    assert budget.parameters["height"]["spread"] == pytest.approx(abs(moved.fitted["height"] - 3), rel=0.01)


def test_the_anomaly_has_each_scale_once_with_or_without_a_budget():
    polarization = isr.VacuumPolarization([0.9, 2], [1.1, 1.5], 0.03)
    plain = isr.muon_anomaly(problem().solve().to_bare(isr.VacuumPolarization([0.9, 2], [1.1, 1.5])))
    scaled = problem().replace(scan=problem().scan.with_systematic("tracking", 0.04, relative=True, correlated=True))
    for solution in (scaled.solve(), isr.error_budget(scaled, kernels=[], interpolation=False).solution):
        assert isr.muon_anomaly(solution.to_bare(polarization)).s == pytest.approx(np.hypot(plain.s, 0.05 * plain.n))


def height_limit(scan, likelihood="chi2", model=peak, **settings):
    fit = isr.ModelFit(model, likelihood=likelihood, limits={"height": (0, None)})
    return isr.upper_limit(isr.Problem(scan, 1.0), fit, "height", **settings)


def test_a_limits_likelihood_is_the_gaussian_of_a_linear_model():
    scan = isr.Scan([1.5], [1.0], 0.6).with_systematic("cosmics", 0.8)
    limit, per_height = height_limit(scan), isr.Problem(scan, 1.0).fold(peak)[0] / 3
    assert limit.value * per_height == pytest.approx(stats.truncnorm(-1, np.inf, 1).ppf(0.9), rel=2e-3)
    heights, likelihood = limit.columns().values()
    assert_allclose(heights[[0, -1]], [0, 2 * limit.value])
    assert_allclose(likelihood, np.exp(-((heights * per_height - 1) ** 2) / 2), atol=5e-3)


def test_an_offset_joins_the_backgrounds_error_in_a_limit_on_counts():
    def scan(error):
        return isr.Scan.from_counts([1.5], [44], 10, background=40, background_error=error)

    shared = height_limit(scan(6).with_systematic("cosmics", 0.8), "poisson")
    assert shared.value == pytest.approx(height_limit(scan(10), "poisson").value, rel=1e-3)


def test_an_error_of_the_luminosity_is_a_scale_of_a_limit_where_no_signal_is_seen():
    limit = height_limit(isr.Scan.from_counts([1.5], [40], 10, background=40, luminosity_error=2))
    assert limit.systematic == pytest.approx(0.2, rel=1e-3)


def test_the_polarizations_error_is_a_scale_of_a_limit_on_a_bare_parameter():
    model = isr.dressed(peak, isr.VacuumPolarization([0.9, 2], [1.1, 1.5], 0.12))
    scan = isr.Scan([1.5], [0.3], 0.5).with_systematic("tracking", 0.09, relative=True, correlated=True)
    assert height_limit(scan, model=model).systematic == pytest.approx(0.15, rel=1e-3)


def test_a_limit_on_counts_has_the_luminositys_error_once():
    def scan(**settings):
        return isr.Scan.from_counts([1.5], [400], 10, **settings).with_systematic("cosmics", 1)

    as_systematic = height_limit(scan().with_systematic("tracking", 0.05, relative=True), "poisson")
    assert height_limit(scan(luminosity_error=0.5), "poisson").value == pytest.approx(as_systematic.value, rel=1e-3)


def test_a_smeared_likelihood_has_a_maximum_of_one():
    assert height_limit(isr.Scan([1.5], [1.0], 0.5), systematic=0.2).likelihood.max() == pytest.approx(1)
