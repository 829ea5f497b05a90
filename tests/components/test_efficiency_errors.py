"""Efficiencies from simulated events and from tables: their values, and their errors against repeated samples."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import peak

THRESHOLD = 3.6
ENERGY = np.array([4.2, 4.25, 4.32])
PEAK = peak(4.22, 0.045)
EFFICIENCIES = {
    "steep": lambda x: 0.3 / (1 + (x / 0.015) ** 2),
    "step": lambda x: 0.3 * (x < 0.0123),
    "slow": lambda x: 0.3 - 0.5 * x,
}


def falling(energy):
    return energy**-2.0


def problem(efficiency, energy=ENERGY, spread=0.0):
    """A scan of the peak without noise, whatever the efficiency."""
    visible = isr.simulate(PEAK, energy, THRESHOLD, spread=spread, noise=False).visible
    return isr.Problem(isr.Scan(energy, visible, 0.02 * visible, spread=spread), THRESHOLD, efficiency=efficiency)


@cache
def quantiles(energy, shape):
    x = (1 - (THRESHOLD / energy) ** 2) * np.linspace(0, 1, 50_000) ** (1 / 0.08)
    cumulative = np.cumsum(shape(energy * np.sqrt(1 - x)))
    return cumulative / cumulative[-1], x


def events(energy, shape, count, random, spread=0.0):
    """Return the masses and the true x of events with the radiator x^(β − 1), generated with a line shape."""
    x = np.interp(random.random(count), *quantiles(energy, shape))
    return random.normal(energy, spread, count) * np.sqrt(1 - x), x


def expected_curves(efficiency, shape, spread=0.0, **options):
    """Each event is selected with its efficiency as the weight, which takes the binomial noise away."""
    random = np.random.default_rng(1)
    samples = [events(energy, shape, 50_000, random, spread) for energy in ENERGY]
    weighted = [(mass, mass, np.ones(x.size), efficiency(x)) for mass, x in samples]
    return isr.efficiency_from_events(ENERGY, weighted, **options)


@pytest.mark.parametrize("spread", [0, 0.0015])
@pytest.mark.parametrize("shape", [falling, PEAK])
@pytest.mark.parametrize("name", EFFICIENCIES)
@pytest.mark.slow
def test_the_generated_line_shape_does_not_reach_the_result(name, shape, spread):
    efficiency = EFFICIENCIES[name]
    true = problem(lambda x, energy: efficiency(x), spread=spread).fold(PEAK)
    curves = expected_curves(efficiency, shape, spread, unknown="nearest")
    assert_allclose(problem(curves, spread=spread).fold(PEAK), true, rtol=0.002)


@pytest.mark.parametrize("bins", [1, 2, 7, 20])
def test_a_number_of_bins_is_the_largest_number(bins):
    curves = expected_curves(EFFICIENCIES["steep"], falling, bins=bins)
    assert bins / 2 < max(row.size for row in curves.values) <= bins
    assert (problem(curves).fold(PEAK) > 0).all()  # known down to the threshold


def test_a_spread_that_blurs_a_steep_efficiency_is_noted():
    with isr.note_policy(fail=["beam-loss-in-x"]):
        expected_curves(EFFICIENCIES["steep"], falling, 0.0015)
        with pytest.raises(isr.ISRFrameError, match="own collision energy"):
            expected_curves(EFFICIENCIES["steep"], falling, 0.006)


@pytest.mark.parametrize("name", ["steep", "step"])
@pytest.mark.slow
def test_simulation_errors_are_the_scatter_over_samples(name):
    random, energy = np.random.default_rng(2), np.full(200, 4.27)
    samples = [events(4.27, falling, 3000, random) for _ in energy]
    selected = [(mass, mass[random.random(x.size) < EFFICIENCIES[name](x)]) for mass, x in samples]
    curves = isr.efficiency_from_events(energy, selected)
    folded = problem(curves, energy)
    budget = isr.error_budget(folded, isr.ModelFit(lambda e, scale=3.0: scale * PEAK(e)), kernels=[])
    claimed = np.sqrt(np.mean(np.diag(budget.sources["simulation"]) / budget.solution.born**2))
    visible = folded.fold(PEAK)
    assert claimed == pytest.approx(visible.std() / visible.mean(), rel=0.12)


@pytest.mark.parametrize("nodes", [[4.1, 4.23, 4.3, 4.4], [4.21, 4.24, 4.3]])
@pytest.mark.parametrize("x", [[0, 0.02, 0.1, 0.3], [0, 0.02, 0.1]])
@pytest.mark.slow
def test_each_entry_of_a_table_is_an_independent_cause(nodes, x):
    random, energy = np.random.default_rng(3), np.array([4.33, 4.2, 4.225, 4.24, 4.26, 4.29])
    values = random.uniform(0.2, 0.4, (3, len(nodes)))
    values[2, 1] = np.nan
    errors = values * random.uniform(0.5e-3, 1e-3, values.shape)
    fit = isr.ModelFit(lambda e, scale=3.0: scale * PEAK(e))

    def tabulated(values, errors=None):
        return problem(isr.EfficiencyTable(x, nodes, values, errors, unknown="nearest"), energy)

    budget = isr.error_budget(tabulated(values, errors), fit, kernels=[])
    curve, jacobian = budget.solution.curve, budget.solution.jacobian
    steps = np.nan_to_num(np.eye(values.size).reshape(-1, *values.shape) * errors)
    nominal = tabulated(values).fold(curve)
    shifts = jacobian @ np.transpose([tabulated(values + step).fold(curve) - nominal for step in steps])
    expected = shifts @ shifts.T
    assert_allclose(budget.sources["simulation"], expected, atol=1e-3 * expected.max())


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("efficiency,efficiency_error", "0.30,0.03"),
        ("efficiency,error", "0.30,0.03"),
        ("efficiency [%],efficiency_error", "30,3"),
        ("efficiency [%],efficiency_error [%]", "30,3"),
        ("efficiency,error", "30%,3%"),
        ("efficiency,error [%]", "0.30,10"),
        ("efficiency,abs error [%]", "0.30,3"),
        ("efficiency [%],rel_error [%]", "30,10"),
        ("efficiency,relative error", "0.30,0.1"),
        ("efficiency,error+,error-", "0.30,0.04,-0.02"),
        ("efficiency,stat,sys", "0.30,0.03,0.05"),
        ("energy_error,efficiency,error", "0.001,0.30,0.03"),
        ("efficiency", "0.30 ± 0.03"),
        ("efficiency", "0.30(3)"),
        ("efficiency", "0.30 ± 10%"),
        ("efficiency [%]", "30 ± 3"),
        ("efficiency", "30% ± 3%"),
    ],
)
def test_a_text_tables_errors_are_read(header, cells, tmp_path):
    (tmp_path / "e.csv").write_text(f"energy,{header}\n4.4,{cells}\n4.1,{cells}\n")
    table = isr.read_efficiency(tmp_path / "e.csv")
    assert_allclose([table.values, table.errors], [[[0.3, 0.3]], [[0.03, 0.03]]])


def test_errors_stay_with_their_entries_and_those_left_out_are_named(tmp_path):
    rows = ["0.3,4.4,0.1,0.01,0.2", "0,4.1,0.4,0.04,0.2", "0.3,4.1,0.2,0.02,0.2", "0,4.4,0.3,0.03,0.2"]
    (tmp_path / "e.csv").write_text("\n".join(["x,energy,efficiency,stat,sys", *rows]))
    with pytest.warns(isr.ISRFrameWarning, match="'sys' of the efficiency are not included"):
        table = isr.read_efficiency(tmp_path / "e.csv")
    assert_allclose([table.values, 10 * table.errors], [[[0.4, 0.3], [0.2, 0.1]]] * 2)
    (tmp_path / "e.csv").write_text("energy,efficiency,error\n4.1,0.3,3\n4.4,0.3,3\n")
    with pytest.raises(isr.InputError, match=r"mark it \[%\]"):
        isr.read_efficiency(tmp_path / "e.csv")
