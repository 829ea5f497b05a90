"""The commands that give a cross section."""

from dataclasses import dataclass, replace
from typing import Any

import click

from isrframe.cli import options
from isrframe.cli.analysis import Analysis
from isrframe.cli.command import Command
from isrframe.cli.outputs import check_outputs, deliver, save_figure
from isrframe.cli.values import ENERGY, FRACTION, grid
from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, ratio
from isrframe.ground.errors import InputError
from isrframe.ground.notes import warn
from isrframe.ground.tabular import Columns, Tabular
from isrframe.io.json.solution import read_solution
from isrframe.io.readers.lookup import read_vacuum_polarization
from isrframe.models.base import BornModel
from isrframe.results.solution import Solution
from isrframe.studies import simulate as simulation


def _finish(solution: Solution) -> None:
    if not solution.valid:
        click.get_current_context().exit(1)


@click.command(cls=Command)
@options.components()
@options.method()
@options.SCAN
@options.BARE
@click.option("--at", metavar="points|GRID", help="Print the curve there; the files keep the solution itself.")
@options.OUTPUTS
@click.option(
    "--plot-l-curve", metavar="FIGURE", help="A figure of the L-curve, its curvature and the singular values."
)
def solve(**given: Any) -> None:
    """Find the Born cross section of a SCAN file, or of several seasons' files together."""
    analysis = Analysis(given)
    check_outputs(analysis, Solution)
    table = analysis.polarization()
    at = analysis["at"] and (analysis.scan.energy if analysis["at"] == "points" else grid(analysis["at"]))
    solver, problem = analysis.only_solver(), analysis.problem()
    solution = problem.solve(solver)
    solution = solution.to_bare(table) if table else solution
    if analysis["plot_l_curve"]:
        own = {"method": solver} if hasattr(solver, "l_curve") else {}
        save_figure(analysis["plot_l_curve"], lambda plots, figure: plots.regularization(problem, figure=figure, **own))
    deliver(analysis, solution, solution.at(at) if analysis["at"] else None)
    _finish(solution)


@click.command(cls=Command)
@options.components()
@options.method()
@options.SCAN
@click.option("--normalization-error", type=FRACTION, default="0", help="Common to all points, as in 2%.")
@click.option("--luminosity-error", type=FRACTION, default="0", help="From point to point, beyond the file's.")
@click.option("--efficiency-error", type=FRACTION, default="0", help="From point to point.")
@click.option("--energy-error", type=ENERGY, default="0", help="Of each point's calibration, as in 50keV.")
@click.option("--spread-error", type=ENERGY, default="0", help="Common to all points.")
@options.BARE
@options.OUTPUTS
def budget(**given: Any) -> None:
    """Solve a SCAN, and find the error from each source. The files hold the total covariance."""
    from isrframe.studies.budget import Budget, error_budget

    analysis = Analysis(given)
    check_outputs(analysis, Solution)
    table = analysis.polarization()
    sizes = {
        name: analysis[f"{name}_error"] for name in ("normalization", "luminosity", "efficiency", "energy", "spread")
    }
    solver = analysis.only_solver()
    found: Budget = error_budget(analysis.problem(), solver, **sizes)
    deliver(analysis, replace(found, solution=found.solution.to_bare(table)) if table else found)
    _finish(found.solution)


@dataclass(frozen=True, eq=False, repr=False)
class _Folded(Tabular):
    scan: Scan
    born: Array
    visible: Array

    def columns(self) -> Columns:
        unit = self.scan.unit
        table: Columns = {"energy [GeV]": self.scan.energy, f"born [{unit}]": self.born}
        return table | {f"visible [{unit}]": self.visible, "radiative_correction": ratio(self.visible, self.born)}

    def _caption(self) -> list[str]:
        return ["The model, and the visible cross section that it gives"]


def _required_model(analysis: Analysis) -> BornModel:
    if (model := analysis.model(analysis["model"])) is None:
        raise InputError("--model is missing. Give a name from `isrframe plugins`, FILE.py:FUNCTION, or a table.")
    return model


@click.command(cls=Command)
@options.components()
@options.MODEL
@options.GRID_OPTION
@options.SCAN
@options.OUTPUT
def fold(**given: Any) -> None:
    """Find a model's visible cross section and radiative correction, at a SCAN's points or on a grid."""
    analysis = Analysis(given)
    check_outputs(analysis, _Folded)
    model, problem = _required_model(analysis), analysis.problem()
    deliver(analysis, _Folded(problem.scan, problem.equation.evaluate(model, problem.scan.energy), problem.fold(model)))


@click.command(cls=Command)
@options.components()
@options.MODEL
@options.GRID_OPTION
@click.option("--error", type=FRACTION, help="The relative error of each point.  [default: 5%]")
@click.option("--luminosity", type=float, help="Per point, in the inverse of --unit: gives Poisson counts.")
@click.option("--seed", type=click.IntRange(0), help="For the same scan again.")
@click.option("--noiseless", is_flag=True, help="Give the expected values.")
@options.OUTPUTS
def simulate(**given: Any) -> None:
    """Make a scan from a model."""
    analysis = Analysis(given)
    check_outputs(analysis, Scan)
    model, problem = _required_model(analysis), analysis.problem()
    settings = {name: getattr(problem, name) for name in ("kernel", "smearing", "efficiency")}
    settings |= {name: analysis[name] for name in ("error", "luminosity", "seed", "spread")}
    plan, noise = problem.scan, not analysis["noiseless"]
    deliver(
        analysis, simulation.simulate(model, plan.energy, problem.threshold, unit=plan.unit, noise=noise, **settings)
    )


@click.command(cls=Command)
@click.argument("result")
@options.BARE
@click.option("--low", type=ENERGY, help="The range's lower end.  [default: the threshold]")
@click.option("--high", type=ENERGY, help="Its upper end.  [default: the last point]")
def amu(result: str, vacuum_polarization: str | None, low: float | None, high: float | None) -> None:
    """Find the contribution of a saved RESULT to the muon's anomalous moment."""
    from isrframe.studies.anomaly import muon_anomaly

    solution = read_solution(result)
    if vacuum_polarization:
        solution = solution.to_bare(read_vacuum_polarization(vacuum_polarization))
    value = 1e10 * muon_anomaly(solution, low, high)
    warn(*solution.notes)
    ends = solution.threshold if low is None else low, solution.energy.max() if high is None else high
    click.echo(f"a_mu from {ends[0]:.6g} to {ends[1]:.6g} GeV = ({value.n:.6g} +- {value.s:.3g})e-10")


COMMANDS = (solve, budget, fold, simulate, amu)
