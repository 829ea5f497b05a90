"""What a model's fit and that of its null can tell each other: starts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from isrframe.solvers.fit.prediction import Values
from isrframe.solvers.fit.search.minima import default_starts
from isrframe.solvers.fit.setup import Setup

_PLACES = 8  # at which an added mass starts


def from_null(full: Setup, null_values: Values) -> Setup:
    """Return the larger fit with starts that keep the null's result, and have the added component in several forms."""
    objective, channel = full.objective, full.channels[""]
    added = {name: parameter for name, parameter in objective.free.items() if name not in null_values}
    shapes = {name for peak in channel.peaks for name in peak}
    faint = {name: 1e-6 * one.default for name, one in added.items() if one.lower == 0 and name not in shapes}
    hints = [null_values, *([{**null_values, **faint}] if faint else [])]
    if default_starts(full) < _PLACES:  # a wider search goes there anyway
        masses = {peak.mass for peak in channel.peaks}
        for name in (name for name in added if name in masses or (not masses and "mass" in name.lower())):
            low = max(added[name].lower, channel.scan.energy.min())
            high = min(added[name].upper, channel.scan.energy.max())
            places = np.linspace(low, high, 2 * _PLACES + 1)[1::2] if low < high else ()
            hints += [{**null_values, name: place} for place in places]
    return replace(full, hints=hints)


def from_full(null: Setup, full: Setup, full_values: Values) -> Iterator[Values]:
    """Yield starts for the null: the larger fit's values, with each choice of its peaks in place of the null's."""
    own, others = ([peak for peak in setup.channels[""].peaks if peak.mass and peak.width] for setup in (null, full))
    yield full_values
    choices: Sequence[Sequence[tuple[str | None, ...]]] = list(combinations(others, len(own)))[1:]
    for chosen in choices:
        pairs = (pair for peak, other in zip(own, chosen, strict=True) for pair in zip(peak, other, strict=True))
        yield {**full_values, **{str(name): full_values[str(source)] for name, source in pairs}}
