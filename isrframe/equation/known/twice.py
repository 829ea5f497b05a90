"""What would count twice."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from isrframe.core.arrays import Mask
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.narrow import NarrowResonance
from isrframe.data.published.born_data import BornData
from isrframe.equation.known.extension import CurveBelow, KnownData
from isrframe.equation.known.given import KnownResonance

_REACH = 3e-3  # of the mass: how far a collider's spread, or a table's step, may widen a narrow peak
_CONVERSIONS = 2e-5  # what converting a copy there and back changes
_SHARE = 0.3  # of the resonance's area
_SIGNIFICANT = 4.0  # errors


def holds_peak(curve: CurveBelow | None, resonance: NarrowResonance) -> bool:
    """Tell whether a known curve has a narrow peak at the resonance."""
    if curve is None:
        return False
    values = curve.shape.function(resonance.mass * (1 + _REACH * np.linspace(-1, 1, 201)))
    return bool(values.max() > 2 * values[[0, -1]].max())


def check_resonances(
    resonances: Iterable[KnownResonance], data: Sequence[KnownData], curve: CurveBelow | None, unit: str
) -> None:
    """Refuse a known resonance that the known curve or data hold already."""
    for known in resonances:
        holders = ["the known curve"] if holds_peak(curve, known.resonance) else []
        holders += [one.name or "the known data" for one, used in data if _shows(one, used, known, unit)]
        if holders:
            raise InputError(
                f"The {known.name} is known, but its peak is in {holders[0]} too, so its tail would be subtracted "
                "twice. Leave out one of the two."
            )


def _shows(data: BornData, used: Mask, known: KnownResonance, unit: str) -> bool:
    mass, width = known.resonance.mass, known.resonance.width
    reach = _REACH * mass
    is_near = (data.low < mass + reach) & (data.high > mass - reach)
    if not (is_near & used).any() or is_near.all():
        return False
    order = np.flatnonzero(~is_near)[data.energy[~is_near].argsort()]
    excess = (data.born - np.interp(data.energy, data.energy[order], data.born[order]))[is_near]
    area = np.pi / 2 * width * known.shape(unit).function(np.array([mass]))[0]
    expected = area / np.maximum(data.high - data.low, 2 * reach)[is_near]
    return bool(((excess > _SHARE * expected) & (excess > _SIGNIFICANT * data.rows.statistical_error[is_near])).any())


def duplicate_notes(sets: Sequence[BornData], remedy: str) -> list[Note]:
    """Return a note if two of these dressed sets hold the same measured values."""
    for first, second in combinations(sets, 2):
        _, one, other = np.intersect1d(first.energy, second.energy, return_indices=True)
        if one.size > 1:
            second = second.in_unit(first.unit)
            pairs = [(first.born, second.born), (first.rows.statistical_error, second.rows.statistical_error)]
            if all(
                np.isclose(mine[one], theirs[other], rtol=_CONVERSIONS, atol=0).mean() > 0.5 for mine, theirs in pairs
            ):
                text = f"{one.size} values of {first.name or 'published data'} are given twice, and count twice."
                return [Note(f"{text} {remedy}", code="counted-twice")]
    return []
