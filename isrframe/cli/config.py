"""An analysis in a TOML file, whose keys are the long options."""

import glob
import os
import tomllib
from pathlib import Path
from typing import Any

import click

from isrframe.ground.errors import InputError, unknown
from isrframe.io.disk.decoding import decode
from isrframe.io.disk.files import MEGABYTE, read_bytes

SCAN_KEYS = (
    "spread",
    "covariance",
    "columns",
    "errors",
    "correlated",
    "uncorrelated",
    "unit",
    "energy_unit",
    "decimal",
    "encoding",
)
_PATHS = (
    "scan",
    "file",
    "covariance",
    "generated",
    "selected",
    "vacuum_polarization",
    "output",
    "parameters",
    "channel_output",
    "plan",
    "own",
    "plot",
    "plot_l_curve",
)
_NAMES_OR_PATHS = (
    "kernel",
    "smearing",
    "efficiency",
    "interpolator",
    "method",
    "model",
    "null",
    "guide",
    "truth",
    "start",
)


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
    for name, section in sections.items():
        _checked(path, section, known[name])
    mine, channels = known[str(ctx.command.name)], settings.pop("channel", None)
    merged = _checked(path, settings, {key: None for keys in known.values() for key in keys})
    merged |= _checked(path, sections.get(str(ctx.command.name), {}), mine)
    if ctx.command.name != "joint":
        ctx.default_map = _defaults(ctx, path, merged, mine)
        return file
    if not isinstance(channels, dict) or not all(isinstance(channel, dict) for channel in channels.values()):
        raise InputError(f"{path} has no channels. Give each a table, such as [channel.1S], with its scan and model.")
    ctx.meta["channels"] = {label: (path, merged, own) for label, own in channels.items()}
    ctx.default_map = _defaults(ctx, path, merged | {"scan": []}, mine)
    return file


def channel_defaults(ctx: click.Context, label: str, command: click.Command) -> dict[str, Any]:
    """Return the defaults of one channel of a joint fit: the file's common settings, overridden by its own."""
    path, common, own = ctx.meta["channels"][label]
    return _defaults(ctx, path, common | _checked(path, own, _keys(command)), _keys(command))


def _defaults(ctx: click.Context, path: Path, settings: dict[str, Any], mine: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that a command has options for, as if typed. The scans go into the context."""
    scans = settings.get("scan", [])
    ctx.meta["scans"] = [_scan(ctx, path, item, mine) for item in (scans if isinstance(scans, list) else [scans])]
    taken = (key for key in settings if key in mine and key != "scan")
    return {mine[key].name: _flag_text(path, key, settings[key], mine[key]) for key in taken}


def _keys(command: click.Command) -> dict[str, Any]:
    options = {max(option.opts, key=len).lstrip("-").replace("-", "_"): option for option in command.params}
    return {key: option for key, option in options.items() if key != "config"}


def _checked(path: Path, settings: dict[str, Any], keys: Any) -> dict[str, Any]:
    settings = {key.replace("-", "_"): value for key, value in settings.items()}
    for key in settings.keys() - set(keys):
        raise unknown(f"setting in {path}:", key, sorted(keys))
    return settings


def _scan(ctx: click.Context, path: Path, entry: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Return one scan's file and its own settings."""
    entry = _checked(
        path, entry if isinstance(entry, dict) else {"file": entry}, ("file", "season_error", "branching", *SCAN_KEYS)
    )
    if "file" not in entry:
        raise InputError(f'{path}: a [[scan]] has no file. Add file = "NAME".')
    own = {
        key: options[key].type_cast_value(ctx, _flag_text(path, key, value, options[key]))
        for key, value in entry.items()
        if key in options
    }
    return own | {"file": _located(path, "file", str(entry["file"]))}


def _flag_text(path: Path, key: str, value: Any, option: click.Parameter) -> Any:
    """Return a value as it would be typed after its flag."""
    if isinstance(value, bool) and getattr(option, "is_flag", False):
        return value
    items = [f"{name}={item}" for name, item in value.items()] if isinstance(value, dict) else value
    texts = [_located(path, key, str(item)) for item in (items if isinstance(items, list) else [items])]
    return texts if option.multiple else ",".join(texts)


def _located(path: Path, key: str, text: str) -> str:
    """Take a relative path from the folder of the TOML file."""
    beside = os.path.join(path.parent, os.path.expanduser(text))
    name = text.partition(":")[0]
    exists = os.path.exists(os.path.join(path.parent, name)) or glob.glob(name, root_dir=path.parent)
    return beside if key in _PATHS or (key in _NAMES_OR_PATHS and "." in name and exists) else text
