"""The interface of a Born model."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from isrframe.ground import units
from isrframe.ground.arrays import Array, returned
from isrframe.ground.component import Component
from isrframe.ground.errors import InputError, unknown

Peaks = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Parameter:
    """A parameter of a model: its default and its limits.

    A fit leaves a `fixed` one alone unless told otherwise, and starts a `phase` (in radians) from several values.
    """

    default: float
    lower: float = -math.inf
    upper: float = math.inf
    fixed: bool = False
    phase: bool = False


class BornModel(Component, ABC):
    """A Born cross section with named parameters, which are declared as class attributes.

    An instance holds values for them and is a function of energy. Settings that no fit varies are listed, with
    their defaults, in `options`, and are read as attributes.

    Examples
    --------
    >>> class Falling(BornModel):
    ...     scale = Parameter(1.0, lower=0)
    ...     def evaluate(self, energy, scale):
    ...         return scale / energy**2
    >>> float(Falling(scale=8)(2.0))
    2.0
    """

    options: ClassVar[Mapping[str, Any]] = {}
    unit: ClassVar[str | None] = None
    """The unit that `evaluate` returns, if physics fixes it. None means the scan's."""

    _values: dict[str, float]
    _chosen: frozenset[str]
    _factor = 1.0

    def __init__(self, **settings: Any) -> None:
        vars(self).update({name: settings.pop(name, default) for name, default in self.options.items()})
        self._assign({name: parameter.default for name, parameter in self.declared().items()}, frozenset(), settings)

    def _assign(self, values: dict[str, float], chosen: frozenset[str], changes: Mapping[str, Any]) -> None:
        declared = self.declared()
        for name, value in changes.items():
            if name not in declared:
                raise unknown(f"parameter of {type(self).__name__}", name, [*declared, *self.options])
            low, high = declared[name].lower, declared[name].upper
            if not isinstance(value, Real) or not math.isfinite(value) or not low <= float(value) <= high:
                raise InputError(f"{name} of {type(self).__name__} is {value!r}, but must be from {low:g} to {high:g}.")
        values = values | {name: float(value) for name, value in changes.items()}
        vars(self).update({name: value for name, value in values.items() if self._is_attribute(name)})
        vars(self).update(_values=values, _chosen=chosen | set(changes))

    def _is_attribute(self, name: str) -> bool:
        return isinstance(getattr(type(self), name, None), Parameter)

    if TYPE_CHECKING:  # each model names its own parameters, which no one signature could admit
        evaluate: Callable[..., Array]
    else:

        @abstractmethod
        def evaluate(self, energy: Array, **values: float) -> Array:
            """Return the cross section at a flat array of energies in GeV, for these values of the parameters."""

    def declared(self) -> dict[str, Parameter]:
        """Return the parameters. Override this if they depend on the options."""
        attributes = {name: value for cls in reversed(type(self).__mro__) for name, value in vars(cls).items()}
        return {name: value for name, value in attributes.items() if isinstance(value, Parameter)}

    def peaks(self, **values: float) -> Peaks | None:
        """Return the (mass, width) of every narrow structure, or None to have them searched for.

        A width of zero marks a kink, a step or a threshold.
        """
        return None

    def guess(self, energy: Array, visible: Array) -> Mapping[str, float]:
        """Return starting values for a fit of this scan; they apply to parameters that the user has not set."""
        return {}

    @property
    def values(self) -> dict[str, float]:
        """The values of the parameters, by name."""
        return dict(self._values)

    @property
    def structure(self) -> Peaks | None:
        """`peaks` at the present values."""
        return self.peaks(**self._values)

    def replace(self, **values: float) -> Self:
        """Return a copy with other values of some parameters."""
        other = copy.copy(self)
        other._assign(self._values, self._chosen, values)
        return other

    def in_unit(self, unit: str) -> Self:
        """Return a copy that gives its cross section in `unit`. A model without a unit of its own needs none."""
        if self.unit is None:
            return self
        other = copy.copy(self)
        vars(other).update(_factor=units.conversion(self.unit, units.cross_section_unit(unit)))
        return other

    def started(self, energy: Array, visible: Array) -> Self:
        """Return a copy with guesses in place of the defaults of free parameters."""
        declared = self.declared()
        guesses = {
            name: min(max(float(value), declared[name].lower), declared[name].upper)
            for name, value in self.guess(energy, visible / self._factor).items()
            if name not in self._chosen and not declared[name].fixed
        }
        return self.replace(**guesses)

    def settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.options} | self._values

    def __call__(self, energy: ArrayLike, /, **values: float) -> Array:
        """Return the cross section, with any `values` in place of the model's own."""
        points = np.asarray(energy, dtype=float)
        result = self.evaluate(points.ravel(), **(self._values | values))
        result = returned(result, (points.size,), f"{type(self).__name__}.evaluate").reshape(points.shape)
        return result if self._factor == 1 else result * self._factor

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A model is immutable. Use model.replace({name}=...).")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.settings().items())})"
