"""A fitted model as a solution's curve: its value, and its derivative by each parameter."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from isrframe.ground.arrays import Array
from isrframe.models.base import BornModel
from isrframe.response.folder import Folder
from isrframe.response.grid import SIZE
from isrframe.results.curve import Curve
from isrframe.solvers.fit.objective import Objective
from isrframe.solvers.fit.sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class ModelFunctions:
    """A model at its best values, and its derivative by each of `names`; those without a step have none."""

    model: BornModel
    threshold: float
    names: tuple[str, ...]
    steps: Mapping[str, tuple[float, float]]

    def __call__(self, energy: Array) -> Array:
        columns = np.zeros((energy.size, 1 + len(self.names)))
        above = energy > self.threshold
        inside = energy[above]
        columns[above, 0] = self.model(inside)
        for column, name in enumerate(self.names, 1):
            if name in self.steps:
                centre, step = self.steps[name]
                up, down = (self.model(inside, **{name: centre + sign * step}) for sign in (1, -1))
                columns[above, column] = (up - down) / (2 * step)
        return columns


def model_functions(
    folder: Folder, best: Mapping[str, float], objective: Objective, sensitivity: Sensitivity
) -> ModelFunctions:
    """Return the functions of the fitted model's curve; `best` may also hold parameters that are not the model's."""
    own = folder.model.values
    steps = zip(objective.free, zip(sensitivity.centre.tolist(), sensitivity.steps.tolist(), strict=True), strict=True)
    model = folder.model.replace(**{name: best[name] for name in own})
    return ModelFunctions(model, folder.response.threshold, tuple(best), {name: s for name, s in steps if name in own})


def model_curve(functions: ModelFunctions, edges: Array, free: list[str], shifts: Array, born_shifts: Array) -> Curve:
    """Return the curve, given how the free parameters and the Born points move with the same independent errors."""
    padded = np.zeros((1 + len(functions.names), shifts.shape[1]))
    padded[[1 + functions.names.index(name) for name in free]] = shifts
    only_the_model = np.eye(len(padded))[0]
    return Curve(functions, edges, SIZE, only_the_model, covariance=padded @ padded.T, cross=padded @ born_shifts.T)
