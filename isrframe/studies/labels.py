"""The labels under which studies report their methods and components."""

from collections.abc import Container, Mapping, Sequence
from typing import TypeVar, cast

T = TypeVar("T")


def labelled(items: Sequence[T] | Mapping[str, T]) -> list[tuple[str, T]]:
    """Return each item with its label: the one that is given, or its name, or that of its class."""
    if isinstance(items, Mapping):
        return list(items.items())
    listed = [cast(T, items)] if isinstance(items, str) else items
    return [(item if isinstance(item, str) else type(item).__name__, item) for item in listed]


def unique_label(label: str, taken: Container[str]) -> str:
    """Return the label, with a number if it is taken."""
    candidate, count = label, 1
    while candidate in taken:
        count += 1
        candidate = f"{label} ({count})"
    return candidate
