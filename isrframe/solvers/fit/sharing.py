"""Parameters that several channels or costs have in common: one name, one unit, one range and one constraint."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.models.base import Parameter
from isrframe.models.units import are_convertible

Constraint = tuple[float, float]
"""A value and its error."""


class Names(dict[str, str]):
    """The whole fit's name for each of a channel's parameters.

    `units` has the channel's own unit of those that the fit holds in another, and `factors` the step to that unit.
    """

    def __init__(self, names: Mapping[str, str], units: Mapping[str, tuple[str | None, float]] | None = None) -> None:
        super().__init__(names)
        self.units = {own: unit for own, (unit, _) in (units or {}).items()}
        self.factors = dict.fromkeys(names, 1.0) | {own: factor for own, (_, factor) in (units or {}).items()}

    def to_channel(self, values: Mapping[str, float]) -> dict[str, float]:
        """Return those of the fit's values that the channel has, under its names and in its units."""
        return {own: values[name] * self.factors[own] for own, name in self.items() if name in values}

    def to_fit(self, values: Mapping[str, float]) -> dict[str, float]:
        """Return some of the channel's values under the fit's names and in its units."""
        return {self[own]: value / self.factors[own] for own, value in values.items()}

    def derivative(self, free: Collection[str]) -> Array:
        """Return that of the channel's values by the fit's free ones."""
        return np.array([[self.factors[own] * (name == other) for other in free] for own, name in self.items()])


def common_unit(name: str, versions: Iterable[Parameter]) -> str | None:
    """Return the first unit that is declared for a shared parameter."""
    declared = [version for version in versions if version.unit is not None]
    for other in declared[1:]:
        if not are_convertible(str(other.unit), str(declared[0].unit)):
            raise InputError(
                f"{name} is {declared[0].unit_in_words} in one model and {other.unit_in_words} in another, so it is "
                "not the same quantity. Do not share it."
            )
    return declared[0].unit if declared else None


def common_parameter(name: str, versions: Sequence[Parameter], start: float | None = None) -> Parameter:
    """Return the one parameter for several in the same unit. It is fixed if any is, and has the narrowest limits."""
    if len(versions) == 1:
        return versions[0]
    first, *others = versions
    common = replace(first, of=first.of if all(other.of == first.of for other in others) else None)
    if not all(math.isclose(other.period or 0, first.period or 0) for other in others):
        common = replace(common, phase=False, period=None)
    for other in others:
        common = narrowed(name, common, other.lower, other.upper)
    if not (held := [version.default for version in versions if version.fixed]):
        return replace(common, default=common.clipped(first.default if start is None else start))
    if not (common.allows(held[0]) and all(_is_same(common, held[0], value) for value in held)):
        raise InputError(
            f"The channels fix {name} at {sorted(set(held))}, within {common.lower:g} to {common.upper:g}. Agree on "
            "one value."
        )
    return common.held_at(held[0])


def narrowed(name: str, parameter: Parameter, lower: float, upper: float) -> Parameter:
    """Return the parameter with the range that both its own limits and these allow."""
    if parameter.period is not None and lower < upper:
        asked = replace(parameter, lower=lower, upper=upper)
        if parameter.is_unbounded and (lower, upper) != (-math.inf, math.inf):
            return asked
        if asked.is_unbounded:
            return parameter
        turns = round((parameter.lower + parameter.upper - lower - upper) / (2 * parameter.period))
        lower, upper = lower + turns * parameter.period, upper + turns * parameter.period
    lower, upper = max(lower, parameter.lower), min(upper, parameter.upper)
    if not lower < upper:
        raise InputError(f"The limits of {name}, {lower:g} and {upper:g}, leave no room. Give the lower one first.")
    return replace(parameter, lower=lower, upper=upper)


def common_constraint(name: str, parameter: Parameter, constraints: Sequence[Constraint]) -> Constraint:
    """Return the one constraint of a shared parameter."""
    mean, error = constraints[0]
    if not all(_is_same(parameter, mean, other[0]) and math.isclose(error, other[1]) for other in constraints):
        listed = " and ".join(f"{a:g} ± {b:g}" for a, b in dict.fromkeys(constraints))
        raise InputError(
            f"The shared parameter {name} has the constraints {listed}. Give one, or their weighted mean if they are "
            "independent."
        )
    return mean, error


def _is_same(parameter: Parameter, a: float, b: float) -> bool:
    """Allow for the rounding of a conversion."""
    return bool(abs(parameter.difference(a, b)) <= 1e-12 * max(abs(a), abs(b)))
