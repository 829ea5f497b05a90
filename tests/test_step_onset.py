"""The first gap: a step at the threshold, and a long gap below a steep rise."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.closure_cases import SCANS, Resonant, published_scan
from tests.setups import ETA, codes, paper, planned
from tests.unseen_cases import baryon_scan, smooth_onset

PROTONS = isr.create("models", "baryon-pair")
THRESHOLD = 2 * isr.species("p").mass


def near_threshold(truth=PROTONS, first=0.002, error=0.005, spread=0.0, **components):
    energy = THRESHOLD + first + 0.008 * np.arange(10)
    scan = isr.simulate(truth, energy, THRESHOLD, error=error, spread=spread, noise=False)
    return isr.Problem(scan, THRESHOLD, **components)


def pulls(solution, truth):
    return (solution.born - truth(solution.energy)) / solution.error


@pytest.mark.parametrize("method", ["naive", "iterative", "tikhonov:strength=coverage", "tsvd:rank=10"])
@pytest.mark.parametrize("interpolator", ["taut", "cubic", "linear", "local-cubic"])
def test_a_step_is_noted_with_every_interpolation(method, interpolator):
    assert "step-onset" in codes(near_threshold(interpolator=interpolator).solve(method))


@pytest.mark.parametrize(("first", "spread"), [(0.0003, 0), (0.002, 0), (0.004, 0.001), (0.02, 0.001)])
@pytest.mark.parametrize("truth", [PROTONS, np.ones_like])
def test_the_note_tells_the_bias_and_its_advice_removes_it(truth, first, spread):
    problem = near_threshold(truth, first, spread=spread)
    plain = problem.solve()
    note = plain.notes[codes(plain).index("step-onset")]
    worst = max(pulls(plain, truth), key=abs)
    side, size = re.findall(r"too (high|low) by about (\S+)σ", note)[0]
    assert float(size) * {"high": 1, "low": -1}[side] == pytest.approx(worst, rel=0.35)
    for mended in (problem.replace(interpolator="step").solve(), problem.solve("adaptive")):
        assert "step-onset" not in codes(mended)
        assert np.abs(pulls(mended, truth)).max() < abs(worst) / 3


def test_the_note_tells_the_bias_under_a_spectrum_too():
    beam = {"smearing": "crystal-ball:alpha=1,n=3"}
    energy = THRESHOLD + 0.005 + 0.008 * np.arange(10)
    scan = isr.simulate(PROTONS, energy, THRESHOLD, error=0.005, spread=0.0005, noise=False, **beam)
    solution = isr.Problem(scan, THRESHOLD, **beam).solve()
    size = solution.notes[codes(solution).index("step-onset")].split("too high by about ")[1].split("σ")[0]
    assert float(size) == pytest.approx(pulls(solution, PROTONS)[0], rel=0.4)


def test_a_point_within_the_spread_of_the_threshold_is_sent_to_the_adaptive_method():
    problem = near_threshold(first=0.0003, spread=0.001)
    plain = problem.solve()
    assert "--interpolator" not in plain.notes[codes(plain).index("step-onset")]
    assert np.abs(pulls(problem.solve("adaptive"), PROTONS)).max() < np.abs(pulls(plain, PROTONS)).max() / 3


def test_the_advice_works_on_the_command_line(cli):
    isr.write(near_threshold().scan, "scan.csv")
    cli("solve scan.csv --threshold 'p pbar' --interpolator step -o born.json")
    assert np.abs(pulls(isr.read_solution("born.json"), PROTONS)).max() < 1


def test_no_note_where_the_step_does_no_harm():
    below = THRESHOLD + np.array([0.0002, 0.001, 0.003, 0.006, 0.01, 0.015])
    known = isr.BornData(below, PROTONS(below), 0.002 * PROTONS(below))
    harmless = [
        near_threshold(error=0.1),
        near_threshold(interpolator=isr.Guided(PROTONS)),
        near_threshold(first=0.02, efficiency=isr.MassCut(THRESHOLD + 0.019)),
        near_threshold(first=0.02, known=[known]),
        near_threshold(first=0.02, known=[isr.KnownCurve(PROTONS, below=THRESHOLD + 0.018)]),
        near_threshold(lambda energy: (energy - THRESHOLD) ** 1.5),
        isr.Problem(known, THRESHOLD),
    ]
    assert [problem for problem in harmless if "step-onset" in codes(problem.solve())] == []


@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_the_interpolator_holds_the_series_in_the_velocity(count):
    def series(energy):
        return np.polyval([-3, 2, 0.7][-count:], np.sqrt(energy - 1))

    knots = 1 + np.array([1e-4, 0.004, 0.03, 0.032, 0.05, 0.2, 0.21, 0.3, 0.5])[:count]
    energy = 1 + np.geomspace(1e-8, knots[-1] - 1, 50)
    basis = planned(knots, 1.0, interpolator="step", knots="points").equation.basis
    assert_allclose(basis(energy) @ series(knots), series(energy), rtol=1e-7)


def test_random_baryon_scans_are_right_or_noted():
    off, silent, covered = 0, 0, 0
    for problem, truth in map(baryon_scan, range(100)):
        solution = problem.solve()
        is_off = np.abs(pulls(solution, truth)).max() > 4
        off += is_off
        silent += is_off and "step-onset" not in codes(solution)
        covered += is_off and abs(pulls(problem.replace(interpolator="step").solve(), truth)[0]) < 2
    assert off > 10
    assert silent <= 2
    assert covered > 0.7 * off


def test_smooth_onsets_are_seldom_noted_without_a_bias():
    false_alarms = 0
    for problem, truth in map(smooth_onset, range(60)):
        solution = problem.solve()
        bias = solution.jacobian @ problem.fold(truth) - truth(solution.energy)
        false_alarms += "step-onset" in codes(solution) and (np.abs(bias) < solution.error).all()
    assert false_alarms <= 3


@pytest.mark.parametrize("name", SCANS)
def test_no_published_scan_has_either_note(data, name):
    assert not {"step-onset", "narrow-resonance"} & set(codes(published_scan(data, name)[0].solve()))


@pytest.mark.parametrize("power", [1, 0.5])
def test_the_default_beats_the_natural_spline_at_the_papers_first_point(power):
    scan = paper().scan
    scan = scan.replace(error=0.05 * scan.visible**power)
    taut, cubic = (isr.Problem(scan, 0.827, interpolator=name).solve() for name in ("taut", "cubic"))
    assert abs(taut.born[0] / ETA(taut.energy)[0] - 1) < 0.02 < cubic.born[0] / ETA(cubic.energy)[0] - 1
    assert (taut.error < 1.03 * cubic.error).all()


@pytest.mark.parametrize("power", [3.5, 5])
def test_a_long_gap_below_a_steep_rise_is_followed_for_more_than_three_steps(power):
    truth = Resonant(1.0, power, 1.0, 0.1, 0, [(1.6, 0.25, 1, 0)])
    problem = isr.Problem(isr.simulate(truth, 1.4 + 0.016 * np.arange(20), 1.0, noise=False), 1.0)
    far, near = problem.solve(), problem.replace(interpolator="taut:reach=48MeV").solve()
    assert abs(pulls(far, truth)[0]) < 0.95 * abs(pulls(near, truth)[0])
    assert (far.error[2:] < 1.03 * near.error[2:]).all()
