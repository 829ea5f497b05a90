"""Whether what is known agrees with the scan."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Index, whitener
from isrframe.core.notes import Note
from isrframe.data.published.born_data import BornData
from isrframe.equation.known.extension import CurveBelow, Extension
from isrframe.response.published import Bins
from isrframe.results.solution import Solution

_PROBABILITY = 2e-3  # of a χ² that is noted
_ERRORS = 3.0  # of a common offset that is noted
_CONSEQUENCE = (
    "The result uses both, and its uncertainties do not cover the difference. Check the unit and the kind, or add an "
    "uncertainty."
)


class _Comparison(NamedTuple):
    """Known values against those that the result expects, and the covariance of their differences."""

    energy: Array
    known: Array
    expected: Array
    covariance: Array

    def disagreement(self) -> str | None:
        """Say how the two differ, if they do."""
        if not self.energy.size:
            return None
        from scipy.special import chdtrc

        whitening = whitener(self.covariance)
        residual, scale = whitening @ (self.known - self.expected), whitening @ self.expected
        chi2, weight = float(residual @ residual), max(float(scale @ scale), 1e-300)
        excess = float(residual @ scale) / weight
        pull = abs(excess) * weight**0.5
        if not residual.size or (chdtrc(residual.size, chi2) > _PROBABILITY and pull < _ERRORS):
            return None
        side = "higher" if excess > 0 else "lower"
        return (
            f"from {self.energy.min():.6g} to {self.energy.max():.6g} GeV the χ² is {chi2:.4g} for {residual.size} "
            f"values, and the known ones are {100 * abs(excess):.3g} % {side} ({pull:.1f} errors)"
        )


def agreement_notes(extension: Extension, whole: Solution, own: Solution) -> Iterator[Note]:
    """Yield a note for each known thing that the result contradicts, given the solution and its own part."""
    start = len(own.scan)
    for data, used in extension.data:
        name, rows = data.name or "The known data", start + np.arange(used.sum())
        start += rows.size
        overlap = ~used & (data.energy >= own.scan.energy.min()) & (data.high <= own.curve.edges[-1])
        if overlap.any() and (how := _in_overlap(data.taken(np.flatnonzero(overlap)), own).disagreement()):
            yield Note(
                f"{name} and the scan disagree where they overlap: {how}. {_CONSEQUENCE}", code="known-disagrees"
            )
        if rows.size and (how := _where_used(whole, rows).disagreement()):
            text = (
                f"{name} and the method's curve disagree: {how}. Check them against any other known data. If a model "
                "is meant for the scan's range alone, solve these data first, and give that result as a KnownCurve."
            )
            yield Note(text, code="known-disagrees")
    curve = extension.curve
    if curve is not None and (how := _curve_in_overlap(curve, own).disagreement()):
        text = f"The known curve and the scan disagree where they overlap: {how}. {_CONSEQUENCE}"
        yield Note(text, code="known-disagrees")


def _against_curve(own: Solution, design: Array, energy: Array, known: Array, covariance: Array) -> _Comparison:
    of_curve = np.sum([part.covariance for part in own.errors_of_curve(design)], axis=0)
    return _Comparison(energy, known, design @ own.curve.coefficients, covariance + of_curve)


def _in_overlap(data: BornData, own: Solution) -> _Comparison:
    curve = own.curve
    design = Bins.of(data.rows).means(curve.functions, curve.edges, curve.size)
    covariance = data.rows.expecting(design @ curve.coefficients).covariance
    return _against_curve(own, design, data.energy, data.born, covariance)


def _where_used(whole: Solution, rows: Index) -> _Comparison:
    scan = whole.scan.rows(rows)
    return _Comparison(scan.energy, scan.visible, whole.predicted[rows], scan.covariance)


def _curve_in_overlap(curve: CurveBelow, own: Solution) -> _Comparison:
    inside = own.energy <= curve.given.below
    energy, born = own.energy[inside], own.born[inside]
    known = curve.given.shape(own.unit, 0.0, energy.max(initial=0.0)).function(energy)
    of_values = np.sum([part.covariance for part in own.errors_of_values()], axis=0)[np.ix_(inside, inside)]
    return _Comparison(energy, known, born, of_values + np.outer(known, known) * curve.error**2)
