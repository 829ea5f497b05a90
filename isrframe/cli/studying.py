"""The commands that check a method or a grid."""

from typing import Any

import click

from isrframe import studies
from isrframe.cli import options
from isrframe.cli.analysis import Analysis
from isrframe.cli.outputs import check_outputs, deliver
from isrframe.cli.values import GRID
from isrframe.cli.workers import executor_for, progress_bar
from isrframe.registry.installed import create
from isrframe.studies.compare import METHODS, Comparison
from isrframe.studies.conditioning import Conditioning
from isrframe.studies.toys.tally import Toys
from isrframe.studies.toys.toys import DISTRIBUTIONS
from isrframe.studies.toys.toys import toys as run_toys


@click.command()
@options.components(several=True)
@options.method(several=True)
@options.TRUTH
@options.SCAN
@options.OUTPUTS
def compare(**given: Any) -> None:
    """Solve a SCAN with several methods, kernels and interpolators.

    Without --method these are naive, tikhonov, tsvd, iterative and, with --model, fit.
    """
    analysis = Analysis(given)
    check_outputs(analysis, Comparison)
    methods = {spec: analysis.solver(spec) for spec in analysis["method"]}
    if not methods:
        methods = {name: name for name in METHODS} | ({"fit": analysis.solver("fit")} if analysis["model"] else {})
    problem = analysis.problem()
    interpolators = [analysis.interpolator(spec) for spec in analysis["interpolator"]]
    for kind, specs in (("kernels", analysis["kernel"]), ("interpolators", interpolators)):
        for spec in specs:
            create(kind, spec)  # a misspelt name is bad input, not a method's failure
    if analysis["guide"] and interpolators:
        interpolators.append(problem.interpolator)
    truth = analysis.model(analysis["truth"])
    found = studies.compare.compare(problem, methods, truth, kernels=analysis["kernel"], interpolators=interpolators)
    deliver(analysis, found)
    if not found.solutions:
        click.get_current_context().exit(1)


@click.command()
@options.components()
@options.method()
@options.TRUTH
@click.option("-n", "--count", type=click.IntRange(2), default=1000, show_default=True, help="The number of toys.")
@click.option("--seed", type=click.IntRange(0), help="For the same numbers again, with any number of workers.")
@click.option(
    "--distribution", type=click.Choice(DISTRIBUTIONS), help="The default is gaussian, or poisson for such a fit."
)
@click.option(
    "--workers", type=click.IntRange(1), default=1, help="Local processes, for toys that are solved one by one."
)
@click.option("--scheduler", metavar="ADDRESS", help="A running Dask cluster to use instead.")
@options.SCAN
@options.OUTPUTS
def toys(**given: Any) -> None:
    """Check a method's bias, errors and coverage on random copies of a SCAN.

    Without --truth, the truth is the curve that the method finds in the scan.
    """
    analysis = Analysis(given)
    check_outputs(analysis, Toys)
    solver, problem, truth = analysis.only_solver(), analysis.problem(), analysis.model(analysis["truth"])
    with executor_for(analysis["workers"], analysis["scheduler"]) as executor, progress_bar(analysis["count"]) as bar:
        settings = analysis["count"], analysis["seed"], executor
        found = run_toys(problem, solver, truth, *settings, distribution=analysis["distribution"], progress=bar)
    deliver(analysis, found)


@click.command()
@options.components(knots="points")
@options.GRID_OPTION
@click.option("--spreads", type=GRID, help="The spreads to try, as in 0:10MeV:11.  [default: up to the median step]")
@options.SCAN
@options.OUTPUTS
def conditioning(**given: Any) -> None:
    """Show what the energy spread costs, on a SCAN or on a planned grid."""
    analysis = Analysis(given)
    check_outputs(analysis, Conditioning)
    deliver(analysis, studies.conditioning.conditioning(analysis.problem(), analysis["spreads"]))


COMMANDS = (compare, toys, conditioning)
