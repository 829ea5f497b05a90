"""The command that lists and explains the installed components."""

import inspect
import math
from collections.abc import Iterator
from typing import cast

import click

from isrframe.cli.command import Command
from isrframe.core.component import Component
from isrframe.core.errors import unknown
from isrframe.models.base import BornModel, Parameter
from isrframe.registry.hookspecs import KINDS
from isrframe.registry.installed import SINGULAR, Offer, available, installed
from isrframe.registry.specs import create


def _settings(cls: type[Component]) -> str:
    """Return a class's options, and a model's parameters with their defaults."""
    try:
        if issubclass(cls, BornModel):
            return ", ".join([*cls.options, *(f"{name}={value:g}" for name, value in cls.example().values.items())])
        return ", ".join(cls.takes())
    except Exception:  # a plugin's fault must not hide the list
        return "?"


def _listing() -> Iterator[str]:
    for kind, offers in installed().offers.items():
        yield kind
        for name, offer in [(key, offer) for key in sorted(offers) for offer in offers[key]]:
            summary = (offer.cls.__doc__ or "").strip().partition("\n")[0]
            yield f"  {name} ({offer.owner}): {summary}"
            if settings := _settings(offer.cls):
                yield f"      {settings}"


def _explanation(spec: str) -> Iterator[str]:
    name = spec.partition(":")[0]
    found = [(kind, offer) for kind, offers in installed().offers.items() for offer in offers.get(name, ())]
    if not found:
        raise unknown("component", name, sorted(key for offers in installed().offers.values() for key in offers))
    for kind, offer in found:
        yield f"{name}: --{SINGULAR[kind]} {name}[:key=value,...], from {offer.owner}\n"
        yield inspect.cleandoc(offer.cls.__doc__ or "").partition("\n\nExamples\n")[0]
        if options := _options(offer):
            yield "\noptions, with their defaults"
            yield from (f"  {option}" for option in options)
        if issubclass(offer.cls, BornModel):
            model = offer.cls.example() if spec == name else cast(BornModel, create(kind, spec))
            yield "\nparameters" + ", for these options" * bool(options)
            yield from (f"  {key} = {model.values[key]:g}{_about(one)}" for key, one in model.declared().items())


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


@click.command(cls=Command)
@click.argument("name", required=False)
@click.option("--check", is_flag=True, help="Run the conformance checks on every component.")
def plugins(name: str | None, check: bool) -> None:
    """List the installed components, or explain the one of this NAME.

    A model's parameters may depend on its options, so NAME may have some: resonances:count=2.
    """
    for line in _explanation(name) if name else _listing():
        click.echo(line)
    for kind in KINDS:
        available(kind)  # a name that two plugins offer is an error
    if check:
        from isrframe.testing import check_registered

        faults = check_registered()
        for checked, fault in faults.items():
            click.echo(f"{checked}: {fault or 'ok'}")
        click.get_current_context().exit(1 if any(faults.values()) or installed().failures else 0)


COMMANDS = (plugins,)
