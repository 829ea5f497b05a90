"""The quantity that a fit minimizes: −2 ln L of one or more channels, plus Gaussian constraints.

Throughout, `x` is the vector of the P free parameters' values, in the order of `Objective.free`.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Mask
from isrframe.core.errors import ContractError, InputError
from isrframe.models.base import Parameter
from isrframe.solvers.fit.likelihood import ChiSquare
from isrframe.solvers.fit.prediction import Predicts, Values
from isrframe.solvers.fit.sharing import Constraint, Names

STEPS_PER_ERROR = 100
"""A difference over a hundredth of an error is far above the fold's noise, and is linear to about 1e-4."""

_PROBE = 1e-7  # a relative change that shows how the data feel a parameter, and still resolves a J/ψ's mass
_AT_WALL = 1e-5  # relative
_FINEST_STEP = 1e-11  # relative; it leaves a difference five digits


class Term(NamedTuple):
    """One channel's part."""

    likelihood: ChiSquare
    prediction: Predicts
    names: Names

    def own(self, values: Values) -> dict[str, float]:
        """Return the values under the prediction's names and in its units."""
        return self.names.to_channel(values)


class Evaluation(NamedTuple):
    """The objective's value, and each term's visible cross section."""

    x: Array
    value: float
    predicted: list[Array]


class Expansion(NamedTuple):
    """objective(x + δ) ≈ value − 2·force·δ + δ·information·δ, with the residuals' curvature left out."""

    force: Array
    information: Array
    slopes: list[Array]
    """Each term's D, the derivative of its prediction: P × points."""


def sides(value: Array | float, step: Array | float, lower: Array | float, upper: Array | float) -> tuple[Array, Array]:
    """Return the two ends of a difference. They go at most half way to a limit, where a model may be singular."""
    return np.maximum(value - step, (value + lower) / 2), np.minimum(value + step, (value + upper) / 2)


@dataclass(frozen=True, eq=False)
class Objective:
    """`parameters` holds every one, fixed or not, with its starting value as its default."""

    terms: tuple[Term, ...]
    parameters: Mapping[str, Parameter]
    constraints: Mapping[str, Constraint] = field(default_factory=dict)
    rough: bool = False
    """Whether the folds may be less accurate, as a search can afford."""
    walls: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """How far the scan can follow a peak's mass or width. A descent stops there, and the parameter is then held."""

    @cached_property
    def free(self) -> dict[str, Parameter]:
        """The parameters that are not fixed."""
        return {name: parameter for name, parameter in self.parameters.items() if not parameter.fixed}

    @cached_property
    def _defaults(self) -> dict[str, float]:
        return {name: parameter.default for name, parameter in self.parameters.items()}

    @cached_property
    def start(self) -> Array:
        """The starting values."""
        return self.vector({})

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The lower and the upper limits."""
        lower, upper = np.array([p.bounds for p in self.free.values()], dtype=float).reshape(-1, 2).T
        return lower, upper

    @cached_property
    def wall_arrays(self) -> tuple[Array, Array]:
        """The lower and the upper walls; infinite for a parameter without any."""
        lower, upper = np.array([self.walls.get(name, (-np.inf, np.inf)) for name in self.free]).reshape(-1, 2).T
        return lower, upper

    @cached_property
    def inner_limits(self) -> tuple[Array, Array]:
        """The limits or the walls, whichever are closer."""
        return np.maximum(self.limits[0], self.wall_arrays[0]), np.minimum(self.limits[1], self.wall_arrays[1])

    def is_at_wall(self, x: Array) -> Mask:
        """Tell which parameters have run into a wall."""
        lower, upper = self.wall_arrays
        return np.minimum(x - lower, upper - x) <= _AT_WALL * np.abs(x)

    @cached_property
    def prior(self) -> tuple[Array, Array]:
        """The constraint's value and its inverse error for each free parameter; the latter is 0 without one."""
        pairs = [self.constraints.get(name, (0.0, np.inf)) for name in self.free]
        return np.array([mean for mean, _ in pairs]), np.array([1 / error for _, error in pairs])

    @property
    def ndf(self) -> int:
        """The points and constraints, less the free parameters."""
        return sum(len(term.likelihood.scan) for term in self.terms) + len(self.constraints) - len(self.free)

    def values(self, x: Array) -> dict[str, float]:
        """Return all the parameters' values by name."""
        return self._defaults | dict(zip(self.free, x.tolist(), strict=True))

    def vector(self, values: Values) -> Array:
        """Return the x for some named values, within the limits; the others have their starting values."""
        return np.array([p.clipped(values.get(name, p.default)) for name, p in self.free.items()], dtype=float)

    def difference(self, x: Array, other: Array) -> Array:
        """Return x − other, the shortest way round for a phase."""
        result = x - other
        for row, parameter in self._periodic:
            result[row] = parameter.difference(x[row], other[row])
        return result

    def turned(self, x: Array) -> Array:
        """Return x with each phase within its limits, and otherwise within half a turn of its constraint or start."""
        result, near = x.copy(), np.where(self.prior[1] > 0, self.prior[0], self.start)
        for row, parameter in self._periodic:
            result[row] = parameter.turned(x[row], near[row])
        return result

    @cached_property
    def _periodic(self) -> list[tuple[int, Parameter]]:
        return [(row, parameter) for row, parameter in enumerate(self.free.values()) if parameter.period]

    def holding(self, values: Values) -> Objective:
        """Return the objective with some parameters fixed at these values. Their constraints still count."""
        held = {name: self.parameters[name].held_at(value) for name, value in values.items()}
        return replace(self, parameters={**self.parameters, **held})

    def at(self, x: Array) -> Evaluation:
        """Return the objective at x; infinity where the model is undefined, which says nothing about the data."""
        try:
            return self.checked_at(x)
        except ContractError:
            raise
        except (InputError, OverflowError, ZeroDivisionError):
            return Evaluation(x, np.inf, [])

    def checked_at(self, x: Array) -> Evaluation:
        """Return the objective at x, or raise the error that a model gives there."""
        values = self.values(x)
        predicted = [term.prediction(term.own(values), self.rough) for term in self.terms]
        value = sum(term.likelihood(visible) for term, visible in zip(self.terms, predicted, strict=True))
        for name, (mean, error) in self.constraints.items():
            value += (self.parameters[name].difference(values[name], mean) / error) ** 2
        return Evaluation(x, value if value == value else np.inf, predicted)

    def slopes(self, x: Array, steps: Array) -> list[Array]:
        """Return each term's D. Where the model has no formula, it is a central difference with these steps."""
        values, found = self.values(x), []
        for term in self.terms:
            own = term.own(values)
            known, rows = term.prediction.slopes(own), np.zeros((x.size, len(term.likelihood.scan)))
            for key, name in term.names.items():
                if (row := self._rows.get(name)) is None:
                    continue
                if key in known and np.isfinite(known[key].sum()):
                    rows[row] += known[key] * term.names.factors[key]
                else:
                    rows[row] += self._numerical_slope(term, values, name, steps[row])
            found.append(rows)
        return found

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.free)}

    def _numerical_slope(self, term: Term, values: dict[str, float], name: str, step: float) -> Array:
        below, above = map(float, sides(values[name], step, *self.parameters[name].bounds))
        found = {}
        for side in (above, below, values[name]):  # at the edge of the model's domain, one side has to do
            with suppress(InputError, OverflowError, ZeroDivisionError):
                if np.isfinite((visible := term.prediction(term.own(values | {name: side}), self.rough)).sum()):
                    found[side] = visible
            if len(found) == 2:
                (first, at_first), (second, at_second) = found.items()
                return (at_first - at_second) / (first - second)
        return np.full(len(term.likelihood.scan), np.nan)

    def expansion(self, here: Evaluation, steps: Array) -> Expansion:
        """Return the Gauss–Newton form of the objective about an evaluation."""
        slopes, information = self.slopes(here.x, steps), np.diag(self.prior[1] ** 2)
        for term, rows, predicted in zip(self.terms, slopes, here.predicted, strict=True):
            information = information + term.likelihood.weighted(rows, predicted) @ rows.T
        return Expansion(self.force(here, slopes), information, slopes)

    def force(self, here: Evaluation, slopes: list[Array]) -> Array:
        """Return −½ of the objective's gradient, if the predictions have these slopes."""
        mean, inverse_error = self.prior
        force = self.difference(mean, here.x) * inverse_error**2
        for term, rows, predicted in zip(self.terms, slopes, here.predicted, strict=True):
            force = force + rows @ term.likelihood.pull(predicted)
        return force

    def steps(self, x: Array, information: Array | None = None) -> Array:
        """Return a step for each parameter's differences: a small part of its error with the others held."""
        if information is None:
            return _PROBE * np.where(x != 0, np.abs(x), 1)
        errors = np.fmax(information.diagonal(), 1e-300) ** -0.5
        # A parameter that the data hardly feel must still stay near its value (0.1 serves for one near zero).
        errors = np.minimum(errors, np.maximum(np.abs(x), 0.1))
        return np.maximum(errors / STEPS_PER_ERROR, _FINEST_STEP * np.abs(x))
