"""The typed fields in which a kind of solution keeps what its method adds."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Generic, Literal, Protocol, Self, TypeVar, cast, overload

T = TypeVar("T")

Axis = Literal["values", "points", "other"]
"""The solution's own values, the scan's points, or anything else."""


class _HasDetails(Protocol):
    @property
    def details(self) -> Mapping[str, object]: ...


class Detail(Generic[T]):
    """A read-only attribute of type T. Its value is kept in the solution's `details`, under the same name.

    One that is not `required` may be missing. Reading it then gives the `default`, or without one an AttributeError.
    `axes` says what each axis of an array runs over.
    """

    def __init__(self, *axes: Axis, required: bool = True, default: T | None = None) -> None:
        self.axes, self.required, self.default = axes, required, default

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, solution: None, owner: type) -> Self: ...
    @overload
    def __get__(self, solution: _HasDetails, owner: type) -> T: ...
    def __get__(self, solution: _HasDetails | None, owner: type) -> Self | T:
        if solution is None:
            return self
        if self.name in solution.details:
            return cast(T, solution.details[self.name])
        if self.default is None:
            raise AttributeError(self.name)  # `Solution.__getattr__` words the message
        return self.default


@lru_cache(maxsize=64)
def declared_details(kind: type) -> Mapping[str, Detail[object]]:
    """Return the details of a class, its bases' included."""
    attributes = {name: value for cls in reversed(kind.__mro__) for name, value in vars(cls).items()}
    return {name: value for name, value in attributes.items() if isinstance(value, Detail)}
