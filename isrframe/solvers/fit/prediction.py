"""The visible cross section that a model and the beam's parameters predict."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.equation.equation import Equation
from isrframe.models.base import BornModel
from isrframe.response.beam import Move
from isrframe.response.grid_fold import GridFold
from isrframe.response.response import ACCURACY, Response
from isrframe.solvers.fit.beam import Beam

Values = Mapping[str, float]

_ROUGH = 1e-4  # the fold's accuracy during a search; it spares most new grids


class Predicts(Protocol):
    """What an objective needs of a prediction."""

    def __call__(self, values: Values, rough: bool = False) -> Array:
        """Return the visible cross section."""

    def slopes(self, values: Values) -> Mapping[str, Array]:
        """Return those of its derivatives that are known in closed form."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """A function of the model's and the beam's parameters together."""

    grid_fold: GridFold
    beam: Beam

    @classmethod
    def of(cls, equation: Equation, model: BornModel, beam: Beam) -> Prediction:
        """Return one with a grid of its own. The system keeps the last, in case the same model comes again."""
        kept: list[GridFold] = equation.system.remembered(("grid_fold", equation.measured.unit), list)
        grid_fold = next((grid_fold for grid_fold in kept[:] if _same(grid_fold.model, model)), None)
        if grid_fold is None:
            grid_fold = GridFold(equation.response, model)
            kept[:] = [grid_fold]
        return cls(copy.copy(grid_fold), beam)

    @classmethod
    def copy_of(cls, other: Prediction) -> Prediction:
        """Return one that starts from the other's grid, and leaves it alone."""
        return cls(copy.copy(other.grid_fold), other.beam)

    def on_grid(self, edges: Array) -> Prediction:
        """Return one that folds on these cells alone."""
        return Prediction(self.grid_fold.on_grid(edges), self.beam)

    @property
    def model(self) -> BornModel:
        """The model at its starting values."""
        return self.grid_fold.model

    def of_model(self, values: Values) -> Values:
        """Return the values without the beam's."""
        others = self.beam.parameters
        return {name: value for name, value in values.items() if name not in others} if others else values

    def __call__(self, values: Values, rough: bool = False) -> Array:
        move, scale, background = self.beam.state(values)
        folded = self.grid_fold(self.of_model(values), move, _ROUGH if rough else ACCURACY)
        return folded * scale + background if self.beam.parameters else folded

    def slopes(self, values: Values) -> Mapping[str, Array]:
        move, scale, _ = self.beam.state(values)
        at_nodes = self.model.derivatives(self.grid_fold.nodes, **self.of_model(values))
        if not at_nodes:
            return {}
        return dict(
            zip(at_nodes, np.array(list(at_nodes.values())) @ self.grid_fold.matrix(move).T * scale, strict=True)
        )

    def energy_slope(self, values: Values) -> Array:
        """Return the derivative of each point's visible cross section by its energy."""
        move, scale, _ = self.beam.state(values)
        shift, log_spread = move or Move()
        centre, step = 0.0 if shift is None else shift, self.grid_fold.lattice.shift_step / 100
        above = self.grid_fold(self.of_model(values), Move(centre + 2 * step, log_spread))
        return (above - self.grid_fold(self.of_model(values), Move(centre + step, log_spread))) / step * scale

    def measuring(self, values: Values) -> tuple[Response, Array | float]:
        """Return the response with the beam of these values, and the factor on its visible cross section."""
        (move, scale, _), response = self.beam.state(values), self.grid_fold.response
        shift, log_spread = (np.zeros(response.energy.size) if part is None else part for part in move or Move())
        return response if move is None else response.moved(shift, log_spread), scale

    def rough_born(self, energy: Array, visible: Array, error: Array) -> tuple[Array, Array]:
        """Return the data and their errors, corrected twice with straight lines through them; for starting values."""
        order, matrix = energy.argsort(), self.grid_fold.matrix()
        factor = ratio(1.0, matrix.sum(axis=1), 0.0)
        flat, nodes = factor, np.append(self.grid_fold.edges[0], np.maximum(energy[order], self.grid_fold.edges[0]))
        for _ in range(2):
            curve = np.maximum(visible, error) * factor
            folded = matrix @ np.interp(self.grid_fold.nodes, nodes, np.append(0, curve[order]))
            factor = ratio(curve, folded, 0.0).clip(flat / 3, 2 * flat)
        return visible * factor, error * np.maximum(factor, flat)


def _same(one: BornModel, other: BornModel) -> bool:
    mine, theirs = one.settings(), other.settings()
    plain = (float, int, str, tuple)
    equal = (mine[key] is theirs[key] or (isinstance(mine[key], plain) and mine[key] == theirs[key]) for key in mine)
    return type(one) is type(other) and mine.keys() == theirs.keys() and all(equal)
