"""The way down to the nearest minimum, by Levenberg and Marquardt's method.

It reaches a minimum from farther than Migrad, and with far fewer folds. SciPy's version takes no Poisson weights, and
its own work alone would double the time of a small fit.
"""

from collections import deque
from typing import NamedTuple, Self

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.core.errors import InputError
from isrframe.solvers.fit.objective import Evaluation, Expansion, Objective

PRECISE = 1e-9
"""A distance to the minimum, in χ², at which the values are right to 3e-5 errors."""

_MOST_STEPS = 300
_FIRST_DAMPING = 1e-3  # relative to the diagonal of the information, as all dampings are
_LEAST_DAMPING = 1e-12  # holds the directions that the data do not feel at all
_MOST_DAMPING = 1e8
_TOWARDS_LIMIT = 0.9  # a step goes at most this share of the way, since a model may be singular at its limit
_NEAR = 0.3  # a step that gains less in χ² is short enough to learn the curvature from
_PLAIN_STEPS = 6  # most descents have ended by then
_STALLED, _STALLED_STEPS = 1e-6, 12  # a descent that gains so little in χ² over so many steps is on a flat floor
_AT_LIMIT = 1e-6  # in errors with the others held


class Descent(NamedTuple):
    """Where the way ended, and the objective's form there."""

    end: Evaluation
    expansion: Expansion
    steps: Array
    converged: bool

    @property
    def errors(self) -> Array:
        """Rough errors of the values."""
        scale = scales(self.expansion.information)
        scaled = self.expansion.information / np.outer(scale, scale) + _LEAST_DAMPING * np.eye(scale.size)
        return np.sqrt(np.abs(np.linalg.inv(scaled).diagonal())) / scale


def scales(information: Array) -> Array:
    """Return the inverse errors with the others held, or 1 for a parameter without effect."""
    diagonal = information.diagonal()
    return np.sqrt(np.where(diagonal > 0, diagonal, 1))


def amplitude_pairs(objective: Objective) -> tuple[Index, Index]:
    """Return the rows of the couplings and of their phases that are free to be any complex number."""
    names, free = list(objective.free), objective.free
    pairs = [
        (names.index(phase.of), row)
        for row, phase in enumerate(free.values())
        if phase.of in free
        and phase.unit in ("rad", None)
        and phase.is_unbounded
        and free[phase.of].bounds == (0, np.inf)
    ]
    couplings, phases = np.array(pairs, dtype=int).reshape(-1, 2).T
    return couplings, phases


class _Cartesian:
    """Coordinates y in which a coupling c and its phase φ are √c·cos φ and √c·sin φ.

    An amplitude is linear in those, while in c and φ its valleys are curved, and c = 0 is a trap.
    """

    def __init__(self, objective: Objective) -> None:
        self.couplings, self.phases = amplitude_pairs(objective)
        self.walls = objective.wall_arrays
        self.low, self.high = objective.limits[0].copy(), objective.limits[1]
        self.low[self.couplings] = -np.inf

    def coordinates(self, x: Array) -> Array:
        """Return y."""
        y, (c, p) = x.copy(), (self.couplings, self.phases)
        y[c], y[p] = np.sqrt(x[c]) * np.cos(x[p]), np.sqrt(x[c]) * np.sin(x[p])
        return y

    def derivative(self, x: Array) -> Array:
        """Return ∂x/∂y."""
        matrix, (c, p) = np.eye(x.size), (self.couplings, self.phases)
        if c.size:
            root, cosine, sine = np.sqrt(np.maximum(x[c], 1e-300)), np.cos(x[p]), np.sin(x[p])
            matrix[c, c], matrix[c, p] = 2 * root * cosine, 2 * root * sine
            matrix[p, c], matrix[p, p] = -sine / root, cosine / root
        return matrix

    def moved(self, x: Array, step: Array) -> Array:
        """Return x after a step in y, which stops short of any limit, and at a wall."""
        result = x + step.clip(_TOWARDS_LIMIT * (self.low - x), _TOWARDS_LIMIT * (self.high - x))
        if (c := self.couplings).size:
            p = self.phases
            turned = np.sqrt(x[c]) + (step[c] + 1j * step[p]) * np.exp(-1j * x[p])
            result[c], result[p] = np.abs(turned) ** 2, x[p] + np.angle(turned)
        return result.clip(*self.walls)


class _Curvature:
    """What the residuals add to the information, learnt from the last steps by symmetric updates of rank one.

    Without it the way down is slow where the information is singular, as where two solutions have merged.
    """

    def __init__(self, size: int) -> None:
        self.matrix = np.zeros((size, size))
        self._last: tuple[float, Array, Array] | None = None

    def updated(self, value: float, y: Array, force: Array, information: Array) -> Array:
        """Return it, given the objective's form at the newest point."""
        last, self._last = self._last, (value, y, force)
        if last is None or last[0] - value > _NEAR:
            self.matrix[:] = 0
            return self.matrix
        step = y - last[1]
        unexplained = last[2] - force - (information + self.matrix) @ step
        scale = scales(information)
        if abs(along := unexplained @ step) > 1e-2 * np.linalg.norm(unexplained / scale) * np.linalg.norm(step * scale):
            self.matrix += np.outer(unexplained, unexplained) / along
        return self.matrix


def descend(
    objective: Objective,
    x: Array,
    tolerance: float = PRECISE,
    most_steps: int = _MOST_STEPS,
    low_enough: float = -np.inf,
) -> Descent:
    """Return the nearest minimum, to within `tolerance` in χ², or the first point that is `low_enough`."""
    with np.errstate(all="ignore"):  # a trial may overflow the model, and is then refused
        here = objective.checked_at(x.clip(*objective.wall_arrays))
        if not np.isfinite(here.value):
            raise InputError(f"The model is not finite at the starting values {objective.values(x)}. Choose others.")
        steps = objective.steps(x)
        if not x.size:
            return Descent(here, objective.expansion(here, steps), steps, converged=True)
        chart, curvature, damping = _Cartesian(objective), _Curvature(x.size), _FIRST_DAMPING
        passed = deque([np.inf] * _STALLED_STEPS, maxlen=_STALLED_STEPS)
        for number in range(most_steps):
            expansion = objective.expansion(here, steps)
            steps = objective.steps(here.x, expansion.information)
            if not np.isfinite(expansion.information.sum() + expansion.force.sum()):
                break
            form = _Form.about(objective, chart, here, expansion, curvature if number >= _PLAIN_STEPS else None)
            if form.promised(_LEAST_DAMPING) < tolerance or passed[0] - here.value < _STALLED:
                return Descent(here, expansion, steps, converged=True)
            passed.append(here.value)
            while not (trial := form.trial(damping, tolerance)).value < here.value:
                if form.promised(damping) < tolerance:  # rounding, or the residuals' own curvature, has the last word
                    return Descent(here, expansion, steps, converged=damping < 1e4)
                if (damping := 8 * damping) > _MOST_DAMPING:
                    return Descent(here, expansion, steps, converged=False)
            as_promised = (here.value - trial.value) / form.promised(damping)
            damping = max(damping * _damping_factor(as_promised, number), _LEAST_DAMPING)
            here = trial
            if here.value < low_enough:
                break
        return Descent(here, expansion, steps, converged=False)


def _damping_factor(as_promised: float, number: int) -> float:
    if as_promised > 0.9:  # a long descent follows a bent valley, where bold steps fail
        return 0.05 if number < _PLAIN_STEPS else 0.2
    return 0.5 if as_promised > 0.3 else 2


class _Form(NamedTuple):
    """The objective as a parabola about one point, along its principal `axes` in y."""

    objective: Objective
    chart: _Cartesian
    here: Evaluation
    slopes: list[Array]
    to_x: Array
    axes: Array
    curvatures: Array
    forces: Array

    @classmethod
    def about(
        cls,
        objective: Objective,
        chart: _Cartesian,
        here: Evaluation,
        expansion: Expansion,
        learning: _Curvature | None,
    ) -> Self:
        """Return the form of an expansion, with the curvature that has been learnt so far."""
        to_x = chart.derivative(here.x)
        force, information = expansion.force @ to_x, to_x.T @ expansion.information @ to_x
        learnt = learning.updated(here.value, chart.coordinates(here.x), force, information) if learning else 0.0
        axes = _principal_axes(chart, here.x, force, information, learnt)
        return cls(objective, chart, here, expansion.slopes, to_x, *axes)

    def promised(self, damping: float) -> float:
        """Return what a step should gain."""
        along = self.forces / (self.curvatures + damping)
        return float(along @ (2 * self.forces - self.curvatures * along))

    def trial(self, damping: float, tolerance: float) -> Evaluation:
        """Return the objective after a step. If that gains too little, it is corrected for the bend of the valley."""
        along, promised = self.forces / (self.curvatures + damping), self.promised(damping)
        straight = self._after(along)
        if promised < tolerance or not -promised / 2 < straight.value - self.here.value < np.inf:
            return straight
        # The force there, beyond what the parabola expects, points back into the valley.
        unexpected = self.objective.force(straight, self.slopes) @ self.to_x @ self.axes - damping * along
        back = unexpected / (self.curvatures + damping)
        bent = self._after(along + back) if back @ back < along @ along else straight
        return bent if bent.value < straight.value else straight

    def _after(self, along: Array) -> Evaluation:
        return self.objective.at(self.chart.moved(self.here.x, self.axes @ along))


def _principal_axes(
    chart: _Cartesian, x: Array, force: Array, information: Array, learnt: Array | float
) -> tuple[Array, Array, Array]:
    """Return the curvature's eigenvectors in y as columns, its eigenvalues, and the force along each.

    The parameters are scaled to a unit diagonal, and those that press against a limit are left out.
    """
    scale = scales(information)
    room = (
        np.where(force > 0, np.minimum(chart.high, chart.walls[1]) - x, x - np.maximum(chart.low, chart.walls[0]))
        * scale
    )
    unit = (room > _AT_LIMIT) / scale
    curvatures, axes = np.linalg.eigh((information + learnt) * np.outer(unit, unit))
    axes = axes * unit[:, None]
    return axes, np.abs(curvatures), force @ axes
