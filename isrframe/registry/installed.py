"""From names to components."""

import inspect
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import entry_points
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pluggy

from isrframe.efficiencies.constant import Constant
from isrframe.efficiencies.function import FunctionEfficiency
from isrframe.ground import units
from isrframe.ground.errors import InputError, unknown, warn
from isrframe.models.function import FunctionModel
from isrframe.registry import builtin, hookspecs
from isrframe.registry.hookspecs import KINDS

_SINGULAR = dict(zip(KINDS, ["kernel", "smearing", "efficiency", "interpolator", "model", "method"], strict=True))


class Offer(NamedTuple):
    """A class, and the plugin that offers it."""

    owner: str
    cls: type


class Registry:
    """The built-in components and those of the given entry points. A plugin that fails is named and left out."""

    def __init__(self, points: Iterable[Any]) -> None:
        self.offers: dict[str, dict[str, list[Offer]]] = {kind: {} for kind in KINDS}
        self.failures: list[str] = []
        self._add("isrframe", builtin)
        for point in sorted(points, key=lambda point: point.value):
            try:
                self._add(point.value, point.load())
            except (Exception, SystemExit) as error:
                self.failures.append(
                    f"The plugin {point.value} failed to load and was left out ({type(error).__name__}: {error}). "
                    "Repair or uninstall it."
                )

    def _add(self, owner: str, plugin: object) -> None:
        # A manager of its own, so that one plugin's misspelt or failing hook cannot hide another's components.
        manager = pluggy.PluginManager("isrframe")
        manager.add_hookspecs(hookspecs)
        manager.register(plugin, owner)
        manager.check_pending()
        found = []
        for kind, base in KINDS.items():
            for mapping in getattr(manager.hook, f"isrframe_{kind}")():
                if not isinstance(mapping, Mapping):
                    raise TypeError(f"isrframe_{kind} must return a mapping of name to class")
                for name, cls in mapping.items():
                    if not (isinstance(cls, type) and issubclass(cls, base) and re.fullmatch(r"[\w.+-]+", name)):
                        raise TypeError(f"{name!r} must be a plain name for a subclass of {base.__name__}")
                    found.append((kind, name, cls))
        if not found:
            raise TypeError("it offers nothing; is each hook marked @isrframe.hookimpl?")
        for kind, name, cls in found:
            self.offers[kind].setdefault(name, []).append(Offer(owner, cls))

    def find(self, kind: str, name: str) -> type:
        """Return the one class of this name."""
        if name not in self.offers[kind]:
            raise InputError(" ".join([str(unknown(_SINGULAR[kind], name, sorted(self.offers[kind]))), *self.failures]))
        offers = self.offers[kind][name]
        if len(offers) > 1:
            owners = " and ".join(offer.owner for offer in offers)
            raise InputError(f"The {_SINGULAR[kind]} {name!r} is offered by both {owners}. Rename or uninstall one.")
        return offers[0].cls


@cache
def installed() -> Registry:
    """Return the registry of all that is installed."""
    registry = Registry(entry_points(group="isrframe"))
    warn(*registry.failures)
    return registry


def available(kind: str) -> dict[str, type]:
    """Return the registered classes of a kind: kernels, smearings, efficiencies, interpolators, models or solvers."""
    _check_kind(kind)
    return {name: installed().find(kind, name) for name in sorted(installed().offers[kind])}


def create(kind: str, spec: Any, /, **options: Any) -> Any:
    """Return the component that `spec` stands for: ``name``, ``name:key=value,key=value``, or the component itself.

    A value may be a number, an energy with its unit, true or false, a word, or a list of these divided by slashes.
    `options` are further keywords for a named class.

    Examples
    --------
    >>> create("efficiencies", "energy-cut:max_loss=10MeV")
    EnergyCut(max_loss=0.01)
    """
    _check_kind(kind)
    if isinstance(spec, str):
        name, _, text = spec.partition(":")
        spec = _built(installed().find(kind, name.strip()), name, parse_options(text) | options)
    elif isinstance(spec, type) and issubclass(spec, KINDS[kind]):
        spec = _built(spec, spec.__name__, options)
    elif options:
        raise InputError(f"Options such as {next(iter(options))!r} go with a name. Give them to the object itself.")
    if isinstance(spec, KINDS[kind]):
        return spec.resolved(create)  # type: ignore[attr-defined]
    if callable(spec) and kind in ("models", "efficiencies"):
        return FunctionModel(spec) if kind == "models" else FunctionEfficiency(spec)
    if kind == "efficiencies" and isinstance(spec, Real | list | tuple | np.ndarray):
        return Constant(np.asarray(spec))
    raise InputError(f"The {_SINGULAR[kind]} must be a name or a {KINDS[kind].__name__}, not a {type(spec).__name__}.")


def parse_options(text: str) -> dict[str, Any]:
    """Return the options in ``key=value,key=value``."""
    options: dict[str, Any] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals and value) or key in options:
            raise InputError(f"Cannot read the option {item!r}. Write name:key=value,key=value, each key once.")
        options[key] = _value(value)
    return options


def _value(text: str) -> Any:
    if "/" in text and ":" not in text:
        return tuple(_value(part) for part in text.split("/") if part)
    for convert in (int, float, units.parse_energy):
        with suppress(ValueError):
            return convert(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def _check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise unknown("kind of component", kind, KINDS)


def _built(cls: type, name: str, options: dict[str, Any]) -> Any:
    try:
        return cls(**options)
    except TypeError as error:
        takes = ", ".join(inspect.signature(cls).parameters) or "no options"
        raise InputError(f"Cannot make {name!r}: {error}. It takes {takes}; write {name}:key=value.") from None
