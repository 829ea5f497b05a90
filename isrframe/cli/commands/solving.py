"""The commands that give a cross section."""

from dataclasses import dataclass, replace
from typing import Any

import click

import isrframe as isr
from isrframe.cli import options
from isrframe.cli.analysis import Analysis
from isrframe.cli.command import Command
from isrframe.cli.given import Part, flag
from isrframe.cli.outputs import check_outputs, chosen_solution, deliver, finish, save, save_figure, show
from isrframe.cli.published.data import recording_photons
from isrframe.cli.screen import terminal
from isrframe.cli.values import ENERGY, FRACTION, grid
from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import warn
from isrframe.core.tabular import Columns, Tabular
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.scan import Scan
from isrframe.io.writing import can_write
from isrframe.results.corrected import WITH_EFFICIENCY, CorrectedSolution
from isrframe.results.fit import FitSolution
from isrframe.results.per_point.table import PerPoint
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.model_fit import ModelFit

_TABLE_OPTIONS = {"upper_limits": "limits", "level": "level", "table_unit": "unit", "merged": "merged"}


def _solver(analysis: Analysis) -> Solver:
    solver = analysis.only_solver()
    has_parameters = isinstance(solver, ModelFit) or (isinstance(solver, isr.Iterative) and solver.model is not None)
    for key, is_possible in (("solution", isinstance(solver, ModelFit)), ("parameters", has_parameters)):
        if analysis[key] and not is_possible:
            raise InputError(f"{flag(key)} is for a model's fit. Give --model, or drop it.")
    for key in _TABLE_OPTIONS:
        if analysis[key] is not None and analysis[key] is not False and not analysis["per_point"]:
            raise InputError(f"{flag(key)} is for the table of --per-point. Add that, or drop it.")
    for key in ("per_point", "form_factor"):
        if analysis[key] and analysis["at"]:
            raise InputError(f"{flag(key)} and --at ask for two different tables. Keep one.")
    return solver


def _divided_out(analysis: Analysis) -> VacuumPolarization | None:
    """A form factor alone is dressed whatever the solution is, so only a file of the solution can be bare then."""
    values = analysis.options.values
    if values["form_factor"] and not values["per_point"] and not _files_of_curve(analysis):
        return None
    return analysis.divided_out()


def _kinds_of_outputs(analysis: Analysis) -> dict[str, type]:
    """Return what each file gets: the table that is asked for, or the solution if its format holds a curve."""
    values = analysis.options.values
    table: type = PerPoint if values["per_point"] else FormFactor if values["form_factor"] else Solution

    def takes_table(path: str) -> bool:
        return can_write(table, path) and not path.lower().endswith(".json")

    return {path: table if takes_table(path) else Solution for path in values["output"]}


def _files_of_curve(analysis: Analysis) -> list[str]:
    return [path for path, kind in _kinds_of_outputs(analysis).items() if kind is Solution]


@dataclass(frozen=True, eq=False, repr=False)
class _WithParameters(Tabular):
    """A table that is shown in place of a result. On a terminal, the result's parameters still come first."""

    table: Tabular
    result: Tabular

    def columns(self) -> Columns:
        return self.table.columns()

    def _caption(self) -> list[str]:
        return self.table._caption()

    def __str__(self) -> str:
        return str(self.table)

    def for_reading(self) -> str:
        return "\n\n".join(table.for_reading() for table in (*self.result._leading(), self.table))


def _deliver(analysis: Analysis, result: Tabular, solution: Solution, shown: Tabular | None = None) -> None:
    """Deliver a result, or the table that is asked for; the formats that hold a curve still get the solution."""
    table: Tabular
    if analysis["per_point"]:
        given = {name: analysis[key] for key, name in _TABLE_OPTIONS.items() if analysis[key] is not None}
        table = solution.per_point(**given, form_factor=analysis["form_factor"])
    elif analysis["form_factor"]:
        table = isr.form_factor(solution, analysis["form_factor"])
    else:
        deliver(analysis, result, None if shown is None else _WithParameters(shown, result))
        return
    whole = _files_of_curve(analysis)
    save(analysis, result, whole)
    others = [path for path in analysis["output"] if path not in whole]
    deliver(analysis, table, _WithParameters(table, result), paths=others, solution=solution)


@click.command(cls=Command)
@options.components()
@options.method()
@options.DATA
@options.SOLUTION
@options.PARAMETERS
@options.BARE
@options.ADD_FSR
@options.PER_POINT
@options.FORM_FACTOR
@click.option("--at", metavar="points|GRID", help="Print the curve there; the files keep the solution itself.")
@options.OUTPUTS
@click.option(
    "--plot-l-curve", metavar="FIGURE", help="A figure of the L-curve, its curvature and the singular values."
)
def solve(**given: Any) -> None:
    """Find the Born cross section of a SCAN, or of several seasons' files.

    \b
    Without a model:
      isrframe solve scan.csv --threshold "KS KL" --method adaptive --plot born.png
    A resonance's fit, with a report:
      isrframe solve scan.csv --threshold "KS KL" -o fit.html \\
        --model breit-wigner:masses=KS/KL,wave=1
    The table of a paper:
      isrframe solve scan.csv --threshold "KS KL" --bare --per-point -o table.tex
    """
    analysis = Analysis(given)
    check_outputs(analysis, _kinds_of_outputs(analysis))
    table, solver, problem = _divided_out(analysis), _solver(analysis), analysis.problem()
    at = analysis["at"] and (problem.scan.energy if analysis["at"] == "points" else grid(analysis["at"]))
    solution = recording_photons(problem.solve(solver), analysis.held_photons)
    analysis.record_method(solution)
    has_every_error = analysis["per_point"] or analysis["form_factor"]
    if has_every_error or analysis["output"] or analysis["parameters"]:
        analysis.options.use(Part.SYSTEMATICS)
    if analysis["parameters"] or not has_every_error:
        warn(*solution.notes_on_left_out_errors())
    if analysis["plot_l_curve"]:
        analysis.options.use(Part.KNOTS, Part.GUIDE)
    if isinstance(solution, FitSolution):
        solution = chosen_solution(analysis, solution)
    if isinstance(solution, CorrectedSolution) and analysis["parameters"]:
        save(analysis, solution.parameter_table(), analysis["parameters"])
    solution = solution.to_bare(table, fsr=analysis.photons()) if table else solution
    if analysis["plot_l_curve"]:
        method = solver if isinstance(solver, isr.Tikhonov) else "tikhonov"
        save_figure(analysis["plot_l_curve"], lambda plots, figure: plots.regularization(problem, method, figure))
    _deliver(analysis, solution, solution, solution.at(at) if analysis["at"] else None)
    finish(solution.valid)


@click.command(cls=Command)
@options.components()
@options.method()
@options.DATA
@click.option("--normalization-error", type=FRACTION, default="0", help="Common to all points, as in 2%.")
@click.option("--luminosity-error", type=FRACTION, default="0", help="From point to point, beyond the file's.")
@click.option("--efficiency-error", type=FRACTION, default="0", help="From point to point.")
@click.option("--energy-error", type=ENERGY, default="0", help="Of each point's calibration, as in 50keV.")
@click.option("--common-energy-error", type=ENERGY, default="0", help="Of the energy scale, common to all points.")
@click.option("--spread-error", type=ENERGY, default="0", help="Common to all points.")
@options.SOLUTION
@options.PARAMETERS
@options.BARE
@options.ADD_FSR
@options.PER_POINT
@options.FORM_FACTOR
@options.OUTPUTS
def budget(**given: Any) -> None:
    """Solve a SCAN, and find the error from each source. The files hold the total covariance."""
    analysis = Analysis(given)
    check_outputs(analysis, _kinds_of_outputs(analysis))
    sources = ("normalization", "luminosity", "efficiency", "energy", "common_energy", "spread")
    table, solver, problem = _divided_out(analysis), _solver(analysis), analysis.problem()
    if isinstance(solver, ModelFit) and analysis["solution"]:
        solver = solver.started_at(chosen_solution(analysis, problem.solve(solver)))
    found = isr.error_budget(problem, solver, **{name: analysis[f"{name}_error"] for name in sources})
    analysis.record_method(found.solution)
    analysis.options.use(Part.SYSTEMATICS, *([Part.SMEARING] if analysis["spread_error"] else []))
    if analysis["parameters"]:
        save(analysis, found.parameter_table(), analysis["parameters"])
    if found.parameters and not terminal.is_terminal():  # on a terminal the budget itself begins with this table
        show(found.parameter_table(), err=True)
    dressed = recording_photons(found.solution, analysis.held_photons)
    found = replace(found, solution=dressed.to_bare(table, fsr=analysis.photons()) if table else dressed)
    _deliver(analysis, found, found.solution)
    finish(found.solution.valid)


@dataclass(frozen=True, eq=False, repr=False)
class _Folded(Tabular):
    scan: Scan
    born: Array
    visible: Array
    has_efficiency: bool

    def columns(self) -> Columns:
        unit = self.scan.unit
        table: Columns = {**self.scan.listed("energy"), f"born [{unit}]": self.born}
        return table | {f"visible [{unit}]": self.visible, "radiative_correction": ratio(self.visible, self.born)}

    def _caption(self) -> list[str]:
        return ["The model, and the visible cross section that it gives", *[WITH_EFFICIENCY] * self.has_efficiency]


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
    model, problem = analysis.required_model(), analysis.problem(uses=(Part.UNIT, Part.SPREAD))
    born = problem.equation.evaluate(model, problem.scan.energy)
    has_efficiency = analysis["efficiency"] or analysis["generated"]
    deliver(analysis, _Folded(problem.scan, born, problem.fold(model), bool(has_efficiency)))


COMMANDS = (solve, budget, fold)
