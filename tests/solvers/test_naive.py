import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import noted, paper, phi, planned


@given(st.lists(st.integers(1, 40), min_size=1, max_size=15), st.sampled_from([0.0, 0.002]), st.integers(0, 99))
def test_a_curve_of_the_basis_comes_back_from_any_scan(steps, spread, seed):
    """Unsorted and repeated energies, one or two points, and negative values are all ordinary."""
    problem = planned(1 + 0.01 * np.array(steps), 1.0, spread)
    truth = np.random.default_rng(seed).normal(size=problem.knots.size)
    visible = problem.fold(
        lambda energy: problem.equation.basis(energy) @ truth, peaks=[(knot, 0) for knot in problem.knots]
    )
    solution = problem.replace(scan=problem.scan.replace(visible=visible), knots=problem.knots).solve()
    assert_allclose(solution.born, truth, atol=1e-5)


def test_shared_knots_are_solved_by_generalized_least_squares():
    base = phi(1)
    covariance = base.scan.covariance + 0.3 * np.outer(base.scan.error, base.scan.error)
    problem = base.replace(scan=base.scan.replace(covariance=covariance), knots=base.knots[::2])
    weight, matrix, solution = np.linalg.inv(covariance), problem.matrix, problem.solve()
    expected = np.linalg.inv(matrix.T @ weight @ matrix)
    assert_allclose(solution.covariance, expected, rtol=1e-7)
    assert_allclose(solution.born, expected @ matrix.T @ weight @ base.scan.visible)
    residual = base.scan.visible - matrix @ solution.born
    assert (solution.chi2, solution.ndf) == (pytest.approx(residual @ weight @ residual), 9)
    assert noted(solution, "χ² is too large")


def test_a_large_triangular_system_is_inverted_right():
    problem = planned(np.linspace(1.18, 2, 333), 0.827, interpolator="linear")
    assert_allclose(problem.solve().jacobian @ problem.matrix, np.eye(333), atol=1e-12)


@pytest.mark.parametrize("step", [0.0005, 0.002, 0.003])
def test_a_peak_narrower_than_the_knots_is_noted_and_a_guide_mends_it(step):
    truth = isr.create("models", "jpsi")
    scan = isr.simulate(truth, 3.0969 + step * np.arange(-10, 11), 3.0, spread=0.0009, error=0.02, noise=False)
    assert noted(isr.Problem(scan, 3.0).solve(), "do not resolve")
    guided = isr.Problem(scan, 3.0, interpolator=isr.Guided(truth)).solve()
    assert_allclose(guided.born, truth(guided.energy), rtol=1e-5)


def test_notes_appear_only_where_there_is_doubt():
    assert phi(1).solve().notes == ()
    assert not noted(paper(0.002).solve(), "ill-conditioned")
    assert noted(paper(0.02).solve(), "ill-conditioned")


@pytest.mark.parametrize(
    "problem",
    [
        planned(np.linspace(1.2, 1.25, 60), 1.0, 0.01, knots="points"),
        planned([1.1, 1.2, 1.3], 1.0, interpolator="linear", knots=[1.1, 1.5, 1.6]),
        planned([1.1], 1.0, knots=[1.05, 1.1]),
    ],
)
def test_a_singular_system_points_to_regularization(problem):
    with pytest.raises(isr.InputError, match="regulariz"):
        problem.solve()
    assert np.isfinite(problem.solve("tikhonov:strength=1").born).all()
