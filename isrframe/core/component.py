"""What all components have in common."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Self

import numpy as np

from isrframe.core.immutable import convert_fields

Lookup = Callable[[str, object], "Component"]
"""Finds the component of a kind that a name stands for."""


class Component:
    """An immutable, picklable setting. A subclass with options is a frozen dataclass, unless it is a model.

    A field that takes another component says so, as in ``model: ... = field(metadata={"kind": "models"})``. It may
    then be given as a name, and holds the component itself by the time that it is used.
    """

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    def example(cls) -> Self:
        """Return an instance for `isrframe.testing`. Override this if some options have no default."""
        return cls()

    @classmethod
    def takes(cls) -> dict[str, str | None]:
        """Return the constructor's arguments, each with the kind of component that it expects, or None."""
        kinds = {field.name: field.metadata.get("kind") for field in fields_of(cls)}
        return {name: kinds.get(name) for name in inspect.signature(cls).parameters}

    @classmethod
    def from_options(cls, options: Mapping[str, object]) -> Self:
        """Return the instance that ``name:key=value`` stands for."""
        return cls(**options)

    def settings(self) -> dict[str, object]:
        """Return the options, by name."""
        if dataclasses.is_dataclass(self):
            return {field.name: getattr(self, field.name) for field in fields_of(self)}
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def resolved(self, lookup: Lookup) -> Self:
        """Return the component with other components in place of their names."""
        found = {
            field.name: lookup(field.metadata["kind"], getattr(self, field.name))
            for field in fields_of(self)
            if "kind" in field.metadata and getattr(self, field.name) is not None
        }
        return dataclasses.replace(self, **found) if found else self  # type: ignore[return-value,type-var]


def fields_of(component: object) -> tuple[dataclasses.Field[object], ...]:
    """Return the fields of a dataclass or of its instance; anything else has none."""
    return _fields_of_class(component if isinstance(component, type) else type(component))


@lru_cache(maxsize=256)
def _fields_of_class(cls: type) -> tuple[dataclasses.Field[object], ...]:
    return dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()


def described(value: Any) -> Any:
    """Return plain data that records a setting. Code is recorded by its name alone."""
    if value is None or type(value) in (str, int, float, bool):
        return value
    if isinstance(value, Component):
        return {"class": code_name(type(value)), **described(value.settings())}
    if isinstance(value, Mapping):
        return {str(key): described(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [described(item) for item in value]
    if isinstance(value, str | int | float):
        return value
    return code_name(value if hasattr(value, "__qualname__") else type(value))


def code_name(code: Any) -> str:
    """Return the full name of a class or a function."""
    return f"{code.__module__}.{code.__qualname__}"
