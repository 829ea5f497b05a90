"""An efficiency column is an average over the generator's line shape."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.reference import brute_visible, quad_visible
from tests.setups import codes

THRESHOLD, DETECTOR, LUMINOSITY = 3.7, 0.4, 3000.0
ENERGY = np.linspace(3.8, 4.6, 17)
CUT = isr.RadiationCut(0.1)
KERNEL = isr.create("kernels", "kuraev-fadin")


def generated(energy):
    return 40 * np.sqrt(np.maximum(energy - THRESHOLD, 0)) * (1 + 3 / (1 + ((energy - 4.1) / 0.15) ** 2))


def truth(energy, drop=0.35):
    return generated(energy) * (1 - drop * ((energy - THRESHOLD) / 0.9) ** 2)


def sloped(x, energy):
    return 0.8 / (1 + (x / 0.03) ** 2)


def selected(born, energy=ENERGY, low=lambda energy: energy * 0.9**0.5):
    return np.array([quad_visible(born, one, max(THRESHOLD, low(one))) for one in energy])


def counted(of_truth, of_generated, every, energy=ENERGY, luminosity=LUMINOSITY, **settings):
    """Return the expected events, with the efficiency and the 1 + δ that the simulation would give."""
    events, efficiency = luminosity * DETECTOR * of_truth, DETECTOR * of_generated / every
    scan = isr.Scan.from_counts(energy, events, luminosity, efficiency=efficiency, unit="pb", **settings)
    return scan.with_columns(stated_correction=every / generated(energy))


@pytest.fixture(scope="module")
def folds():
    return selected(truth), selected(generated), selected(generated, low=lambda energy: 0)


@pytest.fixture(scope="module")
def scan(folds):
    return counted(*folds)


def exact(scan, efficiency=CUT, **settings):
    return isr.Problem(scan, THRESHOLD, efficiency=efficiency, generated_with=generated, **settings)


@pytest.mark.parametrize("spread", [0.0, 0.004])
@pytest.mark.parametrize(
    ("efficiency", "shape", "edges"),
    [
        (CUT, lambda x, e: x < 0.1, lambda e: [0.1]),
        (isr.MassCut(3.9), lambda x, e: e * np.sqrt(1 - x) > 3.9, lambda e: [1 - (3.9 / e) ** 2]),
        (sloped, sloped, lambda e: []),
        ([0.5, CUT, sloped], lambda x, e: sloped(x, e) * (x < 0.1), lambda e: [0.1]),
    ],
    ids=["cut", "mass", "function", "product"],
)
@pytest.mark.slow
def test_the_fold_gives_the_true_events_for_any_truth(efficiency, shape, edges, spread):
    def slow(born, *selection):
        return np.array([brute_visible(born, one, THRESHOLD, KERNEL, (), spread, *selection) for one in energy])

    energy = np.array([4.2, 4.6])
    scan = counted(slow(truth, shape, edges), slow(generated, shape, edges), slow(generated), energy, spread=spread)
    assert_allclose(exact(scan, efficiency).fold(truth), scan.visible, rtol=2e-6)


def test_the_generators_own_shape_is_folded_as_without_a_cut_also_under_a_spectrum():
    spectrum = isr.create("smearings", "crystal-ball:alpha=1.5,n=4")
    scan = isr.Scan.from_counts([4.2, 4.6], [50, 50], 1.0, efficiency=0.3, spread=0.004)
    plain = isr.Problem(scan, THRESHOLD, smearing=spectrum).fold(generated)
    assert_allclose(exact(scan, smearing=spectrum).fold(generated), plain, rtol=2e-6)


@pytest.mark.parametrize("method", ["naive", "tikhonov", "tsvd", "iterative", "adaptive", isr.ModelFit(truth)])
def test_every_method_finds_the_truth_where_a_flat_efficiency_fails_with_a_note(scan, folds, method):
    solution, flat = exact(scan).solve(method), isr.Problem(scan, THRESHOLD).solve(method)
    table, upper = solution.per_point(), ENERGY > 4.1
    assert_allclose(table.born[upper], truth(ENERGY[upper]), rtol=0.003)
    assert flat.per_point().born[-1] < 0.96 * truth(4.6)
    assert "generator-shape" in codes(flat)
    assert "generator-shape" not in codes(solution)
    # The table has the efficiency and the 1 + δ that a simulation of the truth would give.
    every = selected(truth, low=lambda energy: 0)
    assert_allclose(table.efficiency[upper], (DETECTOR * folds[0] / every)[upper], rtol=0.004)
    assert_allclose(table.isr_factor[upper], (every / truth(ENERGY))[upper], rtol=0.004)
    assert_allclose(table.events / (table.luminosity * table.efficiency * table.isr_factor), table.born)


def test_a_renewed_simulation_ends_the_note(folds):
    every = selected(truth, low=lambda energy: 0)
    renewed = counted(folds[0], folds[0], every, luminosity=30).with_columns(stated_correction=every / truth(ENERGY))
    assert "generator-shape" not in codes(isr.Problem(renewed, THRESHOLD).solve())


def test_a_cut_without_the_generator_is_noted_since_the_column_holds_it_already(folds):
    scan = counted(folds[1], *folds[1:], luminosity=30)
    assert "generator-shape" not in codes(isr.Problem(scan, THRESHOLD).solve())
    assert "generator-shape" in codes(isr.Problem(scan, THRESHOLD, efficiency=CUT).solve())


@pytest.mark.parametrize("method", ["naive", "adaptive"])
def test_noise_raises_few_false_alarms(folds, method):
    random, noted = np.random.default_rng(1), 0
    for luminosity in np.geomspace(0.1, 10, 30):
        scan = counted(folds[1], *folds[1:], luminosity=luminosity)
        noted += "generator-shape" in codes(
            isr.Problem(scan.with_events(1.0 * random.poisson(scan.events)), THRESHOLD).solve(method)
        )
    assert noted <= 1


def test_the_wrong_generator_and_an_impossible_column_are_noted(scan):
    other = isr.Problem(scan, THRESHOLD, efficiency=CUT, generated_with=truth).solve()
    assert any("does not reproduce the file's" in note for note in other.notes)
    high = isr.Scan.from_counts(ENERGY, scan.events, LUMINOSITY, efficiency=0.99)
    assert any("column is too high" in note for note in exact(high).solve().notes)
    assert not any("column is too high" in note for note in exact(scan).solve().notes)


class Uncertain(isr.Efficiency):
    """Its slope has an error, and so has its level."""

    def __init__(self, slope=3.0):
        self.slope = slope

    def evaluate(self, x, energy, point):
        return 0.05 * np.exp(-self.slope * x)

    def deviations(self):
        yield (lambda x, energy: -0.03 * x * self.evaluate(x, energy, 0)), 0
        yield (lambda x, energy: 0.2 * self.evaluate(x, energy, 0)), 0


def test_only_the_error_of_the_shape_counts_since_the_column_fixes_the_level(scan):
    table, moved = (exact(scan, Uncertain(slope)).solve().per_point() for slope in (3.0, 3.03))
    change = np.abs(moved.born - table.born)
    assert_allclose(table.systematics["simulation"], change, atol=0.02 * change.max())


def test_budgets_and_toys_keep_the_detector(scan):
    """With the true detector and no column, the same events must give the same errors."""
    without = isr.Scan.from_counts(ENERGY, scan.events, LUMINOSITY, unit="pb")
    problems = exact(scan), isr.Problem(without, THRESHOLD, efficiency=[DETECTOR, CUT])
    ours, direct = (isr.error_budget(one, common_energy=0.001, interpolation=False).sources for one in problems)
    for source in ("statistics", "kernel", "common_energy"):
        assert_allclose(ours[source], direct[source], atol=1e-3 * direct[source].max())
    toys = isr.toys(problems[0], "naive", truth=truth, n=200, seed=1)
    assert abs(toys.mean[-1] / truth(4.6) - 1) < 0.003
    assert_allclose(pickle.loads(pickle.dumps(problems[0])).fold(truth), scan.visible, rtol=2e-6)


def test_known_data_below_the_scan_leave_it_exact(scan):
    low = np.linspace(3.72, 4.18, 24)
    known = isr.BornData(low, truth(low), 0.01 * truth(low), unit="pb", kind="dressed")
    upper = scan.within(4.19)
    solution = exact(upper, known=[known]).solve()
    assert_allclose(solution.born, truth(upper.energy), rtol=0.002)
    assert "generator-shape" not in codes(solution)
    assert "generator-shape" in codes(isr.Problem(upper, THRESHOLD, known=[known]).solve())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda scan: exact(scan, None), "same at every x"),
        (lambda scan: exact(scan, 0.5), "same at every x"),
        (lambda scan: exact(scan, lambda x, energy: energy / 10), "same at every x"),
        (lambda scan: exact(isr.Scan(ENERGY, scan.visible, scan.error)), "no such column"),
        (lambda scan: exact(scan).replace(generated_with=lambda energy: 1.0 * (energy > 4)), "no selected events"),
    ],
)
def test_a_generator_that_cannot_act_is_refused(scan, make, message):
    with pytest.raises(isr.InputError, match=message):
        make(scan)


def test_a_scan_that_was_divided_beforehand_takes_the_column_as_the_refusal_says(scan):
    divided = isr.Scan(ENERGY, scan.visible, scan.error, unit="pb").with_columns(efficiency=scan.efficiency)
    assert_allclose(exact(divided).solve().born, exact(scan).solve().born)


def test_real_tables_are_noted_only_where_their_correction_is_far_from_ours(data):
    dip = isr.read_scan(data / "scans/bes3_pipipsi2s_2017_mode1_counts.csv", spread=0.0016)
    (note,) = (note for note in isr.Problem(dip, 3.96524).solve().notes if note.code == "generator-shape")
    assert "At 4.467 GeV it is 1.1 and ours is 2.16" in note
    smooth = isr.read_scan(data / "hepdata/bes3_pipihc_table3a.csv", spread=0.0016)
    for method in ("naive", "adaptive"):
        assert "generator-shape" not in codes(isr.Problem(smooth, 3.8045).solve(method))
