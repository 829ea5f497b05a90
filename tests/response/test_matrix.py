import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import isrframe as isr
from tests.random_cases import deviation
from tests.reference import quad_visible
from tests.setups import PAPER_GRID, planned


@pytest.mark.parametrize("interpolator", ["linear", "cubic"])
def test_every_element_agrees_with_quad(interpolator):
    problem = planned([1.0, 1.0008, 1.05, 1.4], 0.9, interpolator=interpolator, knots="points")
    edges, basis = [0.9, *problem.knots], problem.equation.basis
    expected = [
        [
            sum(
                quad_visible(lambda e, j=j: basis(np.array([e]))[0, j], energy, *edges[k : k + 2]) for k in range(i + 1)
            )
            for j in range(4)
        ]
        for i, energy in enumerate(problem.knots)
    ]
    assert_allclose(problem.matrix, expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("spread", "smearing", "expected", "digits"),
    [
        (0, "gaussian", 1.5635, 4),
        (0.002, "factorized", 1.9546, 4),
        (0.002, "gaussian", 1.890, 3),
        (0.02, "factorized", 201.64, 2),
        (0.02, "gaussian", 2600, -2),
    ],
)
def test_condition_numbers_on_the_papers_grid(spread, smearing, expected, digits):
    problem = planned(PAPER_GRID, 0.827, spread, interpolator="linear", smearing=smearing, knots="points")
    assert round(problem.condition_number, digits) == expected


@pytest.mark.parametrize(("spread", "efficiency"), [(0, None), (0.0005, None), (0, isr.EnergyCut(0.3))])
def test_a_large_matrix_built_in_blocks_folds_a_straight_line(spread, efficiency):
    problem = planned(np.random.default_rng(1).uniform(1.18, 2, 500), 0.827, spread, efficiency=efficiency)
    line = problem.fold(lambda energy: np.minimum(energy, problem.knots[-1]) - 0.827)
    assert_allclose(problem.matrix @ (problem.knots - 0.827), line, rtol=1e-7)


@given(st.permutations(range(6)), st.lists(st.sampled_from([0.0, 0.0003, 0.004]), min_size=6, max_size=6))
def test_a_row_depends_on_its_own_point_alone(order, spreads):
    energy, spreads, knots = np.linspace(1.0, 1.1, 6), np.array(spreads), [1.0, 1.04, 1.1]
    matrix = planned(energy[order], 0.95, spreads[order], knots=knots).matrix
    assert_allclose(matrix[0], planned(energy[order[:1]], 0.95, spreads[order[0]], knots=knots).matrix[0], atol=1e-8)


@pytest.mark.parametrize(
    ("seed", "smearing"),
    [(seed, "gaussian") for seed in (*range(24), 199, 470, 1220, 1660)]
    + [(seed, smearing) for seed in range(24, 32) for smearing in ("factorized", "none")],
)
@pytest.mark.slow
def test_random_hard_cases_agree_with_brute_force_or_warn(seed, smearing):
    fold, matrix, warned, about = deviation(seed, smearing)
    assert max(fold, matrix) < (1e-4 if warned else 1e-6), about
    assert not warned or "BonneauMartin" in about  # of first order, it nearly cancels on fine structure


class Stepping(type(isr.create("kernels", "kuraev-fadin"))):
    """Smooth in x, as it promises, but with a feature along the energy."""

    def density(self, x, s):
        return super().density(x, s) * (1 + 0.01 * x * np.tanh(20 * (np.sqrt(s) - 1.5)))


@pytest.mark.parametrize(
    "components",
    [{}, {"efficiency": isr.RadiationCut(0.01)}, {"efficiency": isr.EnergyCut(0.005)}, {"kernel": Stepping()}],
    ids=["plain", "moving edge", "still edge", "feature"],
)
@pytest.mark.parametrize(("low", "high", "spread"), [(1.18, 2, 0.002), (1.0, 1.05, 0.0003), (0.9, 11, 0.004)])
def test_points_of_one_spread_share_work_only_where_that_is_exact(low, high, spread, components):
    energy = np.linspace(low, high, 60)
    each_its_own = spread * (1 + 1e-12 * np.arange(60))
    shared, apart = (planned(energy, 0.827, one, knots="points", **components).matrix for one in (spread, each_its_own))
    assert shared == pytest.approx(apart, abs=1e-7)
