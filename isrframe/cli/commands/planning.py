"""The commands for a scan that is yet to be measured."""

from typing import Any

import click

import isrframe as isr
from isrframe.cli import options
from isrframe.cli.analysis import Analysis
from isrframe.cli.command import Command
from isrframe.cli.methods import make_solver
from isrframe.cli.outputs import check_outputs, deliver
from isrframe.cli.values import CROSS_SECTION, ENERGY, FRACTION, LUMINOSITY
from isrframe.data.scan import Scan
from isrframe.ground.errors import InputError
from isrframe.ground.tabular import Tabular
from isrframe.io.readers.plan import read_plan
from isrframe.registry.builtin import MODEL_METHOD
from isrframe.solvers.fit.model_fit import ModelFit

_BACKGROUND = click.option(
    "--background", type=CROSS_SECTION, default="0", help="A visible cross section that adds counts, as in 0.024pb."
)


@click.command(cls=Command)
@options.components()
@options.MODEL
@options.FIT
@options.GRID_OPTION
@click.option("--parameter", required=True, multiple=True, metavar="NAME", help="A wanted one. May be repeated.")
@click.option("--luminosity", required=True, type=LUMINOSITY, help="The total, as in 50/pb.")
@_BACKGROUND
@click.option("--least-share", type=FRACTION, default="0", help="Of the luminosity, for each candidate.")
@click.option("--own", metavar="FILE", help="A table of energy and luminosity to compare with.")
@options.SCAN
@options.OUTPUTS
def plan(**given: Any) -> None:
    """Share a luminosity among the energies of --grid or of a SCAN, for the least error of a parameter of --model."""
    analysis = Analysis(given)
    check_outputs(analysis, Tabular)
    analysis.required_model()
    fit, problem = make_solver(MODEL_METHOD, given, analysis.build), analysis.problem()
    assert isinstance(fit, ModelFit)
    unit = problem.scan.unit
    own = read_plan(analysis["own"], unit) if analysis["own"] else None
    found = isr.plan_scan(
        problem,
        fit,
        analysis["parameter"],
        analysis["luminosity"].in_terms_of(unit),
        background=analysis["background"].in_terms_of(unit),
        least_share=analysis["least_share"],
        own=own and (own.energy, own.luminosity),
    )
    deliver(analysis, found)


@click.command(cls=Command)
@options.components()
@options.MODEL
@options.GRID_OPTION
@click.option("--plan", metavar="FILE", help="Energies, spreads and luminosities, as `isrframe plan` writes them.")
@click.option("--error", type=FRACTION, help="The relative error of each point.  [default: 5%]")
@click.option("--luminosity", type=LUMINOSITY, help="Per point, as in 50/pb or in 1/--unit: gives Poisson counts.")
@_BACKGROUND
@click.option("--keep-background", is_flag=True, help="Do not tell the scan of it: leave it for --free background.")
@click.option("--seed", type=click.IntRange(0), help="For the same scan again.")
@click.option("--energy-jitter", type=ENERGY, default="0", help="The error of each point's stated energy.")
@click.option("--noiseless", is_flag=True, help="Give the expected values.")
@options.OUTPUTS
def simulate(**given: Any) -> None:
    """Make a scan from a model."""
    analysis = Analysis(given)
    check_outputs(analysis, Scan)
    model, problem = analysis.required_model(), analysis.problem()
    points = problem.scan
    if analysis["plan"] and (analysis.typed("luminosity") or analysis.typed("grid")):
        raise InputError("--plan gives the energies and the luminosities. Drop --grid and --luminosity.")
    luminosity = analysis["luminosity"] and analysis["luminosity"].in_terms_of(points.unit)
    scan = isr.simulate(
        model,
        points.energy,
        problem.threshold,
        error=analysis["error"],
        luminosity=points.exposure if analysis["plan"] else luminosity,
        spread=points.spread,
        unit=points.unit,
        seed=analysis["seed"],
        noise=not analysis["noiseless"],
        energy_error=analysis["energy_jitter"],
        background=analysis["background"].in_terms_of(points.unit),
        subtract_background=not analysis["keep_background"],
        kernel=problem.kernel,
        smearing=problem.smearing,
        efficiency=problem.efficiency,
    )
    deliver(analysis, scan)


COMMANDS = (simulate, plan)
