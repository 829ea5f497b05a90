"""Errors of normalization must not pull a result down, on any route."""

import numpy as np
import pytest
from iminuit import Minuit
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import ETA, PHI, phi

GRIDS = {
    "the same energies": [np.linspace(1.005, 1.035, 25)] * 2,
    "interleaved": [np.linspace(1.005, 1.035, 25), np.linspace(1.0056, 1.0356, 25)],
    "side by side": [np.linspace(1.005, 1.019, 25), np.linspace(1.02, 1.04, 25)],
}


def seasons(truth, grids, threshold, seed, scales=(1, 1), error=0.02):
    scans = [isr.simulate(truth, grid, threshold, error=error, seed=2 * seed + k) for k, grid in enumerate(grids)]
    scaled = [scan.replace(visible=scale * scan.visible) for scan, scale in zip(scans, scales, strict=True)]
    return isr.Problem(isr.Scan.combine(scaled, 0.1), threshold)


@pytest.mark.parametrize("grids", GRIDS)
@pytest.mark.parametrize("scales", [(1, 1), (1.1, 0.9), (0.85, 1.0)])
def test_the_cost_and_the_fit_agree_and_give_the_seasons_mean(grids, scales):
    problem = seasons(PHI, GRIDS[grids], 0.99522, 1, scales)
    cost, fit = problem.cost("breit-wigner"), problem.solve(isr.ModelFit("breit-wigner"))
    minuit = Minuit(cost, **cost.start).migrad().hesse()
    assert_allclose(minuit.values, list(fit.best_fit.values()), rtol=1e-3)
    assert_allclose(minuit.errors, [value.s for value in fit.parameters.values()], rtol=0.02)
    assert fit.best_fit["peak"] == pytest.approx(1400 * np.mean(scales), rel=0.015)
    assert fit.parameters["peak"].s == pytest.approx(0.1 / 2**0.5 * fit.best_fit["peak"], rel=0.02)


@pytest.mark.parametrize("method", ["naive", "iterative", isr.ModelFit(PHI), isr.Iterative(model=PHI)])
def test_six_seasons_give_what_they_give_without_these_errors(method):
    scans = [phi(seed).scan for seed in range(6)]
    plain, scaled = (
        isr.Problem(isr.Scan.combine(scans, error), 0.99522).solve(method).integral() for error in (0, 0.05)
    )
    assert scaled.n == pytest.approx(plain.n, rel=0.002)  # scaled with the data, they would cost 4 %
    assert scaled.s == pytest.approx(np.hypot(plain.s, 0.05 * plain.n / 6**0.5), rel=0.01)


class EveryFifthKnot(isr.Solver):
    """Smooths strongly, with the scan's weights."""

    def solve(self, equation):
        knots, scan = equation.knots, equation.scan
        coarse = isr.create("interpolators", "cubic").basis(knots[::-5][::-1], 0.827)(knots)
        jacobian = coarse @ np.linalg.pinv(scan.whiten(equation.matrix @ coarse)) @ scan.whiten(np.eye(len(scan)))
        return equation.solution(jacobian @ scan.visible, jacobian, method="coarse")


@pytest.mark.parametrize("method", [EveryFifthKnot(), "tikhonov:strength=gcv"])
def test_a_method_that_smooths_is_not_pulled_down(method):
    """No two points share a knot, so scaled with the data the errors would cost a fifth."""
    grids = [np.linspace(1.2, 1.97, 25), np.linspace(1.216, 1.986, 25)]
    solutions = [seasons(ETA, grids, 0.827, seed, (1.1, 0.9), error=0.03).solve(method) for seed in range(5)]
    assert np.mean([found.born.sum() / ETA(found.energy).sum() for found in solutions]) == pytest.approx(1, abs=0.015)
    total = solutions[0].values.sum()
    assert total.s / total.n == pytest.approx(0.1 / 2**0.5, rel=0.03)


@pytest.mark.parametrize("grids", GRIDS)
@pytest.mark.parametrize("method", [isr.create("solvers", "naive"), isr.ModelFit(PHI)])
def test_seasons_cost_no_second_solution(grids, method):
    calls = []

    class Counting(isr.Solver):
        def solve(self, equation):
            calls.append(equation)
            return method.solve(equation)

    seasons(PHI, GRIDS[grids], 0.99522, 1, (1.1, 0.9)).solve(Counting())
    assert len(calls) == 1
