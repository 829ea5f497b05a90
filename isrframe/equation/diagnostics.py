"""Signs in a result that it should not be trusted. Each function returns no note, or one with its remedy."""

from typing import cast

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.models.base import BornModel
from isrframe.response.quadrature import cell_nodes
from isrframe.response.response import Response
from isrframe.results.curve import Curve

_ROUGH_CELLS = 100  # for a fold that needs one digit
_NEGATIVE = 4.0  # errors; hundreds of points without any signal stay above this


def negative_curve_notes(curve: Curve, energy: Array, born: Array, error: Array, remedy: str) -> list[Note]:
    """Warn of a curve that is below zero by more than its own error, or than that of the values beside it, explains."""
    order = energy.argsort()
    order = order[energy[order] > curve.edges[0]]
    nodes, values = np.append(curve.edges[0], energy[order]), np.append(0, born[order])
    probes = _where_it_may_dip(nodes, values)
    if not probes.size or not (probes := probes[curve(probes) < 0]).size:
        return []
    # A swing across a gap has a large error of its own, and is no less wrong for that.
    found, own_error = curve.band(probes)
    right = (nodes.searchsorted(probes) - 1).clip(0, order.size - 1)
    beside = np.maximum(error[order][right], error[order][np.maximum(right - 1, 0)])
    if not (wrong := found < -_NEGATIVE * np.minimum(own_error, beside)).any():
        return []
    worst = np.argmin(found * wrong)
    text = (
        f"The curve is negative beyond the errors: {found[worst]:.3g} at {probes[worst]:.6g} GeV, where the nearest "
        f"values have errors of {beside[worst]:.2g}. The values at higher energies are then too high. {remedy}"
    )
    return [Note(text, code="negative-curve")]


def _where_it_may_dip(nodes: Array, values: Array) -> Array:
    """Return energies in the intervals that are long against a neighbour, or have an end that is low against one."""
    gaps, padded = np.diff(nodes), np.concatenate([[0], values, [0]])
    shorter_neighbour = np.minimum(np.append(np.inf, gaps[:-1]), np.append(gaps[1:], np.inf))
    lower_end = np.minimum(values[:-1], values[1:])
    suspect = (gaps > 1.5 * shorter_neighbour) | (lower_end <= np.maximum(padded[:-3], padded[3:]) / 4)
    return (nodes[:-1][suspect, None] + gaps[suspect, None] * np.array([0.2, 0.4, 0.6, 0.8, 1.0])).ravel()


def onset_notes(scan: Scan, threshold: float) -> list[Note]:
    """Warn of points that see the cross section only through the spread, which an unguided curve cannot follow."""
    if not (below := np.count_nonzero(scan.energy <= threshold)):
        return []
    text = (
        f"{below} of {len(scan)} points are not above the threshold, so they get no Born value. They see the cross "
        "section only through the energy spread. To resolve its onset, guide the interpolation with a model (--guide "
        "MODEL)."
    )
    return [Note(text, code="below-threshold")]


def resolution_notes(knots: Array, born: Array, error: Array) -> list[Note]:
    """Warn of a peak that stands on a single knot, or of a value far below zero, which is how a spline rings."""
    doubtful = born < -4 * error
    highest_beside = np.maximum((born + 2 * error)[:-2], (born + 2 * error)[2:])
    doubtful[1:-1] |= born[1:-1] - 4 * error[1:-1] > 2 * highest_beside
    if not doubtful.any():
        return []
    worst = np.argmax(np.abs(born) * doubtful)
    sign = "stands on one knot alone" if born[worst] > 0 else "is far below zero"
    return [
        Note(
            f"The knots do not resolve the cross section: at {knots[worst]:.6g} GeV it {sign}. The bias of the nearby "
            "values exceeds their uncertainties. Guide the interpolation with a model of the peak (--guide), or fit "
            "such a model.",
            code="unresolved",
        )
    ]


def zero_error_notes(energy: Array, covariance: Array) -> list[Note]:
    """Warn of values that claim to be exact, as those do that a method holds at a bound."""
    exact = energy[np.diag(covariance) == 0]
    if not exact.size:
        return []
    text = (
        f"{exact.size} of {energy.size} values have an error of zero, the first at {exact[0]:.6g} GeV. With this "
        "method they do not depend on the data, so do not quote these errors. A solver with bounds should give its "
        "own covariance: equation.solution(..., covariance=...)."
    )
    return [Note(text, code="zero-error")]


def chi2_notes(chi2: float, ndf: float, scan: Scan, predicted: Array, remedy: str) -> list[Note]:
    """Warn of a χ² whose probability is below 0.1 %."""
    if ndf < 0.5 or chi2 < ndf + 3 * np.sqrt(2 * ndf):  # which spares most results the import
        return []
    from scipy.special import chdtrc

    if (probability := chdtrc(ndf, chi2)) > 1e-3:
        return []
    worst = np.abs((scan.visible - predicted) / scan.error).argmax()
    return [
        Note(
            f"The χ² is too large: {chi2:.4g} for {ndf:.4g} degrees of freedom (p-value {probability:.1g}), with the "
            f"largest pull at {scan.energy[worst]:.6g} GeV. Check the errors, energies and spread there, or {remedy}.",
            code="bad-chi2",
        )
    ]


def inexact_model_notes(response: Response, model: BornModel, harmless: Array) -> list[Note]:
    """Warn if what a model does not know of itself can move a visible cross section by more than is harmless."""
    if model.inexact_by(response.energy[:1]) is None:
        return []
    top, lowest = response.highest.max(), max(response.energy.min() - 3 * response.resolution.max(), response.threshold)
    edges = np.union1d(np.linspace(response.threshold, top, _ROUGH_CELLS), np.linspace(lowest, top, _ROUGH_CELLS))
    doubt = np.abs(response.weights(edges, 2, np.ones_like) @ cast(Array, model.inexact_by(cell_nodes(edges, 2))))
    if (doubt <= harmless).all():
        return []
    worst = np.argmax(ratio(doubt, harmless, 0.0))
    text = (
        f"The model's tables are too short or too coarse: the visible cross section at {response.energy[worst]:.6g} "
        f"GeV is uncertain by about {doubt[worst]:.1g}. Compute them from the threshold to {top:.6g} GeV, with finer "
        "steps in the energy, and with smaller shifts about these values of the parameters."
    )
    return [Note(text, code="coarse-tables")]
