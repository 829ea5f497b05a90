"""Agreement with published scans, with ISRSolver, and with folds by brute force."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.closure_cases import SCANS, against_published, published_scan
from tests.setups import codes, peak, planned

KAONS = "breit-wigner:masses=0.497611/0.497611,wave=1"


def published(path):
    return np.loadtxt([line for line in path.read_text().splitlines() if line[0].isdigit()], delimiter=",").T[-2:]


@pytest.fixture(scope="module")
def isrsolver(data):
    return json.loads((data / "reference/isrsolver.json").read_text())


@pytest.mark.parametrize("name", SCANS)
def test_default_settings_agree_with_the_experiment(data, name):
    problem, born, error = published_scan(data, name)
    rms, _, _ = against_published(problem, born, error)
    natural, _, _ = against_published(problem.replace(interpolator="cubic"), born, error)
    assert rms < min(natural + 0.1, {"bes3_pi0pi0jpsi": 1.0, "bes3_ppbar_3770": 1.6}.get(name, np.inf))
    assert rms < 2 or "unmeasured-range" in codes(problem.solve())


@pytest.mark.parametrize("name", sorted(SCANS.keys() - {"bes3_ppbarpi0", "lep_z"}))
def test_the_adaptive_method_is_as_precise_as_the_experiment(data, name):
    rms, _, error_ratio = against_published(*published_scan(data, name), "adaptive")
    assert rms < 1.4
    assert error_ratio < (1.25 if name == "cmd3_kskl" else 1.15)


def test_a_phase_space_guide_leaves_the_precise_proton_point_positive(data, cli):
    cli(f"solve {data}/scans/bes3_ppbar_3770.csv --threshold 'p pbar' --guide phase-space -o born.json")
    point = isr.read_solution("born.json").at(3.773)
    assert point.born > 2 * point.error


@pytest.mark.parametrize(
    ("components", "method"),
    [
        *(({}, name) for name in ("naive", "tikhonov", "tsvd", "iterative", "adaptive")),
        ({}, isr.ModelFit("phase-space", free=["power"])),
        ({"interpolator": isr.Guided("phase-space")}, "naive"),
    ],
)
def test_the_unmeasured_range_is_noted_where_it_matters(data, components, method):
    assert "unmeasured-range" in codes(published_scan(data, "bes3_ppbarpi0", **components)[0].solve(method))
    if isinstance(method, str):
        assert "unmeasured-range" not in codes(published_scan(data, "cmd3_kskl", **components)[0].solve(method))


@pytest.mark.parametrize("name", ["bes3_pi0pi0jpsi", "bes3_pipijpsi"])
def test_the_natural_splines_swing_is_noted_and_the_default_has_none(data, name):
    problem, _, _ = published_scan(data, name)
    assert "negative-curve" in codes(problem.replace(interpolator="cubic").solve())
    assert "negative-curve" not in codes(problem.solve())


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
