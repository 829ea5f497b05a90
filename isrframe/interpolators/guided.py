"""Interpolation of the ratio to a guessed shape."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from isrframe.ground.arrays import Array, Function, sample
from isrframe.ground.errors import InputError
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.splines import curvatures, spline_basis
from isrframe.models.base import ModelLike
from isrframe.models.function import as_model


@dataclass(frozen=True)
class Guided(Interpolator):
    """A rough guess of the line shape, times a natural spline that corrects it.

    basis_j(E) = shape(E) / shape(E_j) · spline_j(E), where the spline passes through the knots alone and goes on
    straight beyond both ends. `shape` is a function of energy, a model or a model's name; its scale is irrelevant.
    """

    shape: ModelLike = field(metadata={"kind": "models"})

    extrapolates = True

    @classmethod
    def example(cls) -> Self:
        return cls(np.exp)

    def basis(self, knots: Array, threshold: float) -> Function:
        guide = self.envelope()
        at_knots = sample(guide, knots, "The guiding shape")
        if at_knots.min() <= 0:
            raise InputError(
                f"The guiding shape is {at_knots.min():g} at the knot {knots[at_knots.argmin()]:.6g} GeV, but it must "
                "be positive at every knot. Check its threshold, or add a constant to it."
            )
        second = curvatures(knots)

        def functions(energy: Array) -> Array:
            shape = sample(guide, energy, "The guiding shape")
            return spline_basis(knots, second, energy) * shape[:, None] / at_knots

        return functions

    def envelope(self) -> Function:
        return as_model(self.shape)
