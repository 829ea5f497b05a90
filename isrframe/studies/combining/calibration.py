"""Correlated errors that a fit would measure from their own pattern.

Suppose that one source is 0.7 % in one season and 0.9 % in another, and that their points lie side by side. A fit then
finds the source from the difference of the seasons, and its error all but vanishes. The same happens if the source
changes with the energy, where another set gives the shape. That is right only if the numbers really are one cause with
exactly that pattern, which a column of a table seldom means.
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
    """A source with this one-sigma `shift` of all rows, of which its pattern alone would leave the share `left`."""

    name: str
    left: float
    shift: Array
    common: Array
    """The part of the shift that is one factor on its set."""

    def note(self, is_prevented: bool) -> Note:
        """Return the note for a combination that allows it, or does not."""
        cause = f"A fit can constrain the correlated error {self.name!r}, because its size differs between the points"
        if is_prevented:
            return Note(
                f"{cause}, and would shrink it to {self.left:.0%} of its size. The default weights prevent that. If "
                "its dependence on the energy is known exactly, use weights='full' (--weights full).",
                code="self-calibration",
            )
        return Note(
            f"{cause}, and shrinks it to {self.left:.0%} of its size. The combined error is too small unless that "
            "dependence on the energy is known exactly. Use the default weights.",
            code="self-calibration",
        )


def self_calibrations(rows: Scan, matrix: Array) -> Iterator[SelfCalibration]:
    """Yield such sources, given the response of the rows to the curve's values."""
    sources = [source for source in rows.systematics if source.groups is not None and not source.is_zero]
    if not sources:
        return
    shifts = np.column_stack([source.size(rows.expected_visible) for source in sources])
    scales = (rows.season[:, None] == np.unique(rows.season)) * rows.expected_visible[:, None]  # rows × sets
    # With a free scale for each set, only its pattern can tell the size of a source.
    design, whitened = rows.whiten(np.hstack([matrix, scales[:, 1:]])), rows.whiten(shifts)
    design /= np.linalg.norm(design, axis=0)
    measurable = whitened - design @ np.linalg.lstsq(design, whitened, rcond=1e-8)[0]
    left = np.sqrt(np.maximum(1 - np.sum(measurable**2, axis=0), 0))

    sizes, set_of = np.abs(shifts).sum(axis=0), np.abs(shifts.T @ scales).argmax(axis=1)
    for k in np.flatnonzero(left < _SHRUNK):
        if sizes[k] > _MATTERS * np.linalg.norm(sizes[set_of == set_of[k]]):
            scale = scales[:, set_of[k]]
            weighted = scale / rows.statistical_error**2
            common = scale * (weighted @ shifts[:, k]) / (weighted @ scale)
            yield SelfCalibration(sources[k].name, float(left[k]), shifts[:, k], common)
