"""Points that are too weak to find their own 1 + δ take it from a smoothed curve. The others keep theirs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr

ENERGY = np.linspace(1.2, 2.0, 17)


def falling(energy):
    return 40 * np.exp(-3 * (energy - 1))


def problem(scan):
    return isr.Problem(scan, 1.0, interpolator="linear", knots="points")


@pytest.mark.parametrize("method", ["naive", "iterative"])
def test_a_point_without_weight_has_nearly_the_correction_of_the_true_curve(method):
    true = isr.simulate(falling, ENERGY, 1.0, error=0.01, noise=False)
    visible, error = true.visible.copy(), true.error.copy()
    visible[10], error[10] = 0.2 * visible[10], 3 * visible[10]
    solution = problem(isr.Scan(ENERGY, visible, error)).solve(method)
    table, expected = solution.per_point(), problem(true).radiative_correction(falling)[10]
    assert table.isr_factor[10] == pytest.approx(expected, rel=0.05)
    assert table.born[10] == pytest.approx(visible[10] / expected, rel=0.05)
    assert table.error[10] == pytest.approx(error[10] / expected, rel=0.05)
    assert_allclose(np.delete(table.born, 10), np.delete(solution.born, 10), rtol=1e-3)


def test_a_well_measured_dip_keeps_its_own_correction():
    visible = isr.simulate(falling, ENERGY, 1.0, noise=False).visible * np.where(np.arange(17) == 10, 0.2, 1)
    solution = problem(isr.Scan(ENERGY, visible, 0.01 * visible)).solve()
    assert_allclose(solution.per_point().born, solution.born)


def test_small_counts_that_scatter_about_a_flat_curve_have_nearly_its_correction():
    true = isr.simulate(np.ones_like, ENERGY, 1.0, noise=False)
    scan = isr.Scan.from_counts(ENERGY, 3 + 2 * (-1) ** np.arange(17), 3 / true.visible)
    table, expected = problem(scan).solve().per_point(), problem(true).radiative_correction(np.ones_like)
    assert_allclose(table.isr_factor[3:-1], expected[3:-1], rtol=0.02)


@pytest.mark.parametrize("method", ["naive", "adaptive"])
def test_a_point_with_hardly_any_luminosity_on_a_tail_gets_a_limit(method):
    """Its events are all expected from the peak below, so they are no signal."""
    energy = np.array([4.15, 4.18, 4.2, 4.21, 4.22, 4.23, 4.24, 4.26, 4.3, 4.36, 4.42, 4.47, 4.53, 4.6])
    luminosity = np.where(energy == 4.53, 1, 3000)
    empty = isr.Problem(isr.Scan(energy, 0 * energy, 1), 3.9)
    events = np.round(luminosity * empty.fold(lambda e: 0.2 + 90 * np.exp(-(((e - 4.23) / 0.04) ** 2))))
    scan = isr.Scan.from_counts(energy, events=events, luminosity=luminosity)
    table = isr.Problem(scan, 3.9).solve(method).per_point()
    assert events[-2] >= 2
    assert not table.significant[-2]
    assert table.born[-2] - table.lower[-2] < 0.2 < table.born[-2] + table.upper[-2]
