"""The options that commands share."""

from collections.abc import Callable
from typing import Any

import click

from isrframe.cli.config import load_config
from isrframe.cli.values import (
    BRANCHING,
    COLUMNS,
    CONSTRAINT,
    ENERGY,
    FRACTION,
    FRACTIONS,
    GRID,
    HADRON_PAIR,
    PAIR,
    RADIATING_PAIR,
    RANGE,
    THRESHOLD,
    YES_OR_NO,
)
from isrframe.efficiencies.curves import UNKNOWN_POLICIES
from isrframe.registry.builtin import DEFAULT_METHOD, MODEL_METHOD
from isrframe.studies.toys.pseudodata import DISTRIBUTIONS, checked_count

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    """Return one decorator for several, in the order in which the help lists them."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


CONFIG = click.option(
    "--config",
    is_eager=True,
    callback=load_config,
    metavar="FILE",
    help="A TOML file of options; flags override it.",
)


def _threshold(ctx: click.Context, option: click.Parameter, text: str | None) -> float | None:
    """Keep the words too, under the name of the command or the channel: a final state names a figure's reaction."""
    ctx.meta.setdefault("thresholds", {})[ctx.info_name] = text
    return THRESHOLD(text, option, ctx)


THRESHOLD_OPTION = click.option(
    "--threshold",
    callback=_threshold,
    metavar="ENERGY|PARTICLES",
    help="Required: 0.827, 827MeV, or a final state as 'eta pi+ pi-'.",
)
READING = together(
    click.option("--spread", type=ENERGY, help="The c.m. energy spread, as in 0.35MeV; it replaces the file's."),
    click.option("--unit", help="The cross section's unit where no file states it.  [default: nb]"),
)
NOTES = together(
    click.option("--ignore-note", multiple=True, metavar="CODE", help="Do not print it. May be repeated."),
    click.option("--fail-on-note", multiple=True, metavar="CODE", help="Stop with status 1. May be repeated."),
)


def components(several: bool = False, knots: str = "auto") -> Decorator:
    """Return the options that make a Problem; with `several`, kernels and interpolators may be repeated."""
    again = " May be repeated." if several else ""
    return together(
        CONFIG,
        THRESHOLD_OPTION,
        READING,
        click.option("--kernel", multiple=several, help=f"See `isrframe plugins`.{again}  [default: kuraev-fadin]"),
        click.option(
            "--interpolator", multiple=several, help=f"A name, or ISRSolver's JSON file.{again}  [default: taut]"
        ),
        click.option(
            "--smearing",
            multiple=True,
            default=["gaussian"],
            help="A name, or a spectrum's file. Once, or for each point.  [default: gaussian]",
        ),
        click.option("--spectrum-energy", type=ENERGY, help="The nominal c.m. energy that such a file was made for."),
        click.option("--knots", default=knots, show_default=True, help="auto, points, or energies as for --grid."),
        click.option(
            "--efficiency",
            multiple=True,
            help="A number, a cut such as mass-cut:mass=3.72, FILE.root:OBJECT or a table. Several multiply.",
        ),
        click.option("--efficiency-axis", type=click.Choice(["x", "energy"]), help="What a 1-D histogram depends on."),
        click.option(
            "--unknown-efficiency",
            type=click.Choice(UNKNOWN_POLICIES),
            default="error",
            help="What to assume in a bin without generated events.",
        ),
        click.option(
            "--generated", multiple=True, metavar="SOURCE", help="True masses per point: 'mc_*.root:TREE/BRANCH'."
        ),
        click.option("--selected", multiple=True, metavar="SOURCE", help="The same for the selected events."),
        click.option("--weight", metavar="BRANCH", help="The branch of the events' weights."),
        NOTES,
    )


SCAN = together(
    click.argument("scan", nargs=-1),
    click.option("--columns", type=COLUMNS, help="Which column is what, as in 'energy=W[MeV],visible=2'."),
    click.option("--errors", multiple=True, metavar="LABEL", help="An error component to use. May be repeated."),
    click.option("--correlated", multiple=True, metavar="LABEL", help="A column of systematic errors common to all."),
    click.option(
        "--uncorrelated", multiple=True, metavar="LABEL", help="One of independent ones. Both may be repeated."
    ),
    click.option(
        "--branching", multiple=True, type=BRANCHING, help="To divide by, as in 49.2%:0.5%. Several multiply."
    ),
    click.option(
        "--below-threshold",
        type=click.Choice(["drop", "background"]),
        help="Leave such points out, or subtract their mean from the others.",
    ),
    click.option("--covariance", metavar="FILE", help="The scan's full covariance: text, .npy or FILE.root:MATRIX."),
    click.option("--season-error", type=FRACTIONS, help="Each scan file's error of normalization, as in 2%,3%."),
    click.option("--range", type=RANGE, help="Use only these energies, as in 10.68: or 1010MeV:1030MeV."),
    click.option("--energy-unit", help="The energies' unit where no file states it.  [default: GeV]"),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where it is ambiguous."),
    click.option("--encoding", help="The text's encoding, where it is guessed wrong."),
)
PUBLISHED = together(
    click.option(
        "--born",
        type=click.Choice(["dressed", "bare"]),
        help="The file holds a published Born cross section of this kind.",
    ),
    click.option("--fsr", metavar="PAIR", help="It holds the final-state photons of a pair such as 'pi+ pi-'."),
    click.option("--from-form-factor", type=HADRON_PAIR, help="The file holds the published form factor of this pair."),
    click.option("--squared", type=YES_OR_NO, help="Whether that is the square, if its header does not say."),
    click.option("--systematics", metavar="FILE", help="Its systematic errors in per cent, by source and range."),
    click.option("--relative", multiple=True, metavar="LABEL", help="An error of which 0.01 is 1%. May be repeated."),
)
DATA = together(
    SCAN,
    PUBLISHED,
    click.option(
        "--known",
        multiple=True,
        metavar="WHAT",
        help="Born data, as FILE:kind=bare; a curve, as MODEL:below=2,error=5%; or a resonance, as "
        "'psi(2S):branching=hadrons'. May be repeated.",
    ),
    click.option("--generated-with", metavar="MODEL", help="The line shape that the efficiency column is a mean over."),
)
"""The options of a command that solves."""
GRID_OPTION = click.option(
    "--grid", type=GRID, help="Energies in place of a file, as in 1.18:2.0:50 or 1019MeV,1020MeV."
)
DRESS = together(
    click.option("--dress", is_flag=True, help="The models are bare: multiply them by the vacuum polarization."),
    click.option("--without-narrow", is_flag=True, help="Leave the J/psi and its like out of the polarization."),
)
MODEL = together(
    click.option(
        "--model", help="A name from `isrframe plugins`, as in breit-wigner:mass=1.02; FILE.py:FUNCTION; or tables."
    ),
    DRESS,
)
GUIDE = click.option("--guide", metavar="MODEL", help="Fit this model first, and interpolate the ratio to it.")
FIT = together(
    click.option("--fix", multiple=True, metavar="NAME[=VALUE]", help="Hold a parameter. May be repeated."),
    click.option("--free", multiple=True, metavar="NAME", help="Free a parameter. May be repeated."),
    click.option("--limit", multiple=True, type=PAIR, help="NAME=LOW:HIGH. May be repeated."),
    click.option(
        "--constrain",
        multiple=True,
        type=CONSTRAINT,
        help="NAME=VALUE:ERROR, or NAME for the PDG's. May be repeated.",
    ),
)
TRUTH = click.option("--truth", metavar="MODEL", help="The true cross section, given as for --model.")


def method(several: bool = False) -> Decorator:
    """Return the options that make a solver."""
    names = "adaptive, naive, tikhonov, tsvd, iterative, fit, or FILE.py:NAME; with options as in fit:minos=true."
    return together(
        click.option(
            "--method",
            multiple=several,
            help=names
            + (" May be repeated." if several else f"  [default: {DEFAULT_METHOD}, or {MODEL_METHOD} with --model]"),
        ),
        MODEL,
        GUIDE,
        click.option("--start", metavar="MODEL", help="An external curve for the method to start from."),
        FIT,
    )


def _checked_toys(_: click.Context, __: click.Parameter, count: int | None) -> int | None:
    """Refuse too many before anything is read or fitted."""
    return None if count is None else checked_count(count)


def toys(default: int) -> Decorator:
    """Return the options of a study with toys."""
    return together(
        click.option(
            "-n",
            "--count",
            type=click.IntRange(2),
            callback=_checked_toys,
            default=default,
            show_default=True,
            help="The number of toys.",
        ),
        click.option("--seed", type=click.IntRange(0), help="For the same numbers again, with any number of workers."),
        click.option(
            "--distribution",
            type=click.Choice(DISTRIBUTIONS),
            help="The default is gaussian, or poisson for such a fit.",
        ),
        click.option(
            "--workers", type=click.IntRange(1), default=1, help="Local processes, for toys that are solved one by one."
        ),
        click.option("--scheduler", metavar="ADDRESS", help="A running Dask cluster to use instead."),
    )


FIT_TOYS = together(
    click.option("--toys", type=click.IntRange(2), callback=_checked_toys, help="How many toys to fit."),
    click.option("--seed", type=click.IntRange(0), help="For the same toys again, with any number of workers."),
    click.option("--workers", type=click.IntRange(1), default=1, help="Local processes for the toys."),
)
SOLUTION = click.option("--solution", type=click.IntRange(1), help="Which of a fit's solutions to use, from 1.")
PARAMETERS = click.option(
    "--parameters", multiple=True, metavar="FILE", help="A fit's table of parameters: .tex, .csv or .json."
)
OUTPUT = click.option(
    "-o", "--output", multiple=True, metavar="FILE", help="Its ending picks the format. May be repeated."
)
OUTPUTS = together(OUTPUT, click.option("--plot", metavar="FIGURE", help="A figure to write: .png, .pdf or .svg."))
FOR_PRINT = together(
    click.option(
        "--print-plot",
        multiple=True,
        metavar="FILE.pdf",
        help="A figure for a paper, 8.6 cm wide; with any options, as in FILE.pdf:visible=yes. May be repeated.",
    ),
    click.option("--reaction", metavar="TEXT", help="For its axis, as 'pi+ pi- J/psi'.  [default: from --threshold]"),
    click.option("--label", metavar="TEXT", help="Above its legend, such as the experiment's name."),
    click.option(
        "--others",
        multiple=True,
        metavar="FILE",
        help="Further points for it, written as for --known. May be repeated.",
    ),
)
BARE = together(
    click.option("--bare", is_flag=True, help="Divide the built-in vacuum polarization out."),
    click.option("--vacuum-polarization", metavar="FILE", help="Divide this table out instead; --dress uses it too."),
)
ADD_FSR = click.option(
    "--add-fsr", type=RADIATING_PAIR, help="Make the result bare, and add the photons of a pair such as 'pi+ pi-'."
)
BARE_KEYS = ("bare", "vacuum_polarization", "without_narrow", "add_fsr")
FORM_FACTOR = click.option(
    "--form-factor", type=HADRON_PAIR, help="Give |F| or the effective |G| of a pair such as 'p pbar'."
)
PER_POINT = together(
    click.option("--per-point", is_flag=True, help="Give the table of a paper, with a row per measured point."),
    click.option(
        "--upper-limits", type=click.Choice(["bayes", "feldman-cousins"]), help="Its limits.  [default: bayes]"
    ),
    click.option("--level", type=FRACTION, help="Their probability.  [default: 90%]"),
    click.option("--merged", is_flag=True, default=None, help="One row for all modes or seasons at one energy."),
    click.option("--table-unit", metavar="UNIT", help="Its unit, which may be R.  [default: the scan's]"),
)
