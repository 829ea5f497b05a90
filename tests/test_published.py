"""Agreement with published scans, with ISRSolver, and with folds by brute force."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import peak, planned

KAONS = "breit-wigner:masses=0.497611/0.497611,wave=1"


def published(path):
    return np.loadtxt([line for line in path.read_text().splitlines() if line[0].isdigit()], delimiter=",").T[-2:]


@pytest.fixture(scope="module")
def isrsolver(data):
    return json.loads((data / "reference/isrsolver.json").read_text())


@pytest.mark.parametrize(
    ("name", "threshold", "spread"),
    [("cmd3_kskl", 0.99522, 0.00035), ("snd_etapipi", 0.827, None), ("bes3_pipijpsi", 3.72, None)],
)
def test_default_settings_agree_with_the_experiment(data, name, threshold, spread):
    scan = isr.read_scan(data / f"scans/{name}.csv", spread=spread)
    ours, (born, error) = isr.Problem(scan, threshold).solve().at(scan.energy), published(data / f"scans/{name}.csv")
    assert np.max(np.abs(ours.born - born) / np.hypot(ours.error, error)) < 2.5
    assert np.max(ours.error / error) < 3


def fold_case(case, hinted):
    shape, threshold, cut = case["born"], case["threshold"], case["max_energy_loss"]
    peaks = [(shape["mass"], shape["width"])] if shape["shape"] == "peak" else []
    born = (
        peak(*peaks[0])
        if peaks
        else {"constant": lambda e: 1.0, "velocity": lambda e: np.sqrt(1 - threshold**2 / e**2)}[shape["shape"]]
    )
    problem = planned(case["energy"], threshold, case["spread"], efficiency=cut and isr.EnergyCut(cut))
    return problem.fold(born, peaks if hinted else None)


@pytest.mark.parametrize("number", range(8))
@pytest.mark.parametrize("hinted", [False, True])
def test_reference_folds(data, number, hinted):
    case = json.loads((data / "reference/folds.json").read_text())["cases"][number]
    assert_allclose(fold_case(case, hinted), case["visible"], rtol=1e-6)


@pytest.mark.parametrize(
    ("run", "flags"),
    [
        ("linear", ""),
        ("cubic", "--interpolator cubic"),
        ("cubic", "--interpolator '[[true, 0, 49]]'"),
        ("spread", "--smearing factorized"),
        ("efficiency", "--efficiency {file}:efficiency"),
        ("efficiency", "--efficiency {file}:efficiency_th2"),
        ("tikhonov", "--smearing factorized --method tikhonov:strength=0.78,penalty=derivative-at-knots"),
        ("lcurve", "--smearing factorized --method tikhonov:penalty=derivative-at-knots"),
        ("tsvd", "--method tsvd:rank=30"),
        ("iterative", "--method iterative:steps=50"),
        ("iterative", "--method iterative"),
    ],
)
def test_isrsolver_runs(data, isrsolver, cli, run, flags):
    file = data / "root/etapipi_simulated.root"
    defaults = [default for default in ("--interpolator linear", "--smearing none") if default.split()[0] not in flags]
    cli(
        f"solve {file}:vcs --threshold 0.827 --knots points -o born.json {' '.join(defaults)} {flags.format(file=file)}"
    )
    solution, expected = isr.read_solution("born.json"), isrsolver["runs"][run]
    for name in {"born", "error"} & expected.keys():
        assert_allclose(getattr(solution, name), expected[name], rtol=1e-6)
    if run == "lcurve":
        assert round(solution.strength, 4) == 0.7443


def test_the_z_line_shape(data):
    fit = isr.Problem(isr.read_scan(data / "scans/lep_z.csv"), 9.1).solve(isr.ModelFit("z"))
    assert [f"{value:.2uS}" for value in fit.parameters.values()] == ["91.1896(12)", "2.5016(20)", "41.443(15)"]
    assert round(fit.chi2, 1) == 6.1


def test_all_methods_run_on_the_phi_and_the_fit_agrees_with_cmd3(data):
    scan = isr.read_scan(data / "scans/cmd3_kskl.csv", spread=0.00035)
    with_continuum = isr.ModelFit("resonances:masses=0.497611/0.497611,wave=1,with_continuum=true")
    methods = {"fit": isr.ModelFit(KAONS), "continuum": with_continuum, "refitted": isr.Iterative(model=KAONS)}
    found = isr.compare(
        isr.Problem(scan, 0.99522), methods | {name: name for name in ("naive", "tikhonov", "tsvd", "iterative")}
    )
    assert not found.failures
    core = scan.energy < 1.03
    for name in methods:
        assert_allclose(found.born[name][core], published(data / "scans/cmd3_kskl.csv")[0][core], rtol=0.015)


def test_the_real_vacuum_polarization_lowers_the_anomalous_moment_by_a_few_per_cent(data):
    dressed = isr.Problem(isr.read_scan(data / "scans/snd_etapipi.csv"), 0.827).solve()
    real, none = (
        isr.read_vacuum_polarization(data / "reference/vacuum_polarization.csv"),
        isr.VacuumPolarization([0.5, 3], [1, 1]),
    )
    assert 0.95 < isr.muon_anomaly(dressed.to_bare(real)).n / isr.muon_anomaly(dressed.to_bare(none)).n < 0.97
