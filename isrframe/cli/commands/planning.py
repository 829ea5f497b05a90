"""The commands for a scan that is yet to be measured."""

from typing import Any

import click

import isrframe as isr
from isrframe.cli import options
from isrframe.cli.analysis import Analysis
from isrframe.cli.command import Command
from isrframe.cli.given import Part
from isrframe.cli.outputs import check_outputs, deliver
from isrframe.cli.tables import energy_unit_of
from isrframe.cli.values import CROSS_SECTION, ENERGY, FRACTION, LUMINOSITY
from isrframe.core.errors import InputError
from isrframe.core.tabular import Tabular
from isrframe.data.scan import Scan
from isrframe.io.readers.plan import read_shares
from isrframe.registry.builtin import MODEL_METHOD
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.studies.planning.rates import luminosity_of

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
    fit, problem = analysis.solver(MODEL_METHOD), analysis.problem(uses=(Part.UNIT, Part.VALUES))
    analysis.options.use(Part.SPREAD)  # the plan lists it, whatever the smearing
    assert isinstance(fit, ModelFit)
    unit, own = problem.scan.unit, None
    if path := analysis["own"]:
        own = read_shares(path, energy_unit_of(path, analysis.options, problem.scan.energy))
    found = isr.plan_scan(
        problem,
        fit,
        analysis["parameter"],
        analysis["luminosity"].in_terms_of(unit),
        background=analysis["background"].in_terms_of(unit),
        least_share=analysis["least_share"],
        own=own,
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
    model, problem = analysis.required_model(), analysis.problem(uses=[Part.UNIT])
    analysis.options.use(Part.SPREAD)  # the scan lists it, whatever the smearing
    if analysis["plan"] and analysis.options.typed & {"luminosity", "grid"}:
        raise InputError("--plan gives the energies and the luminosities. Drop --grid and --luminosity.")
    points, background = problem.scan, analysis["background"].in_terms_of(problem.scan.unit)
    efficiency = points.efficiency  # of a plan; it reduces the signal, and not the background
    luminosity = None if analysis["plan"] else analysis["luminosity"]
    scan = isr.simulate(
        model,
        points.energy,
        problem.threshold,
        error=analysis["error"],
        luminosity=luminosity.in_terms_of(points.unit) if luminosity else points.exposure,
        spread=points.spread,
        unit=points.unit,
        seed=None if analysis["noiseless"] else analysis["seed"],
        noise=not analysis["noiseless"],
        energy_error=analysis["energy_jitter"],
        background=background / efficiency,
        subtract_background=not (background and analysis["keep_background"]),
        kernel=problem.kernel,
        smearing=problem.smearing,
        efficiency=problem.efficiency,
    )
    if scan.events is not None and (efficiency != 1).any():  # a fit of the background must tell the two factors apart
        scan = Scan.from_counts(
            scan.energy,
            scan.events,
            luminosity_of(points),
            efficiency=efficiency,
            background=scan.background,
            spread=scan.spread,
            unit=scan.unit,
            energy_error=scan.energy_error,
        )
    deliver(analysis, scan)


COMMANDS = (simulate, plan)
