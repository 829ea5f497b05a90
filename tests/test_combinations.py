"""The parts in combination, where each alone was right."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.combinations import ENERGY, THRESHOLD, Case, Experiment, every_case, findings, truth

CASES = every_case()
SHUFFLED = [CASES[number] for number in np.random.default_rng(0).permutation(len(CASES))]


def name(case):
    return "-".join(map(str, case))


@pytest.mark.parametrize(
    "case", [*SHUFFLED[:20], *(pytest.param(case, marks=pytest.mark.slow) for case in SHUFFLED[20:200])], ids=name
)
def test_a_scan_without_noise_gives_the_truth_or_a_note(case, tmp_path):
    codes, found = findings(case, folder=tmp_path)
    assert codes <= {"background-subtracted", "biased", "bad-chi2", "dressed-parameters"}
    assert found["row"] < 1e-12
    assert found["saved"] < 1e-4
    assert "biased" in codes or max(found["values"], found["table"], found["1 + delta"]) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("case", [case for case in SHUFFLED[200:220] if case.solver != "tsvd"], ids=name)
def test_the_tables_errors_are_those_of_repeated_experiments(case):
    _, found = findings(case, toys=100)
    assert found["pull rms"] == pytest.approx(1, abs=0.12)
    assert found["pull mean"] < 0.6


def test_every_solution_of_a_fit_keeps_the_efficiency_apart():
    model, efficiency = "resonances:count=2,mass1=4.22,mass2=4.32,coupling1=4,phase2=1.5", 0.3
    scan = isr.simulate(model, np.linspace(4.1, 4.45, 36), 4.0, error=0.04, seed=1, efficiency=efficiency)
    problem = isr.Problem(scan, 4.0, efficiency=efficiency)
    joint = isr.joint_fit({"a": (problem, "resonances:count=2")})
    for fit in (problem.solve(isr.ModelFit("resonances:count=2")), joint.channels["a"]):
        assert_allclose(fit.select(1).per_point().efficiency, efficiency)
    with pytest.raises(isr.InputError, match=r"problem\.solve"):
        isr.Adaptive().solve(problem.equation).per_point()


def test_studies_of_a_truth_have_the_beam_that_the_fit_knows_of():
    experiment = Experiment(Case("fit", "none", "gaussian", "fitted", False, False))
    problem = isr.Problem(experiment.scan(), THRESHOLD)
    fit = isr.ModelFit(
        truth, fixed={"background": 0.05, "energy_shift": 0.01}, constraints={"normalization": (0.9, 0.01)}
    )
    assert np.abs(isr.toys(problem, fit, truth, n=50, seed=1).ratio - 1).max() < 0.03
    assert np.median(isr.closure(problem, {"fit": fit}, truth, n=50, seed=1).outcomes["fit"].coverage) > 0.55
    known = isr.ModelFit(truth, fixed={"background": 0.05})
    assert np.abs(isr.compare(problem, {"fit": known}, truth).bias["fit"]).max() < 1e-5


def test_a_closure_study_draws_the_errors_of_the_energies():
    scan = isr.simulate(truth, ENERGY, THRESHOLD, error=0.002, noise=False, energy_error=0.003)
    outcome = isr.closure(isr.Problem(scan, THRESHOLD), ["naive"], truth, n=60, seed=1).outcomes["naive"]
    assert np.mean(outcome.coverage) == pytest.approx(0.68, abs=0.06)


def test_a_background_from_points_that_a_wide_spectrum_lifts_over_the_threshold_is_noted():
    wide = isr.HistogramSpectrum([0.98, 1.03], [1], 1)
    scan = isr.simulate(truth, np.r_[1.18, 1.19, ENERGY], THRESHOLD, luminosity=1e3, noise=False, smearing=wide)
    solution = isr.Problem(scan.above(THRESHOLD, background=True), THRESHOLD, smearing=wide).solve(isr.ModelFit(truth))
    assert "signal-in-background" in [note.code for note in solution.notes]


@pytest.mark.parametrize(("branching", "noted"), [(0.5, False), (0.8, True)])
def test_a_branching_fraction_that_explains_a_missing_factor_ends_its_note(branching, noted):
    columns = {"energy": [1.2, 1.3], "events": [100, 200], "L [1/nb]": [100, 100], "1+delta": [0.8, 0.8]}
    scan = isr.read_scan(columns | {"born": [2.5, 5.0]})
    assert [note.code for note in scan.notes] == ["missing-factor"]
    assert bool(scan.with_branching(branching).notes) == noted
