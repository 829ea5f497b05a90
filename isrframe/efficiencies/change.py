"""The errors of an efficiency, as things that can be folded in its place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from isrframe.efficiencies.base import Deviation, Efficiency
from isrframe.efficiencies.function import FunctionEfficiency
from isrframe.ground.arrays import Array, Index, per_point, returned
from isrframe.ground.errors import InputError

WHOLE_EFFICIENCY = (
    "one of its deviations is more than half of the efficiency itself at every point. `deviations` must yield the "
    "difference that one error makes, not the changed efficiency"
)


@dataclass(frozen=True, eq=False)
class Change(Efficiency):
    """A difference of two efficiencies, which may be negative."""

    difference: Efficiency

    @property
    def smooth(self) -> bool:  # type: ignore[override]
        return self.difference.smooth

    @property
    def differs_by_point(self) -> bool:  # type: ignore[override]
        return self.difference.differs_by_point

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array | float:
        return self.difference.evaluate(x, energy, point)

    def breakpoints(self, energy: Array, point: Index) -> Array:
        return self.difference.breakpoints(energy, point)

    def __call__(self, x: Array, energy: Array, point: Index) -> Array:
        x, energy, point = np.broadcast_arrays(x, energy, point)
        values = returned(self.evaluate(x, energy, point), x.shape, "A deviation of the efficiency")
        if not (np.abs(values) <= 1).all():
            raise InputError(
                f"A deviation of the efficiency reaches {np.abs(values).max():g}. It must be a difference of two "
                "efficiencies, from −1 to 1."
            )
        return values


@dataclass(frozen=True, eq=False)
class _PerPoint(Efficiency):
    values: Array

    smooth = True

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        return self.values[point]


def changes(efficiency: Efficiency, points: int) -> Iterator[tuple[Change, Index]]:
    """Yield each of an efficiency's `deviations` in one form, with one label per point."""
    who = f"{type(efficiency).__name__}.deviations"
    for item in efficiency.deviations():
        if not isinstance(item, tuple | list) or len(item) != 2 or np.shape(item[1]) not in ((), (points,)):
            raise InputError(f"{who} must yield pairs: a change of the efficiency, and one label or {points}.")
        yield Change(_as_efficiency(item[0], points, who)), np.broadcast_to(item[1], points)


def is_whole_efficiency(shift: Array, visible: Array) -> bool:
    """Tell from its effect on the visible cross section whether a change is the changed efficiency by mistake."""
    return bool((np.abs(shift) > np.abs(visible) / 2).all())


def _as_efficiency(deviation: Deviation, points: int, who: str) -> Efficiency:
    if isinstance(deviation, Efficiency):
        return deviation
    if callable(deviation):
        return FunctionEfficiency(deviation)
    return _PerPoint(per_point(deviation, points, f"A change from {who}"))
