"""Interpolation of the ratio to a guessed shape."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from isrframe.core.arrays import Array, Function, positive, sample
from isrframe.core.errors import InputError
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.onset import harmless_reach
from isrframe.interpolators.taut import REACH, TautSpline
from isrframe.models.base import ModelLike
from isrframe.models.function import as_model


@dataclass(frozen=True)
class Guided(Interpolator):
    """A rough guess of the line shape, times a taut spline that corrects it.

    basis_j(E) = shape(E) / shape(E_j) · spline_j(E), where the spline passes through the knots alone. It goes on
    straight above the last, and levels off below the first.

    Parameters
    ----------
    shape
        A function of energy, a model or a model's name. Its scale is irrelevant.
    reach
        The distance in GeV below the first knot at which the spline has become level. The default is the longest that
        lets no error of the scan grow.
    """

    shape: ModelLike = field(metadata={"kind": "models"})
    reach: float | None = field(default=None, kw_only=True)

    extrapolates = True
    swings = False

    def __post_init__(self) -> None:
        if self.reach is not None:
            positive(self.reach, "reach")

    @classmethod
    def example(cls) -> Self:
        return cls(np.exp)

    def _shape(self, energy: Array) -> Array:
        return sample(self.envelope(), energy, "The guiding shape")

    def _at_knots(self, knots: Array) -> Array:
        at_knots = self._shape(knots)
        if at_knots.min() <= 0:
            raise InputError(
                f"The guiding shape is {at_knots.min():g} at the knot {knots[at_knots.argmin()]:.6g} GeV, but it must "
                "be positive at every knot. Check its threshold, or add a constant to it."
            )
        return at_knots

    def for_knots(self, knots: Array, threshold: float, errors: Array) -> Guided:
        self._at_knots(knots)
        if self.reach is not None or not TautSpline.through(np.append(threshold, knots)).is_long[0]:
            return self
        return replace(self, reach=harmless_reach(knots, threshold, errors, self._shape))

    def _reach(self, knots: Array, threshold: float) -> float:
        """Across a short first gap the spline stays straight."""
        if self.reach is not None:
            return self.reach
        return REACH * (knots[1] - knots[0]) if TautSpline.through(np.append(threshold, knots)).is_long[0] else np.inf

    def basis(self, knots: Array, threshold: float) -> Function:
        at_knots, reach = self._at_knots(knots), self._reach(knots, threshold)
        spline = TautSpline.through(knots).functions()

        def functions(energy: Array) -> Array:
            # Below the first knot the spline's straight continuation is read ever more slowly, which levels it off.
            depth = (knots[0] - energy).clip(0, reach)
            read_at = np.maximum(energy, knots[0]) - depth + depth**2 / (2 * reach)
            return spline(read_at) * self._shape(energy)[:, None] / at_knots

        return functions

    def breakpoints(self, knots: Array, threshold: float) -> Array:
        return np.append(TautSpline.through(knots).straight_ends(), knots[0] - self._reach(knots, threshold))

    def envelope(self) -> Function:
        return as_model(self.shape)
