"""The commands that give a cross section."""

from dataclasses import dataclass, replace
from typing import Any

import click

from isrframe.cli import options
from isrframe.cli.analysis import Analysis
from isrframe.cli.command import Command
from isrframe.cli.outputs import check_outputs, chosen_solution, deliver, finish, save_figure
from isrframe.cli.values import ENERGY, FRACTION, grid
from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, ratio
from isrframe.ground.errors import InputError
from isrframe.ground.notes import warn
from isrframe.ground.tabular import Columns, Tabular
from isrframe.io.json.solution import read_solution
from isrframe.io.readers.lookup import read_vacuum_polarization
from isrframe.io.writing import write
from isrframe.models.base import BornModel
from isrframe.results.fit import FitSolution
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.studies import simulate as simulation


def _solver(analysis: Analysis) -> Solver:
    solver = analysis.only_solver()
    for flag in ("solution", "parameters"):
        if analysis[flag] and not isinstance(solver, ModelFit):
            raise InputError(f"--{flag} is for a model's fit. Give --model, or drop it.")
    return solver


@click.command(cls=Command)
@options.components()
@options.method()
@options.SCAN
@options.SOLUTION
@options.PARAMETERS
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
    solver, problem = _solver(analysis), analysis.problem()
    solution = problem.solve(solver)
    if isinstance(solution, FitSolution):
        solution = fit = chosen_solution(analysis, solution)
        for path in analysis["parameters"]:
            write(fit.parameter_table(), path)
    solution = solution.to_bare(table) if table else solution
    if analysis["plot_l_curve"]:
        own = {"method": solver} if hasattr(solver, "l_curve") else {}
        save_figure(analysis["plot_l_curve"], lambda plots, figure: plots.regularization(problem, figure=figure, **own))
    deliver(analysis, solution, solution.at(at) if analysis["at"] else None)
    finish(solution.valid)


@click.command(cls=Command)
@options.components()
@options.method()
@options.SCAN
@click.option("--normalization-error", type=FRACTION, default="0", help="Common to all points, as in 2%.")
@click.option("--luminosity-error", type=FRACTION, default="0", help="From point to point, beyond the file's.")
@click.option("--efficiency-error", type=FRACTION, default="0", help="From point to point.")
@click.option("--energy-error", type=ENERGY, default="0", help="Of each point's calibration, as in 50keV.")
@click.option("--common-energy-error", type=ENERGY, default="0", help="Of the energy scale, common to all points.")
@click.option("--spread-error", type=ENERGY, default="0", help="Common to all points.")
@options.SOLUTION
@options.PARAMETERS
@options.BARE
@options.OUTPUTS
def budget(**given: Any) -> None:
    """Solve a SCAN, and find the error from each source. The files hold the total covariance."""
    from isrframe.studies.budget import Budget, error_budget

    analysis = Analysis(given)
    check_outputs(analysis, Solution)
    table = analysis.polarization()
    sources = ("normalization", "luminosity", "efficiency", "energy", "common_energy", "spread")
    solver, problem = _solver(analysis), analysis.problem()
    if isinstance(solver, ModelFit) and analysis["solution"]:
        solver = solver.started_at(chosen_solution(analysis, problem.solve(solver)))
    found: Budget = error_budget(problem, solver, **{name: analysis[f"{name}_error"] for name in sources})
    for path in analysis["parameters"]:
        write(found.parameter_table(), path)
    if found.parameters:
        click.echo(found.parameter_table(), err=True)
    deliver(analysis, replace(found, solution=found.solution.to_bare(table)) if table else found)
    finish(found.solution.valid)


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
@click.option("--energy-jitter", type=ENERGY, default="0", help="The error of each point's stated energy.")
@click.option("--noiseless", is_flag=True, help="Give the expected values.")
@options.OUTPUTS
def simulate(**given: Any) -> None:
    """Make a scan from a model."""
    analysis = Analysis(given)
    check_outputs(analysis, Scan)
    model, problem = _required_model(analysis), analysis.problem()
    settings = {name: getattr(problem, name) for name in ("kernel", "smearing", "efficiency")}
    settings |= {name: analysis[name] for name in ("error", "luminosity", "seed", "spread")}
    settings["energy_error"] = analysis["energy_jitter"]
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
