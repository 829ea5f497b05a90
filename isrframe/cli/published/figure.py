"""From --print-plot and its options to the figure that a paper publishes."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import click

from isrframe.cli.analysis import Analysis
from isrframe.cli.config import channel_figure
from isrframe.cli.given import Options
from isrframe.cli.published.measurement import measurement_of
from isrframe.cli.published.spec import Spec
from isrframe.cli.values import parse_range, parse_yes_or_no
from isrframe.core.errors import InputError
from isrframe.core.tabular import Tabular
from isrframe.data.published.born_data import BornData
from isrframe.io.disk.files import split_address
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.solution import Solution
from isrframe.studies.fits.joint import JointFit
from isrframe.studies.labels import unique_label


def _length(text: str) -> float:
    try:
        return float(text.removesuffix("cm"))
    except ValueError:
        raise InputError(f"{text!r} is no width. Give it in cm, as in width=8.6.") from None


_ARGUMENTS: dict[str, tuple[str, Callable[[str], object]]] = {
    "visible": ("visible", parse_yes_or_no),
    "inset": ("inset", lambda text: parse_range(text) if ":" in text else parse_yes_or_no(text)),
    "range": ("energy_range", parse_range),
    "energy_unit": ("energy_unit", str),
    "log": ("log", parse_yes_or_no),
    "components": ("components", parse_yes_or_no),
    "width": ("width", _length),
}
"""The options after the file's name: the argument of `for_print` that each is, and how it is read."""


class Request(NamedTuple):
    """One figure to write. Its `channel` is that of a joint fit."""

    path: str
    channel: str | None
    arguments: dict[str, Any]
    inputs: list[str]
    """The files of other experiments' points."""

    def write(self, analysis: Analysis, result: Tabular, solution: Solution | None) -> None:
        """Write the figure of a result, which may be a table that was made from a `solution`."""
        from isrframe.plots import for_print

        defaults: dict[str, Any] = {}
        if isinstance(result, JointFit) and self.channel is not None:
            result = result.channels[self.channel]
        if isinstance(result, FormFactor) and analysis.saved is None:  # it does not know its file
            defaults["energy_unit"] = analysis._scan.origin.energy_unit or None
        if solution is not None and solution.fitted:
            defaults["fit"] = solution
        try:
            for_print(result, self.path, **defaults | self.arguments)
        except InputError as error:
            raise InputError(f"--print-plot {self.path}: {error}") from None


def requested_figures(analysis: Analysis) -> list[Request]:
    """Return the command's figures for print. Their files are read once, before the work starts."""
    meta = click.get_current_context().meta
    if "figures" not in meta:
        meta["figures"] = list(_requests(analysis.options)) if analysis["print_plot"] else []
    return meta["figures"]


def _requests(common: Options) -> Iterator[Request]:
    ctx = click.get_current_context()
    files = [_file_and_arguments(text) for text in common["print_plot"]]
    for channel in ctx.meta.get("channels", [None]):
        options = common if channel is None else channel_figure(channel, common)
        words = {"reaction": _reaction(options, channel or ctx.info_name), "label": options["label"]}
        # Born points have no place among visible ones, so they are for the other figures.
        others = {} if all(arguments.get("visible") for _, arguments in files) else _others(options)
        inputs = [str(split_address(Spec.parse(text).head)[0]) for text in options.values["others"]]
        for path, arguments in files:
            own = words | arguments | ({} if arguments.get("visible") else {"others": others})
            yield Request(path if channel is None else _path_of(channel, path), channel, own, inputs)


def _file_and_arguments(text: str) -> tuple[str, dict[str, Any]]:
    from isrframe.plots.printing.figure import check_settings

    spec = Spec.parse(text)
    try:
        spec.check_keys(_ARGUMENTS)
        given = {key: value for key in _ARGUMENTS if (value := spec.one(key)) is not None}
        arguments: dict[str, Any] = {name: read(given[key]) for key, (name, read) in _ARGUMENTS.items() if key in given}
        check_settings(spec.head, arguments.get("energy_unit"), arguments.get("width"))
    except InputError as error:
        raise InputError(f"--print-plot {text}: {error}") from None
    return spec.head, arguments


def _path_of(channel: str, path: str) -> str:
    if "{}" not in path:
        raise InputError(f"Each channel has its own figure. Put {{}} for its label into --print-plot {path}.")
    return path.replace("{}", channel)


def _reaction(options: Options, owner: str | None) -> str | None:
    from isrframe.plots.printing.wording import is_final_state

    if (reaction := options["reaction"]) is not None:
        return reaction
    threshold = click.get_current_context().meta["thresholds"].get(owner)
    return threshold if threshold and is_final_state(threshold) else None


def _others(options: Options) -> dict[str, BornData | Solution]:
    found: dict[str, BornData | Solution] = {}
    for text in options["others"]:
        try:
            name, measurement = measurement_of(Spec.parse(text))
        except InputError as error:
            raise InputError(f"--others {text}: {error}") from None
        found[unique_label(name, found)] = measurement
    return found
