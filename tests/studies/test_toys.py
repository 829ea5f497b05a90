import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chi2, kstest, norm

import isrframe as isr
from tests.setups import ETA, PHI, noted, paper, phi


def test_the_papers_toys_confirm_the_covariance_and_show_the_predicted_bias():
    problem = paper()
    solution, toys = problem.solve(), isr.toys(problem, "naive", ETA, 100_000, seed=1)
    assert toys.chi2_mean.mean() == pytest.approx(50, abs=0.1)
    assert toys.fitted_ndf(against_mean=True).n == pytest.approx(50, abs=0.1)
    assert kstest(toys.chi2_mean, chi2(50).cdf).pvalue > 0.01
    assert_allclose(toys.error, solution.error, rtol=0.01)
    bias = solution.born - ETA(solution.energy)
    assert np.mean(toys.chi2 - toys.chi2_mean) == pytest.approx(
        bias @ np.linalg.solve(solution.covariance, bias), abs=0.04
    )
    pull = bias / solution.error
    assert_allclose(toys.coverage, norm.cdf(pull + 1) - norm.cdf(pull - 1), atol=0.006)
    assert_allclose([toys.pull_mean, toys.pull_width], [pull, np.ones(50)], atol=0.013)
    assert_allclose(toys.ratio, solution.born / ETA(solution.energy), atol=0.001)


def test_the_toys_mean_fluctuates_as_a_mean_should():
    problem = phi()
    curve, error = problem.solve().curve, problem.solve().error
    means = [
        (toys.mean - toys.truth) / error
        for seed in range(30)
        for toys in [isr.toys(problem, "naive", curve, 4000, seed)]
    ]
    assert np.std(means) * np.sqrt(4000) == pytest.approx(1, abs=0.12)


class OneByOne(isr.available("solvers")["naive"]):
    linear = False


@pytest.mark.parametrize("distribution", ["gaussian", "poisson"])
@pytest.mark.slow
def test_matrix_toys_agree_with_toys_solved_one_by_one(distribution):
    problem = phi(luminosity=0.1)
    fast, slow = (
        isr.toys(problem, method, PHI, n, 1, distribution=distribution)
        for method, n in (("naive", 50_000), (OneByOne(), 3000))
    )
    assert_allclose(fast.coverage, slow.coverage, atol=0.035)
    assert_allclose([fast.pull_mean, fast.pull_width], [slow.pull_mean, slow.pull_width], atol=0.08)
    assert_allclose(fast.expected_error, slow.expected_error, rtol=0.02)
    assert (fast.pull_mean.min() < -0.15) == (distribution == "poisson")  # low counts get small errors


def test_toys_use_the_full_covariance_and_survive_a_singular_result():
    scan = phi().scan
    problem = isr.Problem(scan.replace(covariance=scan.covariance + 4 * np.outer(scan.error, scan.error)), 0.99522)
    toys = isr.toys(problem, "tsvd:rank=12", n=20_000, seed=1)
    assert (toys.ndf, toys.chi2_mean.mean()) == (12, pytest.approx(12, abs=0.15))
    assert_allclose(toys.error, problem.solve("tsvd:rank=12").error, rtol=0.02)


@pytest.mark.parametrize(("spread", "interpolator"), [(0.02, "linear"), (0.002, "cubic")])
@pytest.mark.slow
def test_the_l_curve_undercovers_and_undersmoothing_mends_it(spread, interpolator):
    problem = paper(spread, interpolator=interpolator, smearing="factorized")
    corner, covering = (
        isr.toys(problem, isr.Tikhonov(rule), ETA, n, seed=1) for rule, n in (("l-curve", 300), ("coverage", 1500))
    )
    assert corner.coverage.min() < 0.3
    assert covering.coverage.min() > 0.58
    assert np.unique(corner.details["strength"]).size > 290


class Picky(OneByOne):
    def solve(self, equation):
        if equation.scan.visible[0] > phi().scan.visible[0] * 1.02:
            raise isr.InputError("Too high. Try again.")
        return super().solve(equation)


def test_failed_toys_are_counted_and_reported():
    toys = isr.toys(phi(), Picky(), PHI, 60, seed=1)
    assert toys.n + toys.failures["Too high"] == 60
    assert noted(toys, f"{toys.failed} of 60 toys failed")


@pytest.mark.slow
def test_one_seed_gives_the_same_numbers_on_any_executor():
    distributed = pytest.importorskip("distributed")

    def run(executor):
        return isr.toys(phi(1), isr.ModelFit("breit-wigner"), PHI, 12, 7, executor)

    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        others = [run(threads), run(processes)]
        with pytest.raises(isr.InputError, match="not as lambdas"):
            isr.toys(phi(), isr.ModelFit(lambda energy, scale=1.0: scale * PHI(energy)), PHI, 4, 1, processes)
    cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster) as client:
        others += [run(client), run(client.get_executor())]
    serial = run(None)
    for toys in others:
        assert_array_equal(toys.chi2, serial.chi2)
        assert_array_equal(toys.details["mass"], serial.details["mass"])


class Faulty(OneByOne):
    fault = ValueError

    def solve(self, equation):
        if equation.scan.visible[0] > phi().scan.visible[0] * 1.02:
            raise self.fault("It went wrong.")
        return super().solve(equation)


class Singular(Faulty):
    fault = np.linalg.LinAlgError


def test_a_fault_in_a_plugin_is_raised_but_a_numerical_failure_is_counted():
    for study in (isr.toys, lambda problem, method, *rest: isr.closure(problem, [method], *rest)):
        with pytest.raises(ValueError, match="It went wrong"):
            study(phi(), Faulty(), PHI, 30, 1)
        assert noted(study(phi(), Singular(), PHI, 30, 1), "of 30 toys failed (It went wrong.")


def test_a_closure_of_a_poisson_fit_draws_counts():
    problem, fit = phi(luminosity=0.1), isr.ModelFit(PHI, likelihood="poisson")
    default, asked = (isr.closure(problem, {"fit": fit}, PHI, 5, 1, distribution=name) for name in (None, "poisson"))
    assert default.outcomes["fit"].failed == 0
    assert_array_equal(default.outcomes["fit"].rms, asked.outcomes["fit"].rms)


def test_a_parameters_pull_is_against_the_truth():
    fit = isr.ModelFit("breit-wigner", fixed={"width": 1.05 * PHI.width})
    toys, biased = isr.toys(phi(), fit, PHI, 30, 1), phi().solve(fit).parameters["peak"]
    assert (PHI.peak - biased.n) / biased.s > 5
    assert toys.parameter_pulls["peak"].mean() == pytest.approx((biased.n - PHI.peak) / biased.s, abs=0.6)
    unnamed = isr.toys(phi(), fit, lambda energy: PHI(energy), 30, 1)
    assert unnamed.parameter_pulls["peak"].mean() == pytest.approx(0, abs=0.6)


@pytest.mark.parametrize("solution", [0, 1])
def test_a_full_turn_a_mirror_solution_or_another_numbering_is_no_bias(solution):
    values = {"mass1": 4.2, "width1": 0.06, "coupling1": 4, "mass2": 4.35, "width2": 0.1, "coupling2": 3, "phase2": 4.0}
    truth = isr.create("models", "resonances", count=2, **values)
    problem = isr.Problem(isr.simulate(truth, np.linspace(4.05, 4.6, 30), 4.0, error=0.01, noise=False), 4.0)
    start = problem.solve(isr.ModelFit(truth)).solutions[solution]["values"]
    fit = isr.ModelFit(truth, fixed={"coupling1": start["coupling1"]}, start=start, starts=1)
    swapped = {"mass1": 4.35, "width1": 0.1, "coupling1": 3, "mass2": 4.2, "width2": 0.06, "coupling2": 4, "phase2": -4}
    turned = truth.replace(phase1=1.0, phase2=5.0)
    for same_curve in (truth.replace(phase2=4.0 - 4 * np.pi), truth.replace(**swapped), turned):
        toys = isr.toys(problem, fit, same_curve, 10, 1)
        assert max(np.abs(pulls).max() for pulls in toys.parameter_pulls.values()) < 4.5
