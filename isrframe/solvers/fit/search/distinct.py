"""The minima that a search has reached, each once and in a standard form."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.search.descent import Descent, descend, scales
from isrframe.solvers.fit.setup import Setup

LISTED = 25.0  # minima up to this much worse than the best are reported
SAME_VALUE = 0.03  # two rough descents that end so close in χ² may have reached one minimum
FIRST_STEPS = 15  # a start that is still far above the best after so many is given up
_TIE = 0.01
_FOR_OTHERS = 1e-5, 40  # the tolerance and the most steps for the minima that are worse than the best
_ROUGH = 1e-3  # the tolerance in χ² during the search
_SAME = 0.2  # errors
_LOOSE = 1e4  # an error, over that with the others held
_ASTRAY = 1e3  # times its start


class DistinctMinima:
    """The minima so far, each once."""

    def __init__(self, setup: Setup, objective: Objective) -> None:
        self.setup, self.objective = setup, objective
        self.values_reached: list[float] = []
        """Where each start has ended."""
        self.are_mirrors = False
        """Whether the starts are a model's alternatives. Those can differ although their errors are huge."""
        self.minima: list[Descent] = []
        self._reaches: list[Array] = []

    @property
    def best(self) -> Descent:
        return min(self.minima, key=lambda minimum: minimum.end.value)

    @property
    def _promising(self) -> float:
        """The χ² below which an unfinished descent is worth going on with."""
        return 1.5 * self.best.end.value + LISTED

    def twins(self, x: Array) -> list[int]:
        """Return the known minima that x is as good as a copy of."""
        pairs = enumerate(zip(self.minima, self._reaches, strict=True))
        near = [k for k, (known, reach) in pairs if (np.abs(self.objective.difference(x, known.end.x)) < reach).all()]
        return [k for k in near if not (self.are_mirrors and _is_apart(self.objective, self.minima[k].end, x))]

    def standard_form(self, found: Descent) -> Descent:
        """Return a minimum with the model's own labels, and with its phases in their standard range."""
        objective, x = self.objective, found.end.x
        relabelled = objective.vector(self.setup.relabelled(objective.values(x)))
        # The settings may tell the labels apart, as a constraint on one mass does.
        if (relabelled != x).any() and abs(objective.at(relabelled).value - found.end.value) < _TIE:
            found = descend(objective, relabelled, tolerance=np.inf)._replace(converged=found.converged)
        return _turned(objective, found)

    def add(self, start: Array) -> Descent | None:
        """Descend from a start, and return the minimum if it is new."""
        found = descend(self.objective, start, _ROUGH, FIRST_STEPS)
        if not found.converged and (not self.minima or found.end.value < self._promising):
            found = descend(self.objective, found.end.x, _ROUGH)
        self.values_reached.append(found.end.value)
        if self.minima and found.end.value > self.best.end.value + (LISTED if found.converged else 0):
            return None
        found = self.standard_form(found)
        twins = self.twins(found.end.x)
        if any(self.minima[k].end.value < found.end.value + _TIE for k in twins):
            return None
        for k in reversed(twins):
            del self.minima[k], self._reaches[k]
        self.minima.append(found)
        self._reaches.append(_SAME * found.errors)
        return found

    def try_all(self, starts: Iterable[Array]) -> list[Descent]:
        """Return the new minima. A start where the model is undefined says nothing about the data."""
        new = []
        for start in starts:
            with suppress(InputError, np.linalg.LinAlgError):
                if not self.twins(start) and (minimum := self.add(start)):
                    new.append(minimum)
        return new

    def polish_best(self) -> None:
        """Bring the best minimum to full precision, which its mirrors then inherit."""
        k = next(k for k, minimum in enumerate(self.minima) if minimum is self.best)
        self.minima[k] = _turned(self.objective, descend(replace(self.objective, rough=False), self.best.end.x))

    def recall_strays(self, starts: Iterable[Array]) -> None:
        """Descend again with those parameters back at their starts that have run away from the data.

        One that the data hardly feel can go anywhere while the others lower χ². Once they are done, it cannot.
        """
        best = self.best
        for start in starts:
            strayed = np.minimum(np.abs(best.end.x), best.errors) > _ASTRAY * (1 + np.abs(start))
            with suppress(InputError, np.linalg.LinAlgError):
                if strayed.any():
                    self.add(np.where(strayed, start, best.end.x))


def _turned(objective: Objective, minimum: Descent) -> Descent:
    return minimum._replace(end=minimum.end._replace(x=objective.turned(minimum.end.x)))


def is_same_minimum(objective: Objective, one: Descent, other: Descent) -> bool:
    """Tell whether two descents have ended within a small part of the first one's errors."""
    is_near = not (np.abs(objective.difference(one.end.x, other.end.x)) > _SAME * one.errors).any()
    return is_near and not _is_apart(objective, one.end, other.end.x)


def _is_apart(objective: Objective, minimum: Evaluation, x: Array) -> bool:
    """Tell whether a ridge stands half way from a minimum to x."""
    with np.errstate(all="ignore"):
        return objective.at(minimum.x + objective.difference(x, minimum.x) / 2).value > minimum.value + LISTED


def polished(objective: Objective, minima: Sequence[Descent]) -> list[Descent]:
    """Return the minima at full precision and in order, without those that are far worse than the best."""
    least = min(minimum.end.value for minimum in minima)
    minima = [minimum for minimum in minima if minimum.end.value <= least + LISTED]
    minima = [
        minimum if minimum.end.value < least + SAME_VALUE else descend(objective, minimum.end.x, *_FOR_OTHERS)
        for minimum in minima
    ]
    least = min(minimum.end.value for minimum in minima)
    minima = [descend(objective, one.end.x) if one.end.value < least + SAME_VALUE else one for one in minima]
    least = min(minimum.end.value for minimum in minima)
    best, *others = sorted(minima, key=lambda minimum: max(minimum.end.value - least, _TIE))
    couplings = np.isin(list(objective.free), [parameter.of or "" for parameter in objective.parameters.values()])
    others.sort(key=lambda minimum: (max(minimum.end.value - least, _TIE), minimum.end.x[couplings].sum()))
    distinct = [best]
    for other in others:  # two may have met on the way down
        if not other.converged or any(is_same_minimum(objective, other, known) for known in distinct):
            continue
        if not _is_saddle(objective, other, best) and not any(_slides(objective, other, known) for known in distinct):
            distinct.append(other)
    return distinct


def _is_saddle(objective: Objective, other: Descent, best: Descent) -> bool:
    """Tell whether an amplitude has vanished whose phase no longer matters, and which would grow at another phase."""
    x, (low, high) = other.end.x, objective.limits
    is_at_limit = np.minimum(x - low, high - x) <= other.steps
    is_loose = other.errors * scales(other.expansion.information) > _LOOSE
    return bool(other.end.value > best.end.value + _TIE and is_at_limit.any() and is_loose.any())


def _slides(objective: Objective, other: Descent, known: Descent) -> bool:
    """Tell whether a descent has only stalled on the floor of a valley that leads on to a known minimum."""
    way = objective.difference(known.end.x, other.end.x)
    if not _TIE < other.end.value - known.end.value < 1 or (np.abs(way) > np.maximum(other.errors, known.errors)).any():
        return False
    name = list(objective.free)[np.argmax(np.abs(way) * scales(other.expansion.information))]
    for share in (0.2, 0.5):
        values = objective.values(other.end.x + share * way)
        across = objective.holding({name: values[name]})
        try:
            if descend(across, across.vector(values), _ROUGH, FIRST_STEPS).end.value > other.end.value + _ROUGH:
                return False
        except InputError:
            return False
    return True
