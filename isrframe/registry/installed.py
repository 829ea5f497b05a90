"""The classes and the commands that isrframe and the installed plugins offer."""

import inspect
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from types import FrameType
from typing import TYPE_CHECKING, Any, NamedTuple

from isrframe.core.component import Component
from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note, warn
from isrframe.registry import builtin
from isrframe.registry.formats import OWN, Format, Reader, Writer
from isrframe.registry.hookspecs import KINDS
from isrframe.registry.offers import Offers, offers_of

if TYPE_CHECKING:
    import click

SINGULAR = dict(zip(KINDS, ["kernel", "smearing", "efficiency", "interpolator", "model", "method"], strict=True))


class Offer(NamedTuple):
    """A class, and the plugin that offers it."""

    owner: str
    cls: type[Component]


class CommandOffer(NamedTuple):
    """A command, and the plugin that offers it."""

    owner: str
    command: "click.Command"


class Registry:
    """The built-in components, and all that the given entry points offer. A plugin that fails is named and left out.

    The built-in formats and commands stand above the registry in the tree, and are put before the plugins' there.
    """

    def __init__(self, points: Iterable[EntryPoint]) -> None:
        self.offers: dict[str, dict[str, list[Offer]]] = {kind: {} for kind in KINDS}
        self.readers: list[Format[Reader]] = []
        self.writers: list[Format[Writer[Any]]] = []
        self.commands: dict[str, list[CommandOffer]] = {}
        self.failures: list[Note] = []
        self._add(offers_of(OWN, builtin))
        for point in sorted(points, key=lambda point: point.value):
            try:
                self._add(offers_of(point.value, point.load()))
            except (Exception, SystemExit) as error:
                self.failures.append(
                    Note(
                        f"The plugin {point.value} failed to load and was left out ({type(error).__name__}: {error}). "
                        "Repair or uninstall it.",
                        code="broken-plugin",
                    )
                )

    def _add(self, plugin: Offers) -> None:
        for kind in KINDS:
            for name, cls in plugin.by_kind[kind].items():
                self.offers[kind].setdefault(name, []).append(Offer(plugin.owner, cls))
        for name, command in plugin.by_kind["commands"].items():
            self.commands.setdefault(name, []).append(CommandOffer(plugin.owner, command))
        self.readers += plugin.formats("readers")
        self.writers += plugin.formats("writers")
        self.failures += plugin.notes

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
def _entry_points() -> tuple[EntryPoint, ...]:
    return tuple(entry_points(group="isrframe"))


@cache
def installed() -> Registry:
    """Return the registry of all that is installed."""
    registry = Registry(_entry_points())
    warn(*registry.failures)
    return registry


def installed_so_far() -> Registry:
    """Return the registry for reading and writing files, which a plugin may do while it is loaded.

    Such a plugin is not complete yet. The registry that lacks it is therefore not kept, and gives no notes.
    """
    if installed.cache_info().currsize:
        return installed()
    frames = list(_calling_frames())
    if any(frame.f_code is Registry.__init__.__code__ for frame in frames):
        return Registry([])
    being_imported = {frame.f_globals.get("__name__", "") for frame in frames if frame.f_code.co_name == "<module>"}
    if set(map(_package, being_imported)) & {_package(point.value) for point in _entry_points()}:
        return Registry(_entry_points())
    return installed()


def _calling_frames() -> Iterator[FrameType]:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        yield frame


def _package(name: str) -> str:
    return name.partition(":")[0].partition(".")[0]


def available(kind: str) -> dict[str, type[Component]]:
    """Return the registered classes of a kind: kernels, smearings, efficiencies, interpolators, models or solvers."""
    check_kind(kind)
    return {name: installed().find(kind, name) for name in sorted(installed().offers[kind])}


def check_kind(kind: str) -> None:
    """Refuse a word that names no kind of component."""
    if kind not in KINDS:
        raise unknown("kind of component", kind, KINDS)
