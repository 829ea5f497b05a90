import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import PHI, noted, numerical_jacobian, paper, phi, refitted_errors


def test_it_converges_to_the_naive_result_whose_errors_exceed_the_customary_ones():
    problem = paper(seed=1)
    iterated, naive = problem.solve("iterative"), problem.solve()
    assert iterated.converged
    assert_allclose(iterated.born, naive.born, rtol=1e-6)
    assert_allclose(iterated.correlation, naive.correlation, atol=1e-5)
    assert np.median(iterated.error / iterated.customary_error) == pytest.approx(1.28, abs=0.06)
    assert_allclose(iterated.history[-1], iterated.born)


def test_zero_and_negative_points_in_any_order_are_survived():
    scan = isr.Scan([1.4, 1.1, 1.3, 1.2, 1.5, 1.6], [0.0, -0.2, 9.0, 0.5, 0.05, -0.1], 0.3)
    problem = isr.Problem(scan, 1.0)
    iterated, naive = problem.solve("iterative"), problem.solve().at(scan.energy)
    assert_allclose([iterated.born, iterated.error], [naive.born, naive.error], atol=1e-5)


def test_one_step_from_an_external_curve_is_the_textbook_correction_and_says_so():
    problem = phi(1)
    solution = problem.solve(isr.Iterative(start=PHI, steps=1))
    correction = problem.radiative_correction(PHI)
    assert_allclose(
        [solution.born, solution.error], [problem.scan.visible / correction, problem.scan.error / correction]
    )
    assert noted(solution, "did not converge in 1 steps")


def test_running_out_of_steps_is_reported():
    solution = phi(1).solve(isr.Iterative(max_steps=3))
    assert (solution.converged, solution.valid, len(solution.history)) == (False, False, 3)


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (phi(1), isr.Iterative(steps=2)),
        (phi(1, spread=0.0008), isr.Iterative(start=PHI, steps=3)),
        (phi(1), isr.Iterative(model=PHI, steps=2)),
        (phi(1), isr.Iterative(model=PHI)),
    ],
)
@pytest.mark.slow
def test_the_jacobian_is_the_derivative_of_all_steps(problem, method):
    solution = problem.solve(method)
    scale = problem.scan.error / solution.error[:, None]
    assert_allclose(solution.jacobian * scale, numerical_jacobian(problem, method) * scale, atol=2e-3)


def test_a_refitted_model_converges_to_the_truth():
    solution = phi().solve(isr.Iterative(model="breit-wigner:mass=1.0185,width=0.006"))
    assert solution.converged
    assert_allclose(solution.born, PHI(solution.energy), rtol=1e-6)
    assert solution.parameters["mass"].s == pytest.approx(phi().solve(isr.ModelFit(PHI)).parameters["mass"].s, rel=0.1)


@pytest.mark.parametrize("method", [isr.ModelFit(PHI), isr.Iterative(), isr.Iterative(model=PHI, steps=3)])
@pytest.mark.slow
def test_analytic_errors_agree_with_refits_of_resampled_data(method):
    assert_allclose(refitted_errors(phi(1), method, 120), phi(1).solve(method).error, rtol=0.03)
