import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.response.beam import Move
from isrframe.response.grid_fold import GridFold
from isrframe.response.spread.survey import survey
from tests.reference import brute_visible, quad_visible
from tests.setups import peak, planned

KERNEL = isr.create("kernels", "kuraev-fadin")


def test_the_two_references_agree_with_each_other_and_with_the_fold():
    born = peak(1.02, 0.05)
    expected = quad_visible(born, 1.06, 0.9)
    assert brute_visible(born, 1.06, 0.9, KERNEL, [(1.02, 0.05)]) == pytest.approx(expected, rel=1e-8)
    assert planned([1.06], 0.9).fold(born)[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("born", "features"),
    [
        (lambda e: 1 + 1e4 * np.exp(-(((e - 3.0969) / 2e-5) ** 2) / 2), [(3.0969, 2e-5)]),  # no tails to betray it
        (lambda e: 1 + 50 * peak(2.5, 1e-5)(e), [(2.5, 1e-5)]),
        (lambda e: 1.0 * (e > 3.0512), [(3.0512, 0)]),
        (lambda e: np.sqrt(np.maximum(e - 3.09, 0)), [(3.09, 0)]),
        (lambda e: 1.0 * (np.abs(e - 2.9) < 2e-4), [(2.8998, 0), (2.9002, 0)]),
    ],
)
@pytest.mark.parametrize("spread", [0, 0.001])
def test_structure_that_nobody_declared_is_found(born, features, spread):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        folded = planned([3.098, 3.2], 2.0, spread).fold(born)
    assert_allclose(folded, [brute_visible(born, e, 2.0, KERNEL, features, spread) for e in (3.098, 3.2)], rtol=1e-6)


def test_a_noisy_curve_warns():
    random = np.random.default_rng(0)
    with pytest.warns(isr.ISRFrameWarning, match="did not converge"):
        planned([1.0], 0.9).fold(lambda energy: 1 + 1e-3 * random.normal(size=energy.size))


def test_a_function_of_single_numbers_works():
    problem = planned([1.0, 1.2], 0.9)
    assert_allclose(
        problem.fold(lambda e: math.exp(-e) if e > 1.1 else 0.0), problem.fold(lambda e: np.exp(-e) * (e > 1.1))
    )


@pytest.mark.parametrize(
    ("born", "message"),
    [
        (lambda e: np.where(e < 0.95, np.nan, 1), "is nan at 0.9"),
        (lambda e: e[:3], "returned shape"),
        (lambda e: e + 1j, "complex"),
    ],
)
def test_a_bad_curve_is_refused(born, message):
    with pytest.raises(isr.InputError, match=message):
        planned([1.0], 0.9).fold(born)


def test_the_fits_grid_follows_a_narrow_peak_and_a_changing_spread():
    problem, model = planned(np.linspace(3.09, 3.11, 9), 2.9, 0.001), isr.create("models", "jpsi")
    folder = GridFold(problem.equation.response, model)
    for values, factor in (({"mass": 3.1012}, None), ({"width": 1e-6}, 1.0), ({"mass": 3.0951}, 0.61), ({}, 2.9)):
        other = problem.replace(scan=problem.scan.replace(spread=0.001 * (factor or 1)))
        assert_allclose(
            folder(values, factor and Move(log_spread=np.full(9, np.log(factor)))),
            other.fold(model.replace(**values)),
            rtol=1e-4 if factor else 1e-6,
        )


class TwoGaussians(isr.Smearing):
    """An asymmetric mixture, whose fold is the same mixture of Gaussian folds."""

    reach = 14

    def density(self, t):
        return (0.8 * np.exp(-2 * (t + 0.1) ** 2) / 0.5 + 0.2 * np.exp(-(((t - 0.4) / 1.6) ** 2) / 2) / 1.6) / np.sqrt(
            2 * np.pi
        )


def test_another_smearing_needs_only_its_density():
    energy, born = np.array([1.015, 1.02, 1.05]), peak(1.02, 0.001)
    parts = [
        share * planned(energy + 0.001 * mean, 0.99, 0.001 * width).fold(born)
        for share, mean, width in ((0.8, -0.1, 0.5), (0.2, 0.4, 1.6))
    ]
    assert_allclose(planned(energy, 0.99, 0.001, smearing=TwoGaussians()).fold(born), sum(parts), rtol=1e-6)


@pytest.mark.parametrize(
    ("efficiency", "x_edges", "fast"),
    [
        (lambda x, e: np.exp(-5 * x) * (0.5 + 0.3 * np.sin(20 * e)), lambda e: [], True),
        (lambda x, e: 0.2 + 0.5 * (x < 0.02) + 0.1 * (x < 1e-4), lambda e: [1e-4, 0.02], True),
        (lambda x, e: np.maximum(0.9 - 30 * x, 0), lambda e: [0.03], True),
        (lambda x, e: 1.0 * (e * (1 - np.sqrt(1 - x)) < 0.01), lambda e: [1 - (1 - 0.01 / e) ** 2], True),
        (lambda x, e: 1.0 * (x < 0.02 * e**8), lambda e: [0.02 * e**8], False),  # an edge on a curve
        (lambda x, e: 0.5 + 0.4 * np.tanh((x - 0.02) / 1e-3), lambda e: [0.018, 0.02, 0.022], False),
        (lambda x, e: 0.5 + 0.2 * (e > 1.031) + 0 * x, lambda e: [], False),  # a step within the spread
    ],
)
def test_an_efficiency_function_under_a_spread_is_right_on_the_fast_path_and_off_it(efficiency, x_edges, fast):
    problem, born = planned([1.03], 0.99, 0.001, efficiency=efficiency), peak(1.02, 0.004)
    expected = brute_visible(born, 1.03, 0.99, KERNEL, [(1.02, 0.004), (1.031, 0)], 0.001, efficiency, x_edges)
    assert problem.fold(born)[0] == pytest.approx(expected, rel=1e-6)
    assert (
        survey(problem.equation.response.radiation, np.array([1.03]), np.array([0.0098]), np.array([0]), 0.99)[1][0]
        == fast
    )
