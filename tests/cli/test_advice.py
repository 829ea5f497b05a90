"""Each test provokes a note or an error, does what its text says, and finds that this helps."""

import re
from pathlib import Path

import numpy as np
import pytest

import isrframe as isr

pytestmark = pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")

ENERGY = np.linspace(1.3, 1.9, 13)
PEAK = "breit-wigner:mass=1.6,width=0.2,peak=1"
TWO = "resonances:count=2,mass1=1.5,width1=0.1,coupling1=40,mass2=1.7,width2=0.1,coupling2=30,phase2=1.5"
FIT = f"scan.csv --threshold 1 --model {PEAK}"
JOINT = f'threshold = 1\nmodel = "{PEAK}"\nshared = ["mass"]\n'
CHANNELS = '[channel.a]\nscan = "scan.csv"\n[channel.b]\nscan = "scan.csv"\n'


def problem_of(truth=PEAK, seed=1, error=0.03):
    return isr.Problem(isr.simulate(truth, ENERGY, 1.0, error=error, seed=seed), 1.0)


def codes(result):
    return {note.code for note in result.notes}


def flags_in(output, code):
    """Return the first flags that the note with this code has in brackets."""
    return re.search(rf"note: .*?\((--[^)]*)\).*\[{code}\]", output.stderr)[1]


def product(energy, a=1.0, b=1.0):
    return a * b * isr.create("models", PEAK)(energy)


@pytest.fixture
def few_events(cli):
    cli(f"simulate --model {PEAK} --grid 1.3:1.9:9 --threshold 1 --luminosity 8 --seed 3 -o scan.csv")


@pytest.mark.usefixtures("few_events")
def test_the_advised_methods_add_up(cli):
    line = f"solve {FIT} -o fit.json --method fit:likelihood=poisson"
    assert "--method fit:likelihood=poisson" in cli(f"solve {FIT}").stderr
    poisson = cli(line)
    assert "[few-events]" not in poisson.stderr
    deviance = isr.read_solution("fit.json").chi2
    cli(f"{line} {flags_in(poisson, 'non-parabolic')}")
    fit = isr.read_solution("fit.json")
    assert (set(fit.minos), fit.chi2) == ({"mass", "width", "peak"}, pytest.approx(deviance))


@pytest.mark.usefixtures("few_events")
def test_a_joint_fit_takes_the_advised_method_beside_its_own(cli):
    Path("joint.toml").write_text(f'{JOINT}method = "fit:likelihood=poisson"\n{CHANNELS}')
    line = "joint --config joint.toml --channel-output {}.json"
    again = cli(f"{line} {flags_in(cli(line), 'non-parabolic')}")
    assert not re.search(r"\[(few-events|unused-option)\]", again.stderr)
    assert set(isr.read_solution("a.json").minos) == {"mass", "width", "peak"}


@pytest.mark.parametrize(
    "command",
    [
        f"solve scan.csv --threshold 1 --model {TWO}",
        f"upper-limit scan.csv --threshold 1 --model {TWO} --parameter coupling2 --fix mass1 --fix mass2",
        f"profile scan.csv --threshold 1 --model {TWO} --parameter mass1 --at 1.5",
        "joint --config joint.toml",
    ],
    ids=lambda command: command.split()[0],
)
@pytest.mark.slow
def test_several_solutions_can_be_written_by_each_command_that_finds_them(cli, command):
    isr.write(problem_of(TWO, error=0.01).scan, "scan.csv")
    Path("joint.toml").write_text(f'threshold = 1\n[channel.a]\nscan = "scan.csv"\nmodel = "{TWO}"\n')
    cli(f"{command} {flags_in(cli(command), 'several-solutions').replace('FILE', 'table.csv')}")
    header = next(line for line in Path("table.csv").read_text().splitlines() if not line.startswith("#"))
    assert "2" in header


def test_few_events_with_a_subtracted_background_lead_to_a_poisson_fit(cli):
    cli(
        "simulate --model tau-pair --grid 3.54,3.553,3.554,3.556,3.56,3.58,3.6 --threshold 3.5 --spread 1.4MeV "
        "--luminosity 20 --background 0.2 --keep-background --seed 1 -o scan.csv"
    )
    line = "solve scan.csv --threshold 'tau+ tau-' --model tau-pair"
    assert "--below-threshold drop" in cli(line, status=2).stderr
    subtracted = cli(f"{line} --below-threshold background")
    advised = " ".join(re.findall(r"\((--[^)]*)\)", re.search(r".*\[few-events\]", subtracted.stderr)[0]))
    assert "poisson" in advised
    assert "[few-events]" not in cli(f"{line} {advised}").stderr


def test_a_parameter_at_its_limit_can_be_fixed():
    def sloped(energy, height=1.0, slope=0.1):
        return height * (1 + slope * (energy - 1))

    problem, limits = problem_of(lambda energy: sloped(energy, slope=-0.1)), {"slope": (0, None)}
    assert "at-limit" in codes(problem.solve(isr.ModelFit(sloped, limits=limits)))
    assert "at-limit" not in codes(problem.solve(isr.ModelFit(sloped, limits=limits, fixed={"slope": 0})))


@pytest.mark.parametrize(
    "remedy",
    [
        {"fixed": ["mass", "width"]},
        {"constraints": {"mass": (1.6, 0.1), "width": (3, 0.5)}},
        {"limits": {"mass": (1.3, 1.9), "width": (0.1, 5)}},
    ],
    ids=lambda remedy: next(iter(remedy)),
)
def test_each_remedy_releases_a_held_peak(remedy):
    problem = problem_of(lambda energy: energy**0.1, seed=3)
    assert "held" in codes(problem.solve(isr.ModelFit(PEAK)))
    assert not {"held", "fit-failed"} & codes(problem.solve(isr.ModelFit(PEAK, **remedy)))


def test_a_held_parameter_has_a_profile_once_it_has_limits():
    problem = problem_of(lambda energy: energy**0.1, seed=3)
    with pytest.raises(isr.InputError, match="Give it limits"):
        problem.solve(isr.ModelFit(PEAK)).profile("mass")
    problem.solve(isr.ModelFit(PEAK, limits={"mass": (1.3, 1.9)})).profile("mass", [1.6, 1.8])


@pytest.mark.parametrize("remedy", [{"fixed": ["b"]}, {"constraints": {"b": (1, 0.1)}}], ids=["fixed", "constrained"])
def test_holding_one_of_two_undetermined_parameters_gives_intervals_and_a_limit(remedy):
    problem, doubts = problem_of(), {"undetermined", "minos-failed"}
    assert doubts <= codes(problem.solve(isr.ModelFit(product, minos=True)))
    with pytest.raises(isr.InputError, match="Fix what makes up for it"):
        isr.upper_limit(problem, product, "a")
    assert not doubts & codes(problem.solve(isr.ModelFit(product, minos=True, **remedy)))
    assert 1 < isr.upper_limit(problem, isr.ModelFit(product, **remedy), "a").value < 1.3


def test_the_iterative_method_sends_to_a_fit_for_fixing_a_parameter(cli):
    isr.write(problem_of().scan, "scan.csv")
    Path("own.py").write_text("def f(energy, a=1.0, b=1.0):\n    return a * b / energy\n")
    line = "solve scan.csv --threshold 1 --model own.py:f"
    assert flags_in(cli(f"{line} --method iterative"), "undetermined").startswith("--method fit,")
    assert "[undetermined]" not in cli(f"{line} --method fit --fix b").stderr


def test_a_wider_range_frees_an_interval_and_a_limit():
    problem = problem_of()
    best = problem.solve(isr.ModelFit(PEAK)).fitted["peak"]
    narrow, wide = (isr.ModelFit(PEAK, limits={"peak": (0, best + room)}, minos=True) for room in (0.005, 1))
    assert "minos-at-limit" in codes(problem.solve(narrow)) - codes(problem.solve(wide))
    assert "at-limit" in codes(isr.upper_limit(problem, narrow, "peak")) - codes(isr.upper_limit(problem, wide, "peak"))


def test_more_starts_give_the_seed_an_effect():
    assert "unused-option" in codes(problem_of().solve(isr.ModelFit(PEAK, seed=3)))
    assert "unused-option" not in codes(problem_of().solve(isr.ModelFit(PEAK, seed=3, starts=20)))


def test_limits_of_a_fixed_parameter_act_once_it_varies(cli):
    isr.write(problem_of().scan, "scan.csv")
    line = f"solve {FIT} --limit width=0.1:0.3 --limit normalization=0.9:1.1 --fix peak"
    assert cli(f"{line} --fix width").stderr.count("drop its --fix, or --free it") == 2
    assert "[unused-option]" not in cli(f"{line} --free normalization").stderr


def test_a_model_without_free_parameters_can_correct_the_data_once(cli):
    isr.write(problem_of().scan, "scan.csv")
    refused = cli(f"solve {FIT} --fix mass --fix width --fix peak", status=2).stderr
    advised = re.search(r"\((--start[^)]*)\)", refused)[1]
    cli(f"solve scan.csv --threshold 1 {advised.replace('MODEL', PEAK)}")


def test_constraints_allow_more_parameters_than_points():
    problem = isr.Problem(problem_of().scan.within(1.52, 1.62), 1.0)
    with pytest.raises(isr.InputError, match="Fix or constrain"):
        problem.solve(isr.ModelFit(PEAK))
    assert problem.solve(isr.ModelFit(PEAK, constraints={"width": (0.2, 0.01)})).valid


def test_dressing_makes_the_parameters_bare(cli):
    isr.write(problem_of().scan, "scan.csv")
    line = f"solve {FIT} --bare"
    assert "[dressed-parameters]" not in cli(f"{line} {flags_in(cli(line), 'dressed-parameters')}").stderr


def test_a_constrained_normalization_counts_a_scale_in_a_joint_fit():
    plain = problem_of()
    listed = plain.replace(scan=plain.scan.with_systematic("scale", 0.1, relative=True, correlated=True))
    assert "errors-left-out" in codes(isr.joint_fit({"a": (listed, PEAK)}))
    joint = isr.joint_fit({"a": (plain, isr.ModelFit(PEAK, constraints={"normalization": (1, 0.1)}))})
    assert "errors-left-out" not in codes(joint)
    assert joint.parameters["a.peak"].s == pytest.approx(0.1, rel=0.05)


@pytest.mark.slow
def test_the_iterative_method_finds_the_fits_minimum_on_a_real_scan(data):
    problem = isr.Problem(isr.read_scan(data / "scans/bes3_pipijpsi.csv"), 3.72)
    model = "resonances:count=3,masses=pi+/pi-/J/psi"
    found = isr.compare(problem, {"iterative": isr.Iterative(model=model), "fit": isr.ModelFit(model)})
    assert not found.failures
    assert found.solutions["iterative"].chi2 == pytest.approx(found.solutions["fit"].chi2, abs=0.1)


@pytest.mark.slow
def test_resonances_that_can_cancel_set_no_limit_until_they_are_fixed(data):
    problem = isr.Problem(isr.read_scan(data / "scans/bes3_pipihc.csv"), 3.8045)
    model, signal = "resonances:count=3,masses=pi+/pi-/h_c", {"mass3": 4.5, "width3": 0.05}
    with pytest.raises(isr.InputError, match="Fix what makes up for it"):
        isr.upper_limit(problem, isr.ModelFit(model, fixed=signal), "coupling3")
    others = {"mass1": 4.218, "width1": 0.066, "mass2": 4.39, "width2": 0.14}
    assert isr.upper_limit(problem, isr.ModelFit(model, fixed=signal | others), "coupling3").value < 200


def test_a_comparison_advises_only_what_can_be_done(cli):
    isr.write(isr.simulate(TWO, np.linspace(1.3, 1.9, 30), 1.0, error=0.02, seed=1), "scan.csv")
    line = f"scan.csv --threshold 1 --model {TWO} --method fit"
    compared = cli(f"compare {line}").stderr
    assert "this method alone. [several-solutions]" in compared and "--parameters" not in compared
    assert flags_in(cli(f"solve {line}"), "several-solutions") == "--parameters FILE"
