"""Efficiency curves from simulated events."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from isrframe.efficiencies.base import check_count
from isrframe.efficiencies.curves import EfficiencyCurves
from isrframe.ground.arrays import Array, ascending, frozen, whole
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note, warn


def efficiency_from_events(
    energy: ArrayLike, samples: Iterable[Sequence[ArrayLike]], *, bins: int | ArrayLike = 20, unknown: str = "error"
) -> EfficiencyCurves:
    """Return ε(x) at each point from the true hadronic masses m of simulated events, with x = 1 − m²/s.

    Parameters
    ----------
    energy
        The points' nominal energies in GeV, in the scan's order.
    samples
        For each point ``(generated, selected)`` masses in GeV, or ``(generated, selected, generated_weights,
        selected_weights)``. From a generator, only one point's events are in memory at a time.
    bins
        Bin edges in x, or the largest number of bins, which are then placed so that none is short of events.
    unknown
        As in `EfficiencyCurves`.

    Notes
    -----
    Events with x < 0, which the beam spread makes, count as not having radiated. The errors are binomial.

    Examples
    --------
    >>> masses = np.linspace(0.9, 1.0, 1000)
    >>> efficiency_from_events([1.0], [(masses, masses[::4])], bins=1).values[0].tolist()
    [0.25]
    """
    energies = np.atleast_1d(frozen(energy, "energy"))
    curves: list[tuple[Array, Array, Array]] = []
    tops = []
    for events in samples:
        if len(curves) == energies.size:
            check_count(len(curves) + 1, energies.size)
        curves.append(_curve(float(energies[len(curves)]), events, bins))
        tops.append(np.quantile(np.asarray(events[0]), 0.99))
        del events  # or it would live on while the next point is read
    check_count(len(curves), energies.size)
    order = energies.argsort()
    if (swapped := np.flatnonzero(np.diff(np.array(tops)[order]) < -1e-3 * energies[order][1:])).size:
        warn(
            Note(
                f"The events for {energies[order][swapped[0]]:.6g} GeV reach higher masses than those for the next "
                "higher energy. Check that the samples are in the scan's order.",
                code="sample-order",
            )
        )
    x, values, errors = zip(*curves, strict=True)
    return EfficiencyCurves(x, values, errors, unknown)


def _curve(energy: float, events: Sequence[ArrayLike], bins: int | ArrayLike) -> tuple[Array, Array, Array]:
    where = f"The simulated events at {energy:.6g} GeV"
    arrays = [frozen(part, where) for part in events]
    if len(arrays) not in (2, 4) or any(part.ndim != 1 or not np.isfinite(part).all() for part in arrays):
        raise InputError(f"{where} must be lists of finite numbers: generated, selected, and both weights or neither.")
    masses = arrays[:2]
    weights = arrays[2:] or [np.ones(part.size) for part in masses]
    if [part.size for part in masses] != [part.size for part in weights]:
        raise InputError(f"{where} have not as many weights as masses. Give one weight per event.")
    if not masses[0].size or masses[0].min() <= 0 or not 0.97 < masses[0].max() / energy < 1.1:
        found = f"run from {masses[0].min():g} to {masses[0].max():g}" if masses[0].size else "are missing"
        raise InputError(
            f"{where}: the generated masses {found}, but they must be positive and reach the energy. "
            "Give true masses in GeV, with the samples in the scan's order."
        )
    generated, selected = (1 - (part / energy) ** 2 for part in masses)
    edges = _edges(generated, whole(bins, "bins")) if np.ndim(bins) == 0 else ascending(bins, "The bin edges", 2)
    sums = [
        np.histogram(np.maximum(x, 0), edges, weights=weight**power)[0]
        for x, weight in zip((generated, selected), weights, strict=True)
        for power in (1, 2)
    ]
    total, total2, passed, passed2 = sums
    if (passed2 > total2 * (1 + 1e-9)).any():
        raise InputError(f"{where} have more selected than generated in a bin. Both need the true mass, in this order.")
    return edges, *binomial(passed, passed2, total, total2)


def binomial(passed: Array, passed2: Array, total: Array, total2: Array) -> tuple[Array, Array]:
    """Return the efficiency and its error from sums of weights and of their squares; NaN in an empty bin."""
    total = np.where(total > 0, total, np.nan)
    value = (passed / total).clip(0, 1)
    variance = (passed2 * (1 - value) ** 2 + (total2 - passed2) * value**2) / total**2
    one_event = total2 / total**2  # keeps a bin in which all or none passed from looking exact
    return value, np.sqrt(np.maximum(variance, (one_event / 2) ** 2))


def _edges(x: Array, bins: int) -> Array:
    """Return edges that are even in x where events abound; the first bin holds all that the spread has moved."""
    least = min(100, x.size)
    candidates = np.linspace(0, max(x.max(), 0), bins + 1)[1:-1]
    edges, counted = [0.0], 0
    below = np.cumsum(np.bincount(np.searchsorted(candidates, x, side="right"), minlength=bins))
    for edge, count in zip(candidates, below, strict=False):
        if edge > max(-x.min(), edges[-1]) and count - counted >= least and x.size - count >= least:
            edges.append(edge)
            counted = count
    # The events thin out towards the threshold, so the last bin reaches as far again; beyond, nothing is known.
    return np.array([*edges, min(max(2 * x.max() - edges[-1], 1e-6), 1.0)])
