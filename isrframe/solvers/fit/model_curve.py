"""A fitted model as a solution's curve: its value, and its derivative by each parameter."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array
from isrframe.models.base import BornModel
from isrframe.models.dressed import Dressed
from isrframe.response.grid import SIZE
from isrframe.results.curve import Curve
from isrframe.solvers.fit.objective import Objective, Term, sides
from isrframe.solvers.fit.prediction import Prediction
from isrframe.solvers.fit.sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class ModelFunctions:
    """A model at its best values, and its derivative by each of `names`.

    `sides` has the two values for a difference of each free parameter of the model; the others have no derivative.
    """

    model: BornModel
    threshold: float
    names: tuple[str, ...]
    sides: Mapping[str, tuple[float, float]]

    @property
    def count(self) -> int:
        """The number of functions. A dressed model has one more, its change for one error of the polarization."""
        return 1 + len(self.names) + isinstance(self.model, Dressed)

    def __call__(self, energy: Array) -> Array:
        columns = np.zeros((energy.size, self.count))
        above = energy > self.threshold
        inside = energy[above]
        columns[above, 0] = self.model(inside)
        if isinstance(self.model, Dressed):
            columns[above, -1] = self.model.deviation(inside)
        with np.errstate(all="ignore"):
            known = self.model.derivatives(inside) if inside.size else {}
        for column, name in enumerate(self.names, 1):
            if name not in self.sides:
                continue
            if name in known and np.isfinite(known[name]).all():
                columns[above, column] = known[name]
            else:
                low, high = self.sides[name]
                change = self.model(inside, **{name: high}) - self.model(inside, **{name: low})
                columns[above, column] = change / (high - low)
        return columns


@dataclass(frozen=True, eq=False)
class FittedModel:
    """One term's parameters at a minimum, under its own names."""

    prediction: Prediction
    values: dict[str, float]
    functions: ModelFunctions
    from_free: Array
    """The derivative of `values` by the objective's free parameters: zeros, and ones or the ratios of units."""

    @classmethod
    def of(cls, prediction: Prediction, term: Term, objective: Objective, at: Sensitivity) -> "FittedModel":
        """Return the term's view of a minimum."""
        values = term.own(objective.values(at.x))
        from_free = term.names.derivative(objective.free)
        model = prediction.model.replace(**prediction.of_model(values))
        below, above = sides(at.x, at.steps, *objective.limits)
        ends = {
            own: (float(row @ below), float(row @ above))
            for own, row in zip(values, from_free, strict=True)
            if row.any() and own not in prediction.beam.parameters
        }
        functions = ModelFunctions(model, prediction.grid_fold.response.threshold, tuple(values), ends)
        return cls(prediction, values, functions, from_free)

    @property
    def to_curve(self) -> Array:
        """The derivative of the curve's coefficients by the objective's free parameters."""
        derivative = np.zeros((self.functions.count, self.from_free.shape[1]))
        derivative[1 : 1 + len(self.values)] = self.from_free
        return derivative

    def curve(self, shifts: Array, born_shifts: Array) -> Curve:
        """Return the curve, given how the free parameters and the Born points move with the same independent errors."""
        moves = self.to_curve @ shifts
        only_the_model = np.eye(len(moves))[0]
        edges = self.prediction.grid_fold.edges
        return Curve(
            self.functions, edges, SIZE, only_the_model, covariance=moves @ moves.T, cross=moves @ born_shifts.T
        )
