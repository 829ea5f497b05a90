"""Fitting a note's advice to the command that runs.

The library writes a note without knowing the command. By convention a remedy is a sentence of its own, with its options
in parentheses: "Use the adaptive method (--method adaptive)." A word in capitals there stands for any value.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import click

from isrframe.core.notes import Note, sentences

_KEY = "run"
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*[a-z])")
_REMEDY = re.compile(r"\((--[^()]*)\)")
_OPTION = re.compile(r"--([a-z-]+)(?: '([^']*)'| (?!--)(\S+))?")
_PLACEHOLDER = re.compile(r"\b[A-Z]{3,}\b")
_WITH_MOST_OPTIONS = ("solve", "budget", "combine")
_IN_A_CHANNEL = "In a joint fit, write such a setting into the channel's table of the --config file."


@dataclass
class Run:
    """What a command can be given, and what it has been given. The keys are click's names of the options."""

    offered: set[str]
    values: dict[str, Any]
    of_channels: set[str] = field(default_factory=set)
    """The settings that only a channel of a joint fit can have."""
    of_scans: list[Mapping[str, Any]] = field(default_factory=list)
    """The values for each scan, with the scan's own."""

    def limit_to(self, keys: Collection[str]) -> None:
        """Record that the command refuses all other options with this input."""
        self.offered.intersection_update(keys)

    def has_set(self, key: str, wanted: str) -> bool:
        """Tell whether an option has this value. An empty one stands for any."""
        by_scan = [_holds(values.get(key), key, wanted) for values in self.of_scans]
        return _holds(self.values.get(key), key, wanted) or (bool(by_scan) and all(by_scan))


def record_options(ctx: click.Context) -> None:
    """Keep the options of a command. Any later context is that of a channel."""
    if (run := ctx.meta.get(_KEY)) is None:
        ctx.meta[_KEY] = Run(set(ctx.params), dict(ctx.params))
    else:
        run.of_channels |= set(ctx.params) - run.offered


def current_run() -> Run:
    """Return that of the running command."""
    run: Run = click.get_current_context().meta[_KEY]
    return run


def run_of(ctx: click.Context) -> Run | None:
    """Return None before a command has its options, and for a plugin's command."""
    return ctx.meta.get(_KEY)


def with_fitting_advice(note: Note, ctx: click.Context) -> Note:
    """Return a note without the remedies that are set already, and say where to give an option that is not here."""
    if (run := run_of(ctx)) is None:
        return note
    doubt, *rest = sentences(note)
    kept = [doubt, *(sentence for sentence in rest if not _is_followed(sentence, run))]
    text = " ".join(_with_other_command(sentence, run, ctx) for sentence in kept)
    in_toml = _FLAG.sub(lambda flag: f"`{flag[1]}`" if _key(flag[1]) in run.of_channels else flag[0], text)
    return Note(text if in_toml == text else f"{in_toml} {_IN_A_CHANNEL}", code=note.code)


def _key(name: str) -> str:
    return name.replace("-", "_")


def _is_followed(sentence: str, run: Run) -> bool:
    options = [option for remedy in _REMEDY.findall(sentence) for option in _OPTION.findall(remedy)]
    return bool(options) and all(run.has_set(_key(name), quoted or plain) for name, quoted, plain in options)


def _holds(given: object, key: str, wanted: str) -> bool:
    values = [value for value in (given if isinstance(given, tuple) else [given]) if value]
    if key == "method":
        return any(_parts(wanted) <= _parts(str(value)) for value in values)
    pattern = ".*".join(map(re.escape, _PLACEHOLDER.split(wanted))) if wanted else ".*"
    return any(re.fullmatch(pattern, str(value)) for value in values)


def _parts(method: str) -> set[str]:
    """Return the name and the options of a method."""
    return set(re.split("[:,]", method))


def _with_other_command(sentence: str, run: Run, ctx: click.Context) -> str:
    """Name the command before the first option that this one lacks."""
    for flag in _FLAG.finditer(sentence):
        key = _key(flag[1])
        if key not in run.offered | run.of_channels and (command := next(_commands_with(key, ctx), None)):
            return f"{sentence[: flag.start()]}isrframe {command} {sentence[flag.start() :]}"
    return sentence


def _commands_with(key: str, ctx: click.Context) -> Iterator[str]:
    group = ctx.find_root().command
    assert isinstance(group, click.Group)
    for name in _WITH_MOST_OPTIONS:
        command = group.get_command(ctx, name)
        if command is not None and any(option.name == key for option in command.params):
            yield name
