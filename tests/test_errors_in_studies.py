"""Errors beside a flat background and in studies: each arrives, or a note says that it does not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.error_cases import ENERGY, FLAT, METHODS, PEAK, counts
from tests.setups import codes


def flat_background_scan(level=0.3, luminosity=1e6, below=()):
    visible = np.r_[np.zeros(len(below)), isr.simulate(PEAK, ENERGY, 1.0, noise=False).visible]
    return np.r_[below, ENERGY], np.round((visible + level) * luminosity), np.full(visible.size, luminosity)


def test_a_seasons_error_scales_the_signal_and_not_a_known_background():
    scan = isr.Scan.combine([isr.Scan.from_counts(*flat_background_scan())], 0.05)
    problem, fit = isr.Problem(scan, 1.0), isr.ModelFit(PEAK, fixed={"background": 0.3})
    peak = problem.solve(fit).parameters["peak"]
    assert peak.s / peak.n == pytest.approx(0.05, rel=0.01)
    assert isr.toys(problem, fit, PEAK, n=150, seed=1).parameter_pulls["peak"].std() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("subtracted", [True, False])
def test_the_budgets_luminosity_error_acts_on_a_flat_background(subtracted):
    energy, events, luminosity = flat_background_scan(level=1.0, below=[0.8, 0.85, 0.9] if subtracted else [])
    method = "naive" if subtracted else isr.ModelFit(PEAK, free=["background"])

    def problem(factor=1.0, **more):
        scan = isr.Scan.from_counts(energy, events, luminosity * factor, **more)
        return isr.Problem(scan.above(1.0, background=subtracted), 1.0)

    nominal = problem().solve(method)
    moved = [problem(1 + step).solve(method).born - nominal.born for step in 1e-4 * np.eye(energy.size)]
    expected = np.linalg.norm(moved, axis=0)
    found = isr.error_budget(problem(), method, luminosity=1e-4, kernels=(), interpolation=False).sources
    assert_allclose(np.sqrt(found["luminosity"].diagonal()), expected, rtol=0.02)
    if subtracted:  # in a fit, the column changes the weights too
        from_column = problem(luminosity_error=1e-4 * luminosity).solve(method)
        assert_allclose(np.sqrt(from_column.error**2 - nominal.error**2), expected, rtol=0.02)


def test_counts_that_become_yields_are_noted(tmp_path):
    few = isr.Scan.from_counts([1.3, 1.5], [0, 4], [10, 10])
    assert codes(isr.Scan.combine([few, isr.Scan([2.0], [0.05], [0.03])])) == ["counts-as-yields"]
    mixed = isr.Scan.combine([few, isr.Scan.from_counts([2.0], [1], [10], events_error=[1.5])])
    assert "counts-as-yields" not in codes(mixed)
    with pytest.warns(isr.ISRFrameWarning, match="cannot mark them as counts"):
        isr.write(mixed, tmp_path / "mixed.csv")


@pytest.mark.parametrize(("factor", "noted"), [(0.5, True), (1.0, False), (1.3, True)])
def test_a_poisson_fit_says_that_it_replaces_the_errors_of_yields(factor, noted):
    energy, events, luminosity = flat_background_scan(0, 300)
    scan = isr.Scan.from_counts(energy, events, luminosity, events_error=factor * np.sqrt(events))
    assert ("errors-left-out" in codes(isr.Problem(scan, 1.0).solve(METHODS["poisson"]))) == noted


def test_a_joint_fits_channel_has_the_other_channels_systematic_errors():
    def first_channel(branching, error=0.0):
        scans = {"a": counts(), "b": counts(branching=branching, branching_error=error)}
        channels = {label: (isr.Problem(scan, 1.0), PEAK) for label, scan in scans.items()}
        return isr.joint_fit(channels, shared=["mass", "width", "peak"])

    fit = first_channel(0.5, 0.001)
    fits = fit, first_channel(0.5), first_channel(0.499)
    found, plain, moved = (isr.muon_anomaly(one.channels["a"].to_bare()) for one in fits)
    assert np.sqrt(found.s**2 - plain.s**2) == pytest.approx(abs(moved.n - plain.n), rel=0.03)
    assert "errors-left-out" in codes(fit)


@pytest.mark.parametrize(("given", "noted"), [({"efficiency_error": 0.03}, True), ({"branching_error": 0.03}, False)])
def test_a_significance_names_the_errors_that_it_leaves_out(given, noted):
    assert ("errors-left-out" in codes(isr.significance(isr.Problem(counts(**given), 1.0), PEAK, FLAT))) == noted


def test_a_closure_says_that_one_methods_background_is_in_all_toys():
    problem = isr.Problem(isr.Scan.from_counts(*flat_background_scan()), 1.0)
    methods = ["naive", isr.ModelFit(PEAK, fixed={"background": 0.3})]
    assert "biased" in codes(isr.closure(problem, methods, PEAK, n=3, seed=1))
