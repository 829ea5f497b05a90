"""The one account of a result's errors.

Each source has a name. It either moves the data, as the statistical errors and every `Systematic` do, or moves the
result directly, as an `Effect` does. Whatever needs an error (the values, a table, the parameters, a_μ) says how it
follows both, as a `Quantity`, and gets each source's covariance from `Account.contributions`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from isrframe.core.arrays import Array, square
from isrframe.data.noise import Noise
from isrframe.data.scan import Scan
from isrframe.data.systematics import Systematic

T = TypeVar("T")

STATISTICS = "statistics"
POLARIZATION = "polarization"


@dataclass(frozen=True, eq=False)
class Effect:
    """A source that is known by what it does to the dressed result."""

    name: str
    values: Array
    """The covariance of the values."""
    curve: Array
    """That of the curve's coefficients."""
    cross: Array
    """Coefficients × values."""
    counted: bool = True
    """Whether the method's own covariance holds it."""
    statistical: bool = False
    scale: Array | None = None
    """Its relative size at each point, if it is a scale."""

    @classmethod
    def of_shifts(
        cls,
        name: str,
        values: Array,
        curve: Array,
        *,
        counted: bool = True,
        statistical: bool = False,
        scale: Array | None = None,
    ) -> Effect:
        """Return the effect of independent one-sigma shifts, which are the columns of both arrays."""
        return cls(name, square(values), square(curve), curve @ values.T, counted, statistical, scale)


class Quantity(NamedTuple):
    """Some numbers that follow from a solution, by their derivatives."""

    by_data: Array
    by_values: Array | None = None
    by_curve: Array | None = None
    """One of these two says how the numbers follow an `Effect`."""
    by_polarization: Array | None = None
    """Their shift for one error of the vacuum polarization, if that has been divided out."""
    by_weighed_data: Array | None = None
    """Takes the place of `by_data` for the errors that a fit has weighed, and reports as its likelihood has them."""
    as_measured: bool = False
    """Whether errors are those of the measured values, as in a table. Otherwise they are those of the fitted curve."""


class Contribution(NamedTuple):
    """What one source adds to a quantity's covariance."""

    name: str
    covariance: Array
    statistical: bool = False
    counted: bool = False
    """Whether the covariance of the solution's curve holds it."""


class Lazy(Generic[T]):
    """Sources that cost folds, and so are computed only when they are first needed."""

    def __init__(self, compute: Callable[[], Iterable[T]]) -> None:
        self._compute = compute

    @cached_property
    def _items(self) -> tuple[T, ...]:
        return tuple(self._compute())

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __reduce__(self) -> tuple[type, tuple[tuple[T, ...]]]:
        return tuple, (self._items,)


@dataclass(frozen=True, eq=False)
class Account:
    """The sources of a solution's errors beyond the scan's statistical ones, and how its curve follows the data."""

    systematics: Iterable[Systematic] = ()
    effects: Iterable[Effect] = ()
    is_total: bool = False
    """Whether the solution's covariance holds every source, as that of an error budget does."""
    expected_error: Array | None = None
    """The statistical errors that the method has used, if they are not the scan's."""
    curve_jacobian: Array | None = None
    """The derivative of the curve's coefficients by the data; None if they are the dressed values themselves."""
    reported_jacobian: Array | None = None
    """As `Quantity.by_weighed_data`, for the coefficients."""
    background: Array | None = None
    """The derivative by the coefficients of a visible background that the method has fitted."""

    def noise(self, scan: Scan) -> Noise:
        """Return the statistical errors that the method has used."""
        return (scan if self.expected_error is None else scan.pooled(self.expected_error)).statistical_noise

    def contributions(self, quantity: Quantity, scan: Scan, signal: Array) -> Iterator[Contribution]:
        """Yield each source's share. Relative errors are taken of `signal`, a visible cross section."""
        weighed = quantity.by_data if quantity.by_weighed_data is None else quantity.by_weighed_data
        noise = scan.measured_noise if quantity.as_measured else self.noise(scan)
        yield Contribution(STATISTICS, square(noise.fluctuations(weighed)), statistical=True, counted=True)
        effects = [self._carried(effect, quantity) for effect in self.effects]
        yield from (effect for effect in effects if effect.counted)
        for source in self.systematics:
            shifts = source.shifts(weighed if source.weighs else quantity.by_data, signal)
            yield Contribution(source.name, square(shifts), counted=source.weighs or self.is_total)
        yield from (effect._replace(counted=self.is_total) for effect in effects if not effect.counted)
        # Bare data that were dressed for the method, and are bare again, do not depend on the polarization.
        shift = quantity.by_data @ (scan.polarization_error * signal)
        if quantity.by_polarization is not None:
            shift = shift - quantity.by_polarization
        if shift.any():
            yield Contribution(POLARIZATION, square(shift[:, None]))

    @staticmethod
    def _carried(effect: Effect, quantity: Quantity) -> Contribution:
        follow, own = (
            (quantity.by_values, effect.values) if quantity.by_curve is None else (quantity.by_curve, effect.curve)
        )
        assert follow is not None
        return Contribution(effect.name, follow @ own @ follow.T, effect.statistical, effect.counted)

    def uncounted(self, jacobian: Array, signal: Array) -> Iterator[Effect]:
        """Yield the sources that the method's own covariance leaves out, given the Jacobian of its dressed values."""
        of_curve = jacobian if self.curve_jacobian is None else self.curve_jacobian
        for source in self.systematics:
            if not source.weighs:
                yield Effect.of_shifts(source.name, source.shifts(jacobian, signal), source.shifts(of_curve, signal))
        yield from (effect for effect in self.effects if not effect.counted)

    def scale_error(self, points: int) -> Array:
        """Return the relative error at each point from all sources that are a scale."""
        sizes = [source.fraction for source in self.systematics]
        sizes += [effect.scale for effect in self.effects if effect.scale is not None]
        return np.linalg.norm([np.zeros(points), *sizes], axis=0)

    def offset_error(self, gain: Array, by_values: Array) -> Array:
        """Return the error of a table's rows from all systematic sources that are no scale."""
        variance = sum(((source.amount * gain) ** 2 for source in self.systematics), np.zeros(gain.size))
        for effect in self.effects:
            if effect.scale is None and not effect.statistical:
                variance += np.einsum("ij,ij->i", by_values @ effect.values, by_values)
        return np.sqrt(np.maximum(variance, 0))


def by_name(contributions: Iterable[Contribution]) -> dict[str, Array]:
    """Return the covariances with those of one name added up. A systematic source that does nothing is left out."""
    sums: dict[str, Array] = {}
    for name, covariance, statistical, _ in contributions:
        if statistical or covariance.any():
            sums[name] = sums.get(name, 0.0) + covariance
    return sums
