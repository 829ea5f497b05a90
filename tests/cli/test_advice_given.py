"""A note advises no option that is set already, and none that its command lacks."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest

import isrframe as isr
from isrframe.cli import main
from tests.conftest import ROOT
from tests.setups import paper

pytestmark = pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")

PEAK = "breit-wigner:mass=1.6,width=0.2,peak=1"
TWO = "resonances:count=2,mass1=1.5,width1=0.1,coupling1=40,mass2=1.7,width2=0.1,coupling2=30,phase2=1.5"
PLUGIN = """
import warnings
import isrframe as isr

def f(energy, height=1.0):
    warnings.warn({}, stacklevel=2)
    return height / energy
"""
NOTE = 'isr.Note("The line shape is preliminary.", code="preliminary")'


@pytest.fixture
def files(here):
    energy = np.linspace(1.3, 1.9, 13)
    isr.write(isr.simulate(PEAK, energy[::2], 1.0, luminosity=8, seed=3), "few.csv")
    isr.write(isr.simulate(TWO, energy, 1.0, error=0.01, seed=1), "two.csv")
    isr.write(isr.simulate(PEAK, energy, 1.0, error=0.03, seed=1), "scan.csv")
    isr.write(isr.simulate(np.ones_like, np.linspace(1.01, 1.2, 20), 1.0, error=0.002, seed=1), "step.csv")
    isr.write(paper(0.02).scan, "dense.csv")
    Path("twice.csv").write_text("energy,visible,error\n1.1,1,0.1\n1.2,2,0.1\n1.2,2.1,0.1\n1.3,2.5,0.1\n")
    Path("r.csv").write_text("energy,visible [R],error\n1.1,1,0.1\n1.2,2,0.1\n1.3,2.5,0.1\n")
    Path("sides.csv").write_text("energy,visible,error+,error-\n1.1,1,0.2,0.1\n1.2,2,0.2,0.1\n1.3,2.5,0.2,0.1\n")
    Path("syst.csv").write_text("energy,visible,error,syst\n1.1,1,0.1,0.1\n1.2,2,0.1,0.1\n1.3,2.5,0.1,0.1\n")
    rows = "".join(f"{1.1 + k / 10:.1f},{100 * (k + 1)},100,{2 * (k + 1)}\n" for k in range(3))
    Path("half.csv").write_text(f"energy,events,luminosity [1/nb],born [nb]\n{rows}")
    Path("text.csv").write_text(f"# efficiency = 35 %\nenergy,events,luminosity [1/nb],run\n{rows}")


def notes_of(result):
    return {code: text for text, code in re.findall(r"^(?:note|error): (.*) \[([\w-]+)\]$", result.stderr, re.M)}


FOLLOWED = [
    ("few-events", "solve few.csv", "--per-point"),
    ("few-events", "budget few.csv", "--per-point"),
    ("few-events", f"compare few.csv --model {PEAK} --method naive", "--method fit:likelihood=poisson"),
    ("merged-knots", "solve twice.csv", "--at points"),
    ("merged-knots", "compare twice.csv --method naive", "--method adaptive"),
    ("step-onset", "solve step.csv", "--method adaptive"),
    ("step-onset", "compare step.csv --method naive", "--method adaptive"),
    ("step-onset", "compare step.csv --method naive --interpolator taut", "--interpolator step"),
    ("ill-conditioned", "compare dense.csv --method naive --knots points", "--method adaptive"),
    ("biased", "compare scan.csv --method tikhonov", "--method tikhonov:strength=coverage"),
    ("from-r", "solve r.csv", "--per-point"),
    ("symmetrized-errors", "solve sides.csv", "--per-point"),
    ("errors-left-out", "solve syst.csv --correlated syst --model z --parameters p.csv", "--per-point"),
    ("missing-factor", "solve half.csv", "--branching 0.9"),
    ("contradicting-text", "solve text.csv", "--efficiency 0.35"),
    ("lost-correlations", "convert scan.csv --form-factor 'K+ K-' -o a.csv", "--output a.cov.csv"),
    ("several-solutions", f"solve two.csv --model {TWO}", "--parameters table.csv"),
    ("non-parabolic", f"solve few.csv --model {PEAK}", "--method fit:minos=true"),
    ("dressed-parameters", f"solve scan.csv --model {PEAK} --bare", "--dress"),
]


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(("code", "line", "advice"), FOLLOWED, ids=[f"{row[0]}, {row[1][:5]}" for row in FOLLOWED])
def test_advice_that_is_followed_is_not_given_again(cli, code, line, advice):
    line += " --threshold 0.827" if "dense" in line else " --threshold 1"
    stated = advice if advice.startswith(("--method", "--interpolator")) else advice.split()[0]
    assert f"({stated}" in " ".join(re.findall(rf"^note: .*\[{code}\]$", cli(line).stderr, re.M))
    assert stated not in " ".join(re.findall(rf"^note: .*\[{code}\]$", cli(f"{line} {advice}").stderr, re.M))


@pytest.mark.usefixtures("files")
def test_a_setting_counts_in_a_toml_file_and_after_a_scans_name(cli):
    Path("a.toml").write_text('scan = "few.csv"\nthreshold = 1\nper-point = true\n')
    assert "--per-point" not in notes_of(cli("solve --config a.toml"))["few-events"]
    assert "--branching" not in cli("solve half.csv:branching=0.9 --threshold 1").stderr


@pytest.mark.usefixtures("files")
def test_a_default_comparison_does_not_advise_the_adaptive_method(cli):
    assert "adaptive" not in notes_of(cli("compare twice.csv --threshold 1"))["merged-knots"]


@pytest.mark.usefixtures("files")
def test_a_table_a_report_and_a_fatal_note_do_not_advise_the_table(cli):
    (note,) = isr.Problem(isr.read_scan("few.csv"), 1.0).solve("adaptive").per_point().notes
    assert note.code == "few-events" and "per_point" not in note
    line = "solve few.csv --threshold 1 --per-point"
    assert "per_point" not in notes_of(cli(f"{line} --fail-on-note few-events", status=1))["few-events"]
    cli(f"{line} --method fit:likelihood=chi2 --model {PEAK} -o report.html")
    assert Path("report.html").read_text().count("<code>few-events</code>") == 1
    assert "per_point" not in Path("report.html").read_text()


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "line",
    [
        "inspect few.csv",
        "inspect r.csv",
        "budget twice.csv --threshold 1",
        "compare few.csv --threshold 1 --method naive",
        f"amu two.csv --threshold 1 --model {TWO}",
        "convert twice.csv --threshold 1 --r-ratio",
        f"profile few.csv --threshold 1 --model {PEAK} --parameter mass --at 1.6",
        f"upper-limit few.csv --threshold 1 --model {PEAK} --parameter peak --fix mass --fix width",
    ],
    ids=lambda line: " ".join(line.split()[:2]),
)
def test_an_option_of_another_command_comes_with_that_commands_name(cli, line):
    text = " ".join(notes_of(cli(line)).values())
    advised = re.findall(r"(?:isrframe (\w+) )?(--[a-z-]+)", text)
    assert any(command for command, _ in advised)
    for command, flag in advised:
        assert any(flag in option.opts for option in main.commands[command or line.split()[0]].params)


@pytest.mark.usefixtures("files")
def test_a_saved_result_sends_to_solve_for_another_method(cli):
    cli("solve twice.csv --threshold 1 -o born.json")
    assert "(isrframe solve --method adaptive)" in notes_of(cli("amu born.json"))["merged-knots"]


@pytest.mark.usefixtures("files")
def test_a_joint_fit_sends_to_the_channels_table(cli):
    toml = f'threshold = 1\n[channel.a]\nscan = "half.csv"\nmodel = "{PEAK}"\nfix = ["mass", "width"]\n'
    Path("joint.toml").write_text(toml)
    note = notes_of(cli("joint --config joint.toml"))["missing-factor"]
    assert "`branching`" in note and "channel's table" in note and "--branching" not in note
    Path("joint.toml").write_text(f"{toml}branching = 0.5\n")
    assert "`branching`" not in cli("joint --config joint.toml").stderr


def test_a_combination_advises_keys_after_the_files_name(cli):
    rows = "".join(f"{1.1 + k / 10:.1f},{1 + k / 10},0.1,0.05\n" for k in range(8))
    Path("a.csv").write_text(f"energy,born [nb],stat,syst\n{rows}")
    notes = notes_of(cli("combine a.csv --threshold 1"))
    assert "--" not in notes["assumed-kind"] + notes["assumed-error"]
    assert "correlated=" in notes["assumed-error"]
    assert "[assumed-" not in cli("combine a.csv:kind=dressed,correlated=syst --threshold 1").stderr


def test_a_guide_is_not_advised_to_a_result_that_has_one():
    energy = np.r_[np.linspace(1.1, 1.2, 8), np.linspace(1.8, 1.9, 8)]
    data = isr.BornData(energy, 1 + 0.2 * (-1) ** np.arange(16), 0.01, kind="dressed")
    scan = isr.Scan(energy, data.born, 0.01)
    for guide, is_advised in ((None, True), (np.exp, False)):
        assert ("give a guide" in " ".join(isr.combine([data], 1.0, guide=guide).notes)) == is_advised
        problem = isr.Problem(scan, 1.0, knots=[1.1, 1.5, 1.9], interpolator=isr.Guided(guide) if guide else "taut")
        assert ("or a guide" in " ".join(problem.solve().notes)) == is_advised


def test_every_option_in_the_texts_of_the_source_exists():
    flags = {flag for command in main.commands.values() for option in command.params for flag in option.opts}
    for path in (ROOT / "isrframe").rglob("*.py"):
        if "Note(" in (source := path.read_text()):
            texts = [node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)]
            named = {flag for text in texts for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]+", str(text))}
            assert named <= flags | {"--help"}, path


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("warning", [f"isr.ISRFrameWarning({NOTE})", NOTE], ids=["warning", "note"])
@pytest.mark.parametrize("command", ["solve", "compare --method fit --method naive"])
@pytest.mark.slow
def test_a_plugins_warning_can_be_ignored_or_made_fatal(cli, recwarn, command, warning):
    Path("own.py").write_text(PLUGIN.format(warning))
    line = f"{command} scan.csv --threshold 1 --model own.py:f -o born.csv"
    assert "preliminary" in notes_of(cli(f"{line} --fail-on-note preliminary", status=1))
    assert not Path("born.csv").exists()
    assert "preliminary" not in cli(f"{line} --ignore-note preliminary").stderr
    assert cli(line).stderr.count("[preliminary]") == 1
