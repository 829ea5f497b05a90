"""Finding the distinct minima of an objective with Minuit."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError
from isrframe.models.base import Parameter
from isrframe.solvers.fit.objective import STEPS_PER_ERROR, Objective
from isrframe.solvers.fit.sensitivity import Sensitivity, sensitivity

if TYPE_CHECKING:
    from iminuit import Minuit

_LISTED = 25.0  # minima up to this much worse than the best are reported
_TIE = 1e-3


class Minimum(NamedTuple):
    """A minimum: the free values, the objective there, and the Minuit that confirmed it."""

    x: Array
    value: float
    minuit: "Minuit"
    sensitivity: Sensitivity


def _confirmed(objective: Objective, parameters: Mapping[str, Parameter], x: Array) -> Minimum:
    from iminuit import Minuit

    from isrframe.solvers.fit.cost import FitCost

    cost = FitCost(objective, parameters, {})
    minuit = Minuit(cost, *(cost.start | objective.named(x)).values())
    response = sensitivity(objective, x)
    minuit.fixed = [name not in objective.free for name in parameters]
    for name, step in zip(objective.free, response.steps, strict=True):
        minuit.errors[name] = STEPS_PER_ERROR * step
    value = objective(objective.named(x))
    minuit.migrad().hesse()
    # Gauss–Newton's minimum is the more precise, unless Migrad has found a lower one.
    if minuit.fval < value - 1e-6:
        x, value = np.array([minuit.values[name] for name in objective.free]), minuit.fval
        response = sensitivity(objective, x)
    return Minimum(x, value, minuit, response)


def find_minima(objective: Objective, parameters: Mapping[str, Parameter], starts: int, seed: int) -> list[Minimum]:
    """Return the distinct minima, best first. Among equals the one reached from the given start leads.

    Further starts draw the phases at random, and scatter the other parameters about the best minimum so far or,
    every other time, about the given start.
    """
    given = objective.start
    phase = np.array([parameter.phase for parameter in objective.free.values()])
    low, high = objective.limits
    wraps = phase & np.isinf(low) & np.isinf(high)

    def wrapped(x: Array) -> Array:
        return np.where(wraps, (x + np.pi) % (2 * np.pi) - np.pi, x)

    def reached(x: Array) -> Array:
        return given + wrapped(objective.descend(x) - given)

    found = [_confirmed(objective, parameters, reached(given))]
    random = np.random.default_rng(seed)
    for attempt in range(starts - 1):
        best = min(found, key=lambda minimum: minimum.value)
        errors = best.sensitivity.errors
        centre = given if attempt % 2 else best.x
        x = centre + np.minimum(5 * errors, np.abs(centre) / 2 + (centre == 0)) * random.normal(size=given.size)
        x = np.where(phase, random.uniform(-np.pi, np.pi, given.size), x)
        try:
            x = reached(np.where((x > low) & (x < high), x, centre))
            value = objective(objective.named(x))
            twins = [k for k, known in enumerate(found) if (np.abs(wrapped(x - known.x)) < _reach(known)).all()]
            if value < best.value + _LISTED and all(value < found[k].value - _TIE for k in twins):
                found = [known for k, known in enumerate(found) if k not in twins]
                found.append(_confirmed(objective, parameters, x))
        except (InputError, np.linalg.LinAlgError, ValueError):
            continue  # a random start where the model is undefined says nothing about the data
    least = min(minimum.value for minimum in found)
    found.sort(key=lambda minimum: max(minimum.value - least, _TIE))
    return found[:1] + [other for other in found[1:] if other.minuit.valid and other.value < least + _LISTED]


def _reach(minimum: Minimum) -> Array:
    return 0.2 * minimum.sensitivity.errors
