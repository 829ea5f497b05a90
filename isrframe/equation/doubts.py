"""Signs in a result that it should not be trusted. Each function returns no note, or one with its remedy."""

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array
from isrframe.ground.notes import Note


def threshold_notes(knots: Array, threshold: float) -> list[Note]:
    """Warn if the range below the first knot, where nothing is measured, is five of the first steps or more."""
    gap, steps = knots[0] - threshold, min(3, knots.size - 1)
    if gap * steps < 5 * (knots[steps] - knots[0]) or gap < 1e-3 * threshold:
        return []
    return [
        Note(
            f"The first point is far above the threshold: nothing is measured in the {1e3 * gap:.4g} MeV below "
            f"{knots[0]:.6g} GeV, and the first values depend on the curve assumed there. Add points from another "
            "scan, guide the interpolation with a known shape (--guide), or see the error budget's interpolation term.",
            code="far-from-threshold",
        )
    ]


def resolution_notes(knots: Array, born: Array, error: Array) -> list[Note]:
    """Warn of a peak that stands on a single knot, or of a value far below zero, which is how a spline rings."""
    doubtful = born < -4 * error
    doubtful[1:-1] |= born[1:-1] - 2 * np.maximum(born[:-2], born[2:]) > 4 * error[1:-1]
    if not doubtful.any():
        return []
    worst = np.argmax(np.abs(born) * doubtful)
    sign = "stands on one knot alone" if born[worst] > 0 else "is far below zero"
    return [
        Note(
            f"The knots do not resolve the cross section: at {knots[worst]:.6g} GeV it {sign}. The values near there "
            "are biased beyond their errors. Guide the interpolation with a model of the peak (--guide), or fit one.",
            code="unresolved",
        )
    ]


def zero_error_notes(energy: Array, covariance: Array) -> list[Note]:
    """Warn of values that claim to be exact, as those do that a method holds at a bound."""
    exact = energy[np.diag(covariance) == 0]
    if not exact.size:
        return []
    text = (
        f"{exact.size} of {energy.size} values have an error of zero, the first at {exact[0]:.6g} GeV: the method "
        "holds them still, whatever the data. Do not quote these errors. A solver with bounds should give its own "
        "covariance: equation.solution(..., covariance=...)."
    )
    return [Note(text, code="zero-error")]


def chi2_notes(chi2: float, ndf: float, scan: Scan, predicted: Array) -> list[Note]:
    """Warn of a χ² whose probability is below 0.1 %."""
    if ndf < 0.5 or chi2 < ndf + 3 * np.sqrt(2 * ndf):  # which spares most results the import
        return []
    from scipy.special import chdtrc

    if (probability := chdtrc(ndf, chi2)) > 1e-3:
        return []
    worst = np.abs((scan.visible - predicted) / scan.error).argmax()
    return [
        Note(
            f"The χ² is bad: {chi2:.4g} for {ndf:.4g} degrees of freedom (probability {probability:.1g}), worst at "
            f"{scan.energy[worst]:.6g} GeV. Check the errors, energies and spread there, or use more knots or a better "
            "model.",
            code="bad-chi2",
        )
    ]
