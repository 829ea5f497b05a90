"""The profile likelihood: the objective with some parameters held, and the others at their best."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.results.profile import Contour, Profile
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.search.descent import descend

_TOLERANCE = 2e-3  # in χ²
_MINOS_TOLERANCE = 3e-4
_MOST_STEPS = 40
_PROFILE_RISE = 9.0
_POINTS = 41
_FARTHEST = 1e3  # errors
_STRIDE = 0.2  # the change of √χ² from one traced value to the next
_FARTHEST_TRACED = 1e12  # errors; at a limit, an error can be far smaller than the range that matters


class Profiler:
    """Finds the profile in some free parameters, about a minimum with this covariance.

    `units` has their names, each with the unit that `profile` and `contour` use for it, or None for the objective's.
    """

    tolerance = _TOLERANCE
    farthest = _FARTHEST

    def __init__(
        self, objective: Objective, best: Evaluation, covariance: Array, units: Mapping[str, str | None]
    ) -> None:
        self.objective, self.best, self.names, self.units = objective, best, list(units), units
        self.rows = [list(objective.free).index(name) for name in units]
        self.centre = best.x[self.rows]
        self.covariance = covariance[np.ix_(self.rows, self.rows)]
        self._to_units = np.array([objective.free[name].factor_to(unit) for name, unit in units.items()])
        self._follow = np.linalg.solve(self.covariance, covariance[self.rows])  # how all move when the held ones do

    def __call__(
        self, held: Array, near: Array | None = None, low_enough: float = -np.inf, tolerance: float | None = None
    ) -> Evaluation:
        """Return the best x with these values held, and how far the objective there is above the minimum.

        The search starts where the covariance points, or at `near`, an x from a neighbouring call. It ends early at
        a rise that is `low_enough`.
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
            enough = self.best.value + low_enough
            found = descend(conditional, start, tolerance or self.tolerance, _MOST_STEPS, enough).end
        except InputError:  # the model is undefined there
            return Evaluation(origin, np.inf, [])
        return found._replace(x=objective.vector(conditional.values(found.x)), value=found.value - self.best.value)

    def crossing(self, direction: Array, rise: float) -> Array:
        """Return the held values at which the profile has risen so far, along a step that should give a rise of 1.

        They are at a limit if the profile stays lower up to there, and NaN if it does so for a thousand steps.
        """
        low, high = (limit[self.rows] for limit in self.objective.limits)
        walk, root = _Walk(self, direction, low, high, farthest=self.farthest), np.sqrt(rise)
        walk.climb(root, tolerance=self.tolerance * root)
        return walk.held(np.nan if walk.distance == self.farthest else walk.distance)

    def interval(self, rise: float) -> tuple[float, float]:
        """Return the two values of the one held parameter at which the profile has risen so far."""
        error = np.sqrt(self.covariance[0])
        return float(self.crossing(-error, rise)[0]), float(self.crossing(error, rise)[0])

    def minos(self) -> list[float]:
        """Return how far the one held parameter can go downwards and upwards until the profile has risen by 1.

        It is NaN if the profile never does. At a limit, where the error can be far too small, the walk goes on longer.
        """
        precise = copy.copy(self)
        value, error = self.centre.item(), self.covariance.item() ** 0.5
        is_near_limit = any(abs(value - limit) < error for limit in self.objective.free[self.names[0]].bounds)
        precise.tolerance = _MINOS_TOLERANCE
        precise.farthest = _FARTHEST_TRACED if is_near_limit else _FARTHEST
        return [float(end - value) for end in precise.interval(1.0)]

    def trace(self, lowest: float, highest: float, rise: float) -> tuple[Array, Array] | None:
        """Return ascending values of the one held parameter, close enough to interpolate, and the objective at each.

        They go out to a `rise`, or to the ends of the range. The result is None if the profile never rises so far.
        """
        start, error = np.maximum(self.centre, lowest), np.sqrt(self.covariance[0])
        first = self(start)
        rises = {float(start[0]): first.value}
        for direction, end in ((-error, lowest), (error, highest)):
            walk = _Walk(self, direction, lowest, highest, start=(start, first))
            while walk.distance < walk.room and walk.root**2 < rise:
                if walk.distance > _FARTHEST_TRACED:
                    return None
                walk.climb(walk.root + _STRIDE, tolerance=_STRIDE / 2)
            ends = {walk.limit: end}  # the walk stops a hair before it
            rises |= {ends.get(at, float(walk.held(at)[0])): value for at, value in walk.rises.items()}
        values = sorted(rises)
        return np.array(values), self.best.value + np.array([rises[value] for value in values])

    def profile(self, values: ArrayLike | None) -> Profile:
        """Return the profile of the one held parameter."""
        (name,), (factor,) = self.names, self._to_units.tolist()
        parameter = self.objective.free[name].in_unit(self.units[name])
        best, error = factor * float(self.centre[0]), factor * float(np.sqrt(self.covariance[0, 0]))
        if values is None:
            ends = factor * np.array(self.interval(_PROFILE_RISE))
            ends = np.where(np.isnan(ends), best + 5 * error * np.array([-1, 1]), ends)
            values = np.linspace(max(ends[0], parameter.bounds[0]), min(ends[1], parameter.bounds[1]), _POINTS)
        held = parameter.numbers(values, name)
        if not all(map(parameter.allows, held)):
            raise InputError(f"The values of {name} must be from {parameter.lower:g} to {parameter.upper:g}.")
        offsets, rises = np.array([parameter.clipped(value) for value in held]) - best, np.empty(held.size)
        offsets = parameter.difference(offsets, 0.0) if parameter.is_unbounded else offsets
        for sign, side in ((-1.0, offsets < 0), (1.0, offsets >= 0)):
            walk = _Walk(self, np.array([sign / factor]), *self.objective.free[name].bounds)
            for k in np.flatnonzero(side)[np.abs(offsets[side]).argsort()]:
                rises[k] = walk.step_to(abs(offsets[k])).value
        lower, upper = self.interval(1.0)
        return Profile(name, held, delta_chi2=rises, best=best, error=error, interval=(factor * lower, factor * upper))

    def contour(self, levels: Sequence[float]) -> Contour:
        """Return the contours of the two held parameters, along rays that are even on the covariance's ellipse."""
        if not len(levels) or not all(0 < level < 1 for level in levels):
            raise InputError(f"The levels must be probabilities between 0 and 1, not {levels!r}.")
        angles = np.linspace(0, 2 * np.pi, _POINTS)[:-1]
        rays = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.cholesky(self.covariance).T
        lines = np.array([[self.crossing(ray, -2 * np.log(1 - level)) for ray in rays] for level in levels])
        closed = np.concatenate([lines, lines[:, :1]], axis=1)
        return Contour(
            (self.names[0], self.names[1]), self.centre * self._to_units, tuple(levels), closed * self._to_units
        )


class _Walk:
    """Goes outwards along a straight line of held values. Each fit starts from the last, and so stays in one valley.

    The `distance` is in multiples of the direction, and `root` is that of the rise since the start: the minimum, or
    other held values with their fit. `rises` has the profile at every distance that the walk has stood at.
    """

    def __init__(
        self,
        profiler: Profiler,
        direction: Array,
        low: Array | float,
        high: Array | float,
        farthest: float = np.inf,
        start: tuple[Array, Evaluation] | None = None,
    ) -> None:
        self.profiler, self.direction, self.limits = profiler, direction, (low, high)
        self.origin = start[0] if start else profiler.centre
        self._near: Array | None = start[1].x if start else None
        self._level = start[1].value if start else 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            rooms = np.where(direction > 0, high - self.origin, self.origin - low) / np.abs(direction)
        self.limit = float(np.nanmin(rooms)) * (1 - 1e-9)  # a model may be singular at the limit itself
        self.room = min(self.limit, farthest)
        self.distance, self.root = 0.0, 0.0
        self.rises: dict[float, float] = {}

    def held(self, distance: float) -> Array:
        """Return the held values at a distance."""
        return (self.origin + distance * self.direction).clip(*self.limits)

    def _root_at(self, found: Evaluation) -> float:
        return float(np.sqrt(max(found.value - self._level, 0)))

    def step_to(self, distance: float, highest_root: float = np.inf) -> Evaluation:
        """Return the fit at a distance, and stand there unless the profile is too high."""
        found = self.profiler(self.held(distance), self._near)
        if self._root_at(found) < highest_root:
            self.distance, self.root, self._near = distance, self._root_at(found), found.x
            self.rises[distance] = found.value
        return found

    def climb(self, root: float, tolerance: float) -> None:
        """Go on to where the rise has this root, or as far as there is room.

        The root is nearly straight in the distance, so the secant method needs few steps.
        """
        beyond: tuple[float, float] | None = None
        for _ in range(30):
            if beyond is not None:
                share = (root - self.root) / (beyond[1] - self.root)
                trial = self.distance + (beyond[0] - self.distance) * min(max(share, 0.05), 0.95)
            else:
                trial = self.distance * min(1.02 * root / max(self.root, 1e-9), 3) if self.distance else root
                trial = min(trial, self.room)
            found = self.step_to(trial, highest_root=root + tolerance)
            if self.distance != trial:
                beyond = trial, min(self._root_at(found), 10 * root)
            elif self.root > root - tolerance or trial == self.room:
                return
            elif beyond is not None:  # the Illinois rule: a far end that stays would make every step short
                beyond = beyond[0], (root + beyond[1]) / 2
        if beyond is not None and np.isinf(self.step_to(beyond[0]).value):  # the profile jumps, or the model ends
            self.room = self.distance
