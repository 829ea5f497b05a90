"""Reasons to doubt a combination."""

import numpy as np

from isrframe.core.notes import Note
from isrframe.results.published.combination import Combination
from isrframe.results.solution import Solution

_TENSION = 3.0  # errors
_PROBABILITY = 1e-3
_SHOWN = 4
_UNKNOWN = 2.0  # times the combination's error: the error of the shape in a gap that is noted


def disagreement_notes(result: Combination) -> list[Note]:
    """Return a note if two sets are far apart in their common range, or if the χ² is bad."""
    from scipy.special import chdtrc

    apart = sorted((one for one in result.pairs(*result.covered) if one.errors > _TENSION), key=lambda one: -one.errors)
    is_bad = result.ndf > 0 and chdtrc(result.ndf, result.chi2) < _PROBABILITY
    if not (apart or is_bad):
        return []
    pairs = [
        f"{' and '.join(one.names)} differ by {one.errors:.1f} errors from {one.low:.4g} to {one.high:.4g} GeV"
        for one in apart[:_SHOWN]
    ]
    more = [f"{len(apart) - _SHOWN} more pairs by over {_TENSION:g}"] if len(apart) > _SHOWN else []
    quality = f"the χ² is {result.chi2:.4g} for {result.ndf:.4g} degrees of freedom"
    remedy = (
        f"scale=True (--scale) multiplies the errors by {result.scale_factor:.2f}, but no factor makes the sets agree."
        if result.applied_scale == 1
        else f"The errors are multiplied by {result.applied_scale:.3g}, but no factor makes the sets agree."
    )
    text = f"The data disagree: {'; '.join([*pairs, *more, quality])}. {remedy} Quote agreement() beside the average."
    return [Note(text, code="sets-disagree")]


def gap_notes(result: Combination, smooth: Solution) -> list[Note]:
    """Return a note if the curve between two knots is far less certain than its error says."""
    low, high = result.scan.bin_edges
    order = low.argsort()
    starts, ends = np.maximum.accumulate(high[order])[:-1], low[order][1:]
    starts, ends = starts[ends > starts], ends[ends > starts]
    if not starts.size:
        return []
    middle = (starts + ends) / 2
    excess = smooth.curve.band(middle)[1] / result.to_dressed().curve.band(middle)[1]
    if excess.max() < _UNKNOWN:
        return []
    worst = excess.argmax()
    text = (
        f"Nothing is measured from {starts[worst]:.6g} to {ends[worst]:.6g} GeV. The curve there is about "
        f"{excess[worst]:.2g} times less certain than its error says. Add data for that range, or give a guide."
    )
    return [Note(text, code="unmeasured-range")]
