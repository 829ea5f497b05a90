"""What a person sees: the help, and tables on a terminal."""

import os
import pty
import re
import shlex
import subprocess
import sys

import pytest

import isrframe as isr
from isrframe.cli import main
from isrframe.cli.command import COMMANDS, OPTIONS
from isrframe.registry.hookspecs import KINDS
from tests.setups import phi


@pytest.mark.parametrize("name", sorted(main.commands))
def test_the_help_shows_each_option_once_under_a_heading(cli, name):
    text = cli(f"{name} --help").stdout
    flags = [max(option.opts, key=len) for option in main.commands[name].params if option.opts[0].startswith("-")]
    assert sorted(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text[text.index(":\n  -") :], re.MULTILINE)) == sorted(
        [*flags, "--help"]
    )
    assert "\nOptions:" not in text


def test_the_headings_name_only_what_exists(cli):
    flags = {flag for command in main.commands.values() for option in command.params for flag in option.opts}
    assert {f"--{name}" for names in OPTIONS.values() for name in names.split()} - flags == {"--help"}
    assert sorted(" ".join(COMMANDS.values()).split()) == sorted(main.commands)
    assert "..." not in cli("--help").stdout.partition("Options:")[2]


@pytest.mark.slow
def test_the_three_examples_of_solve_run(cli):
    isr.write(phi(1).scan, "scan.csv")
    head = cli("solve --help").stdout.partition("  --threshold")[0].replace("\\\n", "")
    examples = re.findall(r"^ +isrframe (solve .*)", head, re.MULTILINE)
    assert len(examples) == 3
    for example in examples:
        assert "Born cross section" in cli(example).stdout


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in KINDS for name in isr.available(kind)])
def test_plugins_explains_each_component(cli, kind, name):
    text, cls = cli(f"plugins {name}").stdout, isr.available(kind)[name]
    assert cls.__doc__.splitlines()[0] in text
    assert all(f"\n  {option} " in text for option in cls.example().settings() if option != "bare")


def test_a_models_parameters_follow_its_options(cli):
    assert "mass3 = " in cli("plugins resonances:count=3").stdout
    assert "Did you mean 'circe'" in cli("plugins circ", status=2).stderr


def on_a_terminal(line):
    ours, theirs = pty.openpty()
    subprocess.run([sys.executable, "-m", "isrframe", *shlex.split(line)], stdout=theirs, check=True)
    text = os.read(ours, 65536).decode()
    os.close(ours)
    os.close(theirs)
    return text


@pytest.mark.slow
def test_a_terminal_gets_rounded_numbers_and_a_pipe_does_not(cli):
    isr.write(isr.Scan([1.1, 1.2, 1.3], [1.0, 2.0, 2.5], 0.1), "scan.csv")
    solution = isr.Problem(isr.read_scan("scan.csv"), 1.0).solve()
    value, error = solution.born[0], solution.error[0]
    assert f"{value:.2f} +- {error:.2f}" in on_a_terminal("solve scan.csv --threshold 1")
    assert f"{value:.6g}" in cli("solve scan.csv --threshold 1").stdout


def test_every_kind_of_result_has_a_rounded_form():
    problem, fit = phi(1), isr.ModelFit("breit-wigner")
    budget = isr.error_budget(problem, fit, normalization=0.02)
    results = [problem.scan, budget, budget.parameter_table(), isr.compare(problem, ["naive", "tsvd"], "breit-wigner")]
    results += [problem.solve(method) for method in ("adaptive", "tikhonov", fit, isr.Iterative(model="breit-wigner"))]
    for result in [*results, results[-1].per_point(), results[-1].to_bare().at([1.02])]:
        own_table = result.for_reading().rpartition("# ")[2]
        assert sum(" +- " in line for line in own_table.splitlines()) >= len(next(iter(result.columns().values())))
