import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import ETA, PAPER_GRID, PHI, noted, paper, phi, planned


class Broken(isr.Solver):
    def solve(self, equation):
        raise RuntimeError("out of order")


def test_every_combination_is_run_and_a_failure_ends_nothing():
    found = isr.compare(
        phi(1), ["naive", Broken(), isr.ModelFit(PHI), isr.ModelFit(PHI)], interpolators=["linear", "cubic"]
    )
    assert list(found.failures) == ["Broken, linear", "Broken, cubic"]
    assert len(found.solutions) == len(found.seconds) == 6
    assert_allclose(found.born["naive, linear"], phi(1, interpolator="linear").solve().born)
    assert noted(found, "out of order")
    assert "ModelFit, cubic (2) error" in found._repr_html_()


def test_bias_and_coverage_agree_with_toys():
    problem, method = paper(0.002, seed=1), "tikhonov:strength=0.78"
    found, toys = isr.compare(problem, [method], ETA), isr.toys(problem, method, ETA, 50_000, 1)
    assert_allclose(found.coverage[method], toys.coverage, atol=0.01)
    assert_allclose(found.bias[method], toys.mean - toys.truth, atol=0.003)


def test_conditioning_needs_no_data():
    problem = planned(PAPER_GRID, 0.827, interpolator="linear", knots="points")
    found = isr.conditioning(problem, [0, 0.002, 0.02])
    assert_allclose(found.condition_number, [1.5635, 1.890, 2624], rtol=1e-3)
    growth = problem.replace(scan=problem.scan.replace(spread=0.002)).solve().error / problem.solve().error
    assert_allclose(
        [found.median_inflation[:2], found.worst_inflation[:2]], [[1, np.median(growth)], [1, growth.max()]]
    )
    assert isr.conditioning(planned(np.linspace(1.2, 1.25, 60), 1.0, knots="points"), 0.01).worst_inflation == np.inf


def test_simulated_noise_has_the_stated_size():
    energy = np.linspace(1.2, 2, 2000)
    expected = isr.simulate(ETA, energy, 0.827, noise=False).visible
    gaussian, counted = (
        isr.simulate(ETA, energy, 0.827, seed=1, **size) for size in ({"error": 0.02}, {"luminosity": 50})
    )
    assert np.std(gaussian.visible / expected) == pytest.approx(0.02, rel=0.05)
    assert np.var((counted.events - 50 * expected) / np.sqrt(50 * expected)) == pytest.approx(1, rel=0.1)


def test_the_adaptive_method_follows_the_released_columns(cli):
    released, problem = ["naive", "tikhonov", "tsvd", "iterative"], phi(1)
    before, now = isr.compare(problem, released, PHI).columns(), isr.compare(problem, truth=PHI).columns()
    assert list(now) == [*before, "adaptive [nb]", "adaptive error", "adaptive bias", "adaptive coverage"]
    assert all((now[name] == before[name]).all() for name in before)
    isr.write(problem.scan, "scan.csv")
    line = "compare scan.csv --threshold 0.99522 --model breit-wigner"
    cli(f"{line} -o now.csv")
    cli(f"{line} -o before.csv " + " ".join(f"--method {name}" for name in released[:3]) + " --method fit")
    before, now = ([*csv.DictReader(Path(name).read_text().splitlines())] for name in ("before.csv", "now.csv"))
    assert [name.split()[0] for name in now[0]][1::2] == [*released, "fit", "adaptive"]
    assert all(old.items() <= new.items() for old, new in zip(before, now, strict=True))
