from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import ETA, PAPER_GRID, PHI, PHI_GRID, THREE_PI, THREE_PI_GRID, interpolation_closure, phi


def errors(budget, source):
    return np.sqrt(np.diag(budget.sources[source]))


def shift(problem, method, visible):
    """How the result moves if this was measured instead."""
    return problem.replace(scan=problem.scan.replace(visible=visible)).solve(method).born - problem.solve(method).born


@pytest.mark.parametrize("method", ["naive", isr.ModelFit(PHI)])
def test_common_sources_equal_a_direct_variation_and_add_up(method):
    problem = phi()
    budget = isr.error_budget(problem, method, normalization=0.02, spread=2e-5, kernels=["yfs-third-order"])
    varied = {
        "normalization": shift(problem, method, 1.02 * problem.scan.visible),
        "spread": (
            shift(problem, method, phi(spread=0.00037).scan.visible)
            - shift(problem, method, phi(spread=0.00033).scan.visible)
        )
        / 2,
        "kernel": problem.replace(kernel="yfs-third-order").solve(method).born - problem.solve(method).born,
    }
    for source, change in varied.items():
        assert_allclose(budget.sources[source], np.outer(change, change), atol=0.06 * np.max(change**2))
    assert_allclose(budget.sources["statistics"], problem.solve(method).covariance)
    assert_allclose(budget.covariance, sum(budget.sources.values()))
    assert ("interpolation" in budget.sources) == (method == "naive")


def test_point_to_point_sources_equal_the_scatter_of_toys():
    problem, random = phi(), np.random.default_rng(1)
    budget = isr.error_budget(problem, luminosity=0.01, efficiency=0.03, energy=5e-5, kernels=[])
    solution = problem.solve()
    scaled = problem.scan.visible * random.normal(1, 0.01, (5000, 19))
    assert_allclose(errors(budget, "luminosity"), np.std(scaled @ solution.jacobian.T, axis=0), rtol=0.04)
    assert_allclose(errors(budget, "efficiency"), 3 * errors(budget, "luminosity"))
    jitter = random.normal(size=(250, 19))
    true_energy = PHI_GRID + 5e-5 * jitter / jitter.std(axis=0)
    moved = isr.simulate(PHI, true_energy.ravel(), 0.99522, spread=0.00035, noise=False).visible.reshape(250, 19)
    misses = np.abs(errors(budget, "calibration") / np.std(moved @ solution.jacobian.T, axis=0) - 1)
    assert misses[1:].max() < 0.1
    assert misses[0] < 0.2  # the slope there rests on the unmeasured range


def test_an_efficiency_tables_errors_equal_the_scatter_over_varied_tables():
    table = isr.EfficiencyTable([0, 0.01, 1], [1, 1.02, 1.1], [[0.6, 0.5], [0.3, 0.2]], [[0.006, 0.01], [0.02, 0.01]])
    scan = isr.simulate(PHI, PHI_GRID, 0.99522, efficiency=table, noise=False)
    problem = isr.Problem(scan, 0.99522, efficiency=table)
    noise = np.linalg.qr(np.random.default_rng(0).normal(size=(20, 4)))[0] * np.sqrt(20)
    tables = [replace(table, values=table.values + table.errors * row.reshape(2, 2)) for row in [*noise, *-noise]]
    scatter = np.cov([problem.replace(efficiency=other).solve().born for other in tables], rowvar=False, ddof=0)
    found = isr.error_budget(problem, kernels=[]).sources["simulation"]
    assert_allclose(found, scatter, atol=0.02 * scatter.max())


def test_seasons_are_a_source_of_their_own():
    scan = isr.Scan.combine([phi(1).scan, phi(2).scan], 0.03)
    budget = isr.error_budget(isr.Problem(scan, 0.99522), kernels=[])
    assert_allclose(errors(budget, "seasons"), 0.03 / 2**0.5 * budget.solution.born, rtol=1e-3)
    assert_allclose(errors(budget, "statistics"), phi().solve().error / 2**0.5, rtol=1e-3)


@pytest.mark.parametrize(
    ("truth", "energy", "threshold"), [(ETA, PAPER_GRID, 0.827), (THREE_PI, THREE_PI_GRID, 0.41412)]
)
@pytest.mark.parametrize("interpolator", ["linear", "cubic", isr.Mixed([(0.7, 1.6)])])
@pytest.mark.parametrize(("error", "seed"), [(0.05, 1), (0.01, 2)])
def test_the_interpolation_bias_is_estimated_within_a_factor_of_three(
    truth, energy, threshold, interpolator, error, seed
):
    bias, estimate, statistics = interpolation_closure(truth, energy, threshold, interpolator, error, seed)
    matters = bias > statistics / 3
    factor = estimate[matters] / bias[matters]
    assert np.mean((factor > 1 / 3) & (factor < 3)) >= 0.9
    assert (estimate < statistics)[~matters].all()


@pytest.mark.parametrize("interpolator", ["cubic", isr.Guided(np.exp)])
@pytest.mark.parametrize("visible", [[0.0, -0.2, 3.0, 0.1], [2.0]])
def test_a_budget_of_a_poor_scan_stays_of_the_size_of_its_data(interpolator, visible):
    scan = isr.Scan(1.1 + 0.1 * np.arange(len(visible)), visible, 0.3, spread=0.001)
    budget = isr.error_budget(isr.Problem(scan, 1.0, interpolator=interpolator), energy=1e-4, spread=0.002)
    assert errors(budget, "interpolation").max() < 0.5


@pytest.mark.parametrize("given", [{"normalization": 2}, {"energy": 0.1}, {"luminosity": -0.01}])
def test_sizes_in_the_wrong_unit_are_refused(given):
    with pytest.raises(isr.InputError, match="must be"):
        isr.error_budget(phi(), **given)
