"""From what is typed after a flag to a component: a name, FILE.py:NAME, or for a model also a table."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from isrframe.cli.user_code import defined_in
from isrframe.core.component import Component
from isrframe.core.errors import InputError
from isrframe.io.disk.files import MATRIX_BYTES, read_bytes, split_address
from isrframe.io.disk.packed import plain_name
from isrframe.io.readers.table import is_for_a_plugin
from isrframe.models.base import BornModel
from isrframe.registry.hookspecs import KINDS
from isrframe.registry.installed import SINGULAR, installed
from isrframe.registry.specs import built, create, parse_options


class Named(NamedTuple):
    """What a spec names (a class, a component or a function), the name itself, and the options that follow it."""

    target: object
    name: str
    options: dict[str, object]

    @property
    def takes(self) -> dict[str, str | None]:
        """As `Component.takes`; what is made already takes nothing more."""
        return self.target.takes() if isinstance(self.target, type) and issubclass(self.target, Component) else {}


def _python_file(spec: str) -> re.Match[str] | None:
    """Match FILE.py:NAME:OPTIONS, but not a component with such a file among its options."""
    match = re.fullmatch(r"(.+?\.py)(?::([^:]*))?(?::(.*))?", spec)
    return match if match and ("=" not in match[1] or os.path.exists(match[1])) else None


def is_data_file(spec: str) -> bool:
    """Tell a file of data from one of code, and from a component's name, which has no ending."""
    path = split_address(spec)[0]
    has_ending = re.search(r"\.[a-zA-Z]\w{1,4}$", str(path)) is not None or is_for_a_plugin(path)
    return has_ending and "=" not in spec.rpartition(":")[2] and not _python_file(spec)


def is_saved_result(spec: str) -> bool:
    """Tell a saved result, where an option takes one."""
    return plain_name(Path(spec)).suffix.lower() == ".json"


def holds_saved_result(file: str) -> bool:
    """Tell a saved result by its content, where the file may as well be HEPData's JSON."""
    return os.path.isfile(file) and b'"format_version"' in read_bytes(Path(file), 8 * MATRIX_BYTES)


def named(kind: str, spec: str) -> Named:
    """Look a spec up, in the registry or in the user's file."""
    if match := _python_file(spec):
        name = match[2] or ""
        return Named(defined_in(Path(match[1]), name, SINGULAR[kind]), name, parse_options(match[3] or ""))
    name, _, options = spec.partition(":")
    return Named(installed().find(kind, name.strip()), name.strip(), parse_options(options))


@dataclass(frozen=True)
class Builder:
    """Makes components. `from_tables` reads a model's files, and `dressed` finishes any other model."""

    from_tables: Callable[[str], BornModel]
    dressed: Callable[[BornModel], BornModel]

    def __call__(self, kind: str, spec: object) -> Component:
        if not isinstance(spec, str):
            return create(kind, spec)
        if kind == "models" and is_data_file(spec):
            return self.from_tables(spec)
        component = self.made(kind, named(kind, spec))
        return self.dressed(component) if isinstance(component, BornModel) else component

    def made(self, kind: str, found: Named) -> Component:
        """Return the component, with those that its options name in turn."""
        target, name, options = found
        if isinstance(target, type):
            if not issubclass(target, KINDS[kind]):
                raise InputError(f"{name} is no {SINGULAR[kind]}: it must derive from isr.{KINDS[kind].__name__}.")
            return built(target, name, options).resolved(self)
        component = create(kind, target)
        if isinstance(component, BornModel):
            return component.replace(**options)  # type: ignore[arg-type]  # it checks them
        if options:
            raise InputError(f"{name} is no class, so it takes no options such as {next(iter(options))!r}. Drop them.")
        return component
