import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import isrframe as isr
from isrframe.solvers.linear.strength import RULES
from tests.setups import PHI, PHI_GRID, noted, paper, peak, phi, planned


@pytest.mark.parametrize(
    ("penalty", "order", "strength"), [("value", 0, 1e-2), ("derivative", 1, 1e-7), ("curvature", 2, 1e-13)]
)
def test_tikhonov_solves_the_normal_equations_of_the_exact_penalty(penalty, order, strength):
    problem = phi(1, interpolator="cubic")
    nodes = np.r_[0.99522, problem.knots]
    energy = np.linspace(nodes[0], nodes[-1], 200_001)
    rows = CubicSpline(nodes, np.eye(nodes.size)[:, 1:], bc_type="natural")((energy[1:] + energy[:-1]) / 2, order)
    weighted = problem.matrix.T / problem.scan.error**2
    jacobian = np.linalg.solve(weighted @ problem.matrix + strength * rows.T @ rows * (energy[1] - energy[0]), weighted)
    solution = problem.solve(isr.Tikhonov(strength, penalty))
    assert np.abs(solution.born / problem.solve().born - 1).max() > 1e-3
    assert_allclose(solution.jacobian, jacobian, atol=1e-6)
    assert_allclose(solution.bias, (jacobian @ problem.matrix - np.eye(19)) @ solution.born, atol=1e-3)


def test_the_curvature_penalty_straightens_a_linear_interpolant():
    solution = paper(seed=1).solve(isr.Tikhonov(1e7, "curvature"))
    slopes = solution.born / (solution.energy - 0.827)
    assert_allclose(slopes, slopes[0], rtol=1e-3)


@pytest.mark.parametrize("strength", [0.78, *RULES])
def test_the_same_scan_in_pb_gives_the_same_curve(strength):
    nb = paper(0.002, seed=1)
    pb = nb.replace(scan=nb.scan.replace(visible=1e3 * nb.scan.visible, error=1e3 * nb.scan.error, unit="pb"))
    first, second = (problem.solve(isr.Tikhonov(strength)) for problem in (nb, pb))
    assert_allclose(second.born, 1e3 * first.born, rtol=1e-6)
    assert noted(first, "not confidence intervals") == (strength != "coverage")


def test_each_rule_meets_its_own_criterion():
    problem = paper(0.02, seed=1)
    assert problem.solve(isr.Tikhonov("discrepancy")).chi2 == pytest.approx(50, rel=1e-4)
    covering = problem.solve(isr.Tikhonov("coverage"))
    assert np.abs(covering.bias / covering.error).max() == pytest.approx(0.2, rel=1e-4)
    best = problem.solve(isr.Tikhonov("gcv")).strength
    lower, middle, upper = (problem.solve(isr.Tikhonov(best * factor)) for factor in (0.95, 1, 1.05))
    assert middle.chi2 / middle.ndf**2 < min(other.chi2 / other.ndf**2 for other in (lower, upper))


def test_both_curvatures_are_those_of_the_plotted_curve():
    curve = isr.Tikhonov().l_curve(paper(0.02, seed=1).equation, 20_000)
    core = (curve.strength > 0.01) & (curve.strength < 10)
    for scale, found in ((np.positive, curve.curvature), (np.log, curve.log_curvature)):
        dx, dy = np.gradient(scale(curve.chi2)), np.gradient(scale(curve.penalty))
        numerical = (dx * np.gradient(dy) - dy * np.gradient(dx)) / np.hypot(dx, dy) ** 3
        assert_allclose(found[core], numerical[core], rtol=1e-3, atol=1e-4)


def test_an_optimum_at_the_end_of_the_range_is_no_corner():
    assert noted(planned([1.1], 1.0).solve(isr.Tikhonov("l-curve-log")), "no corner")


def test_a_corner_that_would_flatten_a_peak_is_not_taken():
    solution = phi(1).solve("tikhonov")
    assert noted(solution, "no corner that describes the data")
    assert_allclose(solution.born, phi(1).solve().born, rtol=0.05)


def test_a_negative_weight_in_the_papers_penalty_is_refused():
    with pytest.raises(isr.InputError, match="negative weight"):
        paper(interpolator="cubic").solve(isr.Tikhonov(1.0, "derivative-at-knots"))


def test_tsvd_is_the_truncated_pseudo_inverse():
    problem = paper(0.02, seed=1)
    sigma, solution = problem.equation.singular_values, problem.solve(isr.TSVD(20))
    assert_allclose(
        solution.jacobian, np.linalg.pinv(problem.matrix, (sigma[19] + sigma[20]) / 2 / sigma[0]), atol=1e-10
    )
    assert_allclose(solution.resolution, solution.jacobian @ problem.matrix, atol=1e-10)
    assert np.abs(solution.bias).max() > 1e-3
    assert noted(solution, "not confidence intervals")
    with pytest.raises(isr.InputError, match="50 usable"):
        problem.solve(isr.TSVD(51))


def test_tsvd_chooses_the_smallest_rank_that_describes_the_data():
    problem = paper(0.02, seed=1)
    chosen = problem.solve("tsvd")
    assert chosen.chi2 <= 50 < problem.solve(isr.TSVD(chosen.rank - 1)).chi2


@pytest.mark.parametrize("penalty", ["derivative", "curvature", "value"])
def test_cross_validation_describes_a_short_precise_scan(penalty):
    worst = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        truth = peak(random.uniform(1.3, 1.7), random.uniform(0.1, 0.6))
        scan = isr.simulate(truth, np.linspace(1.1, 1.9, 8), 1.0, error=0.01, seed=seed)
        worst = max(worst, isr.Problem(scan, 1.0).solve(isr.Tikhonov("gcv", penalty)).chi2)
    assert worst < 15


@pytest.mark.parametrize("rule", ["l-curve", "l-curve-log"])
@pytest.mark.parametrize(("error", "least"), [(0.02, 0.8), (0.45, 0.15)])
@pytest.mark.parametrize("height", [1e-4, 1, 100, 2800, 1e5])
def test_the_l_curve_keeps_a_peak_of_any_height(height, error, least, rule):
    scan = isr.simulate(PHI.replace(peak=height), PHI_GRID, 0.99522, error=error, noise=False)
    assert isr.Problem(scan, 0.99522).solve(isr.Tikhonov(rule)).born.max() > least * height


def test_tsvds_rank_does_not_depend_on_a_common_normalization_error():
    problem = paper(0.02, seed=1)
    scaled = problem.replace(scan=isr.Scan.combine([problem.scan], normalization=0.5))
    assert scaled.solve("tsvd").rank == problem.solve("tsvd").rank
