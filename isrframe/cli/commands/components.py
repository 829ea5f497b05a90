"""The command that lists and explains the installed components, formats and commands."""

import inspect
import math
import re
from collections.abc import Iterator
from typing import NamedTuple, cast

import click

from isrframe.cli.command import Command
from isrframe.cli.commands.of_plugins import command_clashes, summary
from isrframe.cli.screen import terminal
from isrframe.cli.screen.messages import say
from isrframe.core.component import Component
from isrframe.core.errors import unknown
from isrframe.core.notes import Note, warn
from isrframe.io.readers.table import readers
from isrframe.io.writing import writers
from isrframe.models.base import BornModel, Parameter
from isrframe.registry.formats import clashes
from isrframe.registry.hookspecs import KINDS
from isrframe.registry.installed import SINGULAR, Offer, available, installed
from isrframe.registry.specs import create

_WITHIN_A_PARAGRAPH = re.compile(r"(?<=[^\n]{80})\n(?=\S)")  # a line break after a full line


def _settings(cls: type[Component]) -> str:
    """Return a class's options, and a model's parameters with their defaults."""
    try:
        if issubclass(cls, BornModel):
            return ", ".join([*cls.options, *(f"{name}={value:g}" for name, value in cls.example().values.items())])
        return ", ".join(cls.takes())
    except Exception:  # a plugin's fault must not hide the list
        return "?"


class _Entry(NamedTuple):
    """A format or a command, as the list shows it."""

    name: str
    owner: str
    summary: str
    description: str
    usage: str


def _first_line(cls: type) -> str:
    return (cls.__doc__ or "").strip().partition("\n")[0]


def _description(cls: type) -> str:
    return inspect.cleandoc(cls.__doc__ or "").partition("\n\nExamples\n")[0]


def _formats_and_commands() -> dict[str, list[_Entry]]:
    entries = {
        kind: [
            _Entry(one.name, one.owner, _first_line(one.cls), _description(one.cls), ", ".join(one.cls.endings))
            for one in formats
        ]
        for kind, formats in (("readers", readers()), ("writers", writers()))
    }
    entries["commands"] = [
        _Entry(name, owner, summary(command), summary(command), f"isrframe {name} --help")
        for name, offers in installed().commands.items()
        for owner, command in offers
    ]
    return {kind: sorted(found) for kind, found in entries.items() if found}


def _clashes() -> list[Note]:
    group = cast(click.Group, click.get_current_context().find_root().command)
    notes = [note for _, note in (*clashes(readers()), *clashes(writers()))]
    return notes + [note for name in installed().commands for note in command_clashes(name, name in group.commands)]


def _listing() -> Iterator[str]:
    for kind, offers in installed().offers.items():
        yield kind
        for name, offer in [(key, offer) for key in sorted(offers) for offer in offers[key]]:
            yield f"  {name} ({offer.owner}): {_first_line(offer.cls)}"
            if settings := _settings(offer.cls):
                yield f"      {settings}"
    for kind, entries in _formats_and_commands().items():
        yield kind
        for entry in entries:
            yield f"  {entry.name} ({entry.owner}): {entry.summary}"
            yield f"      {entry.usage}"


def _explanation(spec: str) -> Iterator[str]:
    name = spec.partition(":")[0]
    found = [(kind, offer) for kind, offers in installed().offers.items() for offer in offers.get(name, ())]
    others = [(kind, entry) for kind, entries in _formats_and_commands().items() for entry in entries]
    names = {key for offers in installed().offers.values() for key in offers} | {entry.name for _, entry in others}
    if name not in names:
        raise unknown("component", name, sorted(names))
    for kind, offer in found:
        yield f"{name}: --{SINGULAR[kind]} {name}[:key=value,...], from {offer.owner}\n"
        yield _description(offer.cls)
        if options := _options(offer):
            yield "\noptions, with their defaults"
            yield from (f"  {option}" for option in options)
        if issubclass(offer.cls, BornModel):
            model = offer.cls.example() if spec == name else cast(BornModel, create(kind, spec))
            yield "\nparameters" + ", for these options" * bool(options)
            yield from (f"  {key} = {model.values[key]:g}{_about(one)}" for key, one in model.declared().items())
    for kind, entry in others:
        if entry.name == name:
            yield f"{name}: a {kind.removesuffix('s')} ({entry.usage}), from {entry.owner}\n"
            yield entry.description


def _options(offer: Offer) -> list[str]:
    if issubclass(offer.cls, BornModel):
        return [f"{name} = {default!r}" for name, default in offer.cls.options.items()]
    arguments = inspect.signature(offer.cls).parameters.items()
    defaults = {name: "required" if one.default is one.empty else repr(one.default) for name, one in arguments}
    return [f"{name} = {default.replace('<factory>', 'none')}" for name, default in defaults.items()]


def _about(parameter: Parameter) -> str:
    facts = {
        parameter.unit_in_words: parameter.unit is not None,
        f"from {parameter.lower:g}": parameter.lower > -math.inf,
        f"up to {parameter.upper:g}": parameter.upper < math.inf,
        f"with the period {parameter.period or 0:g}": parameter.period is not None,
        "fixed unless freed": parameter.fixed,
        "measured as {:g} +- {:g}".format(*parameter.measured or (0, 0)): parameter.measured is not None,
    }
    return "".join(f", {fact}" for fact, holds in facts.items() if holds)


def _print(text: str) -> None:
    """A docstring is written for 120 columns, so a terminal gets its paragraphs wrapped anew."""
    if terminal.is_terminal():
        text = _WITHIN_A_PARAGRAPH.sub(" ", text)
    for line in text.split("\n"):
        margin = line[: len(line) - len(line.lstrip())]
        say(line, err=False, indent=f"{margin}  " if margin else "")


@click.command(cls=Command)
@click.argument("name", required=False)
@click.option("--check", is_flag=True, help="Run the conformance checks on all of them.")
def plugins(name: str | None, check: bool) -> None:
    """List the installed components, formats and commands, or explain the one of this NAME.

    A model's parameters may depend on its options, so NAME may have some: resonances:count=2.
    """
    for text in _explanation(name) if name else _listing():
        _print(text)
    for kind in KINDS:
        available(kind)  # a name that two plugins offer is an error
    warn(*(clashing := _clashes()))
    if check:
        from isrframe.testing import check_registered

        faults = check_registered()
        for checked, fault in faults.items():
            say(f"{checked}: {fault or 'ok'}", err=False)
        click.get_current_context().exit(1 if any(faults.values()) or installed().failures or clashing else 0)


COMMANDS = (plugins,)
