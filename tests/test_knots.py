import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import noted, planned


def test_close_points_merge_at_their_weighted_mean_and_are_named():
    scan = isr.Scan([1.0, 1.1, 1.1005, 1.2], [1, 2, 2, 3], [0.1, 0.1, 0.2, 0.1], spread=0.001)
    solution = isr.Problem(scan, 0.9).solve()
    assert_allclose(solution.energy, [1.0, 1.1001, 1.2])
    assert noted(solution, "1.1 + 1.1005")
    assert solution.ndf == 1


def test_a_dense_run_is_thinned_and_not_collapsed():
    gaps = np.diff(planned(np.linspace(1.0, 1.1, 501), 0.9, 0.001).knots)
    assert 0.00199 < gaps.min() <= gaps.max() < 0.005


def test_an_energy_visited_three_times_is_one_knot_but_a_fine_scan_stays():
    assert planned([1.0, 1.1, 1.10001, 1.10002, 1.2], 0.9).knots.size == 3
    assert planned(np.r_[3.0, np.linspace(3.0966, 3.0972, 7), 3.2], 2.9).knots.size == 9


@given(st.lists(st.floats(1.0, 1.05), min_size=1, max_size=30), st.floats(1e-5, 3e-3))
def test_automatic_knots_are_resolvable_whatever_the_order(energy, spread):
    knots = planned(energy, 0.9, spread).knots
    assert (np.diff(knots) > 1.999 * spread).all()
    assert_allclose(planned(energy[::-1], 0.9, spread).knots, knots)


@pytest.mark.parametrize(
    ("knots", "message"), [("all", "auto, points"), ([0.8, 1.0], "not above the threshold"), ([1.0, 1.0], "no repeats")]
)
def test_bad_knots_are_refused(knots, message):
    with pytest.raises(isr.InputError, match=message):
        planned([1.0, 1.1], 0.9, knots=knots)
