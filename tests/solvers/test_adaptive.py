import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import isrframe as isr
from tests.closure_cases import random_case
from tests.setups import ETA, PHI, PHI_GRID, codes, numerical_jacobian, paper, phi


def test_without_noise_the_papers_first_point_is_unbiased():
    solution = paper().solve("adaptive")
    assert_allclose(solution.born, ETA(solution.energy), rtol=0.005)
    assert np.median(solution.error / solution.customary_error) < 1.05


@pytest.mark.parametrize(
    "components",
    [
        *({"kernel": name} for name in isr.available("kernels")),
        {"smearing": "factorized"},
        {"smearing": "none"},
        {"efficiency": np.linspace(0.1, 0.6, 19)},
        {"efficiency": lambda x, energy: 0.6 * np.exp(-30 * x)},
        {"efficiency": [isr.EnergyCut(0.01), isr.MassCut(1.0)]},
        {"interpolator": isr.Guided(PHI.replace(mass=1.0196, width=0.0045))},
    ],
)
def test_it_works_with_every_component(components):
    scan = isr.simulate(PHI, PHI_GRID, 0.99522, error=0.02, spread=0.00035, noise=False, **components)
    problem = isr.Problem(scan, 0.99522, **components)
    solution = problem.solve(isr.Adaptive())
    assert (np.abs(solution.born - PHI(PHI_GRID)) < solution.error).all()
    assert_allclose(problem.fold(solution.curve), solution.predicted, rtol=1e-5)
    assert_allclose(solution.born * solution.radiative_correction, scan.visible)


@given(
    st.lists(st.tuples(st.integers(1, 60), st.floats(-3, 30)), min_size=1, max_size=10),
    st.sampled_from([0.0, 0.002]),
    st.sampled_from([1.0, 0.01]),
)
def test_any_scan_gives_a_positive_curve_and_a_consistent_covariance(points, spread, error):
    """Unsorted and repeated energies, one point, zeros, negative values and wild jumps are all ordinary."""
    steps, visible = np.array(points).T
    solution = isr.Problem(isr.Scan(1 + 0.01 * steps, visible, error, spread=spread), 1.0).solve("adaptive")
    assert solution.at(np.linspace(0.9, solution.energy.max(), 200)).born.min() >= 0
    assert not solution.born[visible == 0].any()
    noise = solution.jacobian @ solution.scan.covariance @ solution.jacobian.T
    assert_allclose(solution.covariance, noise + solution.shape_covariance, atol=1e-9 * solution.covariance.max())
    assert np.linalg.eigvalsh(solution.correlation).min() > -1e-6


def test_the_result_does_not_depend_on_the_unit_the_order_or_the_knots():
    scan, order = phi(1).scan, np.random.default_rng(0).permutation(19)
    other = isr.Scan(scan.energy[order], 1e3 * scan.visible[order], 1e3 * scan.error[order], spread=0.00035, unit="pb")
    first, second = phi(1).solve("adaptive"), isr.Problem(other, 0.99522, knots=[1.01, 1.03]).solve("adaptive")
    assert_allclose([second.born, second.error], 1e3 * np.array([first.born[order], first.error[order]]), rtol=1e-6)


def test_the_jacobian_is_the_derivative_but_for_the_choice_of_priors():
    solution = paper(seed=1).solve("adaptive")
    scale = solution.scan.error / solution.error[:, None]
    assert_allclose(solution.jacobian * scale, numerical_jacobian(paper(seed=1), "adaptive") * scale, atol=0.1)


def test_a_common_error_in_a_full_covariance_reaches_values_and_curve_alike():
    scan = phi(1).scan
    common = 0.05 * phi().scan.visible
    plain = phi(1).solve("adaptive")
    solution = isr.Problem(scan.replace(covariance=scan.covariance + np.outer(common, common)), 0.99522).solve(
        "adaptive"
    )
    assert_allclose(solution.born, plain.born, rtol=0.005)
    assert_allclose(solution.error, np.hypot(plain.error, 0.05 * plain.born), rtol=0.05)
    assert solution.integral().s / solution.integral().n == pytest.approx(0.0505, abs=0.001)
    assert (solution.values[8] / solution.integral()).s < 0.03 * (solution.values[8] / solution.integral()).n


def test_the_shape_term_grows_with_what_is_not_measured():
    energy = np.linspace(4.0, 4.5, 11)
    shapes = [
        isr.Problem(
            isr.simulate(lambda e: 1 / e**2, energy, 2.0, error=0.01, noise=False, efficiency=cut), 2.0, efficiency=cut
        )
        .solve("adaptive")
        .shape_error[0]
        for cut in (None, isr.MassCut(3.98))
    ]
    assert shapes[0] > 5 * shapes[1]


def test_a_peak_that_the_points_do_not_resolve_is_noted_and_a_guide_mends_it():
    truth = isr.create("models", "jpsi")
    scan = isr.simulate(truth, 3.0969 + 0.002 * np.arange(-10, 11), 3.0, spread=0.0009, error=0.02, noise=False)
    assert "unresolved" in codes(isr.Problem(scan, 3.0).solve("adaptive"))
    guided = isr.Problem(scan, 3.0, interpolator=isr.Guided(truth)).solve("adaptive")
    assert_allclose(guided.born, truth(scan.energy), rtol=1e-3)


def test_points_below_the_threshold_constrain_the_curve_and_have_no_value():
    energy = np.array([0.998, 0.9995, 1.0005, 1.002, 1.004, 1.01, 1.02])
    scan = isr.simulate(lambda e: np.sqrt(e - 1), energy, 1.0, spread=0.001, error=0.02, noise=False)
    solution = isr.Problem(scan, 1.0).solve("adaptive")
    assert solution.born[:2].tolist() == [0, 0]
    assert (np.abs(solution.born - np.sqrt((energy - 1).clip(0)))[2:] < solution.error[2:]).all()


def test_the_studies_take_it():
    problem = phi(1)
    budget = isr.error_budget(problem, "adaptive", normalization=0.01, energy=1e-5, kernels=["yfs-third-order"])
    assert list(budget.sources) == ["statistics", "shape", "normalization", "calibration", "kernel"]
    assert_allclose(sum(budget.sources.values()), budget.covariance)
    assert_allclose(budget.sources["shape"], problem.solve("adaptive").shape_covariance)
    toys, compared = isr.toys(problem, "adaptive", PHI, 150, seed=1), isr.compare(phi(), ["adaptive"], PHI)
    assert np.median(toys.coverage) == pytest.approx(np.median(compared.coverage["adaptive"]), abs=0.05)
    assert np.median(toys.pull_width) == pytest.approx(0.97, abs=0.07)


@pytest.mark.slow
def test_on_random_truths_and_grids_it_beats_the_naive_method_and_covers():
    found = [
        isr.closure(problem, ["adaptive", "naive"], truth, 20, seed=1) for problem, truth in map(random_case, range(8))
    ]
    ratios = [np.divide(*study.columns()["median rms"]) for study in found]
    assert np.median(ratios) < 0.9
    assert np.mean([study.outcomes["adaptive"].coverage.mean() for study in found]) == pytest.approx(0.68, abs=0.04)
