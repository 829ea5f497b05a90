"""The wide part of a search: rounds of many starts on a fixed grid."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isrframe.core.errors import InputError
from isrframe.solvers.fit.search.descent import Descent, descend
from isrframe.solvers.fit.search.distinct import FIRST_STEPS, LISTED, SAME_VALUE, DistinctMinima
from isrframe.solvers.fit.search.fixed_grid import on_fixed_grid
from isrframe.solvers.fit.search.many_starts import ManyStarts
from isrframe.solvers.fit.search.starts import Kind, MovablePeak, movable_peaks, random_starts, width_rows
from isrframe.solvers.fit.setup import Setup

_RIVAL = 4.0  # a minimum from a random start is listed if it is up to this much worse than the best
_MOST_FAMILIES = 5  # of starts that have ended at one χ²
_MOST_TIES = 32
_ROUNDS = 4
_COMMON = 4  # a minimum that so many starts reach is not a rare one, beside which rarer ones may hide
_PINNED = 0.2  # of a width: the error of a peak that stands at least five errors high


class Minima(NamedTuple):
    """What a search has found."""

    minima: list[Descent]
    is_confirmed: bool = True
    """False if many starts were tried, and only one of them has led to the best."""


def wide_search(setup: Setup, count: int, random: np.random.Generator, may_stop_early: bool) -> Minima:
    """Return the minima from the given start, from those that the models propose, and from random ones."""
    exact, anchor = setup.objective, setup.objective.start
    peaks = movable_peaks(setup, exact)
    ordered = [anchor, *map(exact.vector, setup.proposed[: count - 1])]
    if narrow := [peak.mass for peak in peaks if peak.is_narrow and peak.mass is not None]:
        with suppress(InputError):  # the grid must be fine where such a peak really is
            own_beam = replace(exact, rough=True).holding(
                {name: exact.values(anchor)[name] for name in setup.beam_names}
            )
            anchor = exact.vector(own_beam.values(descend(own_beam, own_beam.start, 1.0, FIRST_STEPS).end.x))
        ordered = [anchor, *(np.where(np.isin(range(x.size), narrow), anchor, x) for x in ordered[1:])]
    found = DistinctMinima(setup, on_fixed_grid(setup, exact.values(anchor)))
    found.try_all(ordered if setup.has_chosen_start else [*ordered[1:], ordered[0]])
    if found.minima:
        found.recall_strays(ordered)
    if (count := count - len(ordered)) < 1:
        return Minima(found.minima)
    hits = [(value, 1) for value in found.values_reached]
    if may_stop_early and found.minima and _is_settled(found, peaks):
        return Minima(found.minima)
    for number in range(_ROUNDS):
        before = found.best.end.value if found.minima else np.inf
        hits += _from_random_starts(found, count, random)
        if not found.minima:
            break
        best = found.best.end.value
        successes = sum(starts for value, starts in hits if value < best + SAME_VALUE)
        is_confirmed, is_new = successes > 1, best < before - SAME_VALUE
        if number < _ROUNDS - 2 and _fits_noise(found, peaks):
            continue
        if successes >= _COMMON or (is_confirmed and not is_new):  # a new best is a new place to move peaks from
            return Minima(found.minima)
    return Minima(found.minima, not found.minima or is_confirmed)


def _is_settled(found: DistinctMinima, peaks: list[MovablePeak]) -> bool:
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


def _fits_noise(found: DistinctMinima, peaks: list[MovablePeak]) -> bool:
    """Tell whether a peak of no visible width is about as good as the best. Such minima are many, and each is rare."""
    widths = width_rows(peaks)
    rivals = (minimum.end for minimum in found.minima if minimum.end.value < found.best.end.value + 1)
    return any(found.objective.is_at_wall(end.x)[widths].any() for end in rivals)


def _from_random_starts(found: DistinctMinima, count: int, random: np.random.Generator) -> list[tuple[float, int]]:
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
    moved = many.screened(random_starts(objective, peaks, centre, [Kind.ONE_MOVED] * (3 * count), random))
    kinds = [Kind.ALL_ANYWHERE if number % 3 < 2 else Kind.NEAR_START for number in range(count - count // 2)]
    ends = many.descend(np.vstack([moved.x[: count // 2], random_starts(objective, peaks, centre, kinds, random)]))
    has_mirrors = next(setup.alternatives(values), None) is not None
    hits: list[tuple[float, int]] = []
    families = np.split(np.arange(ends.value.size), np.flatnonzero(np.diff(ends.value) > SAME_VALUE / 3) + 1)
    for number, family in enumerate(families[:_MOST_FAMILIES] if ends.value.size else ()):
        least = min(found.best.end.value if found.minima else np.inf, ends.value[0])
        if ends.value[family[0]] > least + (_RIVAL if has_mirrors else LISTED):
            break
        before = len(found.values_reached)
        members = family[:_MOST_TIES] if number == 0 and not has_mirrors else family[:1]
        found.try_all(whole_fit.vector(objective.values(ends.x[row])) for row in members)
        hits.append((min(found.values_reached[before:], default=ends.value[family[0]]), family.size))
    # A peak that is as narrow as this grid allows may gain much more from the exact fold.
    widths_at_wall = objective.is_at_wall(ends.x)[:, width_rows(peaks)]
    is_rival = ends.value < ends.value.min(initial=np.inf) + _RIVAL
    leaders = (family[0] for family in families[_MOST_FAMILIES:])
    cramped = [row for row in leaders if widths_at_wall[row].any() and is_rival[row]]
    found.try_all(whole_fit.vector(objective.values(ends.x[row])) for row in cramped[:_MOST_FAMILIES])
    return hits
