"""Reasons to doubt a combination."""

import numpy as np

from isrframe.core.arrays import ratio
from isrframe.core.notes import Note
from isrframe.results.published.combination import Combination
from isrframe.results.solution import Solution

_TENSION = 3.0  # errors
_PROBABILITY = 1e-3
_SHOWN = 4
_LONG = 3.0  # times the longest of the steps beside a gap
_BESIDE = 3  # steps on either side
_UNKNOWN = 2.0  # times the combination's error: the error of the shape in a gap that is noted


def disagreement_notes(result: Combination) -> list[Note]:
    """Return a note if two sets are far apart in their common range, or if the χ² is bad."""
    from scipy.special import chdtrc

    apart = sorted((one for one in result.pairs(*result.covered) if one.errors > _TENSION), key=lambda one: -one.errors)
    is_bad = result.ndf > 0 and chdtrc(result.ndf, result.chi2) < _PROBABILITY
    if not (apart or is_bad):
        return []
    pairs = [
        f"{' and '.join(one.names)} differ by {one.errors:.1f}σ from {one.low:.4g} to {one.high:.4g} GeV"
        for one in apart[:_SHOWN]
    ]
    more = [f"{len(apart) - _SHOWN} more pairs by over {_TENSION:g}σ"] if len(apart) > _SHOWN else []
    quality = f"the χ² is {result.chi2:.4g} for {result.ndf:.4g} degrees of freedom"
    remedy = (
        f"The option scale=True (--scale) multiplies the errors by {result.scale_factor:.2f}, but no factor makes the "
        "sets agree."
        if result.applied_scale == 1
        else f"The errors are multiplied by {result.applied_scale:.3g}, but no factor makes the sets agree."
    )
    text = f"The data disagree: {'; '.join([*pairs, *more, quality])}. {remedy} Quote agreement() beside the average."
    if is_bad:
        text += f" A peak that is narrower than the bins or the steps also raises the χ²: then {_guide_advice(result)}."
    return [Note(text, code="sets-disagree")]


def _guide_advice(result: Combination) -> str:
    return "give a guide" if result.settings.get("guide") is None else "check that the guide has the right shape"


def gap_notes(result: Combination, smooth: Solution) -> list[Note]:
    """Return a note on a gap that is long against the steps beside it, or in which the outline is far less certain."""
    low, high = result.scan.bin_edges
    order = low.argsort()
    starts, ends = np.maximum.accumulate(high[order])[:-1], low[order][1:]
    starts, ends = starts[ends > starts], ends[ends > starts]
    if not starts.size:
        return []
    middle, energy = (starts + ends) / 2, np.unique(result.scan.energy)
    excess = smooth.curve.band(middle)[1] / result.to_dressed().curve.band(middle)[1] / _UNKNOWN
    steps = np.pad(np.diff(energy), _BESIDE, constant_values=0.0)
    own_step = energy.searchsorted(middle) - 1 + _BESIDE
    beside = np.max([steps[own_step + side * k] for side in (-1, 1) for k in range(1, _BESIDE + 1)], axis=0)
    doubt = np.maximum(excess, ratio(ends - starts, _LONG * beside, 0.0))
    if doubt.max() < 1:
        return []
    worst = doubt.argmax()
    text = (
        f"Nothing is measured from {starts[worst]:.6g} to {ends[worst]:.6g} GeV. The curve there is an assumption, and "
        f"its error does not cover that. Add data for that range, or {_guide_advice(result)}."
    )
    return [Note(text, code="unmeasured-range")]
