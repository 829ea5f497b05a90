"""The note on the tail of a J/ψ, ψ(2S) or Υ."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import codes, planned
from tests.unseen_cases import near_resonance

PSI = isr.KnownResonance("psi(2S)", branching=0.1)
MASS = PSI.resonance.mass
ENERGY = [3.65, 3.67, 3.695, 3.71, 3.73, 3.76, 3.8, 3.85, 3.9]
METHODS = ["naive", "adaptive", "tikhonov", "tsvd", "iterative", isr.ModelFit("phase-space", free=["power"])]


def continuum(energy):
    return (3.7 / energy) ** 2 * np.maximum(1 - 9 / energy**2, 0)


def with_peak(energy):
    return continuum(energy) + PSI.shape("nb").function(energy)


def with_tail(energy=ENERGY, resonance=PSI, smooth=continuum, threshold=3.0, spread=0.001, **components):
    plan = planned(energy, threshold, spread, efficiency=components.get("efficiency"))
    visible = plan.fold(smooth) + plan.fold(*resonance.shape("nb"))
    return isr.Problem(isr.Scan(energy, visible, 0.03 * visible, spread=spread), threshold, **components)


def named(solution):
    return [note.split("--known '")[1].split(":")[0] for note in solution.notes if note.code == "narrow-resonance"]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_the_note(method):
    assert named(with_tail().solve(method)) == ["psi(2S)"]


@pytest.mark.parametrize(
    "energy",
    [[3.65, 3.7, 3.9], [3.692, 3.9, 4.0, 4.2], [3.5, 3.65, 3.773, 4.0, 4.2], [3.6, 3.65, MASS, 3.8], ENERGY[:1:-1]],
)
@pytest.mark.parametrize("spread", [0, 0.0013])
def test_a_few_points_are_enough(energy, spread):
    assert named(with_tail(energy, spread=spread).solve()) == ["psi(2S)"]


@pytest.mark.parametrize("name", ["J/psi", "psi(2S)", "Y(1S)", "Y(2S)", "Y(3S)"])
def test_the_note_names_the_resonance_and_its_advice_works(name):
    known = isr.KnownResonance(name, branching=0.3)
    energy = known.resonance.mass + np.array([-0.05, -0.02, 0.02, 0.05, 0.1, 0.2])

    def smooth(energy):
        return 0.5 * (energy - 2) / known.resonance.mass**2

    problem = with_tail(energy, known, smooth, threshold=2.0, spread=0.003)
    assert named(problem.solve()) == [name]
    mended = problem.replace(known=[known]).solve()
    assert named(mended) == []
    assert_allclose(mended.born, smooth(energy), rtol=0.02)


def test_the_note_tells_the_height_of_the_tail():
    problem = with_tail()
    height = problem.fold(*PSI.shape("nb"))[2] / problem.scan.error[2]
    solution = problem.solve()
    note = solution.notes[codes(solution).index("narrow-resonance")]
    assert float(note.split("At 3.695 GeV the tail is about ")[1].split()[0]) == pytest.approx(height, rel=0.1)


def test_it_is_seen_through_an_uneven_efficiency_and_a_known_curve_without_the_peak():
    uneven = [0.1, 0.5, 0.05, 0.4, 0.2, 0.6, 0.1, 0.3, 0.5]
    assert named(with_tail(efficiency=uneven).solve()) == ["psi(2S)"]
    assert named(with_tail(ENERGY[2:], known=[isr.KnownCurve(continuum, below=3.69)]).solve()) == ["psi(2S)"]


def test_it_is_seen_in_bins():
    scan = with_tail().scan
    assert named(isr.Problem(scan.with_bins(scan.energy - 0.002, scan.energy + 0.002), 3.0).solve()) == ["psi(2S)"]


def published(low, high):
    """The means of the continuum, and of the whole peak in the bin that holds it."""
    area = 6 * np.pi**2 * PSI.resonance.electron_width * 0.1 / MASS**2 * isr.constants.GEV2_NB
    born = continuum((low + high) / 2) + area / (high - low) * ((low < MASS) & (high > MASS))
    return isr.BornData.binned(low, high, born, 0.03 * born)


@pytest.mark.parametrize("method", ["naive", "adaptive"])
def test_no_note_if_something_holds_or_removes_the_peak(method):
    above, edges = np.array(ENERGY[3:]), np.linspace(3.6, 3.7, 21)
    problems = {
        "guide": with_tail(interpolator=isr.Guided(with_peak)),
        "mass cut": with_tail(above, efficiency=isr.MassCut(3.7)),
        "radiation cut": with_tail(efficiency=isr.EnergyCut(0.002)),
        "threshold": with_tail(above, threshold=3.69),
        "scanned": with_tail(np.append(ENERGY, MASS + 0.001 * np.arange(-3, 4))),
        "known bins": with_tail(above, known=[published(edges[:-1], edges[1:])]),
        "known curve": with_tail(above, known=[isr.KnownCurve(with_peak, below=3.7)]),
        "published": isr.Problem(isr.BornData(ENERGY, with_tail().scan.visible, 0.01), 3.0),
    }
    assert [name for name, problem in problems.items() if named(problem.solve(method))] == []


def test_no_note_if_the_model_holds_the_peak():
    assert named(with_tail().solve(isr.ModelFit(lambda energy, scale=1.0: scale * with_peak(energy)))) == []


def test_random_tails_are_noted_and_smooth_truths_seldom():
    tails, smooth = ([near_resonance(seed, tail) for seed in range(50)] for tail in (True, False))
    assert sum(known.name in named(problem.solve()) for problem, _, known in tails) >= 44
    assert sum(bool(named(problem.solve())) for problem, _, _ in smooth) <= 2


@pytest.mark.parametrize("method", METHODS)
def test_mark_ii_has_the_note(data, method):
    problem = isr.Problem(isr.read_scan(data / "scans/mark2_psi3770.csv", spread=0.001), 0.28)
    assert named(problem.solve(method)) == ["psi(2S)"]


@pytest.mark.parametrize(("name", "threshold"), [("bes_jpsi", 0.28), ("bes3_jpsix", 3.38)])
def test_real_scans_across_the_peak_have_none(data, name, threshold):
    assert named(isr.Problem(isr.read_scan(data / f"scans/{name}.csv", spread=0.001), threshold).solve()) == []
