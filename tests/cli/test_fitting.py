"""The commands that rest on a fit give what the functions give."""

import json

import pytest

import isrframe as isr
from tests.setups import PHI, phi

PEAK = "resonances:with_continuum=true,continuum=1,coupling1=3,phase1=1"
FIT = f"scan.csv --threshold 3.7 --model {PEAK}"
JOINT = """threshold = 0.99522
model = "breit-wigner"
shared = ["mass", "width"]
common_luminosity_error = "2%"
[channel.a]
scan = "a.csv"
constrain = {width = "4.249MeV:0.01MeV"}
[channel."b $x"]
scan = "b.csv"
"""


@pytest.fixture
def problem(cli):
    cli(f"simulate --model {PEAK} --grid 4.1:4.35:20 --threshold 3.7 --error 3% --seed 1 -o scan.csv")
    return isr.Problem(isr.read_scan("scan.csv"), 3.7)


def columns(path):
    return json.loads(path.read_text())["columns"]


@pytest.mark.parametrize("command", ["solve", "budget"])
@pytest.mark.slow
def test_a_solution_is_chosen_and_its_parameters_are_written(problem, cli, here, command):
    second = problem.solve(isr.ModelFit(PEAK)).solutions[1]["values"]
    cli(f"{command} {FIT} --solution 2 --parameters table.json -o fit.json --plot fit.png")
    assert isr.read_solution("fit.json").best_fit == pytest.approx(second, rel=1e-4)
    assert list(columns(here / "table.json").values())[1][2] == pytest.approx(second["coupling1"], rel=1e-4)
    assert "is for a model's fit" in cli(f"{command} scan.csv --threshold 3.7 --solution 2", status=2).stderr
    assert "same name" in cli(f"{command} {FIT} --parameters a.csv -o a.csv", status=2).stderr
    cli(f"{command} {FIT} --parameters scan.csv", status=2)


@pytest.mark.slow
def test_flags_about_the_added_component_pass_the_null_by(problem, cli, here):
    flags = "--fix mass2=4.3 --fix width2=30MeV --fix width1 --limit coupling2=0:50"
    cli(f"significance {FIT},count=2 --null {PEAK} {flags} --toys 3 --seed 1 -o out.json --plot out.png")
    fixed = {"mass2": 4.3, "width2": 0.03, "width1": None}
    larger = isr.ModelFit(f"{PEAK},count=2", fixed=fixed, limits={"coupling2": (0, 50)})
    found = isr.significance(problem, larger, isr.ModelFit(PEAK, fixed="width1"), toys=3, seed=1)
    assert columns(here / "out.json")["sigma"] == pytest.approx([found.sigma, found.global_sigma])


@pytest.mark.slow
def test_limits_profiles_and_contours(problem, cli, here):
    limit = isr.upper_limit(problem, isr.ModelFit(PEAK), "width1", 0.95, systematic=0.1)
    printed = cli(f"upper-limit {FIT} --parameter width1 --level 95% --systematic 10% --plot limit.png").stdout
    assert f"width1 < {limit:.4g} at 95 %" in printed
    cli(f"profile {FIT} --parameter mass1 --at 4.215,4.225 -o profile.json --plot profile.png")
    expected = limit.fit.profile("mass1", [4.215, 4.225]).delta_chi2
    assert columns(here / "profile.json")["delta_chi2"] == pytest.approx(expected)
    cli(f"profile {FIT} --parameter mass1 --parameter width1 --levels 50% -o contour.json --plot contour.png")
    assert set(columns(here / "contour.json")["level"]) == {0.5}
    assert "free parameter" in cli(f"profile {FIT} --parameter power", status=2).stderr
    assert "needs a model's fit" in cli("profile scan.csv --threshold 3.7 --parameter mass", status=2).stderr


def test_a_joint_fit_from_one_file(cli, here):
    for name, seed in (("a", 1), ("b", 2)):
        isr.write(phi(seed).scan, f"{name}.csv")
    (here / "joint.toml").write_text(JOINT)
    cli("joint --config joint.toml -o table.json --channel-output born_{}.json --plot joint.png")
    channels = {"a": (phi(1), isr.ModelFit(PHI, constraints={"width": (0.004249, 1e-5)})), "b $x": (phi(2), PHI)}
    expected = isr.joint_fit(channels, ["mass", "width"], luminosity_error=0.02)
    errors = [value.s for value in expected.parameters.values()]
    assert columns(here / "table.json")["value error"][:-1] == pytest.approx(errors, rel=1e-3)
    assert isr.read_solution("born_b $x.json").error == pytest.approx(expected.channels["b $x"].error, rel=1e-3)
    assert "pull_width" in cli("joint --config joint.toml --toys 4 --seed 1").stdout
    for output in ("-o b.csv", "--channel-output a.csv", "--channel-output born.json"):
        cli(f"joint --config joint.toml {output}", status=2)
    (here / "joint.toml").write_text(JOINT + 'modle = "z"')
    assert "channel b $x" in cli("joint --config joint.toml", status=2).stderr
