"""A threshold does not cut a model whose onset moves with a parameter."""

import re
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import interp1d

import isrframe as isr

pytestmark = pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")

MASS, NOMINAL, FAR_BELOW = 1.7768, 2 * 1.77693, 3.5
ENERGY = [3.550, 3.5525, 3.5533, 3.5537, 3.5545, 3.556, 3.56, 3.58, 3.6]
TRUTH = f"tau-pair:mass={MASS}"


def tau(energy, mass=1.77693):
    """The same curve, which declares nothing and so is folded from the threshold."""
    return isr.create("models", "tau-pair")(energy, mass=mass)


@cache
def tau_scan(spread=0.0014):
    return isr.simulate(lambda energy: tau(energy, MASS), ENERGY, FAR_BELOW, spread=spread, luminosity=1e4, noise=False)


def problems():
    return isr.Problem(tau_scan(), NOMINAL), isr.Problem(tau_scan(), FAR_BELOW)


def codes(result):
    return {note.code for note in result.notes}


class Pair(isr.BornModel):
    daughter = isr.Parameter(0.5, lower=0, unit="GeV")
    scale = isr.Parameter(10.0)

    def evaluate(self, energy, daughter, scale):
        return scale * np.sqrt(np.maximum(1 - (2 * daughter / energy) ** 2, 0))

    def peaks(self, daughter, scale):
        return [(2 * daughter, 0.0)]


class Cusp(Pair):
    def evaluate(self, energy, daughter, scale):
        return 1 + super().evaluate(energy, daughter, scale)


@pytest.mark.parametrize(
    "method",
    [isr.ModelFit("tau-pair"), isr.ModelFit("tau-pair", likelihood="poisson"), isr.Iterative(model="tau-pair")],
)
def test_a_mass_below_the_threshold_is_found_with_its_error(method):
    near, far = (problem.solve(method) for problem in problems())
    assert near.fitted["mass"] == pytest.approx(MASS, abs=1e-7)
    assert near.fitted_errors["mass"] == pytest.approx(far.fitted_errors["mass"], rel=1e-3)
    assert near.born == pytest.approx(tau(np.array(ENERGY), MASS), rel=1e-4)
    assert (near.threshold, far.threshold) == pytest.approx((2 * MASS, FAR_BELOW), abs=1e-6)
    assert "cut-onset" not in codes(near)


def test_a_dressed_model_is_not_cut():
    scan = isr.simulate(isr.dressed(TRUTH), ENERGY, FAR_BELOW, spread=0.0014, error=0.01, noise=False)
    fit = isr.Problem(scan, NOMINAL).solve(isr.ModelFit(isr.dressed("tau-pair")))
    assert fit.to_bare().fitted["mass"] == pytest.approx(MASS, abs=1e-7)


def test_a_daughters_mass_may_cross_the_threshold_from_far_above():
    scan = isr.simulate(Pair(daughter=0.47), np.linspace(1.1, 1.3, 9), 0.9, error=0.001, noise=False)
    fit = isr.Problem(scan, 0.96).solve(isr.ModelFit(Pair(daughter=0.53)))
    assert fit.fitted == pytest.approx({"daughter": 0.47, "scale": 10}, rel=1e-6)


@pytest.mark.parametrize("model", [Cusp(daughter=0.47), isr.create("models", "breit-wigner")])
def test_a_model_without_an_onset_is_still_cut(model):
    scan = isr.Scan([1.015, 1.02, 1.03], [1, 1, 1], 0.1)
    cut = isr.Problem(scan, 0.9).fold(lambda energy: model(energy) * (energy > 1.01), peaks=[(1.01, 0)])
    assert isr.Problem(scan, 1.01).fold(model) == pytest.approx(cut, rel=1e-5)


def test_a_simulation_is_not_cut():
    scan = isr.simulate(TRUTH, ENERGY, NOMINAL, spread=0.0014, luminosity=1e4, noise=False)
    assert scan.visible == pytest.approx(tau_scan().visible, rel=1e-5)


@pytest.mark.parametrize("truth", [TRUTH, None])
def test_toys_are_not_cut(truth):
    near, far = (isr.toys(problem, isr.ModelFit("tau-pair"), truth, n=4, seed=1) for problem in problems())
    assert near.truth == pytest.approx(tau(np.array(ENERGY), MASS), rel=1e-4)
    assert near.parameter_pulls["mass"] == pytest.approx(far.parameter_pulls["mass"], abs=0.02)


def test_a_joint_fit_and_its_profile_are_not_cut():
    near, far = problems()
    joint = isr.joint_fit({"a": (near, "tau-pair"), "b": (near, "tau-pair")}, shared=["mass"])
    alone = far.solve(isr.ModelFit("tau-pair")).profile("mass").interval
    assert joint.parameters["mass"].n == pytest.approx(MASS, abs=1e-7)
    assert np.ptp(joint.profile("mass").interval) == pytest.approx(np.ptp(alone) / np.sqrt(2), rel=0.02)


def test_the_budget_is_not_cut():
    sizes = {"common_energy": 1e-4, "spread": 0.05}
    near, far = (isr.error_budget(one, isr.ModelFit("tau-pair"), **sizes).parameters["mass"] for one in problems())
    assert near["common_energy"] == pytest.approx(0.5e-4, rel=0.01)
    assert near == pytest.approx(far, rel=0.01)


def test_a_saved_curve_reaches_down_to_the_onset(tmp_path):
    isr.write(problems()[0].solve(isr.ModelFit("tau-pair")), tmp_path / "fit.json")
    energy = np.array([3.5535, 3.5537, 3.56])
    assert isr.read_solution(tmp_path / "fit.json").curve(energy) == pytest.approx(tau(energy, MASS), rel=1e-4)


def test_a_cut_function_gets_a_note_whose_threshold_works():
    (note,) = [note for note in problems()[0].solve(isr.ModelFit(tau)).notes if note.code == "cut-onset"]
    advised = float(re.search(r"such as ([\d.]+) GeV", note)[1])
    fit = isr.Problem(tau_scan(), advised).solve(isr.ModelFit(tau))
    assert fit.fitted["mass"] == pytest.approx(MASS, abs=1e-6)
    assert "cut-onset" not in codes(fit)


def test_a_cut_function_gets_the_note_in_a_joint_fit():
    assert "cut-onset" in codes(isr.joint_fit({"a": (problems()[0], tau)}))


def test_a_cut_onset_on_a_continuum_gets_the_note():
    scan = isr.simulate(Cusp(daughter=0.495), np.linspace(1.01, 1.3, 9), 0.9, error=0.01, noise=False)
    assert "cut-onset" in codes(isr.Problem(scan, 1.0).solve(isr.ModelFit(Cusp())))


@pytest.mark.parametrize(
    "function",
    [
        lambda energy, mass=1.1, height=1.0: height * np.exp(-(((energy - mass) / 0.02) ** 2)),
        lambda energy, height=1.0: height * np.sqrt(np.maximum(energy - 0.9, 0)),
    ],
    ids=["a tail that underflows", "an onset that stays"],
)
def test_other_functions_get_no_such_note(function):
    scan = isr.simulate(function, np.linspace(1.07, 1.14, 8), 1.0, seed=1)
    assert "cut-onset" not in codes(isr.Problem(scan, 1.0).solve(isr.ModelFit(function)))


def test_an_efficiency_that_ends_with_the_threshold_still_serves():
    line = interp1d([0, 0.07], [0.5, 0.4])
    settings = {"efficiency": lambda x, energy: line(x)}
    scan = isr.simulate(TRUTH, ENERGY, FAR_BELOW, spread=0.0014, noise=False, **settings)
    near, far = (isr.Problem(scan, at, **settings).solve(isr.ModelFit("tau-pair")) for at in (NOMINAL, FAR_BELOW))
    assert far.fitted["mass"] == pytest.approx(MASS, abs=1e-7)
    assert "cut-onset" in codes(near)


def test_a_background_from_above_the_onset_is_noted_and_the_advice_works(cli):
    cli(
        "simulate --model tau-pair:mass=1.775 --grid 3.53,3.54,3.5495,3.552,3.554,3.556,3.56,3.6 --threshold 3.5 "
        "--spread 0.5MeV --luminosity 1e4 --background 0.02 --keep-background --noiseless -o scan.csv"
    )
    noted = cli("solve scan.csv --threshold 'tau+ tau-' --model tau-pair --below-threshold background").stderr
    assert "[signal-in-background]" in noted
    advised = re.search(r"such as ([\d.]+) GeV", noted)[1]
    cli(f"solve scan.csv --threshold {advised} --model tau-pair --free background -o fit.json")
    assert isr.read_solution("fit.json").fitted["background"] == pytest.approx(0.02, rel=1e-3)


def test_zero_values_below_the_onset_are_not_blamed_on_the_threshold():
    (note,) = [note for note in problems()[1].solve(isr.ModelFit("tau-pair")).notes if note.code == "zero-born"]
    assert note.startswith("3 of 9 points lie below the fitted onset")
