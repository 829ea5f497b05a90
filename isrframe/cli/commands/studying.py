"""The commands that check a method or a grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from isrframe.cli import options
from isrframe.cli.analysis import Analysis, is_isrsolver_settings
from isrframe.cli.command import Command
from isrframe.cli.outputs import check_outputs, deliver
from isrframe.cli.values import GRID
from isrframe.registry.builtin import COMPARED_METHODS, STUDIED_METHODS


@contextmanager
def _toy_settings(analysis: Analysis, studies: int) -> Iterator[dict[str, Any]]:
    """Yield the arguments that the toys' flags stand for, with the workers running and a bar for so many studies."""
    from isrframe.cli.workers import executor_for, progress_bar

    count = analysis["count"]
    with executor_for(analysis["workers"], analysis["scheduler"]) as executor, progress_bar(count * studies) as bar:
        chosen = {"n": count, "seed": analysis["seed"], "distribution": analysis["distribution"]}
        yield chosen | {"executor": executor, "progress": bar}


@click.command(cls=Command)
@options.components(several=True)
@options.method(several=True)
@options.TRUTH
@options.SCAN
@options.OUTPUTS
def compare(**given: Any) -> None:
    """Solve a SCAN with several methods, kernels and interpolators.

    Without --method these are the linear and iterative ones and, with --model, its fit.
    """
    from isrframe.studies.compare import Comparison
    from isrframe.studies.compare import compare as run_comparison

    analysis = Analysis(given)
    check_outputs(analysis, Comparison)
    methods, problem = analysis.several_solvers(COMPARED_METHODS), analysis.problem()
    kernels = {spec: analysis.kernel(spec) for spec in analysis["kernel"]}
    interpolators = {}
    for spec in analysis["interpolator"]:
        interpolator = analysis.interpolator(spec)
        name = type(interpolator).__name__
        interpolators[name if is_isrsolver_settings(spec) and name not in interpolators else spec] = interpolator
    if analysis["guide"] and interpolators:
        interpolators[type(problem.interpolator).__name__] = problem.interpolator
    truth = analysis.model(analysis["truth"])
    found = run_comparison(problem, methods, truth, kernels=kernels, interpolators=interpolators)
    deliver(analysis, found)
    if not found.solutions:
        click.get_current_context().exit(1)


@click.command(cls=Command)
@options.components()
@options.method()
@options.TRUTH
@options.toys(default=1000)
@options.SCAN
@options.OUTPUTS
def toys(**given: Any) -> None:
    """Check a method's bias, errors and coverage on random copies of a SCAN.

    Without --truth, the truth is the curve that the method finds in the scan.
    """
    from isrframe.studies.toys.tally import Toys
    from isrframe.studies.toys.toys import toys as run_toys

    analysis = Analysis(given)
    check_outputs(analysis, Toys)
    solver, problem, truth = analysis.only_solver(), analysis.problem(), analysis.model(analysis["truth"])
    with _toy_settings(analysis, studies=1) as settings:
        found = run_toys(problem, solver, truth, **settings)
    for name, pulls in found.parameter_pulls.items():
        click.echo(f"pull of {name}: mean {pulls.mean():.2f}, width {pulls.std(ddof=1):.2f}", err=True)
    deliver(analysis, found)


@click.command(cls=Command)
@options.components()
@options.method(several=True)
@options.TRUTH
@options.toys(default=300)
@options.SCAN
@options.OUTPUTS
def closure(**given: Any) -> None:
    """Compare the rms error, coverage and time of several methods, on toys of a --truth at a SCAN's points.

    Without --method these are the built-in ones that need no model and, with --model, its fit.
    """
    from isrframe.studies.closure import Closure
    from isrframe.studies.closure import closure as run_closure

    analysis = Analysis(given)
    check_outputs(analysis, Closure)
    methods = analysis.several_solvers(STUDIED_METHODS)
    problem, truth = analysis.problem(), analysis.model(analysis["truth"])
    with _toy_settings(analysis, studies=len(methods)) as settings:
        found = run_closure(problem, methods, truth, **settings)
    deliver(analysis, found)


@click.command(cls=Command)
@options.components(knots="points")
@options.GRID_OPTION
@click.option("--spreads", type=GRID, help="The spreads to try, as in 0:10MeV:11.  [default: up to the median step]")
@options.SCAN
@options.OUTPUTS
def conditioning(**given: Any) -> None:
    """Show what the energy spread costs, on a SCAN or on a planned grid."""
    from isrframe.studies.conditioning import Conditioning
    from isrframe.studies.conditioning import conditioning as run_conditioning

    analysis = Analysis(given)
    check_outputs(analysis, Conditioning)
    deliver(analysis, run_conditioning(analysis.problem(), analysis["spreads"]))


COMMANDS = (compare, toys, closure, conditioning)
