"""The commands that check a method or a grid."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

import isrframe as isr
from isrframe.cli import options
from isrframe.cli.analysis import Analysis, is_isrsolver_settings
from isrframe.cli.command import Command
from isrframe.cli.given import Part
from isrframe.cli.notes.advice import current_run
from isrframe.cli.outputs import check_outputs, deliver, finish
from isrframe.cli.screen.toys import progress_bar
from isrframe.cli.values import GRID
from isrframe.cli.workers import executor_for
from isrframe.core.errors import ISRFrameError
from isrframe.core.notes import held_back
from isrframe.core.tabular import Tabular, WithCovariance
from isrframe.problem import Problem
from isrframe.registry.builtin import FIRST_COMPARED, LAST_COMPARED, STUDIED_METHODS
from isrframe.solvers.base import SolverLike


def _record_methods(analysis: Analysis, problem: Problem, methods: Iterable[SolverLike]) -> None:
    """Toys keep no solution, so solve the scan itself if an option depends on what the methods use."""
    if not analysis.options.waits_for(Part.KNOTS, Part.GUIDE):
        return
    try:
        with held_back():
            for method in methods:
                analysis.record_method(problem.solve(method))
    except ISRFrameError:  # then it is unknown, and a note could be false
        analysis.options.use(Part.KNOTS, Part.GUIDE)


@contextmanager
def _toy_settings(analysis: Analysis, studies: int) -> Iterator[dict[str, Any]]:
    """Yield the arguments that the toys' flags stand for, with the workers running and a bar for so many studies."""
    count = analysis["count"]
    with executor_for(analysis["workers"], analysis["scheduler"]) as executor, progress_bar(count * studies) as bar:
        chosen = {"n": count, "seed": analysis["seed"], "distribution": analysis["distribution"]}
        yield chosen | {"executor": executor, "progress": bar}


def _compared_methods(analysis: Analysis) -> dict[str, SolverLike]:
    """The fit of --model stands before the last default methods, so that its columns keep their place."""
    methods = analysis.several_solvers(FIRST_COMPARED)
    return methods if analysis["method"] else methods | {name: name for name in LAST_COMPARED}


@click.command(cls=Command)
@options.components(several=True)
@options.method(several=True)
@options.TRUTH
@options.DATA
@options.OUTPUTS
def compare(**given: Any) -> None:
    """Solve a SCAN with several methods, kernels and interpolators.

    Without --method these are adaptive, naive, tikhonov, tsvd, iterative and, with --model, its fit. The columns of the
    adaptive method come last.
    """
    analysis = Analysis(given)
    check_outputs(analysis, Tabular)
    methods, problem = _compared_methods(analysis), analysis.problem()
    current_run().values["method"] = tuple(methods)
    kernels = {spec: analysis.kernel(spec) for spec in analysis["kernel"]}
    interpolators = {}
    for spec in given["interpolator"]:
        interpolator = analysis.interpolator(spec)
        name = type(interpolator).__name__
        interpolators[name if is_isrsolver_settings(spec) and name not in interpolators else spec] = interpolator
    if given["guide"] and interpolators:
        interpolators[type(problem.interpolator).__name__] = problem.interpolator
    found = isr.compare(problem, methods, analysis.model("truth"), kernels=kernels, interpolators=interpolators)
    for solution in found.solutions.values():
        analysis.record_method(solution)
    if found.failures:  # an option may be the cause
        analysis.options.use(Part.KNOTS, Part.GUIDE)
    deliver(analysis, found)
    finish(bool(found.solutions))


@click.command(cls=Command)
@options.components()
@options.method()
@options.TRUTH
@options.toys(default=1000)
@options.DATA
@options.OUTPUTS
def toys(**given: Any) -> None:
    """Check a method's bias, errors and coverage on random copies of a SCAN.

    Without --truth, the truth is the curve that the method finds in the scan.
    """
    analysis = Analysis(given)
    check_outputs(analysis, WithCovariance)
    solver, problem, truth = analysis.only_solver(), analysis.problem(), analysis.model("truth")
    with _toy_settings(analysis, studies=1) as settings:
        found = isr.toys(problem, solver, truth, **settings)
    _record_methods(analysis, problem, [solver])
    for name, pulls in found.parameter_pulls.items():
        click.echo(f"pull of {name}: mean {pulls.mean():.2f}, width {pulls.std(ddof=1):.2f}", err=True)
    deliver(analysis, found)


@click.command(cls=Command)
@options.components()
@options.method(several=True)
@options.TRUTH
@options.toys(default=300)
@options.DATA
@options.OUTPUTS
def closure(**given: Any) -> None:
    """Compare the rms error, coverage and time of several methods, on toys of a --truth at a SCAN's points.

    Without --method these are the built-in ones that need no model and, with --model, its fit.
    """
    analysis = Analysis(given)
    check_outputs(analysis, Tabular)
    methods = analysis.several_solvers(STUDIED_METHODS)
    problem, truth = analysis.problem(), analysis.model("truth")
    with _toy_settings(analysis, studies=len(methods)) as settings:
        found = isr.closure(problem, methods, truth, **settings)
    _record_methods(analysis, problem, methods.values())
    deliver(analysis, found)


@click.command(cls=Command)
@options.components(knots="points")
@options.GRID_OPTION
@click.option("--spreads", type=GRID, help="The spreads to try, as in 0:10MeV:11.  [default: up to the median step]")
@options.SCAN
@options.OUTPUTS
def conditioning(**given: Any) -> None:
    """Show what the energy spread costs, on a SCAN or on a planned grid."""
    analysis = Analysis(given)
    check_outputs(analysis, Tabular)
    problem = analysis.problem(uses=(Part.ERRORS, Part.SMEARING, Part.KNOTS, Part.GUIDE))
    deliver(analysis, isr.conditioning(problem, analysis["spreads"]))


COMMANDS = (compare, toys, closure, conditioning)
