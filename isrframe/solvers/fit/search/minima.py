"""Finding the distinct minima of an objective."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.prediction import Values
from isrframe.solvers.fit.search.descent import Descent, descend
from isrframe.solvers.fit.setup import Setup

_LISTED = 25.0  # minima up to this much worse than the best are reported
_TIE = 0.01
_FOR_TOYS = 1e-6  # the tolerance of a single descent, which leaves a thousandth of an error
_ROUGH = 1e-3  # the tolerance in χ² during the search
_FIRST_STEPS = 15  # a start that is still far above the best after so many is given up
_SAME = 0.2  # errors
_ASTRAY = 1e3  # times its start
_MOST_ALTERNATIVES = 256
_BLIND_STARTS = 16  # for a free phase, if the model proposes no starts
_FURTHER_STARTS = 4  # if it does


class _DistinctMinima:
    """The minima so far, each once."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.objective = setup, replace(setup.objective, rough=True)
        self.minima: list[Descent] = []
        self._reaches: list[Array] = []

    @property
    def best(self) -> Descent:
        return min(self.minima, key=lambda minimum: minimum.end.value)

    @property
    def _promising(self) -> float:
        """The χ² below which an unfinished descent is worth going on with."""
        return 1.5 * self.best.end.value + _LISTED

    def twins(self, x: Array) -> list[int]:
        pairs = enumerate(zip(self.minima, self._reaches, strict=True))
        return [k for k, (known, reach) in pairs if (np.abs(self.objective.difference(x, known.end.x)) < reach).all()]

    def standard_form(self, found: Descent) -> Descent:
        """Return a minimum with the model's own labels, and with its phases in their standard range."""
        objective, x = self.objective, found.end.x
        relabelled = objective.vector(self.setup.relabelled(objective.values(x)))
        # The settings may tell the labels apart, as a constraint on one mass does.
        if (relabelled != x).any() and abs(objective.at(relabelled).value - found.end.value) < _TIE:
            found = descend(objective, relabelled, _ROUGH)
        return _turned(objective, found)

    def add(self, start: Array) -> Descent | None:
        """Descend from a start, and return the minimum if it is new."""
        found = descend(self.objective, start, _ROUGH, _FIRST_STEPS)
        if not found.converged and (not self.minima or found.end.value < self._promising):
            found = descend(self.objective, found.end.x, _ROUGH)
        if self.minima and found.end.value > self.best.end.value + (_LISTED if found.converged else 0):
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


def find_minima(setup: Setup, starts: int | None, seed: int, with_alternatives: bool = True) -> list[Descent]:
    """Return the distinct minima, best first. Among equals the one reached from a start that the user chose leads."""
    if starts == 1 and not with_alternatives:
        return [descend(setup.objective, setup.objective.start, _FOR_TOYS)]
    return polished(setup.objective, _rough_minima(setup, starts, seed, with_alternatives))


def lowest(setup: Setup, starts: int | None, seed: int, with_alternatives: bool = True) -> Evaluation:
    """Return the best point that the same search finds, to a thousandth in χ²."""
    return min(
        (found.end for found in _rough_minima(setup, starts, seed, with_alternatives)), key=lambda end: end.value
    )


def _rough_minima(setup: Setup, starts: int | None, seed: int, with_alternatives: bool) -> list[Descent]:
    """Return the minima in the order in which they are found.

    The starts are the given one, those that the models propose from the data, and random ones. Then the models name
    the alternatives of the best minimum, and theirs in turn.
    """
    objective, found = setup.objective, _DistinctMinima(setup)
    proposed = [] if starts == 1 else [objective.vector(values) for values in setup.proposals()]
    starts = starts or _default_starts(objective, len(proposed))
    ordered = [objective.start, *proposed[: starts - 1]]
    if not found.try_all(ordered if setup.has_chosen_start else [*ordered[1:], ordered[0]]):
        found.add(objective.start)  # for its error
    found.recall_strays(ordered)
    found.try_all(_random_starts(found, starts - 1 - len(proposed), seed))
    pending, allowed = [found.best], _MOST_ALTERNATIVES
    while with_alternatives and pending and allowed > 0:
        values = objective.values(pending.pop().end.x)
        others = [*setup.alternatives(values), *_across_gaps(objective, values)]
        alternatives = [objective.vector(other) for other in others]
        unknown = [x for x in alternatives if not found.twins(x)][:allowed]
        allowed -= len(unknown)
        pending += [new for new in found.try_all(unknown) if new.end.value < found.best.end.value + _LISTED]
    return found.minima


def _default_starts(objective: Objective, proposed: int) -> int:
    if proposed:
        return 1 + proposed + _FURTHER_STARTS
    return _BLIND_STARTS if any(parameter.period for parameter in objective.free.values()) else 1


def random_start_count(setup: Setup, starts: int | None) -> int:
    """Return how many of the search's starts are random."""
    proposed = len(list(setup.proposals()))
    return max((starts or _default_starts(setup.objective, proposed)) - 1 - proposed, 0)


def _across_gaps(objective: Objective, values: Values) -> Iterator[Values]:
    """For a phase that has stopped at one of its limits, yield the values with it at the other, round the circle."""
    for name, parameter in objective.free.items():
        if parameter.period and not parameter.is_unbounded:
            near, far = sorted(parameter.bounds, key=lambda limit: abs(values[name] - limit))
            if abs(values[name] - near) < 1e-3 * abs(far - near):
                yield {**values, name: far}


def _turned(objective: Objective, minimum: Descent) -> Descent:
    return minimum._replace(end=minimum.end._replace(x=objective.turned(minimum.end.x)))


def is_same_minimum(objective: Objective, one: Descent, other: Descent) -> bool:
    """Tell whether two descents have ended within a small part of the first one's errors."""
    return not (np.abs(objective.difference(one.end.x, other.end.x)) > _SAME * one.errors).any()


def polished(objective: Objective, minima: list[Descent]) -> list[Descent]:
    """Return the minima at full precision and in order, without those that are far worse than the best."""
    least = min(minimum.end.value for minimum in minima)
    minima = [descend(objective, minimum.end.x) for minimum in minima if minimum.end.value <= least + _LISTED]
    least = min(minimum.end.value for minimum in minima)
    best, *others = sorted(minima, key=lambda minimum: max(minimum.end.value - least, _TIE))
    couplings = np.isin(list(objective.free), [parameter.of or "" for parameter in objective.parameters.values()])
    others.sort(key=lambda minimum: (max(minimum.end.value - least, _TIE), minimum.end.x[couplings].sum()))
    distinct = [best]
    for other in others:  # two may have met on the way down
        if other.converged and not any(is_same_minimum(objective, other, known) for known in distinct):
            distinct.append(other)
    return distinct


def _random_starts(found: _DistinctMinima, count: int, seed: int) -> Iterator[Array]:
    """Draw the phases at random, and scatter the rest about the best minimum or, every other time, the given start."""
    objective, random = found.objective, np.random.default_rng(seed)
    low, high = objective.limits
    period = np.array([parameter.period or 0.0 for parameter in objective.free.values()])
    for attempt in range(count):
        centre = objective.start if attempt % 2 else found.best.end.x
        scatter = np.minimum(5 * found.best.errors, np.abs(centre) / 2 + (centre == 0))
        x = np.where(period > 0, random.uniform(-period / 2, period / 2), random.normal(centre, scatter))
        x = np.where(np.isfinite(low), objective.turned(x), x)
        yield np.where((x > low) & (x < high), x, centre)
