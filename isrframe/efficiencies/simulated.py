"""Efficiency curves from simulated events."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, ascending, frozen, ratio, whole
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.efficiencies.base import check_count
from isrframe.efficiencies.binning import MOST_BINS, BinSums, chosen_edges, spread_reach
from isrframe.efficiencies.curves import EfficiencyCurves

_BLURRED = Note(
    "The simulated efficiency changes by more than 20 % within the range of x that the beam spread blurs, so results "
    "can be off by 0.5 % or more. Scale each event's true mass by the nominal energy over its own collision energy.",
    code="beam-loss-in-x",
)


def efficiency_from_events(
    energy: ArrayLike,
    samples: Iterable[Sequence[ArrayLike]],
    *,
    bins: int | ArrayLike = MOST_BINS,
    unknown: str = "error",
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
        Bin edges in x, or the largest number of bins. These are then narrow at small x and wherever ε changes, so that
        the result does not depend on the generated line shape; but none is short of events.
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
    x = [1 - (part / energy) ** 2 for part in masses]
    edges = (
        chosen_edges(x, weights, whole(bins, "bins", most=1_000_000))
        if np.ndim(bins) == 0
        else ascending(bins, "The bin edges", 2)
    )
    sums = BinSums.of(x, weights, edges)
    # A correction factor in the weights of the selected events may lift a small bin by a few events.
    if (sums.passed2 > sums.total2 + 3 * ratio(sums.total2, sums.total, 0.0) ** 2).any():
        raise InputError(f"{where} have more selected than generated in a bin. Both need the true mass, in this order.")
    if reach := spread_reach(x[0]):
        (near, beyond), errors = BinSums.of(x, weights, reach * np.arange(3)).efficiency()
        if abs(near - beyond) > 0.2 * near + 3 * np.hypot(*errors):
            warn(_BLURRED)
    return edges, *sums.efficiency()
