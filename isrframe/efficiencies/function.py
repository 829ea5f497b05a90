"""An efficiency given as a plain function."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from isrframe.efficiencies.base import Efficiency
from isrframe.ground.arrays import Array, Index, elementwise, returned


@dataclass(frozen=True)
class FunctionEfficiency(Efficiency):
    """Any function of (x, energy); the integration finds its steps and kinks."""

    function: Callable[..., ArrayLike]

    differs_by_point = False

    def evaluate(self, x: Array, energy: Array, point: Index) -> Array:
        values = elementwise(self.function, x.ravel(), energy.ravel())
        return returned(values, (x.size,), "The efficiency function").reshape(x.shape)
