"""The response of a beam whose energy or spread differs from the scan's.

A point's visible cross section is a smooth function of its energy and of the logarithm of its spread. So responses are
computed on a lattice of the two, and a cubic interpolates between them. A fit stays within a few cells of that lattice.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.models.base import Peaks
from isrframe.response.response import Response

# A cubic errs by 3/128·step⁴ times the fourth derivative. For a Gaussian peak both steps give less than 1e-5.
_SHIFT_STEP = 0.1  # of the spread, or of the finest structure
_SPREAD_STEP = 0.04  # in the logarithm


class Move(NamedTuple):
    """For each point, a shift of the energy in GeV, and the logarithm of a factor on the spread. None is no change."""

    shift: Array | None = None
    log_spread: Array | None = None

    def equals(self, other: Move) -> bool:
        """Tell whether two moves are the same."""
        return all(np.array_equal(mine, theirs) for mine, theirs in zip(self, other, strict=True))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class BeamLattice:
    """`shift_step` is the lattice's step in GeV at each point."""

    response: Response
    shift_step: Array

    @classmethod
    def for_peaks(cls, response: Response, peaks: Peaks | None) -> BeamLattice:
        """Return a lattice that is fine against the spread or, without one, against the scan's finest structure."""
        energies = np.sort(np.append(response.energy, response.threshold))
        gaps = np.diff(energies)
        lengths = [float(np.median(gaps[gaps > 0])), *(abs(width) for _, width in peaks or () if width)]
        return cls(response, _SHIFT_STEP * np.maximum(response.spread, min(lengths) / 10))

    def stencil(self, move: Move) -> list[tuple[Array, Response]]:
        """Return the responses on the lattice about a move, each with its share at every point."""
        size = self.response.energy.size
        shifts, spreads = _cubic(move.shift, self.shift_step, size), _cubic(move.log_spread, _SPREAD_STEP, size)
        return [
            (shift_share * spread_share, self.response.moved(shift, log_spread))
            for (shift_share, shift), (spread_share, log_spread) in product(shifts, spreads)
        ]

    def widest(self, move: Move) -> Response:
        """Return the response of that stencil which reaches the highest energies."""
        size = self.response.energy.size
        _, shift = _cubic(move.shift, self.shift_step, size)[-1]
        _, log_spread = _cubic(move.log_spread, _SPREAD_STEP, size)[-1]
        return self.response.moved(shift, log_spread)


def _cubic(value: Array | None, step: Array | float, size: int) -> list[tuple[Array, Array]]:
    """Return the four lattice values about each value, ascending, and their Lagrange weights."""
    if value is None:
        return [(np.ones(size), np.zeros(size))]
    below = np.floor(value / step)
    t = value / step - below
    shares = (-t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6)
    return [(share, (below + offset) * step) for share, offset in zip(shares, (-1, 0, 1, 2), strict=True)]
