"""The commands that rest on a model's fit."""

from typing import Any, NamedTuple

import click

import isrframe as isr
from isrframe.cli import options
from isrframe.cli.analysis import MEASUREMENT, Analysis
from isrframe.cli.command import Command, joined_method
from isrframe.cli.config import channel_defaults, load_config
from isrframe.cli.given import Part
from isrframe.cli.methods import make_solver, null_flags
from isrframe.cli.outputs import check_outputs, chosen_solution, deliver, finish, input_files, save
from isrframe.cli.published.data import recording_photons
from isrframe.cli.screen.toys import counted_toys
from isrframe.cli.values import FRACTION, FRACTIONS, PARAMETER_VALUES
from isrframe.cli.workers import executor_for
from isrframe.core.errors import InputError
from isrframe.core.tabular import Tabular, WithCovariance
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.io.disk.files import check_writable
from isrframe.io.writing import writer_for
from isrframe.problem import Problem
from isrframe.registry.builtin import MODEL_METHOD
from isrframe.results.fit import FitSolution
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.studies.fits.joint import JointFit


def _as_fit(solver: Solver) -> ModelFit:
    if not isinstance(solver, ModelFit):
        raise InputError(f"This command needs a model's fit. Give --model, and no method other than {MODEL_METHOD}.")
    return solver


@click.command(cls=Command)
@options.components()
@options.method()
@options.DATA
def _channel_options(**given: Any) -> None:
    """The settings that one channel of a joint fit can have."""


class _Channel(NamedTuple):
    problem: Problem
    fit: ModelFit
    divided_out: VacuumPolarization | None
    fsr: str | None
    inputs: list[str]


def _channel(label: str, method: str | None) -> _Channel:
    """Return a channel, with the options of any typed `method` beside its own."""
    parent = click.get_current_context()
    try:
        defaults = channel_defaults(parent, label, _channel_options)
        if method:
            defaults["method"] = joined_method([defaults.get("method", method), method]) or method
        with _channel_options.make_context(label, [], parent, default_map=defaults) as context:
            analysis = Analysis(context.params)
            problem, fit = analysis.problem(), _as_fit(analysis.only_solver())
            table = analysis.divided_out() if analysis["channel_output"] else None
            return _Channel(problem, fit, table, analysis.photons(), input_files(analysis))
    except InputError as error:
        raise InputError(f"channel {label}: {error}") from None


def _save_parameters(analysis: Analysis, fit: FitSolution | JointFit) -> None:
    if analysis["parameters"]:
        save(analysis, fit.parameter_table(), analysis["parameters"])


def _toy_settings(analysis: Analysis) -> tuple[int, int | None, int]:
    """Return the number of toys, their seed and the number of workers."""
    return (analysis["toys"], analysis["seed"], analysis["workers"]) if analysis["toys"] else (0, None, 1)


@click.command(cls=Command)
@click.option(
    "--config", is_eager=True, callback=load_config, required=True, metavar="FILE", help="The channels, as TOML."
)
@click.option("--shared", multiple=True, metavar="NAME", help="A parameter common to the channels. May be repeated.")
@click.option("--common-luminosity-error", type=FRACTION, default="0", help="Of a scale common to the channels.")
@click.option("--method", metavar="fit:OPTIONS", help="Further options for all channels, as in fit:minos=true.")
@options.SOLUTION
@options.PARAMETERS
@click.option("--channel-output", multiple=True, metavar="FILE", help="Each channel's solution; {} is its label.")
@options.BARE
@options.FIT_TOYS
@options.NOTES
@options.OUTPUTS
def joint(**given: Any) -> None:
    """Fit several channels together. Each is a table [channel.LABEL] of `solve`'s options in the --config file.

    With --toys, the result is the parameters' pulls.
    """
    analysis = Analysis(given)
    method = analysis["method"] if "method" in analysis.options.typed else None
    channels = {label: _channel(label, method) for label in click.get_current_context().meta["channels"]}
    inputs = [*input_files(analysis), *(path for channel in channels.values() for path in channel.inputs)]
    toys, seed, workers = _toy_settings(analysis)
    check_outputs(analysis, Tabular if toys else WithCovariance, inputs)
    files = [(label, name.replace("{}", label)) for name in analysis["channel_output"] for label in channels]
    for _, path in files:
        writer_for(Solution, path)
        check_writable(path, inputs)
    if len(set(paths := [*analysis["output"], *(path for _, path in files)])) < len(paths):
        raise InputError("Two results would go to one file. Put {} for the label into --channel-output.")
    fits = {label: (channel.problem, channel.fit) for label, channel in channels.items()}
    found = isr.joint_fit(fits, analysis["shared"], luminosity_error=analysis["common_luminosity_error"])
    found = chosen_solution(analysis, found)
    if files:
        analysis.options.use(Part.SYSTEMATICS)
    for label, path in files:
        solution, table = recording_photons(found.channels[label], channels[label].fsr), channels[label].divided_out
        save(analysis, solution.to_bare(table, fsr=channels[label].fsr) if table else solution, [path])
    with executor_for(workers, None) as executor, counted_toys(toys):
        result = found.toys(toys, seed, executor) if toys else found
    _save_parameters(analysis, found)
    deliver(analysis, result, drawn=found)
    finish(found.valid)


@click.command(cls=Command)
@options.components()
@options.method()
@click.option("--null", metavar="MODEL", help="Required: the model without the component.")
@options.FIT_TOYS
@options.DATA
@options.OUTPUTS
def significance(**given: Any) -> None:
    """Find how significant the component is that --model has beyond --null; with --toys, globally too.

    The flags of the fit reach the null for those parameters that it has.
    """
    analysis = Analysis(given)
    check_outputs(analysis, Tabular)
    if (null := analysis.model("null")) is None:
        raise InputError("--null is missing. Give the model without the component.")
    fit, model = _as_fit(analysis.only_solver()), analysis.model("model")
    if model is None:
        raise InputError("Give the larger model as --model, so that the null can share its --method.")
    flags = null_flags(given, added=model.declared().keys() - null.declared().keys())
    null_fit = _as_fit(make_solver(analysis["method"] or MODEL_METHOD, flags, analysis.build))
    toys, seed, workers = _toy_settings(analysis)
    with executor_for(workers, None) as executor, counted_toys(toys):
        found = isr.significance(analysis.problem(), fit, null_fit, toys=toys, seed=seed, executor=executor)
    deliver(analysis, found)
    finish(found.fit.valid and found.null.valid)


@click.command(cls=Command, name="upper-limit")
@options.components()
@options.method()
@click.option("--parameter", required=True, metavar="NAME", help="The one to limit, such as a coupling.")
@click.option("--level", type=FRACTION, default="90%", show_default=True, help="The probability below the limit.")
@click.option("--systematic", type=FRACTION, default="0", help="A relative error of the parameter's scale.")
@options.PARAMETERS
@options.DATA
@options.OUTPUTS
def upper_limit(**given: Any) -> None:
    """Find a Bayesian upper limit on a parameter of --model."""
    analysis = Analysis(given)
    check_outputs(analysis, Tabular)
    fit, name, level = _as_fit(analysis.only_solver()), analysis["parameter"], analysis["level"]
    problem = analysis.problem(uses=(*MEASUREMENT, Part.SYSTEMATICS))
    found = isr.upper_limit(problem, fit, name, level, systematic=analysis["systematic"])
    _save_parameters(analysis, found.fit)
    deliver(analysis, found)
    finish(found.fit.valid)


@click.command(cls=Command)
@options.components()
@options.method()
@click.option("--parameter", required=True, multiple=True, metavar="NAME", help="One, or two for contours.")
@click.option("--at", type=PARAMETER_VALUES, help="The values of one parameter.  [default: to a rise of 9]")
@click.option("--levels", type=FRACTIONS, help="The contours' probabilities.  [default: 68.3%,95.4%]")
@options.SOLUTION
@options.PARAMETERS
@options.DATA
@options.OUTPUTS
def profile(**given: Any) -> None:
    """Find the profile likelihood of one parameter of --model, or the contours of two."""
    analysis = Analysis(given)
    check_outputs(analysis, Tabular)
    names, values, levels = analysis["parameter"], analysis["at"], analysis["levels"]
    if len(names) > 2 or (levels if len(names) == 1 else values) is not None:
        raise InputError("Give one --parameter with any --at, or two with any --levels.")
    fit = chosen_solution(analysis, analysis.problem().solve(_as_fit(analysis.only_solver())))
    _save_parameters(analysis, fit)
    if len(names) == 1:
        deliver(analysis, fit.profile(names[0], values))
    else:
        deliver(analysis, fit.contour(names[0], names[1], *([levels] if levels else [])))
    finish(fit.valid)


COMMANDS = (joint, significance, upper_limit, profile)
