import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from uncertainties import covariance_matrix

import isrframe as isr
from tests.setups import paper, phi

METHODS = ["naive", "iterative", isr.ModelFit("breit-wigner")]
TABLE = isr.VacuumPolarization([0.5, 1.02, 2.5], [1.01, 1.06, 1.02])


@pytest.mark.parametrize("method", [*METHODS, "tsvd:rank=9"])
def test_values_carry_the_covariance(method):
    solution = phi(1).solve(method)
    scale = np.outer(solution.error, solution.error)
    assert_allclose(covariance_matrix(solution.values) / scale, solution.correlation, atol=1e-6)
    assert_allclose(
        solution.jacobian @ solution.scan.covariance @ solution.jacobian.T / scale, solution.correlation, atol=1e-6
    )
    assert_allclose(pickle.loads(pickle.dumps(solution)).at(1.02).born, solution.at(1.02).born)


def test_the_curve_passes_through_the_values_and_warns_beyond_the_scan():
    solution = paper(seed=1).solve()
    assert_allclose(solution.at(solution.energy).covariance, solution.covariance, atol=1e-14)
    assert solution.at([0.5, 0.827]).born.tolist() == [0, 0]
    with pytest.warns(isr.ISRFrameWarning, match="beyond the scan"):
        assert solution.at(3.0).born == pytest.approx(solution.born[-1])


def test_the_integral_of_a_linear_curve_is_the_trapezoid_sum_with_its_correlations():
    solution = paper(seed=1).solve()
    gaps = np.diff(solution.energy, prepend=0.827)
    trapezoid = (gaps + np.append(gaps[1:], 0)) / 2 @ solution.values
    difference = solution.integral() - trapezoid
    assert abs(difference.n) + difference.s < 1e-9 * trapezoid.s


@pytest.mark.parametrize("method", METHODS)
def test_a_weighted_bare_integral_agrees_with_quad(method):
    solution = phi(1).solve(method).to_bare(TABLE)
    expected = quad(lambda e: solution.at(e).born[0] / e**2, 1.01, 1.03, points=[*solution.energy[2:-3], 1.02])[0]
    assert solution.integral(lambda e: e**-2, 1.01, 1.03).n == pytest.approx(expected, rel=1e-7)


def test_the_vacuum_polarization_is_divided_out_once():
    dressed = phi(1).solve()
    bare = dressed.to_bare(TABLE)
    factor = np.interp(dressed.energy, TABLE.energy, TABLE.factor)
    assert (dressed.kind, bare.kind, bare.at(1.02).kind) == ("dressed", "bare", "bare")
    assert_allclose([bare.born * factor, bare.error * factor], [dressed.born, dressed.error])
    assert_allclose(bare.at(bare.energy).covariance, bare.covariance, atol=1e-9)
    with pytest.raises(isr.InputError, match="only once"):
        bare.to_bare(TABLE)
    with pytest.raises(isr.InputError, match="wider table"):
        dressed.to_bare(isr.VacuumPolarization([1.01, 2], [1, 1]))


@pytest.mark.parametrize("method", METHODS)
def test_an_added_normalization_error_reaches_the_integral(method):
    solution = phi().solve(method)
    before = solution.integral()
    after = solution.with_added(0.03**2 * np.outer(solution.born, solution.born)).integral()
    assert after.s == pytest.approx(np.hypot(before.s, 0.03 * before.n), rel=1e-3)
