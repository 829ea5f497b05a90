"""The commands that take a solution further."""

from dataclasses import dataclass
from typing import Any

import click

import isrframe as isr
from isrframe.cli import options
from isrframe.cli.analysis import MEASUREMENT, Analysis
from isrframe.cli.command import Command
from isrframe.cli.components import holds_saved_result, is_saved_result
from isrframe.cli.given import Part, flag
from isrframe.cli.notes.advice import current_run
from isrframe.cli.outputs import check_outputs, deliver, finish, save, show
from isrframe.cli.published.anomaly import Anomaly
from isrframe.cli.scans import names_published_data
from isrframe.cli.screen import terminal
from isrframe.cli.screen.messages import say
from isrframe.cli.values import ENERGY
from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import warn
from isrframe.core.tabular import Columns, Tabular, exact
from isrframe.data.published.born_data import BornData
from isrframe.data.published.pairs import Pair
from isrframe.io.json.solution import read_solution
from isrframe.results.published.converted import ConvertedPoints
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.solution import Solution

_FOR_A_SAVED_RESULT = {"config", "output", "plot", "ignore_note", "fail_on_note", *options.BARE_KEYS}
_FOR_A_SAVED_RESULT |= {"low", "high", "form_factor", "at_centres", "r_ratio"}
_ASK_FOR_A_CURVE = ("method", "model", "guide", "interpolator", "known")
_SOURCE = options.together(options.components(), options.method(), options.DATA, options.BARE, options.ADD_FSR)


def _source(analysis: Analysis) -> Solution | BornData:
    """Return a saved result, published data as they are, or the solution of what was given."""
    values = analysis.options.values
    files, is_published = values["scan"], names_published_data(analysis.options, analysis.seasons)
    if len(files) == 1 and (is_saved_result(files[0]) or values["threshold"] is None):
        if holds_saved_result(files[0]) or (is_saved_result(files[0]) and not is_published):
            for key in sorted(analysis.options.typed - _FOR_A_SAVED_RESULT):
                raise InputError(f"A saved result is solved already, so {flag(key)} has no effect. Drop it.")
            current_run().limit_to(_FOR_A_SAVED_RESULT)
            analysis.saved = read_solution(files[0])
            warn(*analysis.saved.notes)
            return analysis.saved
        if not is_published:
            raise InputError(
                f"{files[0]} is no saved result. Give --threshold for a scan, or --born for published data."
            )
    if is_published and not any(map(values.get, _ASK_FOR_A_CURVE)):
        data = analysis.data
        assert isinstance(data, BornData)
        warn(*data.notes)
        return data
    solution = analysis.problem((*MEASUREMENT, Part.SYSTEMATICS), always_bare=True).solve(analysis.only_solver())
    analysis.record_method(solution)
    return solution


def _bare(analysis: Analysis, result: Solution | BornData) -> Solution | BornData:
    """Return the result without the vacuum polarization, and with the photons that were stated or asked for."""
    fsr = analysis.photons()
    if isinstance(result, BornData):
        bare = result.to_bare(analysis.polarization() if result.kind == "dressed" else None, fsr=fsr)
        warn(*bare.notes)
        return bare
    if result.kind == "dressed" or analysis["bare"] or analysis["vacuum_polarization"]:
        return result.to_bare(analysis.polarization(), fsr=fsr)  # which refuses to do that twice
    return result if result.fsr == fsr else result.to_bare(fsr=fsr)


@click.command(cls=Command)
@_SOURCE
@click.option("--low", type=ENERGY, help="The range's lower end.  [default: the threshold, or where the data begin]")
@click.option("--high", type=ENERGY, help="Its upper end.  [default: the last point]")
@options.OUTPUT
def amu(**given: Any) -> None:
    """Find the contribution of a SCAN, published data or a saved result to the muon's anomalous moment.

    Published data are summed as they are, unless a method or a model is given.
    """
    analysis = Analysis(given)
    check_outputs(analysis, Anomaly)
    found = Anomaly.of(result := _bare(analysis, _source(analysis)), analysis["low"], analysis["high"])
    deliver(analysis, found)
    if found.is_brief and not terminal.is_terminal():
        say(found.remark)
    finish(isinstance(result, BornData) or result.valid)


@click.command(cls=Command)
@_SOURCE
@options.FORM_FACTOR
@click.option("--at-centres", is_flag=True, help="Convert a bin to a form factor at its centre, as some papers do.")
@click.option("--r-ratio", is_flag=True, help="Give R, from the bare cross section.")
@options.OUTPUTS
def convert(**given: Any) -> None:
    """Give published data, a saved result or a SCAN as a form factor, as R, or as a bare cross section."""
    analysis = Analysis(given)
    pair, in_r = analysis["form_factor"], analysis["r_ratio"]
    if pair and in_r:
        raise InputError("--form-factor and --r-ratio ask for two different tables. Keep one.")
    if not (pair or in_r or any(map(given.get, ("bare", "vacuum_polarization", "add_fsr")))):
        raise InputError("Nothing is asked for. Give --form-factor PAIR, --r-ratio, --bare or --add-fsr PAIR.")
    check_outputs(analysis, FormFactor if pair else ConvertedPoints if in_r else Solution)
    result = _source(analysis)
    if pair:
        deliver(analysis, _form_factor(analysis, result))
    elif in_r:
        deliver(analysis, isr.r_ratio(_bare(analysis, result)))
    else:
        check_outputs(analysis, type(result))
        deliver(analysis, _bare(analysis, result))
    finish(isinstance(result, BornData) or result.valid)


def _form_factor(analysis: Analysis, result: Solution | BornData) -> FormFactor:
    if isinstance(result, Solution):
        return isr.form_factor(result, analysis["form_factor"])
    Pair.named(analysis["form_factor"]).check_photons(result.fsr)
    dressed = result.to_dressed(analysis.polarization() if result.kind == "bare" else None)
    warn(*dressed.notes)
    return isr.form_factor(dressed, analysis["form_factor"], at_centres=result.rows.has_bins and analysis["at_centres"])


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
        say(found._caption()[0], err=False)
    else:
        show(found)


COMMANDS = (amu, convert, weights)
