from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import PHI, codes, phi


@pytest.mark.slow
def test_a_linear_methods_figures_are_those_of_its_bias_and_covariance():
    problem, exact = phi(), phi().solve()
    study = isr.closure(problem, ["naive"], PHI, 2000, seed=1)
    truth, outcome = PHI(exact.energy), study.outcomes["naive"]
    assert_allclose(study.ideal_error, 0.02 * truth)
    assert_allclose(outcome.rms, np.hypot(exact.born - truth, exact.error) / (0.02 * truth), rtol=0.05)
    assert_allclose(outcome.coverage, isr.compare(problem, ["naive"], PHI).coverage["naive"], atol=0.035)
    energy = np.linspace(1.005, 1.045, 400)
    curve = exact.at(energy)
    expected = np.sqrt(np.mean((curve.born - PHI(energy)) ** 2 + curve.error**2)) / PHI(energy).mean()
    assert (outcome.curve_rms, outcome.negative) == (pytest.approx(expected, rel=0.03), 0)


def test_all_methods_see_the_same_toys_on_any_executor_and_failures_are_noted():
    methods = {"naive": "naive", "same": "tikhonov:strength=0", "bad": "tsvd:rank=99"}
    with ThreadPoolExecutor(2) as pool:
        here, there = (isr.closure(phi(), methods, PHI, 10, 1, executor) for executor in (None, pool))
    assert_allclose(here.outcomes["naive"].rms, there.outcomes["same"].rms, rtol=1e-6)
    assert (list(here.outcomes), codes(here)) == (["naive", "same"], ["failed-toys"])


def test_the_command_prints_one_row_per_method_and_draws(cli, here):
    isr.write(phi(1).scan, "scan.csv")
    line = "closure scan.csv --threshold 0.99522 -n 4 --seed 1"
    assert "needs a truth" in cli(line, status=2).stderr
    cli(f"{line} --truth breit-wigner:peak=1400 --model breit-wigner -o study.csv --plot study.png")
    methods = [row.partition(",")[0] for row in (here / "study.csv").read_text().splitlines()]
    assert methods == ["method", "adaptive", "naive", "tikhonov", "tsvd", "iterative", "fit"]
    assert (here / "study.png").stat().st_size
