import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import PHI, phi

SOLVE = "solve scan.csv --threshold 995.22MeV"
MODELS = """
import isrframe as isr

def shape(energy, mass=1.02, width=0.004, peak=1000):
    return peak * (mass * width) ** 2 / ((energy**2 - mass**2) ** 2 + (mass * width) ** 2)

class Shape(isr.BornModel):
    peak = isr.Parameter(1000.0)

    def evaluate(self, energy, peak):
        return shape(energy, 1.019461, 0.004249, peak)
"""


@pytest.fixture(autouse=True)
def files(here):
    isr.write(phi(1).scan, "scan.csv")
    (here / "mine.py").write_text(MODELS)
    (here / "vp.csv").write_text("energy [MeV],factor\n900,1.02\n1100,1.02\n")


def table(result):
    return np.loadtxt([line for line in result.stdout.splitlines() if not line.startswith("#")][1:], ndmin=2).T


def is_png(path):
    return path.read_bytes().startswith(b"\x89PNG")


def test_solve_prints_the_table_and_writes_what_python_gives(cli, here):
    result = cli(f"{SOLVE} --spread 0.8MeV -o born.json -o born.csv --plot born.png")
    expected = isr.Problem(phi(1).scan.replace(spread=0.0008), 0.99522).solve()
    assert_allclose(table(result), [expected.energy, expected.born, expected.error], rtol=1e-5)
    assert_allclose(json.loads((here / "born.json").read_text())["covariance"], expected.covariance)
    assert_allclose(np.loadtxt("born.csv", delimiter=",", skiprows=1)[:, 1], expected.born)
    assert "note: Points that the scan cannot resolve" in result.stderr
    assert "visible = 'visible [nb]'" in result.stderr
    assert is_png(here / "born.png")
    assert_allclose(
        table(cli(f"{SOLVE} --spread 0.8MeV --at points"))[1], expected.at(expected.scan.energy).born, rtol=1e-5
    )


@pytest.mark.parametrize(
    ("flags", "problem", "method"),
    [
        (
            "--kernel yfs-third-order --interpolator bspline:degree=2",
            {"kernel": "yfs-third-order", "interpolator": "bspline:degree=2"},
            "naive",
        ),
        ("--efficiency 30% --knots 1.005:1.045:9", {"efficiency": 0.3, "knots": np.linspace(1.005, 1.045, 9)}, "naive"),
        (
            "--efficiency energy-cut:max_loss=10MeV --method tsvd:rank=15",
            {"efficiency": isr.EnergyCut(0.01)},
            isr.TSVD(15),
        ),
        ("--model breit-wigner", {}, isr.ModelFit(PHI)),
        ("--method fit --model mine.py:shape:mass=1.019", {}, isr.ModelFit(PHI)),
        ("--model mine.py:Shape", {}, isr.ModelFit(PHI, fixed=["mass", "width"])),
        (
            "--model breit-wigner --fix width=4.1MeV --limit mass=:1.03 --constrain peak=1300:10",
            {},
            isr.ModelFit(PHI, fixed={"width": 0.0041}, constraints={"peak": (1300, 10)}),
        ),
        ("--method iterative:steps=1 --start breit-wigner", {}, isr.Iterative(PHI, steps=1)),
        ("--guide breit-wigner", {"interpolator": isr.Guided(phi(1).solve(isr.ModelFit(PHI)).model)}, "naive"),
    ],
)
def test_flags_reach_the_problem_and_the_method(cli, flags, problem, method):
    assert_allclose(table(cli(f"{SOLVE} {flags}"))[1], phi(1, **problem).solve(method).born, rtol=2e-5)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve scan.csv", "--threshold is missing"),
        ("solve --threshold 1", "Give a scan file"),
        ("solve nothing.csv --threshold 1", "nothing.csv does not exist"),
        ("solve scan.csv --threshold 1.007", "scan.csv, line 2: energy 1.005 GeV"),
        (f"{SOLVE} --spread 1furlong", "--spread: Unknown energy unit"),
        (f"{SOLVE} --kernel kf", "Choose from: bonneau-martin"),
        (f"{SOLVE} --method tikhonov:strength=best", "l-curve, l-curve-log, gcv"),
        (f"{SOLVE} --method iterative:steps=few", "whole number"),
        (f"{SOLVE} --method fit", "needs --model"),
        (f"{SOLVE} --method naive --fix mass", "--fix has no effect"),
        (f"{SOLVE} --model mine.py:nothing", "Choose from: shape, Shape"),
        (f"{SOLVE} --interpolator '[[1, 0]]'", "is_cubic"),
        (f"{SOLVE} --knots 1:2", "LOW:HIGH:COUNT"),
        (f"{SOLVE} -o born.xyz", ".json, .cov.csv"),
        (f"{SOLVE} --plot born.json", ".png, .pdf"),
        (f"{SOLVE} -o ./scan.csv", "is an input"),
        (f"{SOLVE} --vacuum-polarization vp.csv -o vp.csv", "is an input"),
        (f"{SOLVE} --kernel kf -o first.json -o missing/born.json", "cannot be written"),
        ("simulate --model z --threshold 9", "Give --grid"),
        ("compare scan.csv --threshold 0.99 --kernel kuraev-fadin --kernel kf", "Unknown kernel"),
        ("toys scan.csv --threshold 0.99 --distribution poisson", "independent counts"),
    ],
)
def test_bad_input_ends_with_status_2_and_writes_nothing(cli, here, line, message):
    before = {path: path.read_bytes() for path in here.iterdir() if path.is_file()}
    result = cli(line, status=2)
    assert message in result.stderr
    assert not result.stdout
    assert {path: path.read_bytes() for path in here.iterdir() if path.is_file()} == before


def test_an_iteration_that_does_not_converge_ends_with_status_1(cli):
    assert "did not converge" in cli(f"{SOLVE} --method iterative:max_steps=2", status=1).stderr


def test_simulate_and_fold_agree_and_a_table_serves_as_a_model(cli, here):
    (here / "curve.csv").write_text("E,born [pb]\n1,0\n2,10000\n")
    flags = "--model curve.csv --threshold 1 --spread 1MeV"
    cli(f"simulate {flags} --grid 1.1:1.3:3,1500MeV --noiseless --error 2% -o made.csv")
    made, (_, born, visible, correction) = isr.read_scan("made.csv"), table(cli(f"fold made.csv {flags}"))
    assert_allclose(
        [born, visible, 0.02 * visible, correction * born], [[1, 2, 3, 5], made.visible, made.error, visible], rtol=1e-5
    )
    assert_allclose(table(cli("solve made.csv --threshold 1"))[1], born, rtol=5e-3)


def test_an_efficiency_table_in_text(cli, here):
    (here / "eff.csv").write_text("x,energy,efficiency [%]\n0,1,80\n1,1,40\n0,1.1,80\n1,1.1,40\n")
    expected = phi(1, efficiency=lambda x, energy: 0.8 - 0.4 * x).solve()
    assert_allclose(table(cli(f"{SOLVE} --efficiency eff.csv"))[1], expected.born, rtol=1e-5)


@pytest.mark.slow
def test_the_studies_print_tables_and_write_figures(cli, here):
    common = "scan.csv --threshold 'KS KL'"
    compared = cli(f"compare {common} --model breit-wigner --truth breit-wigner:peak=1400 --plot a.png")
    assert all(f"{name} coverage" in compared.stdout for name in ("naive", "tikhonov", "tsvd", "iterative", "fit"))
    assert_allclose(table(cli(f"toys {common} -n 20000 --seed 1 --plot b.png"))[-1], 0.683, atol=0.012)
    planned = cli(
        "conditioning --grid 1.18:1.9836:50 --threshold 0.827 --interpolator linear --spreads 0,2MeV --plot c.png"
    )
    assert_allclose(table(planned)[2], [1.5635, 1.890], rtol=1e-3)
    assert "strength" in cli(f"solve {common} --method tikhonov:strength=gcv --plot-l-curve d.png").stdout
    assert all(is_png(here / f"{name}.png") for name in "abcd")


def test_the_budgets_covariance_reaches_the_anomalous_moment(cli, here):
    cli("budget scan.csv --threshold 0.99522 --normalization-error 10% -o born.json --plot budget.png")
    built_in = 1e10 * isr.muon_anomaly(isr.read_solution("born.json").to_bare())
    assert f"({built_in.n:.6g} +- {built_in.s:.3g})e-10" in cli("amu born.json").stdout
    assert "--method has no effect" in cli("amu born.json --method adaptive", status=2).stderr
    expected = 1e10 * isr.muon_anomaly(isr.read_solution("born.json").to_bare(isr.read_vacuum_polarization("vp.csv")))
    assert 0.1 < expected.s / expected.n < 0.11
    assert f"({expected.n:.6g} +- {expected.s:.3g})e-10" in cli("amu born.json --vacuum-polarization vp.csv").stdout
    cli(f"{SOLVE} --vacuum-polarization vp.csv -o bare.json")
    assert "only once" in cli("amu bare.json --vacuum-polarization vp.csv", status=2).stderr


def test_a_toml_file_holds_the_analysis_and_flags_override_it(cli, here):
    (here / "work").mkdir()
    second = phi(2).scan
    np.savetxt("work/second.txt", np.column_stack([1e3 * second.energy, second.visible, second.error]))
    (here / "work/phi.toml").write_text("""
        threshold = 0.99522
        interpolator = "linear"
        spread = "0.35MeV"
        [solve]
        output = ["born.json"]
        [toys]
        count = 10
        [[scan]]
        file = "../scan.csv"
        season-error = "2%"
        [[scan]]
        file = "second.txt"
        columns = {energy = "1 [MeV]"}
        season-error = 0.03
    """)
    problem = isr.Problem(isr.Scan.combine([phi(1).scan, second], [0.02, 0.03]), 0.99522, interpolator="linear")
    for flags, expected in (("", problem), ("--interpolator cubic", problem.replace(interpolator="cubic"))):
        cli(f"solve --config work/phi.toml {flags}")
        assert_allclose(isr.read_solution("work/born.json").covariance, expected.solve().covariance, rtol=1e-6)
    assert "# 10 toys" in cli("toys --config work/phi.toml").stdout
    assert "is an input" in cli("solve --config work/phi.toml -o work/second.txt", status=2).stderr
    for text, message in (("treshold = 1", "Did you mean 'threshold'"), ("threshold = ", "not valid TOML")):
        (here / "bad.toml").write_text(text)
        assert message in cli("solve --config bad.toml", status=2).stderr


def test_version_plugins_and_demo(cli, here):
    assert isr.__version__ in cli("--version").stdout
    assert "bspline (isrframe_splines)" in cli("plugins").stdout
    assert "simulated" in cli("demo").stderr
    assert is_png(here / "isrframe-demo/simulated_born.png")
