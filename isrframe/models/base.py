"""The interface of a Born model."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core import units
from isrframe.core.arrays import Array, returned
from isrframe.core.component import Component, fields_of
from isrframe.core.errors import InputError, unknown
from isrframe.core.immutable import Sealed, evolved, initialize
from isrframe.models.parameter import Parameter as Parameter
from isrframe.models.units import Quantity, plain

Peaks = Sequence[tuple[float, float]]


class BornModel(Component, Sealed, ABC):
    """A Born cross section with named parameters, which are declared as class attributes.

    An instance holds values for them and is a function of energy. Settings that no fit varies are listed, with
    their defaults, in `options`, and are read as attributes. A model needs no dataclass; if it is a frozen one,
    its other fields are its options.

    Examples
    --------
    >>> class Falling(BornModel):
    ...     scale = Parameter(1.0, lower=0)
    ...     def evaluate(self, energy, scale):
    ...         return scale / energy**2
    >>> float(Falling(scale=8)(2.0))
    2.0
    """

    options: ClassVar[Mapping[str, object]] = {}
    unit: ClassVar[str | None] = None
    """The unit that `evaluate` returns, if physics fixes it. None means the scan's."""

    _factor = 1.0
    """From `unit` to the scan's."""
    _scan_unit: str | None = None
    _guessed: frozenset[str] = frozenset()

    def __init_subclass__(cls, **settings: object) -> None:
        """Keep a class with a curve of its own from inheriting the derivatives and the parts of another."""
        super().__init_subclass__(**settings)
        for method in ("gradient", "parts"):
            nearest = next(vars(base) for base in cls.__mro__ if vars(base).keys() & {method, "evaluate", "__call__"})
            if method not in nearest:
                setattr(cls, method, getattr(BornModel, method))

    def __init__(self, **settings: object) -> None:
        initialize(self, {name: plain(settings.pop(name, default)) for name, default in self.options.items()})
        initialize(self, self._state({}, settings))
        self._seal()

    @classmethod
    def from_options(cls, options: Mapping[str, object]) -> Self:
        attributes, named = _class_parameters(cls), {*cls.takes(), *cls.options}
        arguments = {
            name: attributes[name].number(value, name) if name in attributes else plain(value)
            for name, value in options.items()
            if name in named
        }
        others = {name: value for name, value in options.items() if name not in named}
        if dataclasses.is_dataclass(cls):  # the constructor that a dataclass writes knows only its fields
            return cls(**arguments).replace(**others)
        model = cls(**arguments, **others)
        with_unit = {name for name in arguments if isinstance(options[name], Quantity)} & model.declared().keys()
        own = {name: options[name] for name in with_unit if model.declared()[name].unit is not None}
        return model.replace(**own) if own else model

    def _state(self, chosen: Mapping[str, float], changes: Mapping[str, object]) -> dict[str, object]:
        """Return the attributes of a model whose user has `chosen` some values, and now `changes` some."""
        declared, chosen = self.declared_in_units(), dict(chosen)
        for name, value in changes.items():
            if name not in declared:
                raise unknown(f"parameter of {type(self).__name__}", name, [*declared, *self.options])
            parameter, title = declared[name], f"{name} of {type(self).__name__}"
            number = parameter.number(value, title)
            if not isinstance(number, Quantity) and not parameter.allows(number):
                raise InputError(f"{title} is {number!r}, but must be from {parameter.lower:g} to {parameter.upper:g}.")
            chosen[name] = number
        values = {name: parameter.default for name, parameter in declared.items()} | chosen
        own = {name: values[name] for name in values if isinstance(getattr(type(self), name, None), Parameter)}
        return {**own, "_chosen": chosen, "_values": values}

    # `__init__` sets the next two. They are computed only for a dataclass, whose own constructor passes ours by.

    @cached_property
    def _chosen(self) -> dict[str, float]:
        """The values that the user has set."""
        given = {name: getattr(self, name, parameter) for name, parameter in self.declared().items()}
        parameters = self.declared_in_units()
        return {
            name: parameters[name].number(one, name) for name, one in given.items() if not isinstance(one, Parameter)
        }

    @cached_property
    def _values(self) -> dict[str, float]:
        return {name: parameter.default for name, parameter in self.declared().items()} | self._chosen

    if TYPE_CHECKING:  # each model names its own parameters, which no one signature could admit
        evaluate: Callable[..., Array]
    else:

        @abstractmethod
        def evaluate(self, energy: Array, **values: float) -> Array:
            """Return the cross section at a flat array of energies in GeV, for these values of the parameters."""

    def declared(self) -> dict[str, Parameter]:
        """Return the parameters. Override this if they depend on the options."""
        return dict(_class_parameters(type(self)))

    def declared_in_units(self) -> dict[str, Parameter]:
        """Return the parameters, with the unit of the cross section in place of ``"scan"`` once that is known."""
        declared, unit = self.declared(), self.unit or self._scan_unit
        return {name: parameter.for_scan(unit) for name, parameter in declared.items()} if unit else declared

    def peaks(self, **values: float) -> Peaks | None:
        """Return the (mass, width) of every narrow structure, or None to have them searched for.

        A width of zero marks a kink, a step or a threshold. If it moves with a parameter, and the model is zero below
        it, the problem's threshold does not cut the model.
        """
        return None

    def guess(self, energy: Array, visible: Array) -> Mapping[str, float]:
        """Return starting values for a fit of this scan; they apply to parameters that the user has not set."""
        return {}

    def unmeasured(self, energy: Array, /) -> Sequence[str]:
        """Return the parameters that a scan at these energies cannot measure. A fit holds them unless freed."""
        return ()

    def gradient(self, energy: Array, /, **values: float) -> Mapping[str, Array]:
        """Return the derivative of `evaluate` by any of the parameters. A fit takes differences for the others."""
        return {}

    def starts(self, energy: Array, born: Array, error: Array, /) -> Sequence[Mapping[str, float]]:
        """Return further starting values to try, the most promising first, from a rough Born cross section.

        The energies ascend. Values that the user has set are in `chosen`.
        """
        return ()

    def alternatives(self, /, **values: float) -> Sequence[Mapping[str, float]]:
        """Return other values that give the same cross section, or nearly. A fit descends from each."""
        return ()

    def in_order(self, /, **values: float) -> Mapping[str, float]:
        """Return the values with interchangeable parts in a standard order, so that a fit lists each solution once."""
        return values

    def parts(self, energy: Array, /, **values: float) -> Mapping[str, Array]:
        """Return the cross section of each component alone, by name, for figures."""
        return {}

    def inexactness(self, energy: Array, /, **values: float) -> Array | None:
        """Return about how far `evaluate` may be off, if it interpolates. A fold or a fit notes where that matters."""
        return None

    @property
    def chosen(self) -> dict[str, float]:
        """The values that the user has set, as against defaults and guesses."""
        return {name: value for name, value in self._chosen.items() if name not in self._guessed}

    def derivatives(self, energy: Array, /, **values: float) -> dict[str, Array]:
        """Return `gradient` in the scan's unit, with any `values` in place of the model's own."""
        return self._checked(self.gradient(energy, **(self._values | values)), energy, "gradient")

    def at_many(self, energy: Array, values: Mapping[str, float | Array]) -> Array:
        """Return sets × energies for values that are columns, if the formula allows that. Nothing is checked."""
        return self.evaluate(energy, **values) * self._factor

    def derivatives_at_many(self, energy: Array, values: Mapping[str, float | Array]) -> dict[str, Array]:
        """Return the same for `derivatives`."""
        slopes = self.gradient(energy, **cast(Mapping[str, float], values))
        return {name: slope * self._factor for name, slope in slopes.items()} if self._factor != 1 else dict(slopes)

    def components(self, energy: ArrayLike, /) -> dict[str, Array]:
        """Return `parts` at the present values."""
        points = np.atleast_1d(np.asarray(energy, dtype=float))
        return self._checked(self.parts(points, **self._values), points, "parts")

    def inexact_by(self, energy: Array, /) -> Array | None:
        """Return `inexactness` at the present values, in the scan's unit."""
        found = self.inexactness(energy, **self._values)
        return None if found is None else self._checked({"": found}, energy, "inexactness")[""]

    def _checked(self, curves: Mapping[str, Array], energy: Array, method: str) -> dict[str, Array]:
        who = f"{type(self).__name__}.{method}"
        checked = {name: returned(curve, energy.shape, who) for name, curve in curves.items()}
        return checked if self._factor == 1 else {name: curve * self._factor for name, curve in checked.items()}

    def proposed(self, energy: Array, born: Array, error: Array) -> Sequence[Mapping[str, float]]:
        """Return `starts` for data in the scan's unit."""
        return self.starts(energy, born / self._factor, error / self._factor)

    @property
    def values(self) -> dict[str, float]:
        """The values of the parameters, by name."""
        return dict(self._values)

    @property
    def structure(self) -> Peaks | None:
        """`peaks` at the present values."""
        return self.peaks(**self._values)

    def replace(self, **values: object) -> Self:
        """Return a copy with other values of some parameters."""
        return evolved(self, **self._state(self._chosen, values), _guessed=self._guessed.difference(values))

    def in_unit(self, unit: str) -> Self:
        """Return a copy that gives its cross section in `unit`, and has in it the values that waited for a scan."""
        if self.unit is not None:
            factor = units.conversion(self.unit, units.cross_section_unit(unit))
            return evolved(self, _factor=factor, _chosen=self._chosen, _values=self._values)
        if not any(parameter.needs_scan for parameter in self.declared().values()):
            return self
        model = evolved(self, _scan_unit=units.cross_section_unit(unit))
        return evolved(model, **model._state({}, self._chosen))

    def started(self, energy: Array, visible: Array) -> Self:
        """Return a copy with guesses in place of the defaults of free parameters."""
        declared = self.declared()
        if all(name in self._chosen or parameter.fixed for name, parameter in declared.items()):
            return self
        guesses = {
            name: declared[name].clipped(float(value))
            for name, value in self.guess(energy, visible / self._factor).items()
            if name not in self._chosen and not declared[name].fixed
        }
        return evolved(self, **self._state(self._chosen, guesses), _guessed=self._guessed.union(guesses))

    def settings(self) -> dict[str, object]:
        fields = [field.name for field in fields_of(self)]
        values = {name: value.text if isinstance(value, Quantity) else value for name, value in self._values.items()}
        return {name: getattr(self, name) for name in [*self.options, *fields]} | values

    def __call__(self, energy: ArrayLike, /, **values: float) -> Array:
        """Return the cross section, with any `values` in place of the model's own."""
        points = np.asarray(energy, dtype=float)
        result = self.evaluate(points.ravel(), **(self._values | values))
        result = returned(result, (points.size,), f"{type(self).__name__}.evaluate").reshape(points.shape)
        return result if self._factor == 1 else result * self._factor

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.settings().items())})"


@lru_cache(maxsize=256)
def _class_parameters(model: type) -> dict[str, Parameter]:
    attributes = {name: value for cls in reversed(model.__mro__) for name, value in vars(cls).items()}
    return {name: value for name, value in attributes.items() if isinstance(value, Parameter)}


ModelLike = BornModel | type[BornModel] | str | Callable[[Array], ArrayLike] | Callable[[float], float]
"""A model, its name, or a function of the energy whose other arguments have defaults."""
