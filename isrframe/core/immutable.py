"""How an immutable object gets its attributes while it is made. No other module writes past a freeze."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any, TypeVar

T = TypeVar("T")


class Sealed:
    """A class whose `__init__` assigns attributes as usual, and then calls `_seal`."""

    _sealed = False

    def _seal(self) -> None:
        initialize(self, {"_sealed": True})

    def __setattr__(self, name: str, value: object) -> None:
        if self._sealed:
            raise dataclasses.FrozenInstanceError(f"A {type(self).__name__} is immutable. Use its replace({name}=...).")
        super().__setattr__(name, value)


def initialize(instance: object, attributes: Mapping[str, object]) -> None:
    """Set attributes of an object that is still being made, as a frozen dataclass's own constructor does."""
    for name, value in attributes.items():
        object.__setattr__(instance, name, value)


def converter(function: Callable[..., object], *, takes_self: bool = False) -> dict[str, Any]:
    """Return the metadata of a dataclass field that holds `function(given)`, or `function(given, instance)`.

    These are attrs' converters. Users subclass our frozen dataclasses and call `dataclasses.replace` on them, which
    attrs' classes would not allow.
    """
    return {"converter": function, "takes_self": takes_self}


def convert_fields(instance: Any) -> None:
    """Run the converters of a new dataclass instance. Those that take it run last, and see the others' results."""
    for name, convert, takes_self in _converters(instance.__class__):
        given = getattr(instance, name)
        object.__setattr__(instance, name, convert(given, instance) if takes_self else convert(given))


@cache
def _converters(cls: Any) -> list[tuple[str, Callable[..., object], bool]]:
    fields = [field for field in dataclasses.fields(cls) if "converter" in field.metadata]
    found = [(field.name, field.metadata["converter"], field.metadata["takes_self"]) for field in fields]
    return sorted(found, key=lambda one: one[2])


def evolved(original: T, /, **changes: object) -> T:
    """Return a copy with other attributes, and with none of the original's cached properties."""
    cls = type(original)
    kept = {key: item for key, item in vars(original).items() if not isinstance(getattr(cls, key, 0), cached_property)}
    copy = object.__new__(cls)
    initialize(copy, kept | changes)
    return copy
