"""The classes that isrframe and the installed plugins offer."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import NamedTuple

import pluggy

from isrframe.core.component import Component
from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note, warn
from isrframe.registry import builtin, hookspecs
from isrframe.registry.hookspecs import KINDS

SINGULAR = dict(zip(KINDS, ["kernel", "smearing", "efficiency", "interpolator", "model", "method"], strict=True))


class Offer(NamedTuple):
    """A class, and the plugin that offers it."""

    owner: str
    cls: type[Component]


class Registry:
    """The built-in components and those of the given entry points. A plugin that fails is named and left out."""

    def __init__(self, points: Iterable[EntryPoint]) -> None:
        self.offers: dict[str, dict[str, list[Offer]]] = {kind: {} for kind in KINDS}
        self.failures: list[Note] = []
        self._add("isrframe", builtin)
        for point in sorted(points, key=lambda point: point.value):
            try:
                self._add(point.value, point.load())
            except (Exception, SystemExit) as error:
                self.failures.append(
                    Note(
                        f"The plugin {point.value} failed to load and was left out ({type(error).__name__}: {error}). "
                        "Repair or uninstall it.",
                        code="broken-plugin",
                    )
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

    def find(self, kind: str, name: str) -> type[Component]:
        """Return the one class of this name."""
        if name not in self.offers[kind]:
            raise InputError(" ".join([str(unknown(SINGULAR[kind], name, sorted(self.offers[kind]))), *self.failures]))
        offers = self.offers[kind][name]
        if len(offers) > 1:
            owners = " and ".join(offer.owner for offer in offers)
            raise InputError(f"The {SINGULAR[kind]} {name!r} is offered by both {owners}. Rename or uninstall one.")
        return offers[0].cls


@cache
def installed() -> Registry:
    """Return the registry of all that is installed."""
    registry = Registry(entry_points(group="isrframe"))
    warn(*registry.failures)
    return registry


def available(kind: str) -> dict[str, type[Component]]:
    """Return the registered classes of a kind: kernels, smearings, efficiencies, interpolators, models or solvers."""
    check_kind(kind)
    return {name: installed().find(kind, name) for name in sorted(installed().offers[kind])}


def check_kind(kind: str) -> None:
    """Refuse a word that names no kind of component."""
    if kind not in KINDS:
        raise unknown("kind of component", kind, KINDS)
