"""The profile likelihood: the objective with some parameters held, and the others at their best."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from isrframe.ground.arrays import Array, frozen
from isrframe.ground.errors import InputError
from isrframe.results.profile import Contour, Profile
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.search.descent import descend

_TOLERANCE = 2e-3  # in χ²
_MOST_STEPS = 40
_PROFILE_RISE = 9.0
_POINTS = 41


class Profiler:
    """Finds the profile in the free parameters `names`, about a minimum with this covariance."""

    def __init__(self, objective: Objective, best: Evaluation, covariance: Array, names: Sequence[str]) -> None:
        self.objective, self.best, self.names = objective, best, names
        self.rows = [list(objective.free).index(name) for name in names]
        self.centre = best.x[self.rows]
        self.covariance = covariance[np.ix_(self.rows, self.rows)]
        if len(set(names)) < len(names):
            raise InputError("A contour needs two different parameters.")
        self._follow = np.linalg.solve(self.covariance, covariance[self.rows])  # how all move when the held ones do

    def __call__(self, held: Array, near: Array | None = None) -> Evaluation:
        """Return the best x with these values held, and how far the objective there is above the minimum.

        The search starts where the covariance points, or at `near`, an x from a neighbouring call.
        """
        objective = self.objective
        conditional = replace(objective.holding(dict(zip(self.names, held.tolist(), strict=True))), rough=True)
        origin = self.best.x if near is None else near
        pointed = origin + (held - origin[self.rows]) @ self._follow
        inside = (pointed > objective.limits[0]) & (pointed < objective.limits[1])
        starts = [np.delete(x, self.rows) for x in (np.where(inside, pointed, origin), origin)]
        try:
            with np.errstate(all="ignore"):
                start = min(starts, key=lambda x: conditional.at(x).value)
            found = descend(conditional, start, _TOLERANCE, _MOST_STEPS).end
        except InputError:  # the model is undefined there
            return Evaluation(origin, np.inf, [])
        return found._replace(x=objective.vector(conditional.values(found.x)), value=found.value - self.best.value)

    def crossing(self, direction: Array, rise: float) -> Array:
        """Return the held values at which the profile has risen so far, along a step that should give a rise of 1.

        They are at a limit if the profile stays lower up to there, and NaN if it does so for a thousand steps.
        """
        low, high = (limit[self.rows] for limit in self.objective.limits)
        with np.errstate(divide="ignore", invalid="ignore"):
            rooms = np.where(direction > 0, high - self.centre, self.centre - low) / np.abs(direction)
        room = min(float(np.nanmin(rooms)) * (1 - 1e-9), 1e3)
        # The root of the rise is nearly straight in the distance, so the secant method needs few steps.
        inner, outer, target = (0.0, 0.0), None, np.sqrt(rise)
        distance, near = min(target, room), None
        for _ in range(30):
            found = self(self.centre + distance * direction, near)
            root = np.sqrt(max(found.value, 0))
            if abs(root - target) < 2e-3 * target:
                break
            if root > target:
                outer = (distance, min(root, 10 * target))
            elif distance == room:
                return self.centre + room * direction if room < 1e3 else np.full(direction.size, np.nan)
            else:
                inner, near = (distance, root), found.x
            if outer is None:
                distance = min(distance * min(1.02 * target / max(root, 1e-9), 3), room)
            else:
                share = (target - inner[1]) / (outer[1] - inner[1])
                distance = inner[0] + (outer[0] - inner[0]) * min(max(share, 0.05), 0.95)
        return self.centre + distance * direction

    def interval(self, rise: float) -> tuple[float, float]:
        """Return the two values of the one held parameter at which the profile has risen so far."""
        error = np.sqrt(self.covariance[0])
        return float(self.crossing(-error, rise)[0]), float(self.crossing(error, rise)[0])

    def profile(self, values: ArrayLike | None) -> Profile:
        """Return the profile of the one held parameter."""
        best, error = float(self.centre[0]), float(np.sqrt(self.covariance[0, 0]))
        parameter = self.objective.free[self.names[0]]
        if values is None:
            ends = np.array(self.interval(_PROFILE_RISE))
            ends = np.where(np.isnan(ends), best + 5 * error * np.array([-1, 1]), ends)
            values = np.linspace(max(ends[0], parameter.lower), min(ends[1], parameter.upper), _POINTS)
        held = np.atleast_1d(frozen(values, "values"))
        if held.ndim != 1 or not ((held >= parameter.lower) & (held <= parameter.upper)).all():
            raise InputError(f"The values of {self.names[0]} must be from {parameter.lower:g} to {parameter.upper:g}.")
        rises = np.empty(held.size)
        for side in (held < best, held >= best):  # outwards, each from the last
            near = None
            for k in np.flatnonzero(side)[np.abs(held[side] - best).argsort()]:
                near, rises[k], _ = self(held[k : k + 1], near)
        return Profile(self.names[0], held, delta_chi2=rises, best=best, error=error, interval=self.interval(1.0))

    def contour(self, levels: Sequence[float]) -> Contour:
        """Return the contours of the two held parameters, along rays that are even on the covariance's ellipse."""
        if not len(levels) or not all(0 < level < 1 for level in levels):
            raise InputError(f"The levels must be probabilities between 0 and 1, not {levels!r}.")
        angles = np.linspace(0, 2 * np.pi, _POINTS)[:-1]
        rays = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.cholesky(self.covariance).T
        lines = np.array([[self.crossing(ray, -2 * np.log(1 - level)) for ray in rays] for level in levels])
        closed = np.concatenate([lines, lines[:, :1]], axis=1)
        return Contour((self.names[0], self.names[1]), self.centre, tuple(levels), closed)
