"""The commands that take a solution further."""

from dataclasses import dataclass
from typing import Any

import click

import isrframe as isr
from isrframe.cli import options
from isrframe.cli.analysis import MEASUREMENT, Analysis
from isrframe.cli.command import Command
from isrframe.cli.components import is_saved_result
from isrframe.cli.given import Part, flag
from isrframe.cli.outputs import check_outputs, deliver, finish, save, show
from isrframe.cli.values import ENERGY
from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.measured import Measured
from isrframe.core.notes import Note, warn
from isrframe.core.tabular import Columns, Tabular, error_heading, exact
from isrframe.io.json.solution import read_solution
from isrframe.results.solution import Solution

_FOR_A_SAVED_RESULT = {"config", "output", "ignore_note", "fail_on_note", "low", "high", *options.BARE_KEYS}


@dataclass(frozen=True, eq=False, repr=False)
class _Anomaly(Tabular):
    solution: Solution
    low: float
    high: float
    value: float
    error: float
    notes: tuple[Note, ...]

    def columns(self) -> Columns:
        ends: Columns = {exact("energy from", "GeV"): [self.low], exact("energy to", "GeV"): [self.high]}
        return {**ends, "a_mu [1e-10]": [self.value], error_heading("error", "1e-10"): [self.error]}

    def _caption(self) -> list[str]:
        return [f"a_mu from {self.low:.6g} to {self.high:.6g} GeV = ({self.value:.6g} +- {self.error:.3g})e-10"]

    def __str__(self) -> str:
        return self._caption()[0]

    def for_reading(self) -> str:
        return f"a_mu from {self.low:.6g} to {self.high:.6g} GeV = ({Measured(self.value, self.error, self.error)})e-10"


@click.command(cls=Command)
@options.components()
@options.method()
@options.DATA
@options.BARE
@click.option("--low", type=ENERGY, help="The range's lower end.  [default: the threshold]")
@click.option("--high", type=ENERGY, help="Its upper end.  [default: the last point]")
@options.OUTPUT
def amu(**given: Any) -> None:
    """Find the contribution of a SCAN, or of a saved result, to the muon's anomalous moment."""
    analysis = Analysis(given)
    check_outputs(analysis, _Anomaly)
    files, low, high = given["scan"], analysis["low"], analysis["high"]
    if len(files) == 1 and (is_saved_result(files[0]) or given["threshold"] is None):
        for key in sorted(analysis.options.typed - _FOR_A_SAVED_RESULT):
            raise InputError(f"A saved result is solved already, so {flag(key)} has no effect. Drop it.")
        solution = analysis.saved = read_solution(files[0])
        warn(*solution.notes)
    else:
        solution = analysis.problem((*MEASUREMENT, Part.SYSTEMATICS), always_bare=True).solve(analysis.only_solver())
        analysis.record_method(solution)
    if solution.kind != "bare" or analysis.divided_out():
        solution = solution.to_bare(analysis.polarization())
    value = 1e10 * isr.muon_anomaly(solution, low, high)
    ends = solution.threshold if low is None else low, solution.energy.max() if high is None else high
    deliver(analysis, _Anomaly(solution, *ends, value.n, value.s, solution.notes))
    finish(solution.valid)


@dataclass(frozen=True, eq=False, repr=False)
class _Weights(Tabular):
    masses: Array
    weights: Array

    def columns(self) -> Columns:
        return {exact("mass", "GeV"): self.masses, "weight": self.weights}

    def _caption(self) -> list[str]:
        return [
            f"Weights of {self.weights.size} events: mean {self.weights.mean():.6g}, largest {self.weights.max():.4g}"
        ]


@click.command(cls=Command)
@click.argument("result")
@click.argument("masses")
@click.option("--generated-with", required=True, metavar="MODEL", help="The sample's line shape, or a saved result.")
@click.option("--dress", is_flag=True, help="That model is bare, as ConExc's is.")
@click.option("--energy-unit", default="GeV", show_default=True, help="That of the masses.")
@options.OUTPUT
def weights(**given: Any) -> None:
    """Weight simulated events to the line shape of a saved RESULT.

    MASSES holds their true masses: text, .npy or FILE.root:TREE/BRANCH.
    """
    from isrframe.io.readers.efficiency import read_masses

    solution = read_solution(given["result"])
    analysis = Analysis(given, saved=solution)
    check_outputs(analysis, _Weights)
    if is_saved_result(analysis["generated_with"]) and analysis["dress"]:
        raise InputError("A saved result knows whether it is bare. Drop --dress.")
    generated = analysis.generated_with()
    assert generated is not None
    masses = read_masses(given["masses"]) * 10.0 ** units.energy_exponent(analysis["energy_unit"])
    found = _Weights(masses, isr.event_weights(solution, masses, generated))
    save(analysis, found, analysis["output"])
    if analysis["output"]:
        click.echo(found._caption()[0])
    else:
        show(found)


COMMANDS = (amu, weights)
