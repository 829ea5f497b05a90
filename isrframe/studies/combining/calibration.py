"""Correlated errors that a set would measure from its own points.

Suppose that one source is 0.7 % in one season and 0.9 % in another, and that their points lie side by side. A fit then
finds the source from the difference of the seasons, and its error all but vanishes. That is right only if the two
numbers really are one cause with exactly that pattern, which a column of a table seldom means.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.notes import Note
from isrframe.data.scan import Scan

_SHRUNK = 0.7  # of a source's size
_MATTERS = 0.3  # of all the correlated errors of its set


class SelfCalibration(NamedTuple):
    """A source with this one-sigma `shift` of all rows, of which its set alone would leave the share `left`."""

    name: str
    left: float
    shift: Array
    smooth: Array
    """The part of the shift that a change of the curve can make up for."""

    def note(self, is_prevented: bool) -> Note:
        """Return the note for a combination that allows it, or does not."""
        cause = f"The error {self.name!r} differs between neighbouring points, so a fit can measure it from its own set"
        if is_prevented:
            return Note(
                f"{cause}, and would shrink it to {self.left:.0%} of its size. The weights do not allow that. If its "
                "pattern is exact, use weights='full' (--weights full).",
                code="self-calibration",
            )
        return Note(
            f"{cause}, and shrinks it to {self.left:.0%} of its size. The combined error is too small unless its "
            "pattern is exact. Use the default weights.",
            code="self-calibration",
        )


def self_calibrations(rows: Scan, matrix: Array) -> Iterator[SelfCalibration]:
    """Yield such sources, given the response of all rows to the curve's values."""
    for season in np.unique(rows.season):
        own = np.flatnonzero(rows.season == season)
        scan = rows.rows(own)
        sources = [source for source in scan.systematics if source.groups is not None and not source.is_zero]
        if all(source.is_common_scale for source in sources):
            continue
        shifts = np.column_stack([source.size(scan.expected_visible) for source in sources])
        design, whitened = scan.whiten(matrix[own]), scan.whiten(shifts)
        measurable = whitened - design @ _fitted(design, whitened)
        left = np.sqrt(np.maximum(1 - np.sum(measurable**2, axis=0), 0))
        sizes = np.abs(shifts).sum(axis=0)
        for k in np.flatnonzero((left < _SHRUNK) & (sizes > _MATTERS * np.linalg.norm(sizes))):
            statistical, (shift, smooth) = scan.statistical_noise, np.zeros((2, len(rows)))
            shift[own] = shifts[:, k]
            smooth[own] = matrix[own] @ _fitted(statistical.whiten(matrix[own]), statistical.whiten(shifts[:, k]))
            yield SelfCalibration(sources[k].name, float(left[k]), shift, smooth)


def _fitted(design: Array, values: Array) -> Array:
    """One set does not reach every knot, so the design has no full rank."""
    return np.linalg.lstsq(design, values, rcond=1e-8)[0]
