"""Bins in x for simulated events.

A bin's efficiency is a mean over its generated events, so it follows the generated line shape as far as both vary
within the bin. Hence the bins are as narrow as the events allow, and narrowest where ε changes.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from isrframe.core.arrays import Array, ratio

MOST_BINS = 64

_CELLS = 4096  # whose edges are the candidates
_FEWEST_EVENTS = 30  # in a bin of the first grid; its error is then known to about a tenth
_SIGNIFICANT = 16.0  # 2·ln of a likelihood ratio, which a level ε reaches in about one bin of 500


class BinSums(NamedTuple):
    """In each bin, the sums of the weights and of their squares: of the selected events, and of the generated ones."""

    passed: Array
    passed2: Array
    total: Array
    total2: Array

    @classmethod
    def of(cls, x: Sequence[Array], weights: Sequence[Array], edges: Array) -> Self:
        """Return the sums for the x and the weights of the generated and the selected events, in this order."""
        sums = [
            np.histogram(x[k].clip(min=0), edges, weights=weights[k] ** power)[0] for k in (1, 0) for power in (1, 2)
        ]
        return cls(*sums)

    def events(self) -> Array:
        """Return the number of unweighted events that would be as precise as the generated ones."""
        return ratio(self.total.clip(min=0) ** 2, self.total2, 0.0)

    def efficiency(self) -> tuple[Array, Array]:
        """Return the efficiency and its binomial error; NaN in an empty bin."""
        total = np.where(self.total > 0, self.total, np.nan)
        value = (self.passed / total).clip(0, 1)
        variance = (self.passed2 * (1 - value) ** 2 + (self.total2 - self.passed2) * value**2) / total**2
        one_event = self.total2 / total**2  # keeps a bin in which all or none passed from looking exact
        return value, np.sqrt(np.maximum(variance, (one_event / 2) ** 2))


def spread_reach(x: Array) -> float:
    """Return the x up to which the beam spread moves events that have not radiated. Those with x < 0 show it."""
    return 3 * float(np.sqrt(np.mean(x[x < 0] ** 2))) if x.min() < 0 else 0.0


def chosen_edges(x: Sequence[Array], weights: Sequence[Array], most: int) -> Array:
    """Return the edges of at most so many bins, for events as in `BinSums.of`."""
    generated = x[0]
    highest = max(generated.max(), 1e-6)
    cells = highest * np.linspace(0, 1, _CELLS + 1) ** 2  # even in √x, since most events radiate little
    cells = np.r_[0.0, cells[:-1][cells[:-1] > spread_reach(generated)], highest]
    running = np.pad(np.cumsum(BinSums.of(x, weights, cells), axis=1), ((0, 0), (1, 0)))

    cuts = _split_where_changing(running, _first_grid(running, most - most // 4), most)
    # Neighbours in which no event passed, or all did, are one bin, which bounds ε better than each alone.
    value = BinSums(*np.diff(running[:, cuts])).efficiency()[0]
    differs = (value[1:] != value[:-1]) | (value[1:] % 1 > 0)
    # The events thin out towards the threshold, so ε is taken to hold as far again as the last ones are scattered.
    last_events = np.quantile(generated, max(1 - 200 / generated.size, 0)) - highest / min(most, 20)
    return np.r_[0.0, cells[cuts[1:-1]][differs], min(2 * highest - max(last_events, 0), 1.0)]


def _between(running: Array, low: int | Array, high: int | Array) -> BinSums:
    """Return the sums from one cell's edge to another, given the running sums at all edges."""
    return BinSums(*(row[high] - row[low] for row in running))


def _first_grid(running: Array, bins: int) -> list[int]:
    """Return evenly spaced cuts, without those that leave a bin short of events. The selection plays no part."""
    end = running.shape[1] - 1
    cuts = [0]
    for cut in np.linspace(1, end, bins + 1)[:-1].astype(int):
        enough = min(_between(running, cuts[-1], cut).events(), _between(running, cut, end).events()) >= _FEWEST_EVENTS
        if enough and len(cuts) < bins:
            cuts.append(int(cut))
    return [*cuts, end]


def _split_where_changing(running: Array, cuts: list[int], most: int) -> list[int]:
    """Add the cuts across which ε changes significantly, the clearest first. This also finds the edge of a step."""
    splits = [_best_split(running, low, high) for low, high in pairwise(cuts)]
    while len(splits) < most and (best := max(splits))[0] > _SIGNIFICANT:
        k, cut = splits.index(best), best[1]
        splits[k : k + 1] = _best_split(running, cuts[k], cut), _best_split(running, cut, cuts[k + 1])
        cuts = [*cuts[: k + 1], cut, *cuts[k + 1 :]]
    return cuts


def _best_split(running: Array, low: int, high: int) -> tuple[float, int]:
    """Return 2·ln of the likelihood ratio of two efficiencies in a bin against one, and the cut that gives it."""
    from scipy.special import rel_entr

    cuts = np.arange(low, high + 1)
    common = _between(running, low, high).efficiency()[0]
    gain = np.zeros(cuts.size)
    for side in (_between(running, low, cuts), _between(running, cuts, high)):
        value, events = side.efficiency()[0], side.events()
        divergence = rel_entr(value, common) + rel_entr(1 - value, 1 - common)
        gain += 2 * events * np.where((events >= 5) & np.isfinite(divergence), divergence, np.nan)
    gain = np.nan_to_num(gain)
    return float(gain.max()), int(cuts[gain.argmax()])
