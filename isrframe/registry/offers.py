"""What one plugin's hooks return, checked."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

import pluggy

from isrframe.core.notes import Note
from isrframe.registry import hookspecs
from isrframe.registry.formats import Format, Reader, Writer, check_declaration
from isrframe.registry.hookspecs import KINDS

_BASES: dict[str, type] = {**KINDS, "readers": Reader, "writers": Writer}
_HOOKS = {f"isrframe_{kind}": kind for kind in (*_BASES, "commands")}


class Offers(NamedTuple):
    """A plugin's classes and commands by kind and name, and a note for each of its hooks that is unknown."""

    owner: str
    by_kind: dict[str, dict[str, Any]]
    notes: list[Note]

    def formats(self, kind: str) -> list[Format[Any]]:
        """Return its readers or its writers."""
        return [Format(name, self.owner, cls) for name, cls in self.by_kind[kind].items()]


def offers_of(owner: str, plugin: object) -> Offers:
    """Call every hook of a module. Raise a TypeError if one returns what it must not."""
    # A manager of its own, so that one plugin's failing hook cannot hide another's offers.
    manager = pluggy.PluginManager("isrframe")
    manager.add_hookspecs(hookspecs)
    manager.register(plugin, owner)
    by_kind = {kind: _checked(kind, getattr(manager.hook, hook)()) for hook, kind in _HOOKS.items()}
    notes = [_unknown_hook_note(owner, hook) for hook in _unknown_hooks(manager, plugin)]
    if not notes and not any(by_kind.values()):
        raise TypeError("it offers nothing; is each hook marked @isrframe.hookimpl?")
    return Offers(owner, by_kind, notes)


def _checked(kind: str, mappings: list[object]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for mapping in mappings:
        if not isinstance(mapping, Mapping):
            raise TypeError(f"isrframe_{kind} must return a mapping, with the names as its keys")
        for name, item in mapping.items():
            if not (isinstance(name, str) and re.fullmatch(r"[\w.+-]+", name)) or name in found:
                raise TypeError(f"{name!r} must be a plain name, and offered once")
            _check_item(kind, name, item)
            found[name] = item
    return found


def _check_item(kind: str, name: str, item: object) -> None:
    if kind == "commands":
        import click

        if not isinstance(item, click.Command):
            raise TypeError(f"{name!r} must be the name of a click command")
    elif not (isinstance(item, type) and issubclass(item, _BASES[kind])):
        raise TypeError(f"{name!r} must be a plain name for a subclass of {_BASES[kind].__name__}")
    elif issubclass(item, Reader | Writer):
        check_declaration(item)


def _unknown_hooks(manager: pluggy.PluginManager, plugin: object) -> Iterator[str]:
    for caller in manager.get_hookcallers(plugin) or ():
        if not caller.has_spec() and not all(hook.optionalhook for hook in caller.get_hookimpls()):
            yield caller.name


def _unknown_hook_note(owner: str, hook: str) -> Note:
    (nearest,) = get_close_matches(hook, _HOOKS, n=1, cutoff=0)
    text = (
        f"The plugin {owner} has the unknown hook {hook}, which is not called; its other hooks work. The nearest known "
        f"hook is {nearest}. Correct the name, or update isrframe if the plugin is for a later release."
    )
    return Note(text, code="broken-plugin")
