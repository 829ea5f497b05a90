"""How much a result depends on the range between the threshold and the first point, where nothing is measured.

A change within reason lies between taking the cross section there away and doubling it. That cross section is the
method's own curve or, where that is lower, a straight line from the threshold to the first point. The change fades out
towards the first point, whose neighbours still tell the curve: for two of their steps, or for a tenth of the scan.
"""

from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.response.quadrature import gauss, spanning
from isrframe.response.response import Response
from isrframe.results.curve import Curve

_NOTED = 1.5  # errors
_NODES = 6  # the statement needs two digits
_FIRST_STEPS = 3


class UnmeasuredRange(NamedTuple):
    """A rule that folds such a change."""

    low: float
    high: float
    energy: Array
    """The nodes."""
    line: Array
    """The straight line at the nodes, for a first value of 1."""
    weights: Array
    """Points × nodes, with the fading in them."""
    is_cut: bool


def unmeasured_range(response: Response, measured: Array) -> UnmeasuredRange | None:
    """Return the rule, or None if the range is too short to matter. `measured` are the distinct energies, ascending."""
    first, steps = float(measured[0]), min(_FIRST_STEPS, measured.size - 1)
    gap, deepest = first - response.threshold, first - response.least_mass
    known = max(2 * (measured[steps] - first) / steps, (measured[-1] - first) / 10) if steps else gap / 10
    if known >= deepest:
        return None
    t, rule = gauss(_NODES)
    depth = np.exp(spanning(t, np.log([known]), np.log([deepest])))  # nodes × 1, even in the logarithm
    fading = np.minimum(depth / known - 1, 1)
    density = response.far_density(first - depth[:, 0])  # nodes × points
    weights = (
        density * (rule[:, None] * np.log(deepest / known) / 2 * depth * fading) * (response.energy >= first - known)
    )
    return UnmeasuredRange(
        low=response.least_mass,
        high=first,
        energy=first - depth[:, 0],
        line=1 - depth[:, 0] / gap,
        weights=weights.T,
        is_cut=response.is_cut,
    )


def unmeasured_notes(below: UnmeasuredRange, curve: Curve, scan: Scan, energy: Array, jacobian: Array) -> list[Note]:
    """Return a note if such a change moves one of the values at `energy` by more than its noise explains."""
    at_nodes = np.abs(curve(np.append(below.energy, below.high)))
    change = below.weights @ np.maximum(at_nodes[:-1], at_nodes[-1] * below.line)
    shifts = scan.statistical_noise.fluctuations(jacobian)
    moves = np.abs(ratio(jacobian @ change, np.sqrt(np.einsum("ij,ij->i", shifts, shifts)), 0.0))
    if moves.max() < _NOTED:
        return []
    remedy = "Give earlier measurements of that range (known=, --known)"
    if scan.is_published.any():
        remedy = "Add measurements that cover this range too"
    text = (
        f"Nothing is measured from {below.low:.6g} to {below.high:.6g} GeV, and the result depends on that range. "
        f"Doubling or removing the cross section there moves {np.sum(moves > 1)} of {moves.size} values by more than "
        f"their statistical uncertainty, and the value at {energy[moves.argmax()]:.6g} GeV by {moves.max():.2g}σ. "
        f"{remedy}, or count this as a systematic uncertainty."
    )
    if not below.is_cut:
        text += " If your selection cuts on the radiation, give that cut (mass-cut, radiation-cut)."
    return [Note(text, code="unmeasured-range")]
