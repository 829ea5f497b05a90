"""What the methods with a model share: folding it, its curve and band, and the notes on its parameters."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array
from isrframe.models.base import BornModel
from isrframe.response.folder import Folder
from isrframe.response.grid import SIZE
from isrframe.results.curve import Curve
from isrframe.solvers.fit.objective import Objective, Sensitivity


def folder_for(equation: Equation, model: BornModel) -> Folder:
    """Return a folder of one's own, which starts from the same grid for every fit of this model and equation."""
    kept: list[Folder] = equation.remembered("folder", list)
    folder = next((folder for folder in kept[:] if _same(folder.model, model)), None) or Folder(
        equation.response, model
    )
    kept[:] = [folder]
    return copy.copy(folder)


def _same(one: BornModel, other: BornModel) -> bool:
    mine, theirs = one.settings(), other.settings()
    plain = (float, int, str, tuple)
    equal = (mine[key] is theirs[key] or (isinstance(mine[key], plain) and mine[key] == theirs[key]) for key in mine)
    return type(one) is type(other) and mine.keys() == theirs.keys() and all(equal)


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
    return Curve(functions, edges, SIZE, np.eye(len(padded))[0], padded @ padded.T, padded @ born_shifts.T)


def parameter_notes(objective: Objective, x: Array, sensitivity: Sensitivity) -> list[str]:
    """Return notes on parameters that are at a limit, or that the data do not fix."""
    notes = []
    errors = np.sqrt(np.diag(sensitivity.inverse_hessian))
    for (name, parameter), value, error in zip(objective.free.items(), x, errors, strict=True):
        limit = min(parameter.lower, parameter.upper, key=lambda end: abs(value - end))
        if abs(value - limit) < error / 2 and name not in sensitivity.undetermined:
            notes.append(
                f"The parameter {name} = {value:.6g} is at its limit {limit:g}, or within half an error of it, so the "
                "symmetric errors are unreliable. Widen the limit, fix the parameter, or use MINOS."
            )
    if sensitivity.undetermined:
        notes.append(
            f"The data do not determine {', '.join(sensitivity.undetermined)}: the errors shown for them mean only "
            "that. Fix or constrain one of them, or start from other values."
        )
    return notes
