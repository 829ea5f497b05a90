"""Where the radiation density jumps or kinks, and how that place moves with the collision energy."""

import numpy as np

from isrframe.core.arrays import Array, Index, Mask, ratio
from isrframe.response.profile import BeamSettings
from isrframe.response.radiation import Radiation

_BESIDE = np.array([1 - 1e-7, 1 + 1e-7])  # two losses that straddle an edge, beyond the rounding of its place
_KINK = 3e-4  # an edge without a step counts as one of this relative size, for the kink that it may be
_TOLERANCE = 3e-7  # of W: what holding an edge still may cost, out of the fold's 1e-6


class MovingEdges:
    """The edges of some points, as arrays of points × edges that are padded with NaN.

    At the collision energy E, an edge lies at the loss `nominal + drift·(E − E_i)`. That is exact for an edge at a
    fixed x and for one at a fixed loss.
    """

    def __init__(self, radiation: Radiation, points: BeamSettings) -> None:
        energy, spread, point = points
        self.nominal = radiation.edges(energy, point)
        self.drift = (radiation.edges(energy + spread, point) - self.nominal) / spread[:, None]
        # An edge that is misplaced by the share δ of its loss changes W by about δ times its relative step.
        losses = np.where(self.nominal > 0, self.nominal, energy[:, None] / 2)  # any valid loss serves for a NaN
        sides = np.abs(radiation.density(losses * _BESIDE[:, None, None], energy[:, None], point[:, None]))
        self._step = ratio(np.ptp(sides, axis=0), sides.max(axis=0), 0.0) + _KINK
        self._error_per_depth = np.abs(self.drift) / self.nominal * self._step

    def at_depth(self, row: Index, depth: Array) -> Array:
        """Return the edges' losses u for E′ = E_i − depth, which means E − E_i = u − depth: panels × edges."""
        drift = self.drift[row]
        losses = (self.nominal[row] - drift * depth[:, None]) / (1 - drift)
        losses[losses <= 0] = np.nan
        return losses

    def surroundings(self, row: Index, low: Array, high: Array, margin: Array) -> tuple[Mask, Mask]:
        """Tell for ranges of depth whether an edge is within the margin, and whether all such may be held still."""
        nominal = self.nominal[row]
        in_reach = (nominal > (low - margin)[:, None]) & (nominal < (high + margin)[:, None])
        moves_too_far = in_reach & (self._error_per_depth[row] * (high - low)[:, None] > _TOLERANCE)
        return in_reach.sum(axis=1) > 0, moves_too_far.sum(axis=1) == 0

    def hold_still_between_points(self, row: Index, reach: float) -> bool:
        """Tell whether the edges that any of these points has below a loss lie at the same loss for all of them."""
        nominal = self.nominal[row]
        within = (nominal < reach).any(axis=0)
        error = np.ptp(nominal[:, within], axis=0) / nominal[0, within] * self._step[row][:, within].max(axis=0)
        return bool((error < _TOLERANCE).all())
