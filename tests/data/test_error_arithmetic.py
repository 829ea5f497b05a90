"""What a scan does to its errors, against numbers that were worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from uncertainties import correlated_values

import isrframe as isr

ENERGY = [1.2, 1.3, 1.4]
COVARIANCE = np.array([[4.0, 1, 2], [1, 9, 3], [2, 3, 16]])


def correlated(**settings):
    return isr.Scan(ENERGY, [10, 20, 30], covariance=COVARIANCE, **settings)


def sources(scan):
    shifts = {source.name: source.shifts(np.eye(len(scan)), scan.visible) for source in scan.systematics}
    return {name: each @ each.T for name, each in shifts.items()}


def test_the_backgrounds_error_joins_each_side_in_quadrature():
    scan = isr.Scan.from_counts([1.5], [50], 2, events_error=[[-5], [9]], background=10, background_error=12)
    assert scan.visible == pytest.approx(20)
    assert scan.error == pytest.approx(np.hypot(7, 12) / 2)
    assert scan.lower_side * scan.error == pytest.approx(13 / 2)
    assert scan.upper_side * scan.error == pytest.approx(15 / 2)


def test_only_whole_numbers_from_zero_up_are_counts():
    assert isr.Scan.from_counts(ENERGY, [0, 2.5, -2], 1).is_count.tolist() == [True, False, False]


def test_other_events_have_poissons_errors():
    scan = isr.Scan.from_counts([1.5], [50], 2, events_error=[[5], [9]], background=1).with_events(np.array([9.0]))
    assert_allclose(np.r_[scan.visible, scan.error, scan.lower_side, scan.upper_side], [4, 1.5, 1, 1])


def test_an_error_that_is_zero_at_some_points_counts_at_the_others():
    scan = isr.Scan.from_counts(
        ENERGY,
        [100, 100, 100],
        10,
        luminosity_error=[0, 1, 2],
        efficiency=0.5,
        efficiency_error=[0.05, 0, 0.1],
        branching=[1, 1],
        branching_error=[0, 0.1],
    )
    found = sources(scan.with_systematic("tracking", [0, 0.1, -0.1], relative=True, correlated=True))
    assert_allclose(found["luminosity"], np.diag([0, 4, 16]))
    assert_allclose(found["efficiency"], np.diag([4, 0, 16]))
    assert_allclose(found["branching"], np.full((3, 3), 4))
    assert_allclose(found["tracking"], np.outer([0, 2, -2], [0, 2, -2]))


def test_the_errors_of_energy_luminosity_and_background_add_in_quadrature():
    scan = isr.Scan.from_counts(
        ENERGY, [100] * 3, 2, luminosity_error=0.08, background_error=12, energy_error=[0, 3e-3, 3e-3]
    )
    scan = scan.expecting(scan.visible, slope=np.array([500, -500, 500]))
    in_events = np.array([np.hypot(4, 12), 13, 13])
    assert_allclose(scan.calibration_error, [0, 1.5, 1.5])
    assert_allclose(sources(scan)["calibration"], np.diag([0, 2.25, 2.25]))
    for form in (scan, scan.with_fixed_errors()):
        assert_allclose(form.rate_error, in_events)
        assert_allclose(form.error, np.hypot(10, in_events) / 2)
        assert not form.correlated


def test_correlated_points_have_the_roots_of_the_diagonal_as_errors():
    for scan in (correlated(), isr.Scan(ENERGY, correlated_values([10, 20, 30], COVARIANCE))):
        assert_allclose(scan.covariance, COVARIANCE)
        assert_allclose([scan.error, scan.statistical_error], [[2, 3, 4]] * 2)
    assert_allclose(correlated().pooled(np.array([3.0, 4, 5])).covariance, [[9, 1, 2], [1, 16, 3], [2, 3, 25]])


def test_a_range_of_points_keeps_its_own_part_of_every_error():
    scan = correlated(normalization=[[0.1, 0.2, 0.3]]).with_systematic("cosmics", [1, 2, 3], correlated=True)
    scan = scan.with_systematic("tracking", [0.3, 0.2, 0.1], relative=True).within(1.3, 1.5)
    assert_allclose(scan.covariance, COVARIANCE[1:, 1:] + np.outer([4, 9], [4, 9]))
    assert_allclose(sources(scan)["cosmics"], np.outer([2, 3], [2, 3]))
    assert_allclose(sources(scan)["tracking"], np.diag([16, 9]))
    assert isr.Scan([0.5, 0.8], [1, 2], 1).within(high=0.6).energy.tolist() == [0.5]


def test_seasons_in_other_units_bring_their_covariance_and_systematic_errors():
    first = isr.Scan([1.1, 1.5], [5, 6], [2, 3], unit="pb", normalization=[[0, 0.5]])
    scan = isr.Scan.combine([first, correlated().with_systematic("cosmics", [1, 2, 3])])
    assert_allclose(scan.covariance, block_diag(np.diag([4, 18]), 1e6 * COVARIANCE))
    assert_allclose(sources(scan)["cosmics"], 1e6 * np.diag([0, 0, 1, 4, 9]))
    assert isr.Scan.combine([scan, first]).season.tolist() == [1, 1, 2, 2, 2, 3, 3]


def test_a_point_within_a_few_spreads_of_the_threshold_is_kept():
    scan = isr.Scan([0.9, 0.97, 1.2], [0, 1, 5], 1, spread=0.01)
    assert scan.above(1.0).energy.tolist() == [0.97, 1.2]


def test_a_background_without_counts_is_the_weighted_mean_before_the_efficiency():
    efficiency = np.array([0.2, 0.8, 0.5])
    scan = isr.Scan([0.8, 0.9, 1.2], [2, 7, 20] / efficiency, [1, 2, 3] / efficiency)
    above = scan.with_columns(efficiency=efficiency).above(1.0, background=True)
    assert above.visible == pytest.approx((20 - 3) / 0.5)
    assert_allclose([above.error, above.statistical_error], np.sqrt(9 + 0.8) / 0.5)


def test_a_background_from_below_the_threshold_adds_to_the_given_one():
    scan = isr.Scan.from_counts([0.8, 1.2], [4, 30], [20, 2], background=[0, 0.1], background_error=[0, 0.15])
    above = scan.above(1.0, background=True)
    assert_allclose(np.r_[above.background, above.background_error], [0.5, 0.25])


def test_seasons_may_have_different_branching_fractions_below_and_above_the_threshold():
    below = isr.Scan.from_counts([0.8], [40], 10, branching=0.2)
    above = isr.Scan.combine([below, isr.Scan.from_counts([1.2], [100], 10, branching=0.5)]).above(1.0, background=True)
    assert_allclose(np.r_[above.background, above.visible], [40, 12])
