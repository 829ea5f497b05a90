"""The command that shows a newcomer what isrframe does."""

import shlex
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np

from isrframe.cli.command import Command
from isrframe.cli.outputs import save_figure, show
from isrframe.cli.screen import terminal
from isrframe.cli.screen.messages import say, say_command
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.tabular import ENERGY, Columns, Tabular, error_heading
from isrframe.io.readers.scan import read_scan
from isrframe.io.writing import write
from isrframe.models.base import BornModel
from isrframe.problem import Problem
from isrframe.registry.specs import create
from isrframe.results.fit import FitSolution
from isrframe.results.solution import Solution
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.studies.simulate import simulate

_ENERGY = np.r_[np.linspace(1.002, 1.012, 5), np.linspace(1.014, 1.025, 12), np.linspace(1.027, 1.045, 7)].round(6)
_THRESHOLD, _SPREAD, _ERROR = 0.99522, 0.00035, 0.02
_TRUTH = "breit-wigner:masses=0.497611/0.497611,wave=1,peak=1400"
_MODEL = "breit-wigner:masses=KS/KL,wave=1"
_SHOWN_IN = {"mass": ("MeV", 1e3), "width": ("MeV", 1e3), "peak": ("nb", 1.0)}  # the unit, and the factor to it


@dataclass(frozen=True, eq=False, repr=False)
class _BesideTheTruth(Tabular):
    solution: Solution
    truth: Array

    def columns(self) -> Columns:
        scan, solution = self.solution.scan, self.solution
        visible = {"visible [nb]": scan.visible, error_heading("visible error"): scan.error}
        born = {"Born [nb]": solution.born, error_heading("Born error"): solution.error}
        return {ENERGY: scan.energy, **visible, **born, "true Born [nb]": self.truth}

    def _value_errors(self) -> dict[str, str]:
        return {"visible [nb]": "visible error", "Born [nb]": "Born error"}

    def _caption(self) -> list[str]:
        return []


def _tell(paragraph: str) -> None:
    say(paragraph, indent="")


def _tell_parameters(fit: FitSolution, truth: BornModel) -> None:
    _tell(f"\n3. Fitted a Breit-Wigner resonance to the same scan (chi2/ndf = {fit.chi2:.1f}/{fit.ndf:g}):\n")
    for name, (unit, factor) in _SHOWN_IN.items():
        fitted = f"{fit.parameters[name] * factor:.2u} {unit}".replace("+/-", " +- ")
        click.echo(f"  {name:5} = {fitted:24}(true: {truth.values[name] * factor:.7g} {unit})", err=True)


@click.command(cls=Command)
@click.argument("folder", default="isrframe-demo", type=click.Path(file_okay=False, path_type=Path))
def demo(folder: Path) -> None:
    """Simulate a scan of the phi meson, and find its Born cross section.

    The scan, the result, a figure and a report go into FOLDER.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Name another folder.") from None
    names = ("scan.csv", "born.json", "born.png", "report.html")
    scan, result, figure, report = (folder / f"simulated_{name}" for name in names)
    _tell("This demo removes initial-state radiation from a simulated measurement.")

    truth = create("models", _TRUTH)
    write(simulate(truth, _ENERGY, _THRESHOLD, error=_ERROR, spread=_SPREAD, seed=1), scan)
    _tell(
        f"\n1. Simulated the visible cross section of e+e- -> KS KL at {_ENERGY.size} energies around the phi meson, "
        f"with {100 * _ERROR:g} % uncertainties and an energy spread of {1e3 * _SPREAD:g} MeV."
    )

    problem = Problem(read_scan(scan), _THRESHOLD)
    solution = problem.solve("adaptive")
    write(solution, result)
    write(solution, report)
    save_figure(figure, lambda plots, canvas: plots.overview(solution, canvas))
    _tell(
        "\n2. Unfolded the radiation and the energy spread with the adaptive method, which needs no model. The result "
        "is the Born cross section:\n"
    )
    show(_BesideTheTruth(solution, truth(solution.energy)) if terminal.is_terminal() else solution)

    _tell_parameters(problem.solve(ModelFit(_MODEL)), truth)

    _tell(f"\n4. Wrote these files into {folder}:\n")
    contents = {
        scan: "the scan; your own file can have the same columns",
        result: "the Born cross section with its covariance matrix",
        figure: "the cross sections, the pulls and the correlations",
        report: "the figure and the full table, for a web browser",
    }
    for path, content in contents.items():
        click.echo(f"  {path.name:23}{content}", err=True)

    solve = ["isrframe", "solve", str(scan), "--threshold", str(_THRESHOLD)]
    outputs = ["-o", str(result), "-o", str(report), "--plot", str(figure)]
    _tell("\nTo repeat steps 2 and 3 yourself, run:\n")
    say_command(shlex.join([*solve, "--method", "adaptive", *outputs]))
    say_command(shlex.join([*solve, "--model", _MODEL]))


COMMANDS = (demo,)
