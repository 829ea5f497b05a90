"""From ``name:key=value`` to a component."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import cache
from numbers import Real
from typing import Literal, cast, overload

from isrframe.core.component import Component
from isrframe.core.errors import InputError
from isrframe.efficiencies.base import Efficiency, EfficiencyLike, Product, as_efficiency
from isrframe.interpolators.base import Interpolator, InterpolatorLike
from isrframe.kernels.base import Kernel, KernelLike
from isrframe.models.base import BornModel, ModelLike
from isrframe.models.function import FunctionModel
from isrframe.models.units import Quantity, are_convertible, parse_quantity, plain
from isrframe.registry.hookspecs import KINDS
from isrframe.registry.installed import SINGULAR, check_kind, installed
from isrframe.smearing.base import Smearing, SmearingLike
from isrframe.smearing.each_point import EachPoint
from isrframe.solvers.base import Solver, SolverLike
from isrframe.solvers.fit.model_fit import ModelFit


@overload
def create(kind: Literal["kernels"], spec: KernelLike, /, **options: object) -> Kernel: ...
@overload
def create(kind: Literal["smearings"], spec: SmearingLike, /, **options: object) -> Smearing: ...
@overload
def create(kind: Literal["efficiencies"], spec: EfficiencyLike, /, **options: object) -> Efficiency: ...
@overload
def create(kind: Literal["interpolators"], spec: InterpolatorLike, /, **options: object) -> Interpolator: ...
@overload
def create(kind: Literal["models"], spec: ModelLike, /, **options: object) -> BornModel: ...
@overload
def create(kind: Literal["solvers"], spec: SolverLike, /, **options: object) -> Solver: ...
@overload
def create(kind: str, spec: object, /, **options: object) -> Component: ...
def create(kind: str, spec: object, /, **options: object) -> Component:
    """Return the component that `spec` stands for: ``name``, ``name:key=value,key=value``, or the component itself.

    A value may be a number, an energy with its unit, true or false, a word, or a list of these divided by slashes.
    A model's parameter takes any unit of its own dimension.
    `options` are further keywords for a named class.

    Examples
    --------
    >>> create("efficiencies", "energy-cut:max_loss=10MeV")
    EnergyCut(max_loss=0.01)
    """
    check_kind(kind)
    if isinstance(spec, str):
        name, _, text = spec.partition(":")
        cls = installed().find(kind, name.strip())
        is_shared = not (text or options) and cls.__module__.startswith("isrframe.")
        spec = (
            _with_defaults(cast(Hashable, cls), name) if is_shared else built(cls, name, parse_options(text) | options)
        )
    elif isinstance(spec, type) and issubclass(spec, KINDS[kind]):
        spec = built(spec, spec.__name__, options)
    elif options:
        raise InputError(f"Options such as {next(iter(options))!r} go with a name. Give them to the object itself.")
    if isinstance(spec, KINDS[kind]):
        return spec.resolved(create)
    if kind == "models" and callable(spec):
        return FunctionModel(spec)
    if kind == "smearings" and isinstance(spec, list | tuple):
        return EachPoint(tuple(create("smearings", cast(SmearingLike, one)) for one in spec))
    if kind == "efficiencies" and isinstance(spec, list | tuple) and not all(isinstance(item, Real) for item in spec):
        return Product(tuple(create("efficiencies", cast(EfficiencyLike, factor)) for factor in spec))
    if kind == "efficiencies" and (
        callable(spec) or isinstance(spec, Real | list | tuple) or hasattr(spec, "__array__")
    ):
        return as_efficiency(cast(EfficiencyLike, spec))
    raise InputError(f"The {SINGULAR[kind]} must be a name or a {KINDS[kind].__name__}, not a {type(spec).__name__}.")


@cache
def _with_defaults(cls: type[Component], name: str) -> Component:
    """Our own components are immutable, and making those of a problem anew takes a tenth of a small solve."""
    return built(cls, name, {})


def built(cls: type[Component], name: str, options: Mapping[str, object]) -> Component:
    """Return an instance of a class that the user knows by this name."""
    try:
        return cls.from_options(options if issubclass(cls, BornModel | ModelFit) else plain(dict(options)))
    except TypeError as error:
        takes = ", ".join(cls.takes()) or "no options"
        raise InputError(f"Cannot make {name!r}: {error}. It takes {takes}; write {name}:key=value.") from None


def parse_options(text: str) -> dict[str, object]:
    """Return the options in ``key=value,key=value``."""
    options: dict[str, object] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals and value) or key in options:
            raise InputError(f"Cannot read the option {item!r}. Write name:key=value,key=value, each key once.")
        options[key] = _value(value)
    return options


def _value(text: str) -> object:
    """Only an energy becomes a number here. Another unit stays text, for the parameter that can convert it."""
    with suppress(ValueError):
        if isinstance(quantity := parse_quantity(text), Quantity):
            if are_convertible(quantity.unit, "GeV"):
                return quantity
            if are_convertible(quantity.unit, "1/GeV"):  # no list, in spite of its slash
                return text
    if "/" in text and ":" not in text:
        return tuple(plain(_value(part)) for part in text.split("/") if part)
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return {"true": True, "false": False}.get(text.lower(), text)
