"""A command gives what Python gives, in whatever units its files and options are."""

from pathlib import Path

import numpy as np
import pytest

import isrframe as isr
from isrframe.cli import main
from tests.invariances import figures
from tests.invariances.commands import empty_folder, read_table, run, solution_of, table_of
from tests.invariances.experiments import BASIC, FEW, MODEL, SEASONS, THRESHOLD, cases, examples, experiment
from tests.invariances.figures import EXACT, SEARCHED, assert_same, assert_same_text, tolerance


def saved(solution):
    isr.write(solution, "expected.json")
    return isr.read_solution("expected.json")


def assert_writes(line, result):
    run(f"{line} -o found.csv")
    isr.write(result, "expected.csv")
    assert_same_text(Path("found.csv").read_text(), Path("expected.csv").read_text(), EXACT)


@cases(quick=[SEASONS], slow=[FEW], quick_methods=BASIC)
@examples()
@empty_folder()
@pytest.mark.slow
def test_solve(method, features, seed):
    made = experiment(features, seed)
    found = solution_of(f"solve {made.arguments('pb', 'MeV')} {method.flags} --bare")
    expected = saved(made.problem().solve(method()).to_bare())
    assert_same(figures.of_solution(found), figures.of_solution(expected), tolerance(method))


@cases(quick=[FEW], slow=[SEASONS], quick_methods=BASIC)
@examples()
@empty_folder()
def test_the_table_of_solve(method, features, seed):
    made = experiment(features, seed)
    flags = "--per-point --level 95% --table-unit fb"
    table = made.problem().solve(method()).per_point(0.95, unit="fb")
    assert_writes(f"solve {made.arguments('nb', 'MeV')} {method.flags} {flags}", table)


@cases(quick=[SEASONS], slow=[FEW], quick_methods=["naive"])
@examples()
@empty_folder()
def test_budget(method, features, seed):
    made = experiment(features, seed)
    flags = "--normalization-error 2% --efficiency-error 0.01 --common-energy-error 1MeV --spread-error 300keV"
    found = solution_of(f"budget {made.arguments('pb', 'MeV')} {method.flags} {flags}")
    sizes = {"normalization": 0.02, "efficiency": 0.01, "common_energy": 0.001, "spread": 0.0003}
    expected = saved(isr.error_budget(made.problem(), method(), **sizes).solution)
    assert_same(
        *(figures.of_solution(one) | figures.of_sources(one.budget, one) for one in (found, expected)),
        tolerance(method),
    )


@cases(quick=[FEW], quick_methods=["naive"])
@examples()
@empty_folder()
def test_amu(method, features, seed):
    made = experiment(features, seed)
    solution = made.problem().solve(method())
    isr.write(solution, "saved.json")
    expected = 1e10 * isr.muon_anomaly(solution.to_bare(), 1.35, 1.85)
    for source in (f"{made.arguments('pb', 'MeV')} {method.flags}", "saved.json"):
        printed = run(f"amu {source} --bare --low 1350MeV --high 1.85")
        value, error = map(float, printed.partition("(")[2].partition(")")[0].split("+-"))
        assert (value, error) == pytest.approx((expected.n, expected.s), abs=0.051 * expected.s)  # two digits


TRUTH = f"{MODEL},peak=2"
GRID = np.array([1.45, 1.5, 1.6, 1.7, 1.75])


def fitted(problem):
    return problem.solve(isr.ModelFit(MODEL))


STUDIES = {
    "profile": (
        f"--model {MODEL} --parameter mass --at 1595MeV,1.605",
        lambda problem: fitted(problem).profile("mass", [1.595, 1.605]),
    ),
    "upper-limit": (
        f"--model {MODEL} --fix mass --fix width=250MeV --parameter peak --level 95% --systematic 10%",
        lambda problem: isr.upper_limit(
            problem, isr.ModelFit(MODEL, fixed=["mass", "width"]), "peak", 0.95, systematic=0.1
        ),
    ),
    "significance": (
        f"--model {MODEL} --null phase-space",
        lambda problem: isr.significance(problem, MODEL, "phase-space"),
    ),
    "toys": (f"--truth {TRUTH} -n 20 --seed 3", lambda problem: isr.toys(problem, "naive", TRUTH, 20, 3)),
    "conditioning": (
        "--spreads 0,5MeV --knots auto",
        lambda problem: isr.conditioning(problem, [0, 0.005]),
    ),
    "plan": (
        f"--model {TRUTH} --parameter mass --luminosity 50/pb",
        lambda problem: isr.plan_scan(problem, TRUTH, "mass", 5e4),
    ),
}


@pytest.mark.parametrize(
    "features",
    ["counts background branching spread cut", pytest.param("visible seasons energy_error", marks=pytest.mark.slow)],
)
@pytest.mark.parametrize("command", STUDIES)
@examples()
@empty_folder()
def test_a_study(command, features, seed):
    made, (flags, study) = experiment(features, seed), STUDIES[command]
    assert_writes(f"{command} {made.arguments('nb', 'MeV')} {flags}", study(made.problem()))


@pytest.mark.parametrize("command", ["compare", "closure"])
@examples()
@empty_folder()
def test_a_study_of_several_methods(command, seed):
    """Its table has the times as well, which differ from run to run."""
    made, methods = experiment("counts branching spread cut", seed), ["naive", "tikhonov"]
    flags, toys = ("-n 10 --seed 3", (10, 3)) if command == "closure" else ("", ())
    found = table_of(
        f"{command} {made.arguments('nb', 'MeV')} --method naive --method tikhonov --truth {TRUTH} {flags}"
    )
    isr.write(getattr(isr, command)(made.problem(), methods, TRUTH, *toys), "expected.csv")
    expected = read_table("expected.csv")
    assert found.keys() == expected.keys()
    for header in (header for header in found if not header.startswith(("time", "seconds"))):
        assert_same_text(" ".join(found[header]), " ".join(expected[header]), EXACT)


@examples()
@empty_folder()
def test_fold(seed):
    made = experiment("visible spread cut", seed)
    found = table_of(f"fold {made.arguments('nb', 'MeV')} --model {TRUTH}")
    assert np.array(found["visible [nb]"], dtype=float) == pytest.approx(made.problem().fold(TRUTH), rel=EXACT)


@examples()
@empty_folder()
def test_simulate(seed):
    flags = (
        "--grid 1300MeV:1.9:7 --threshold 1000MeV --spread 2MeV --efficiency 30% --luminosity 2/pb --background 50pb"
    )
    beam = {"spread": 0.002, "efficiency": 0.3, "luminosity": 2000, "background": 0.05}
    scan = isr.simulate(TRUTH, np.linspace(1.3, 1.9, 7), THRESHOLD, **beam, seed=seed)
    assert_writes(f"simulate --model {TRUTH} {flags} --seed {seed}", scan)


@examples()
@empty_folder()
def test_inspect(seed):
    made = experiment("counts background energy_error spread", seed)
    found, scan = table_of(f"inspect {made.write('scan.csv', 'pb', 'MeV')}"), made.scan("pb")
    expected = {"energy [GeV]": scan.energy, "visible [pb]": scan.visible, "error [pb]": scan.error}
    for header, column in (expected | {"spread [GeV]": scan.spread, "energy_error [GeV]": scan.energy_error}).items():
        assert np.array(found[header], dtype=float) == pytest.approx(column, rel=EXACT)


@examples()
@empty_folder()
def test_weights(seed):
    solution = saved(experiment("visible", seed).problem().solve())
    np.savetxt("masses.txt", 1000 * GRID)
    found = table_of(f"weights expected.json masses.txt --energy-unit MeV --generated-with {TRUTH}")
    assert np.array(found["weight"], dtype=float) == pytest.approx(isr.event_weights(solution, GRID, TRUTH), rel=EXACT)


@pytest.mark.parametrize("unit", ["nb", "pb"])
@examples()
@empty_folder()
def test_joint(unit, seed):
    one, other = experiment("counts", seed), experiment("visible spread", seed + 1)
    Path("joint.toml").write_text(
        f'shared = ["mass", "width", "peak"]\nmodel = "{MODEL}"\nthreshold = "1000MeV"\n'
        'common-luminosity-error = "2%"\n'
        f'[channel.one]\nscan = "{one.write("one.csv")}"\n'
        f'[channel.other]\nscan = "{other.write("other.csv", unit, "MeV")}"\n'
    )
    run("joint --config joint.toml --channel-output '{}.json'")
    channels = {"one": (one.problem(), MODEL), "other": (other.problem(), MODEL)}
    joint = isr.joint_fit(channels, ["mass", "width", "peak"], luminosity_error=0.02)
    for name, channel in joint.channels.items():
        assert_same(
            figures.of_solution(isr.read_solution(f"{name}.json")), figures.of_solution(saved(channel)), SEARCHED
        )


@examples()
@empty_folder()
def test_convert(seed):
    solution = saved(experiment("visible", seed).problem().solve())
    found = table_of("convert expected.json --form-factor 'K+ K-'")
    assert np.array(found["|F|"], dtype=float) == pytest.approx(isr.form_factor(solution, "K+ K-").value, rel=EXACT)


@examples()
@empty_folder()
def test_combine(seed):
    for number in (0, 1):
        isr.write(experiment("visible", seed + number).problem().solve(), f"{number}.json")
    run("combine 0.json 1.json --threshold 1000MeV -o both.json")
    expected = isr.combine([isr.read_solution(f"{number}.json") for number in (0, 1)], THRESHOLD)
    assert isr.read_solution("both.json").covariance == pytest.approx(expected.covariance, rel=EXACT)


def test_every_command_that_computes_is_compared():
    tested = {name.removeprefix("test_") for name in globals()} | {*STUDIES, "compare", "closure"}
    assert set(main.list_commands(None)) - tested == {"demo", "plugins"}
