from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import isrframe as isr
from tests.setups import ETA, THREE_PI, THREE_PI_GRID, paper, planned

KNOTS = st.lists(st.floats(0.01, 0.3), min_size=2, max_size=12).map(lambda gaps: 1 + np.cumsum(gaps))


def curve(interpolator, knots, values, energy):
    return planned(knots, 1.0, interpolator=interpolator, knots="points").equation.basis(energy) @ values


@given(KNOTS)
def test_linear_and_cubic_are_numpys_and_scipys(knots):
    energy, nodes, values = np.linspace(0.9, knots[-1] + 0.1, 99), np.r_[1, knots], np.r_[0, np.cos(9 * knots)]
    assert_allclose(curve("linear", knots, values[1:], energy), np.interp(energy, nodes, values), atol=1e-12)
    spline = CubicSpline(nodes, values, bc_type="natural")(energy.clip(1, knots[-1]))
    assert_allclose(curve("cubic", knots, values[1:], energy), spline, atol=1e-10)


@pytest.mark.parametrize(
    "mixed",
    [
        isr.Mixed([(1.2, 1.6)]),
        "mixed:cubic=1.2/1600MeV",
        isr.Mixed(intervals=[[False, 0, 1], [True, 2, 5], [False, 6, 7]]),
    ],
)
def test_mixed_is_a_natural_spline_inside_its_range_and_straight_outside(mixed):
    knots, energy = np.linspace(1.1, 1.8, 8), np.linspace(1.0, 1.8, 161)
    values = np.cos(9 * knots)
    spline = CubicSpline(knots[1:6], values[1:6], bc_type="natural")(energy)
    expected = np.where((energy > 1.2) & (energy < 1.6), spline, np.interp(energy, np.r_[1, knots], np.r_[0, values]))
    assert_allclose(curve(mixed, knots, values, energy), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("mixed", "message"),
    [(isr.Mixed([(1200, 1600)]), "Is it in GeV"), (isr.Mixed(intervals=[[True, 0, 5]]), "intervals 0 to 1")],
)
def test_mixed_settings_that_do_not_fit_the_knots_are_refused(mixed, message):
    with pytest.raises(isr.InputError, match=message):
        planned([1.1, 1.2], 1.0, interpolator=mixed).solve()


@pytest.mark.parametrize(
    ("interpolator", "order"),
    [
        ("linear", 2),
        ("cubic", 4),
        ("local-cubic", 3),
        ("bspline:degree=2", 3),
        ("bspline:degree=5", 6),
        (isr.Guided(np.exp), 4),
    ],
)
def test_each_scheme_converges_at_its_order(interpolator, order):
    energy = np.linspace(1.4, 1.6, 500)
    errors = [
        np.abs(curve(interpolator, knots, np.sin(5 * (knots - 1)), energy) - np.sin(5 * (energy - 1))).max()
        for knots in (np.linspace(1, 2, count + 1)[1:] for count in (40, 80))
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


def test_the_local_cubic_does_not_ring_after_a_step_where_the_spline_does():
    knots, energy = np.array([1.2, 1.4, 1.6, 1.61, 1.8, 2.0, 2.2]), np.linspace(1, 2.2, 999)
    local, spline = (curve(name, knots, 1.0 * (knots > 1.605), energy) for name in ("local-cubic", "cubic"))
    assert local.max() < 1.15 < 3 < spline.max()
    assert_allclose(local[energy > 1.8], 1)


@pytest.mark.parametrize(("mass", "width"), [(1.47, 0.272), (1.47, 0.368), (1.53, 0.272), (1.53, 0.368)])
def test_a_rough_guide_removes_the_bias_on_the_papers_grid(mass, width):
    solution = paper(0.002, interpolator=isr.Guided(ETA.replace(mass=mass, width=width))).solve()
    assert_allclose(solution.born, ETA(solution.energy), rtol=1e-3)


@pytest.mark.parametrize(("shift", "stretch"), [(1e-4, 1.03), (1e-4, 0.97), (-1e-4, 1.03), (-1e-4, 0.97)])
def test_a_guide_solves_sharp_peaks_under_a_spread(shift, stretch):
    values = THREE_PI.values
    wrong = {f"{name}_mass": values[f"{name}_mass"] + shift for name in ("omega", "phi")}
    wrong |= {f"{name}_width": values[f"{name}_width"] * stretch for name in ("omega", "phi")}
    smeared, sharp = (
        isr.Problem(
            isr.simulate(THREE_PI, THREE_PI_GRID, 0.41412, spread=spread, noise=False),
            0.41412,
            interpolator=isr.Guided(THREE_PI.replace(**wrong)),
        ).solve()
        for spread in (0.001, 0)
    )
    assert_allclose(smeared.born, THREE_PI(smeared.energy), rtol=5e-3)
    assert np.median(smeared.error / smeared.born) < 1.3 * np.median(sharp.error / sharp.born)


def test_a_guide_that_vanishes_at_a_knot_is_refused():
    with pytest.raises(isr.InputError, match="positive at every knot"):
        planned([1.1, 1.3], 1.0, interpolator=isr.Guided(lambda energy: energy - 1.2)).solve()


UNEVEN = st.lists(st.floats(-3, 0), min_size=2, max_size=12).map(
    lambda logs: 1 + np.cumsum(0.3 * 10.0 ** np.array(logs))
)


@given(st.lists(st.floats(0.02, 0.049), min_size=1, max_size=12))
def test_the_default_is_the_natural_spline_where_no_gap_is_long(gaps):
    knots = 1 + np.cumsum(gaps)
    assert_allclose(planned(knots, 1.0).matrix, planned(knots, 1.0, interpolator="cubic").matrix, atol=1e-14)


@given(UNEVEN, st.sampled_from(["taut", isr.Guided(np.ones_like)]))
def test_no_gap_magnifies_the_noise_of_the_knots(knots, interpolator):
    energy = np.concatenate([np.linspace(low, high, 30) for low, high in pairwise(np.append(1, knots))])
    noise = np.linalg.norm(curve(interpolator, knots, np.eye(knots.size), energy), axis=1)
    assert noise[energy >= knots[0]].max() < 2.5
    assert noise.max() < 5.5


def test_the_taut_spline_is_the_least_bent_curve_that_is_straight_where_it_says():
    """The reference minimizes squared second differences on a fine grid, with a high price in the straight parts."""
    knots, values = np.array([1.5, 1.54, 1.58, 1.9, 1.96]), np.array([2.0, 3.0, 2.5, 1.0, 1.4])
    energy = np.linspace(1, 1.96, 961)
    straight = ((energy > 1.05) & (energy < 1.45)) | ((energy > 1.63) & (energy < 1.85))
    bending = np.diff(np.eye(energy.size), 2, axis=0) * np.where(straight, 1e3, 1)[1:-1, None]
    held = np.isin(energy.round(6), [1, *knots])
    expected = np.zeros(energy.size)
    expected[held] = [0, *values]
    expected[~held] = np.linalg.lstsq(bending[:, ~held], -bending[:, held] @ expected[held], rcond=None)[0]
    assert_allclose(curve("taut:reach=50MeV", knots, values, energy), expected, atol=0.01)


def test_the_slope_is_followed_less_far_where_its_noise_would_reach_a_precise_point():
    energy = 4 + 0.01 * np.arange(8)
    loose, precise = (isr.Problem(isr.Scan(energy, np.ones(8), [0.1] * 7 + [error]), 2.0) for error in (0.1, 0.005))
    assert precise.equation.basis.interpolator.reach < loose.equation.basis.interpolator.reach / 3
    assert precise.solve().error[-1] < 0.6 * precise.replace(interpolator="taut:reach=30MeV").solve().error[-1]
