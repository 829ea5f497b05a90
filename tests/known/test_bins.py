"""Means over bins, against slow integrals."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

import isrframe as isr
from tests.reference import brute_visible


def peak(energy, mass=1.02, width=0.004):
    return np.sqrt(np.maximum(energy - 0.99, 0)) * (1 + 1000 / (1 + (2 * (energy - mass) / width) ** 2))


def slow_mean(curve, low, high, in_s, marks):
    cuts = np.unique(np.clip([low, high, *marks], low, high))
    weight = (lambda e: 2 * e / (high**2 - low**2)) if in_s else (lambda e: 1 / (high - low))
    return sum(
        quad(lambda e: weight(e) * curve(e), a, b, epsabs=0, epsrel=1e-10, limit=300)[0] for a, b in pairwise(cuts)
    )


@given(st.floats(1.0, 1.2), st.floats(-4.5, -1), st.booleans(), st.integers(0, 99))
def test_published_bins_are_means_of_any_peak(mass, log_width, in_s, seed):
    edges, width = np.append(0.98, np.sort(np.random.default_rng(seed).uniform(0.995, 1.25, 7))), 10**log_width
    given_edges = edges**2 if in_s else edges
    data = isr.BornData.binned(given_edges[:-1], given_edges[1:], np.ones(7), 1.0, in_s=in_s)

    def curve(energy):
        return peak(energy, mass, width)

    marks = [0.99, *(mass + width * np.array([-100, -10, -1, 0, 1, 10, 100]))]
    expected = [slow_mean(curve, low, high, in_s, marks) for low, high in pairwise(edges)]
    assert_allclose(isr.Problem(data, 0.99).fold(curve), expected, rtol=1e-6)


def test_published_points_are_values():
    energy = np.array([1.1, 1.0, 1.02, 1.02, 1.0203])
    assert_allclose(isr.Problem(isr.BornData(energy, np.ones(5), 1.0), 0.99).fold(peak), peak(energy), rtol=1e-7)


@pytest.mark.parametrize("interpolator", ["linear", "taut", isr.Guided(peak)])
def test_the_matrix_holds_the_means_of_the_basis(interpolator):
    edges = np.array([0.995, 1.01, 1.018, 1.021, 1.03, 1.06])
    problem = isr.Problem(isr.BornData.binned(edges[:-1], edges[1:], np.ones(5), 1.0), 0.99, interpolator=interpolator)
    values = np.array([1.0, 3.0, 2.0, 5.0, 4.0])

    def curve(energy):
        return (problem.equation.basis(np.array([energy])) @ values)[0]

    marks = problem.equation.system.cells.edges
    assert_allclose(
        problem.matrix @ values, [slow_mean(curve, *ends, False, marks) for ends in pairwise(edges)], rtol=1e-6
    )


@pytest.mark.parametrize(("spread", "in_s"), [(0.0, False), (0.0, True), (0.0008, False)])
@pytest.mark.slow
def test_a_scans_bin_is_the_mean_of_its_visible_cross_section(spread, in_s):
    low, high = np.array([1.0, 1.015, 1.05]), np.array([1.015, 1.03, 1.05])
    scan = isr.Scan([1.004, 1.0225, 1.05], np.ones(3), 1.0, spread=spread).with_bins(low, high, in_s=in_s)
    kernel = isr.create("kernels", "kuraev-fadin")

    def visible(energy):
        return brute_visible(peak, energy, 0.99, kernel, [(1.02, 0.004)], spread)

    t, rule = np.polynomial.legendre.leggauss(36 if not spread else 22)
    energy = 1.0225 + 0.0075 * t
    mean = np.average([visible(one) for one in energy], weights=rule * (energy if in_s else 1))
    assert_allclose(isr.Problem(scan, 0.99).fold(peak)[1:], [mean, visible(1.05)], rtol=1e-6)


def test_a_fit_of_wide_bins_finds_the_width_and_a_fit_of_their_centres_does_not():
    edges = np.arange(1.0, 1.0401, 0.004)
    born = np.array([slow_mean(peak, *ends, False, [1.02]) for ends in pairwise(edges)])
    binned = isr.BornData.binned(edges[:-1], edges[1:], born, 0.01 * born)
    fit = isr.ModelFit(peak, start={"mass": 1.021, "width": 0.005})
    assert isr.Problem(binned, 0.99).solve(fit).fitted == pytest.approx({"mass": 1.02, "width": 0.004}, rel=1e-5)
    assert isr.Problem(isr.BornData(binned.energy, born, 0.01 * born), 0.99).solve(fit).chi2 > 50


def test_a_saved_result_keeps_its_bins(here):
    scan = isr.Scan([1.1, 1.2], [5.0, 4.0], 0.1).with_bins([1.05, 1.15], [1.15, 1.25], in_s=True)
    isr.write(isr.Problem(scan, 0.99).solve(), "born.json")
    again = isr.read_solution("born.json").scan
    assert_allclose(isr.Problem(again, 0.99).matrix, isr.Problem(scan, 0.99).matrix)
    assert not np.allclose(isr.Problem(again, 0.99).matrix, isr.Problem(isr.Scan([1.1, 1.2], [5, 4], 1), 0.99).matrix)


def test_bins_that_cannot_be_averaged_are_refused():
    scan = isr.Scan([1.1, 1.2], [5.0, 4.0], 0.1, spread=0.001)
    with pytest.raises(isr.InputError, match="lower end of the bin"):
        scan.with_bins([1.15, 1.15], [1.2, 1.25])
    with pytest.raises(isr.InputError, match="in bins takes the smearing"):
        isr.Problem(scan.with_bins([1.05, 1.15], [1.15, 1.25]), 0.99, smearing="factorized")
    with pytest.raises(isr.InputError, match="above the lower end"):
        isr.BornData.binned([1.2], [1.1], [1.0], 0.1)
