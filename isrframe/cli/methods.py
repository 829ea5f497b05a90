"""From the flags to a solver. A flag reaches every solver whose constructor has the argument that it fills."""

import inspect
from collections.abc import Container, Mapping
from typing import Any, NamedTuple, cast

from isrframe.cli.components import Builder, Named, named
from isrframe.cli.values import by_name
from isrframe.core.errors import InputError
from isrframe.models.units import parse_quantity
from isrframe.solvers.base import Solver


class _Flag(NamedTuple):
    argument: str
    kind: str | None = None
    """What the argument must be declared as, where its name alone leaves doubt."""


FLAGS = {
    "model": _Flag("model"),
    "start": _Flag("start", kind="models"),
    "fix": _Flag("fixed"),
    "free": _Flag("free"),
    "limit": _Flag("limits"),
    "constrain": _Flag("constraints"),
}


def flags_taken(method: Named, flags: Mapping[str, Any]) -> set[str]:
    """Return the flags that reach a method: those for an argument that it has, and that its spec has not set."""
    if "model" in method.options and flags.get("model"):
        return set()  # they describe --model, and this method has a model of its own
    takes = {name: kind for name, kind in method.takes.items() if name not in method.options}
    return {
        name for name, flag in FLAGS.items() if flag.argument in takes and flag.kind in (None, takes[flag.argument])
    }


def make_solver(spec: str, flags: Mapping[str, Any], build: Builder) -> Solver:
    """Return the solver of a spec, with the values of those flags that it takes."""
    method = named("solvers", spec)
    given = {name: flags[name] for name in flags_taken(method, flags) if flags.get(name)}
    arguments = _arguments(given, build)
    if "model" in method.takes and "model" not in {*arguments, *method.options} and _needs_model(method):
        raise InputError(f"The method {method.name} needs --model. `isrframe plugins` lists the models.")
    return cast(Solver, build.made("solvers", method._replace(options=method.options | arguments)))


def null_flags(flags: Mapping[str, Any], added: Container[str]) -> dict[str, Any]:
    """Return the flags for the fit of --null: those of --model, less the ones about its `added` parameters."""
    kept = {flag: [item for item in flags[flag] if item.partition("=")[0] not in added] for flag in ("fix", "free")}
    kept |= {flag: [item for item in flags[flag] if item[0] not in added] for flag in ("limit", "constrain")}
    return {**flags, **kept, "model": flags["null"]}


def _needs_model(method: Named) -> bool:
    argument = inspect.signature(cast(type, method.target)).parameters["model"]
    return argument.default is argument.empty


def _arguments(given: Mapping[str, Any], build: Builder) -> dict[str, object]:
    arguments: dict[str, object] = {name: build("models", given[name]) for name in ("model", "start") if name in given}
    if "fix" in given:
        fixed = by_name("--fix", (item.partition("=")[::2] for item in given["fix"]))
        values = {name: parse_quantity(value) if value else None for name, value in fixed.items()}
        arguments["fixed"] = values if any(fixed.values()) else list(fixed)
    if "free" in given:
        arguments["free"] = given["free"]
    if "limit" in given:
        arguments["limits"] = by_name("--limit", given["limit"])
    if "constrain" in given:
        if any(pair and None in pair for _, pair in given["constrain"]):
            raise InputError("--constrain needs both parts, NAME=VALUE:ERROR, or the name alone.")
        arguments["constraints"] = by_name("--constrain", given["constrain"])
    return arguments
