"""Finding the distinct minima of an objective."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.prediction import Values
from isrframe.solvers.fit.search.descent import Descent, descend
from isrframe.solvers.fit.search.fixed_grid import on_fixed_grid
from isrframe.solvers.fit.search.many_starts import ManyStarts
from isrframe.solvers.fit.search.starts import Kind, MovablePeak, movable_peaks, random_starts
from isrframe.solvers.fit.setup import Setup

_LISTED = 25.0  # minima up to this much worse than the best are reported
_TIE = 0.01
_FOR_TOYS = 1e-6  # the tolerance of a single descent, which leaves a thousandth of an error
_FOR_OTHERS = 1e-5, 40  # the tolerance and the most steps for the minima that are worse than the best
_ROUGH = 1e-3  # the tolerance in χ² during the search
_FIRST_STEPS = 15  # a start that is still far above the best after so many is given up
_SAME = 0.2  # errors
_ASTRAY = 1e3  # times its start
_MOST_ALTERNATIVES = 256
_STARTS_PER_PEAK, _MOST_PER_PEAK = 24, 64
_MANY_PARAMETERS = 5  # from so many on, a model that says nothing about itself may well have several minima
_RIVAL = 4.0  # a minimum from a random start is listed if it is up to this much worse than the best
_MOST_FAMILIES = 5  # of starts that have ended at one χ²
_MOST_TIES = 32
_SAME_VALUE = 0.03
_ROUNDS = 4
_COMMON = 4  # a minimum that so many starts reach is not a rare one, beside which rarer ones may hide
_PINNED = 0.2  # of a width: the error of a peak that stands at least five errors high


class Minima(NamedTuple):
    """What a search has found."""

    minima: list[Descent]
    is_confirmed: bool = True
    """False if many starts were tried, and only one of them has led to the best."""


class _DistinctMinima:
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
        return 1.5 * self.best.end.value + _LISTED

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
        found = descend(self.objective, start, _ROUGH, _FIRST_STEPS)
        if not found.converged and (not self.minima or found.end.value < self._promising):
            found = descend(self.objective, found.end.x, _ROUGH)
        self.values_reached.append(found.end.value)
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


def find_minima(setup: Setup, starts: int | None, seed: int, with_alternatives: bool = True) -> Minima:
    """Return the distinct minima, best first. Among equals the one reached from a start that the user chose leads."""
    if starts == 1 and not with_alternatives:
        return Minima([descend(setup.objective, setup.objective.start, _FOR_TOYS)])
    minima, is_confirmed = _rough_minima(setup, starts, seed, with_alternatives)
    return Minima(polished(setup.objective, minima), is_confirmed)


def lowest(setup: Setup, starts: int | None, seed: int) -> Evaluation:
    """Return the best point that the same search finds, to a thousandth in χ²."""
    minima, _ = _rough_minima(setup, starts, seed, with_alternatives=False, only_the_best=True)
    return min((found.end for found in minima), key=lambda end: end.value)


def lowest_from(setup: Setup, starts: Iterable[Values]) -> Evaluation | None:
    """Return the best point that these starts lead to, if the model is defined at any of them."""
    exact = setup.objective
    vectors = [exact.vector(values) for values in starts]
    rough = _DistinctMinima(setup, on_fixed_grid(setup, exact.values(vectors[0])))
    found = _DistinctMinima(setup, replace(exact, rough=True))
    return found.best.end if rough.try_all(vectors) and found.try_all([rough.best.end.x]) else None


def _rough_minima(
    setup: Setup, starts: int | None, seed: int, with_alternatives: bool, only_the_best: bool = False
) -> Minima:
    """Return the minima in the order in which they are found.

    Many starts are searched on a fixed grid, and only the distinct minima that they lead to meet the exact fold. Then
    the models name the alternatives of the best one, and theirs in turn.
    """
    objective, is_confirmed = setup.objective, True
    found, count = _DistinctMinima(setup, replace(objective, rough=True)), starts or default_starts(setup)
    if count == 1:
        found.add(objective.start)
        found.recall_strays([objective.start])
        if starts is None and _is_poor(found.best, objective.ndf):
            count = _STARTS_PER_PEAK
    if count > 1:
        rough, is_confirmed = _on_fixed_grid(setup, count, np.random.default_rng(seed), may_stop_early=starts is None)
        least = min((minimum.end.value for minimum in rough), default=np.inf)
        with suppress(InputError, StopIteration):
            setup.restart_grids(next(minimum.end.x for minimum in rough if minimum.end.value == least))
        found.try_all(
            minimum.end.x for minimum in rough if minimum.end.value < least + (0.5 if only_the_best else _LISTED)
        )
    if not found.minima:
        found.add(objective.start)  # for its error
    if with_alternatives and count > 1:
        found.polish_best()
    pending, allowed, found.are_mirrors = [found.best], _MOST_ALTERNATIVES, True
    while with_alternatives and pending and allowed > 0:
        values = objective.values(pending.pop().end.x)
        others = [*setup.alternatives(values), *_across_gaps(objective, values)]
        alternatives = [objective.vector(other) for other in others]
        unknown = [x for x in alternatives if not found.twins(x)][:allowed]
        allowed -= len(unknown)
        pending += [new for new in found.try_all(unknown) if new.end.value < found.best.end.value + _LISTED]
    return Minima(found.minima, is_confirmed)


def default_starts(setup: Setup) -> int:
    """Return how many starts a search needs: one, unless its minimum may well have rivals."""
    objective = setup.objective
    has_phase = any(parameter.period for parameter in objective.free.values())
    is_opaque = any(channel.prediction.model.structure is None for channel in setup.channels.values())
    peaks = sum(peak.mass is not None and not peak.is_known for peak in movable_peaks(setup, objective))
    if has_phase or peaks > 1 + is_opaque or (is_opaque and len(objective.free) >= _MANY_PARAMETERS):
        places = max(len(channel.scan) for channel in setup.channels.values())  # at which a peak may settle
        return min(max(places, _STARTS_PER_PEAK), _MOST_PER_PEAK) * min(max(peaks, 1), 6)
    return 1 + len(setup.proposed)


def _is_poor(minimum: Descent, ndf: int) -> bool:
    return not minimum.converged or minimum.end.value > ndf + 5 * np.sqrt(2 * ndf) + 5


def _is_settled(found: _DistinctMinima, peaks: list[MovablePeak]) -> bool:
    """Tell whether a fit describes the data, and pins every peak down so well that none could do better elsewhere."""
    best, ndf = found.best, found.objective.ndf
    if not peaks or not best.converged or best.end.value > ndf + 2 * np.sqrt(2 * ndf):
        return False
    for peak in peaks:
        if peak.mass is None or peak.width is None:
            return False
        if max(best.errors[peak.mass], best.errors[peak.width]) > _PINNED * best.end.x[peak.width]:
            return False
    return True


def _on_fixed_grid(setup: Setup, count: int, random: np.random.Generator, may_stop_early: bool) -> Minima:
    """Return the minima from the given start, from those that the models propose, and from random ones."""
    exact, anchor = setup.objective, setup.objective.start
    peaks = movable_peaks(setup, exact)
    ordered = [anchor, *map(exact.vector, setup.proposed[: count - 1])]
    if narrow := [peak.mass for peak in peaks if peak.is_narrow and peak.mass is not None]:
        with suppress(InputError):  # the grid must be fine where such a peak really is
            own_beam = replace(exact, rough=True).holding(
                {name: exact.values(anchor)[name] for name in setup.beam_names}
            )
            anchor = exact.vector(own_beam.values(descend(own_beam, own_beam.start, 1.0, _FIRST_STEPS).end.x))
        ordered = [anchor, *(np.where(np.isin(range(x.size), narrow), anchor, x) for x in ordered[1:])]
    found = _DistinctMinima(setup, on_fixed_grid(setup, exact.values(anchor)))
    found.try_all(ordered if setup.has_chosen_start else [*ordered[1:], ordered[0]])
    if found.minima:
        found.recall_strays(ordered)
    if (count := count - len(ordered)) < 1:
        return Minima(found.minima)
    hits = [(value, 1) for value in found.values_reached]
    if may_stop_early and found.minima and _is_settled(found, peaks):
        return Minima(found.minima)
    for _ in range(_ROUNDS):
        before = found.best.end.value if found.minima else np.inf
        hits += _from_random_starts(found, count, random)
        if not found.minima:
            break
        best = found.best.end.value
        successes = sum(starts for value, starts in hits if value < best + _SAME_VALUE)
        is_confirmed, is_new = successes > 1, best < before - _SAME_VALUE
        if successes >= _COMMON or (is_confirmed and not is_new):  # a new best is a new place to move peaks from
            return Minima(found.minima)
    return Minima(found.minima, not found.minima or is_confirmed)


def _from_random_starts(found: _DistinctMinima, count: int, random: np.random.Generator) -> list[tuple[float, int]]:
    """Add the best minima of so many random starts. Return the value of each, and how many starts have led to it."""
    setup, whole_fit = found.setup, found.objective
    values = whole_fit.values(found.best.end.x if found.minima else whole_fit.start)
    objective = whole_fit.holding({name: values[name] for name in setup.beam_names})
    if not objective.free:
        return []
    peaks = movable_peaks(setup, objective)
    centre = objective.vector(values)
    many = ManyStarts(objective, peaks, probe=np.array([objective.start, centre]))
    # Moving one peak finds most of what is missed, and soon shows its worth. So many are drawn, and the best kept.
    moved = many.screened(random_starts(objective, peaks, centre, [Kind.ONE_MOVED] * (2 * count), random))
    kinds = [Kind.ALL_ANYWHERE if number % 3 < 2 else Kind.NEAR_START for number in range(count - count // 2)]
    ends = many.descend(np.vstack([moved.x[: count // 2], random_starts(objective, peaks, centre, kinds, random)]))
    has_mirrors = next(setup.alternatives(values), None) is not None
    hits: list[tuple[float, int]] = []
    families = np.split(np.arange(ends.value.size), np.flatnonzero(np.diff(ends.value) > _SAME_VALUE / 3) + 1)
    for number, family in enumerate(families[:_MOST_FAMILIES] if ends.value.size else ()):
        least = min(found.best.end.value if found.minima else np.inf, ends.value[0])
        if ends.value[family[0]] > least + (_RIVAL if has_mirrors else _LISTED):
            break
        before = len(found.values_reached)
        members = family[:_MOST_TIES] if number == 0 and not has_mirrors else family[:1]
        found.try_all(whole_fit.vector(objective.values(ends.x[row])) for row in members)
        hits.append((min(found.values_reached[before:], default=ends.value[family[0]]), family.size))
    return hits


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
    is_near = not (np.abs(objective.difference(one.end.x, other.end.x)) > _SAME * one.errors).any()
    return is_near and not _is_apart(objective, one.end, other.end.x)


def _is_apart(objective: Objective, minimum: Evaluation, x: Array) -> bool:
    """Tell whether a ridge stands half way from a minimum to x."""
    with np.errstate(all="ignore"):
        return objective.at(minimum.x + objective.difference(x, minimum.x) / 2).value > minimum.value + _LISTED


def polished(objective: Objective, minima: Sequence[Descent]) -> list[Descent]:
    """Return the minima at full precision and in order, without those that are far worse than the best."""
    least = min(minimum.end.value for minimum in minima)
    minima = [minimum for minimum in minima if minimum.end.value <= least + _LISTED]
    minima = [
        minimum if minimum.end.value < least + _SAME_VALUE else descend(objective, minimum.end.x, *_FOR_OTHERS)
        for minimum in minima
    ]
    least = min(minimum.end.value for minimum in minima)
    minima = [descend(objective, one.end.x) if one.end.value < least + _SAME_VALUE else one for one in minima]
    least = min(minimum.end.value for minimum in minima)
    best, *others = sorted(minima, key=lambda minimum: max(minimum.end.value - least, _TIE))
    couplings = np.isin(list(objective.free), [parameter.of or "" for parameter in objective.parameters.values()])
    others.sort(key=lambda minimum: (max(minimum.end.value - least, _TIE), minimum.end.x[couplings].sum()))
    distinct = [best]
    for other in others:  # two may have met on the way down
        if other.converged and not any(is_same_minimum(objective, other, known) for known in distinct):
            distinct.append(other)
    return distinct
