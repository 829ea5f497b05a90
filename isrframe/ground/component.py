"""What all components have in common."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

Lookup = Callable[[str, Any], Any]


class Component:
    """An immutable, picklable setting. A subclass with options is a frozen dataclass."""

    @classmethod
    def example(cls) -> Self:
        """Return an instance for `isrframe.testing`. Override this if some options have no default."""
        return cls()

    def settings(self) -> dict[str, Any]:
        """Return the options, by name."""
        if dataclasses.is_dataclass(self):
            return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def resolved(self, lookup: Lookup) -> Self:
        """Return the component with other components in place of their names.

        A dataclass field takes part if its metadata holds the ``"kind"`` of component that it expects.
        """
        if not dataclasses.is_dataclass(self):
            return self
        found = {
            field.name: lookup(field.metadata["kind"], getattr(self, field.name))
            for field in dataclasses.fields(self)
            if "kind" in field.metadata and getattr(self, field.name) is not None
        }
        return dataclasses.replace(self, **found) if found else self  # type: ignore[return-value]


def described(value: Any) -> Any:
    """Return plain data that records a setting. Code is recorded by its name alone."""
    if isinstance(value, Component):
        return {"class": _name(type(value)), **described(value.settings())}
    if isinstance(value, Mapping):
        return {str(key): described(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [described(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return _name(value if hasattr(value, "__qualname__") else type(value))


def _name(code: Any) -> str:
    return f"{code.__module__}.{code.__qualname__}"
