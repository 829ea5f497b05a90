"""Every option of every command changes the output, or is noted as unused, or is refused."""

import json
import re
import shlex
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import pytest
from click.testing import CliRunner

import isrframe as isr
from isrframe.cli import main

MODEL = "breit-wigner:mass=1.6,width=0.2,peak=1"
ENERGY = np.linspace(1.3, 1.9, 7).round(2)
SCAN = "scan.csv --threshold 1"
GRID = "--grid 1.3:1.9:7 --threshold 1"
FIT = f"{SCAN} --model {MODEL}"
PLAN = f"--model {MODEL} --parameter mass --luminosity 1000"
TOYS = f"--truth {MODEL} --count 3 --seed 1"

CASES = {
    "add-fsr": "pi+ pi-",
    "agreement": "out_agreement.csv",
    "at-centres": True,
    "at": "1.55,1.65",
    "background": "0.1",
    "bare": True,
    "below-threshold": "background",
    "born": "bare",
    "branching": "50%:1%",
    "channel-output": "out_{}.csv",
    "check": True,
    "columns": "energy=other",
    "common-energy-error": "1MeV",
    "common-luminosity-error": "5%",
    "config": "one.toml",
    "constrain": "width=0.21:0.001",
    "correlated": "syst",
    "count": "4",
    "covariance": "covariance.npy",
    "decimal": ",",
    "distribution": "poisson",
    "dress": True,
    "efficiency": "radiation-cut:max_x=0.05",
    "efficiency-axis": "x",
    "efficiency-error": "5%",
    "encoding": "utf-16",
    "energy-error": "1MeV",
    "energy-jitter": "1MeV",
    "energy-unit": "MeV",
    "error": "10%",
    "errors": "syst",
    "fail-on-note": "guide-failed",
    "fix": "width=0.21",
    "form-factor": "K+ K-",
    "from-form-factor": "K+ K-",
    "free": "energy_shift",
    "fsr": "pi+ pi-",
    "generated": "masses.npy",
    "generated-with": "breit-wigner:mass=1.5,width=0.3",
    "grid": "1.35:1.85:6",
    "guide": MODEL,
    "high": "1.8",
    "ignore-note": "guide-failed",
    "interpolator": "linear",
    "keep-background": True,
    "kernel": "bonneau-martin",
    "knots": "1.3:1.9:5",
    "known": "known.csv",
    "label": "BESIII",
    "least-share": "5%",
    "level": "80%",
    "levels": "50%",
    "limit": "mass=1.605:1.7",
    "low": "1.4",
    "luminosity": "500",
    "luminosity-error": "5%",
    "merged": True,
    "method": "tsvd:rank=4",
    "model": "breit-wigner:mass=1.6,width=0.2,peak=1,masses=0.4/0.4,wave=1",
    "noiseless": True,
    "normalization-error": "5%",
    "null": "own.py:none",
    "others": "known.csv",
    "output": "out.csv",
    "own": "plan.csv",
    "parameter": "width",
    "parameters": "out_parameters.csv",
    "per-point": True,
    "plan": "plan.csv",
    "plot": "out.svg",
    "plot-l-curve": "out_l.svg",
    "print-plot": "out_{}.pdf",
    "reaction": "K+ K-",
    "r-ratio": True,
    "relative": "syst",
    "scale": "2",
    "range": "1.35:",
    "scheduler": "stand-in",
    "season-error": "5%",
    "seed": "2",
    "selected": "masses.npy",
    "shared": "width",
    "smearing": "factorized",
    "solution": "2",
    "spectrum-energy": "1.6",
    "spread": "20MeV",
    "spread-error": "5MeV",
    "spreads": "0,10MeV",
    "squared": "yes",
    "start": MODEL,
    "systematic": "20%",
    "systematics": "ranges.csv",
    "table-unit": "pb",
    "threshold": "1.1",
    "toys": "2",
    "truth": "breit-wigner:mass=1.55,width=0.2,peak=1",
    "uncorrelated": "syst2",
    "unit": "pb",
    "unknown-efficiency": "nearest",
    "upper-limits": "feldman-cousins",
    "vacuum-polarization": "polarization.csv",
    "weight": "w",
    "weights": "diagonal",
    "without-narrow": True,
    "workers": "2",
}
"""A value for each option, which would change the result if the option acted."""

IN_R = {"significance", "upper-limit", "profile", "joint", "closure"}  # whose numbers are the same in nb and pb
ABOUT_NOTES = {"ignore-note", "fail-on-note"}  # their own tests show that they act

CONTEXTS = {
    "solve": f"solve {SCAN}",
    "solve, fit": f"solve {FIT}",
    "solve, adaptive": f"solve {SCAN} --method adaptive",
    "solve, iterative": f"solve {SCAN} --method iterative:steps=2",
    "solve, iterative with a model": f"solve {FIT} --method iterative:steps=2",
    "solve, guided": f"solve {SCAN} --guide {MODEL}",
    "solve, table": "solve faint.csv --threshold 1 --per-point --spread 10MeV",
    "solve, published": "solve born.csv --threshold 1 --born dressed --at 1.2,1.55",
    "solve, fit of published": f"solve born.csv --threshold 1.1 --born dressed --model {MODEL}",
    "solve, known": f"solve {SCAN} --known known.csv",
    "budget": f"budget {SCAN}",
    "budget, fit": f"budget {FIT}",
    "inspect": "inspect scan.csv",
    "inspect, published": "inspect born.csv --born dressed",
    "amu": f"amu {SCAN}",
    "amu, saved": "amu result.json",
    "amu, published": "amu born.csv --born dressed",
    "convert, published": "convert born.csv --born dressed --form-factor 'pi+ pi-'",
    "convert, saved": "convert result.json --r-ratio",
    "combine": "combine born.csv:kind=dressed,normalization=5% result.json --threshold 1",
    "weights": f"weights result.json masses.npy --generated-with {MODEL}",
    "significance": f"significance {SCAN} --model own.py:two --null own.py:one --fix peak",
    "upper-limit": f"upper-limit {FIT} --parameter peak --correlated syst",
    "profile": f"profile {FIT} --parameter peak --at 0.98,1.02",
    "joint": "joint --config joint.toml",
    "compare": f"compare {SCAN} --method naive",
    "compare, fit": f"compare {FIT} --method fit",
    "toys": f"toys {SCAN} {TOYS}",
    "toys, fit": f"toys {FIT} {TOYS}",
    "closure": f"closure {SCAN} {TOYS} --method naive",
    "conditioning": f"conditioning {SCAN} --spreads 30MeV",
    "conditioning, grid": f"conditioning {GRID} --spreads 30MeV",
    "fold": f"fold {FIT}",
    "fold, grid": f"fold {GRID} --model {MODEL}",
    "plan": f"plan {SCAN} {PLAN}",
    "plan, grid": f"plan {GRID} {PLAN}",
    "simulate": f"simulate {GRID} --model {MODEL} --seed 1",
    "simulate, plan": f"simulate --plan plan.csv --threshold 1 --model {MODEL} --noiseless",
}
QUICK = {"solve", "fold, grid", "inspect", "inspect, published", "simulate", "conditioning, grid"}
IN_TOML = ["solve", "solve, fit", "fold, grid", "amu, saved", "simulate, plan"]
JOINT = f'threshold = 1\nmodel = "{MODEL}"\nshared = ["mass"]\n'
CHANNELS = '[channel.a]\nscan = "scan.csv"\n[channel.b]\nscan = "other.csv"\n'
OWN_MODELS = """
def one(energy, mass=1.6, width=0.2, peak=1.0):
    return peak / (1 + ((energy - mass) / width * 2) ** 2)

def two(energy, mass=1.6, width=0.2, peak=1.0, slope=0.01):
    return one(energy, mass, width, peak) * (1 + slope * (energy - 1.6))

def none(energy, mass=1.6, peak=1.0):
    return one(energy, mass, 0.25, peak)
"""


def keys_of(command):
    return [max(option.opts, key=len)[2:] for option in command.params if isinstance(option, click.Option)]


@pytest.fixture(autouse=True)
def files(here, monkeypatch):
    for seed, name in enumerate(["scan.csv", "other.csv"]):
        scan = isr.simulate(MODEL, ENERGY, 1.0, error=0.03, seed=seed)
        columns = [ENERGY, scan.visible, scan.error, 0.04 * scan.visible, 0.05 * scan.visible, ENERGY + 0.01]
        np.savetxt(
            name, np.transpose(columns), delimiter=",", header="energy,visible,error,syst,syst2,other", comments=""
        )
    isr.write(scan.replace(error=20 * scan.error), "faint.csv")
    header = "energy,sigma,error,other,syst,syst2"  # so far from their value, these errors count only if they are named
    np.savetxt("born.csv", np.transpose(columns)[:, [0, 1, 2, 5, 3, 4]], delimiter=",", header=header, comments="")
    (here / "known.csv").write_text("energy,dressed [nb],error\n1.1,0.06,0.01\n1.2,0.07,0.01\n")
    (here / "ranges.csv").write_text("low,high,trigger [%]\n1,1.55,3\n1.55,2,6\n")
    np.save("covariance.npy", np.diag((scan.error * np.linspace(1.2, 2, 7)) ** 2))
    np.save("masses.npy", np.linspace(1.35, 1.85, 5))
    isr.write(isr.Problem(scan, 1.0).solve(), "result.json")
    (here / "polarization.csv").write_text("energy [GeV],factor\n0.5,1.02\n3,1.08\n")
    (here / "plan.csv").write_text("energy,luminosity\n1.5,300\n1.6,200\n1.7,300\n1.8,100\n")
    (here / "own.py").write_text(OWN_MODELS)
    (here / "joint.toml").write_text(JOINT + CHANNELS)

    def executor_for(workers, scheduler):
        """Workers change no number, so say what is asked for, and start nothing."""
        click.echo(f"workers: {workers}, {scheduler} only")
        return nullcontext()

    for module in ("fitting", "studying"):
        monkeypatch.setattr(import_module(f"isrframe.cli.commands.{module}"), "executor_for", executor_for)


class Outcome(NamedTuple):
    status: int
    output: list[str]
    unused: list[str]


def run(words):
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    text = re.sub(r"[\d.e+-]+ m?s\b", "", result.stdout)  # times
    if words[0] == "closure":
        text = re.sub(r"\S+$", "", text, flags=re.MULTILINE)
    output = re.findall(r"(?<![\w.])[-+]?\d[\d.e+-]*|\b[np]b\b|stand-in|bare|without|photons", text)
    for path in sorted(Path().glob("out*")):
        output.append(path.read_text() if path.suffix == ".csv" else path.name)
        path.unlink()
    return Outcome(result.exit_code, output, re.findall(r"note: (.*) has no effect.*\[unused-option\]", result.stderr))


def without(words, key):
    return words if f"--{key}" not in words else words[: (at := words.index(f"--{key}"))] + words[at + 2 :]


def value(key, command):
    return "R" if key == "unit" and command in IN_R else CASES[key]


def setting(key, command):
    return f"{key} = {json.dumps(value(key, command))}\n"


def check(base, outcomes):
    """Compare each option's outcome with the run without it."""
    assert base.status == 0 and base.output and not base.unused
    faults = {}
    for key, found in outcomes.items():
        noted = any(re.search(rf"(--|`){key}(`|$)", label) for label in found.unused)
        if found.status == 2 or key in ABOUT_NOTES:
            continue
        if noted and found.output != base.output:
            faults[key] = "acts, but is noted"
        if not noted and found.output == base.output:
            faults[key] = "does nothing, in silence"
    assert not faults, str(faults)


def test_every_option_has_a_case_and_every_command_a_context():
    assert {key for command in main.commands.values() for key in keys_of(command)} == set(CASES)
    assert {line.split()[0] for line in CONTEXTS.values()} == set(main.commands) - {"demo", "plugins"}


@pytest.mark.parametrize(
    "context", [pytest.param(name, marks=[] if name in QUICK else pytest.mark.slow) for name in CONTEXTS]
)
@pytest.mark.slow
def test_a_typed_option_acts_or_is_noted(context):
    words, outcomes = shlex.split(CONTEXTS[context]), {}
    for key in keys_of(main.commands[words[0]]):
        typed = [f"--{key}"] if CASES[key] is True else [f"--{key}", value(key, words[0])]
        if key != "config" and shlex.join(typed) not in shlex.join(words):
            outcomes[key] = run([*without(words, key), *typed])
    check(run(words), outcomes)


@pytest.mark.slow
@pytest.mark.parametrize("context", IN_TOML)
def test_a_setting_in_a_file_acts_or_is_noted(context):
    words, outcomes = shlex.split(CONTEXTS[context]), {}
    for key in keys_of(main.commands[words[0]]):
        if f"--{key}" not in words:
            Path("one.toml").write_text(setting(key, words[0]))
            outcomes[key] = run([*words, "--config", "one.toml"])
    check(run(words), outcomes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "before", "after"),
    [
        ("joint", JOINT, CHANNELS),
        ("joint", JOINT + CHANNELS, ""),
        ("solve --threshold 1", '[[scan]]\nfile = "scan.csv"\n', ""),
        (f"fold --threshold 1 --model {MODEL}", '[[scan]]\nfile = "scan.csv"\n', ""),
    ],
    ids=["joint file", "channel", "season", "season of a fold"],
)
def test_a_setting_of_a_channel_or_a_season_acts_or_is_noted(line, before, after):
    def outcome(text):
        Path("one.toml").write_text(before + text + after)
        return run([*line.split(), "--config", "one.toml"])

    check(outcome(""), {key: outcome(setting(key, line.split()[0])) for key in CASES})
