"""A fit's visible curve, where the points were measured with different beams."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe import plots
from isrframe.plots.visible import visible_curves
from tests.setups import PHI, planned

ENERGY = np.linspace(1.011, 1.028, 10)
SPREADS = (0.0004, 0.002)


def period(energy, spread, error=0.01):
    return isr.simulate(PHI, energy, 0.9952, spread=spread, error=error, noise=False)


def fitted(scan, efficiency=None, **settings):
    return isr.Problem(scan, 0.9952, efficiency=efficiency).solve(isr.ModelFit(PHI, thorough=False, **settings))


def assert_is_fold(energy, visible, spread, factor=1.0):
    assert_allclose(visible[::15], factor * planned(energy[::15], 0.9952, spread=spread).fold(PHI), rtol=2e-3)


@pytest.fixture(scope="module")
def scan():
    return isr.Scan.combine([period(ENERGY, SPREADS[0]), period(ENERGY + 0.0008, SPREADS[1])])


@pytest.fixture(scope="module")
def fit(scan):
    return fitted(scan)


@pytest.mark.parametrize(
    "draw",
    [
        lambda fit: plots.solution(fit, Figure().subplots()),
        lambda fit: plots.overview(fit, Figure())[0],
        lambda fit: plots.for_print(fit, visible=True, ax=Figure().subplots()),
    ],
    ids=["solution", "overview", "for print"],
)
def test_each_period_has_the_curve_of_its_own_spread(fit, draw):
    ax = draw(fit)
    curves = [line.get_data() for line in ax.lines if len(line.get_xdata()) > 100][-2:]
    for (energy, visible), spread in zip(curves, SPREADS, strict=True):
        assert_is_fold(energy, visible, spread)
    assert sum("period 2" in text.get_text() for text in ax.get_legend().get_texts()) >= 1


def test_two_spreads_in_one_file_are_told_apart(scan):
    curves = visible_curves(fitted(scan.replace(season=1)))
    assert [curve.name for curve in curves] == ["spread 0.4 MeV", "spread 2 MeV"]
    for curve, spread in zip(curves, SPREADS, strict=True):
        assert_is_fold(curve.energy, curve.visible, spread)


def test_a_periods_fitted_spread_and_scale_act_on_its_curve_alone(scan):
    factor = np.where(scan.season == 2, 1.2, 1.0)
    stated = scan.replace(visible=factor * scan.visible, spread=SPREADS[0] * np.where(scan.season == 2, 4, 1))
    first, second = visible_curves(fitted(stated, free=["spread_2", "normalization_2"]))
    assert_is_fold(first.energy, first.visible, SPREADS[0])
    assert_is_fold(second.energy, second.visible, SPREADS[1], 1.2)


def test_periods_with_different_efficiencies_are_not_joined():
    both = isr.Scan.combine([period(ENERGY, 0.001), period(ENERGY + 0.0008, 0.001)])
    efficiency = np.where(both.season == 2, 0.5, 0.8)
    curves = visible_curves(fitted(both.replace(visible=efficiency * both.visible), efficiency))
    for curve, factor in zip(curves, (0.8, 0.5), strict=True):
        assert_is_fold(curve.energy, curve.visible, 0.001, factor)


def test_periods_whose_difference_does_not_show_share_one_curve():
    (curve,) = visible_curves(fitted(isr.Scan.combine([period(ENERGY, 0.0004), period(ENERGY + 0.0008, 0.00041)])))
    assert not curve.apart.size


def test_a_spread_for_each_point_gives_a_smooth_curve_and_marks_what_it_misses():
    spread = np.random.default_rng(1).permutation(np.geomspace(0.001, 0.0016, ENERGY.size))
    fit = fitted(period(ENERGY, spread, error=0.002))
    (curve,) = visible_curves(fit)
    assert np.count_nonzero(np.diff(np.sign(np.diff(curve.visible[::3])))) == 1
    (marks,) = [line for line in plots.solution(fit, Figure().subplots()).lines if line.get_marker() == "_"]
    assert_allclose(marks.get_ydata(), fit.scan.visible[curve.apart], rtol=1e-4)


def test_a_saved_fit_joins_only_the_points_of_one_period(fit):
    for curve, season in zip(visible_curves(replace(fit, source=None)), (1, 2), strict=True):
        assert_allclose(curve.visible, fit.predicted[fit.scan.season == season])
