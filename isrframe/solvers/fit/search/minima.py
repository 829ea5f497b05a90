"""Finding the distinct minima of an objective."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from isrframe.core.errors import InputError
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.prediction import Values
from isrframe.solvers.fit.search.descent import Descent, descend
from isrframe.solvers.fit.search.distinct import LISTED, DistinctMinima, polished
from isrframe.solvers.fit.search.fixed_grid import on_fixed_grid
from isrframe.solvers.fit.search.starts import movable_peaks
from isrframe.solvers.fit.search.wide import Minima, wide_search
from isrframe.solvers.fit.setup import Setup

_FOR_TOYS = 1e-6  # the tolerance of a single descent, which leaves a thousandth of an error
_MOST_ALTERNATIVES = 256
_STARTS_PER_PEAK, _MOST_PER_PEAK = 24, 64
_MANY_PARAMETERS = 5  # from so many on, a model that says nothing about itself may well have several minima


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
    rough = DistinctMinima(setup, on_fixed_grid(setup, exact.values(vectors[0])))
    found = DistinctMinima(setup, replace(exact, rough=True))
    return found.best.end if rough.try_all(vectors) and found.try_all([rough.best.end.x]) else None


def _rough_minima(
    setup: Setup, starts: int | None, seed: int, with_alternatives: bool, only_the_best: bool = False
) -> Minima:
    """Return the minima in the order in which they are found.

    Many starts are searched on a fixed grid, and only the distinct minima that they lead to meet the exact fold. Then
    the models name the alternatives of each, and theirs in turn.
    """
    objective, is_confirmed = setup.objective, True
    found, count = DistinctMinima(setup, replace(objective, rough=True)), starts or default_starts(setup)
    if count == 1:
        found.add(objective.start)
        found.recall_strays([objective.start])
        if starts is None and _is_poor(found.best, objective.ndf):
            count = _STARTS_PER_PEAK
    if count > 1:
        rough, is_confirmed = wide_search(setup, count, np.random.default_rng(seed), may_stop_early=starts is None)
        least = min((minimum.end.value for minimum in rough), default=np.inf)
        with suppress(InputError, StopIteration):
            setup.restart_grids(next(minimum.end.x for minimum in rough if minimum.end.value == least))
        found.try_all(
            minimum.end.x for minimum in rough if minimum.end.value < least + (0.5 if only_the_best else LISTED)
        )
    if not found.minima:
        found.add(objective.start)  # for its error
    if with_alternatives and count > 1:
        found.polish_best()
    pending = sorted(found.minima, key=lambda minimum: minimum.end.value, reverse=True)
    pending = [minimum for minimum in pending if minimum.end.value < found.best.end.value + LISTED]
    allowed, found.are_mirrors = _MOST_ALTERNATIVES, True
    while with_alternatives and pending and allowed > 0:
        values = objective.values(pending.pop().end.x)
        others = [*setup.alternatives(values), *_across_gaps(objective, values)]
        alternatives = [objective.vector(other) for other in others]
        unknown = [x for x in alternatives if not found.twins(x)][:allowed]
        allowed -= len(unknown)
        pending += [new for new in found.try_all(unknown) if new.end.value < found.best.end.value + LISTED]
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


def _across_gaps(objective: Objective, values: Values) -> Iterator[Values]:
    """For a phase that has stopped at one of its limits, yield the values with it at the other, round the circle."""
    for name, parameter in objective.free.items():
        if parameter.period and not parameter.is_unbounded:
            near, far = sorted(parameter.bounds, key=lambda limit: abs(values[name] - limit))
            if abs(values[name] - near) < 1e-3 * abs(far - near):
                yield {**values, name: far}
