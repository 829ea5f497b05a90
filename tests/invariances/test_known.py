"""How the known data are given does not change a result."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import isrframe as isr
from tests.known.cases import random_case


@pytest.mark.parametrize("method", ["naive", "iterative", "adaptive"])
@settings(max_examples=4)
@given(seed=st.integers(0, 1000))
def test_the_order_the_unit_and_a_split_of_known_data_change_nothing(method, seed):
    scan, known, threshold, _ = random_case(seed)
    order = np.random.default_rng(seed).permutation(len(known))

    def part(rows, factor=1.0, unit="nb"):
        born, error = factor * known.born[rows], factor * known.rows.statistical_error[rows]
        if known.rows.has_bins:
            return isr.BornData.binned(known.low[rows], known.high[rows], born, error, unit=unit)
        return isr.BornData(known.energy[rows], born, covariance=np.diag(error**2), unit=unit)

    plain = isr.Problem(scan, threshold, known=part(np.sort(order))).solve(method).per_point()
    lower, upper = (order[side] for side in (order < order.size // 2, order >= order.size // 2))
    backwards = scan.taken(np.arange(len(scan))[::-1])
    other = isr.Problem(backwards, threshold, known=[part(upper, 1e3, "pb"), part(lower)]).solve(method).per_point()
    assert_allclose((other.born[::-1] - plain.born) / plain.error, 0, atol=1e-3)
    assert_allclose(other.error[::-1], plain.error, rtol=1e-3)
