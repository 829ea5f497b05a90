"""An analysis in a TOML file, whose keys are the long options."""

import glob
import os
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click

from isrframe.cli.given import Options, Part, Usage, flag
from isrframe.cli.published.spec import Spec
from isrframe.core.errors import InputError, unknown
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MEGABYTE, read_bytes

READING_KEYS = {
    "columns": [Part.RESULT],
    "energy_unit": [Part.RESULT],
    "decimal": [Part.RESULT],
    "encoding": [Part.RESULT],
    "unit": [Part.UNIT],
    "spread": [Part.SPREAD],
    "errors": [Part.ERRORS],
    "covariance": [Part.ERRORS],
    "correlated": [Part.SYSTEMATICS],
    "uncorrelated": [Part.SYSTEMATICS],
}
"""The options that `read_scan` takes, and what each is for."""
OUTPUT_KEYS = ("output", "parameters", "channel_output", "agreement", "plot", "plot_l_curve", "print_plot")
_FIGURE_KEYS = ("print_plot", "reaction", "label", "others")
_CHANNELS_FIGURE_KEYS = ("reaction", "others")
_PATHS = (
    "file",
    "covariance",
    "systematics",
    "generated",
    "selected",
    "vacuum_polarization",
    "plan",
    "own",
    *OUTPUT_KEYS,
)
_PUBLISHED_KEYS = ("born", "fsr", "from_form_factor", "squared", "systematics", "relative")
_SEASON_KEYS = ("season_error", "branching", *_PUBLISHED_KEYS, *READING_KEYS)
_KNOWN_HEADS = ("file", "curve", "resonance")
_MODELS = ("model", "null", "guide", "truth", "start", "generated_with")
_NAMES_OR_PATHS = ("kernel", "smearing", "efficiency", "interpolator", "method", "known", *_MODELS)


class Season(NamedTuple):
    """A scan's file, and the values and the labels of its own settings: in a [[scan]], or after its name."""

    file: str
    values: dict[str, Any]
    labels: dict[str, str]
    is_typed: bool = False
    """Whether the settings are on the command line, so that no flag overrides them."""


def typed_season(text: str) -> Season:
    """Return a scan that is named on the command line, with any settings of its own, as in mode1.csv:branching=4%."""
    ctx, spec = click.get_current_context(), Spec.parse(text)
    options = {key: option for key, option in _keys(ctx.command).items() if key in _SEASON_KEYS}
    try:
        spec.check_keys(options)
        given = {key: spec.every(key) if options[key].multiple else spec.one(key) for key, _ in spec.pairs}
    except InputError as error:
        raise InputError(f"{text}: {error}") from None
    values = {key: options[key].type_cast_value(ctx, value) for key, value in given.items()}
    return Season(spec.head, values, _labels(given, f"of the scan {spec.head}"), is_typed=True)


def current_options(values: dict[str, Any]) -> tuple[Options, list[Season]]:
    """Return the options of the running command or channel, and the scans that its TOML file lists."""
    ctx = click.get_current_context()
    assert ctx.parent is not None
    typed = [key for level in (ctx.parent, ctx) for key in _typed(level)]  # a channel sees the flags of `joint`
    labels, scans = ctx.meta.get("settings", ({}, []))
    labels = labels | {key: flag(key) for key in typed if key != "config"}
    of_analysis = frozenset(typed).difference(_FIGURE_KEYS)  # a figure suits any input, also a saved result
    return Options(ctx.parent.params | values, labels, of_analysis, ctx.meta.setdefault("usage", Usage())), scans


def _typed(ctx: click.Context) -> list[str]:
    names = [str(option.name) for option in ctx.command.params if isinstance(option, click.Option)]
    return [name for name in names if ctx.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE]


def load_config(ctx: click.Context, _: click.Parameter, file: str | None) -> str | None:
    """Make the file's settings the defaults of this command. A table named after a command is for it alone."""
    if file is None:
        return None
    path = Path(file)
    try:
        settings = tomllib.loads(text := decode(read_bytes(path, MEGABYTE), path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    ctx.meta["config"] = text
    assert ctx.parent is not None and isinstance(ctx.parent.command, click.Group)
    known = {name: _keys(command) for name, command in ctx.parent.command.commands.items()}
    sections = {name: settings.pop(name) for name in known if isinstance(settings.get(name), dict)}
    sections = {name: _checked(path, section, known[name]) for name, section in sections.items()}
    mine, channels = known[str(ctx.command.name)], settings.pop("channel", None)
    merged = _checked(path, settings, {key for keys in known.values() for key in keys})
    merged |= sections.get(str(ctx.command.name), {})
    if ctx.command.name != "joint":
        meant = {key: value for key, value in merged.items() if key in mine}  # the others are for other commands
        ctx.default_map = _defaults(ctx, path, merged, mine, _labels(meant, f"in {path}"))
        return file
    if not isinstance(channels, dict) or not all(isinstance(channel, dict) for channel in channels.values()):
        raise InputError(f"{path} has no channels. Give each a table, such as [channel.1S], with its scan and model.")
    ctx.meta["channels"] = {label: (path, merged, own) for label, own in channels.items()}
    ctx.default_map = _defaults(ctx, path, merged | {"scan": []}, mine, _labels(merged, f"in {path}"))
    return file


def channel_defaults(ctx: click.Context, label: str, command: click.Command) -> dict[str, Any]:
    """Return the defaults of one channel of a joint fit: the file's common settings, overridden by its own."""
    path, common, own = ctx.meta["channels"][label]
    own = _checked(path, own, [*_keys(command), *_CHANNELS_FIGURE_KEYS])
    labels = _labels(common, f"in {path}") | _labels(own, f"of channel {label}")
    if "branching" in common and "branching" in own:  # the user may expect their product
        labels["replaced_branching"] = f"For channel {label}, which has its own, the common `branching`"
    return _defaults(ctx, path, common | own, _keys(command), labels)


def channel_figure(label: str, common: Options) -> Options:
    """Return the options for the figure of one channel: its own, unless a flag overrides them."""
    ctx = click.get_current_context()
    (path, _, table), options = ctx.meta["channels"][label], _keys(ctx.command)
    own = {key: table[key] for key in _CHANNELS_FIGURE_KEYS if key in table and key not in _typed(ctx)}
    values = {key: _flag_text(path, key, value, options[key]) for key, value in own.items()}
    labels = {**common.labels, **_labels(own, f"of channel {label}")}
    return replace(common, values={**common.values, **values}, labels=labels)


def _defaults(
    ctx: click.Context, path: Path, settings: dict[str, Any], mine: dict[str, Any], labels: dict[str, str]
) -> dict[str, Any]:
    """Return the settings that a command has options for, as if typed. The labels and scans go into the context."""
    listed = settings.get("scan", [])
    scans = [_scan(ctx, path, entry, mine) for entry in (listed if isinstance(listed, list) else [listed])]
    ctx.meta["settings"] = labels, scans
    return {key: _flag_text(path, key, settings[key], mine[key]) for key in settings if key in mine and key != "scan"}


def _labels(settings: dict[str, Any], where: str) -> dict[str, str]:
    """Return what a note calls each setting. One that is false or empty asks for nothing."""
    asked = [key for key, value in settings.items() if value is not False and value != [] and key != "scan"]
    return {key: f"`{key.replace('_', '-')}` {where}" for key in asked}


def _keys(command: click.Command) -> dict[str, Any]:
    return {str(option.name): option for option in command.params if option.name != "config"}


def _checked(path: Path, settings: dict[str, Any], keys: Any) -> dict[str, Any]:
    settings = {key.replace("-", "_"): value for key, value in settings.items()}
    for key in settings.keys() - set(keys):
        raise unknown(f"setting in {path}:", key, sorted(keys))
    return settings


def _scan(ctx: click.Context, path: Path, entry: Any, options: dict[str, Any]) -> Season:
    """Return one scan's file and its own settings."""
    entry = entry if isinstance(entry, dict) else {"file": entry}
    entry = _checked(path, entry, ("file", *_SEASON_KEYS))
    if "file" not in entry:
        raise InputError(f'{path}: a [[scan]] has no file. Add file = "NAME".')
    mine = {key: value for key, value in entry.items() if key in options}
    values = {key: options[key].type_cast_value(ctx, _flag_text(path, key, mine[key], options[key])) for key in mine}
    labels = _labels({key: entry[key] for key in entry if key != "file"}, f"of the scan {entry['file']}")
    return Season(_located(path, "file", str(entry["file"])), values, labels)


def _flag_text(path: Path, key: str, value: Any, option: click.Parameter) -> Any:
    """Return a value as it would be typed after its flag."""
    if isinstance(value, bool) and isinstance(option, click.Option) and option.is_flag:
        return value
    if key in ("known", "set", "others"):
        return [_entry_text(path, key, entry) for entry in (value if isinstance(value, list) else [value])]
    items = [f"{name}={item}" for name, item in value.items()] if isinstance(value, dict) else value
    texts = [_located(path, key, str(item)) for item in (items if isinstance(items, list) else [items])]
    return texts if option.multiple else ",".join(texts)


def _entry_text(path: Path, table: str, entry: Any) -> str:
    """Return one [[known]] or [[set]], or one text of a list, as it would be typed."""
    settings = (
        {key.replace("-", "_"): value for key, value in entry.items()} if isinstance(entry, dict) else {"curve": entry}
    )
    if len(heads := [key for key in _KNOWN_HEADS if key in settings]) != 1:
        needed = f"one of {', '.join(_KNOWN_HEADS)}" if table == "known" else "a file"
        raise InputError(f"{path}: a [[{table}]] needs {needed}. Add one, or drop the others.")
    named = Spec.parse(str(settings.pop(heads[0])))
    if isinstance(settings.get("columns"), dict):
        settings |= settings.pop("columns")
    listed = {key: value if isinstance(value, list) else [value] for key, value in settings.items()}
    pairs = [*named.pairs, *((key, str(item)) for key, items in listed.items() for item in items)]
    head = _located(path, "file" if heads == ["file"] else "known", named.head)
    return str(Spec(head, tuple((key, _located(path, key, value)) for key, value in pairs)))


def _located(path: Path, key: str, text: str) -> str:
    """Take a relative path from the folder of the TOML file."""
    beside = os.path.join(path.parent, os.path.expanduser(text))
    name = text.partition(":")[0]
    exists = os.path.exists(os.path.join(path.parent, name)) or glob.glob(name, root_dir=path.parent)
    return beside if key in _PATHS or (key in _NAMES_OR_PATHS and "." in name and exists) else text
