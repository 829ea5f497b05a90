"""The shares of the luminosity that give the least errors.

With g_i a candidate's sensitivity, Fisher's matrix is M = known + Σ share_i·g_i·g_iᵀ. The aim is the least determinant
of the wanted parameters' covariance, ln det M_others − ln det M, which is convex in the shares. For one parameter
that is its variance, and without constraints the result is that of Elfving's linear programme.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from isrframe.core.arrays import Array, Index, Mask

_GAP = 1e-6  # in the logarithm of the determinant: how far from the optimum the search may end
_WORTH_A_POINT = 2e-4  # the same: a point that gains less is left out
_BATCH = 30  # candidates that join the search at a time


@dataclass(frozen=True, eq=False)
class Design:
    """`sensitivity` is candidates × parameters, for the whole luminosity; `wanted` marks the parameters of interest."""

    sensitivity: Array
    known: Array
    wanted: Mask

    def information(self, shares: Array) -> Array:
        """Return Fisher's matrix."""
        return self.known + (self.sensitivity.T * shares) @ self.sensitivity

    def cost(self, shares: Array) -> float:
        """Return the logarithm of the determinant; infinity if a parameter is left undetermined."""
        whole = self.information(shares)
        scale = np.sqrt(whole.diagonal())
        if not scale.all() or np.linalg.eigvalsh(whole / np.outer(scale, scale))[0] < 1e-13:
            return np.inf
        return float(np.linalg.slogdet(whole[np.ix_(~self.wanted, ~self.wanted)])[1] - np.linalg.slogdet(whole)[1])

    def _whitened(self, shares: Array) -> tuple[Array, Array]:
        """Return the sensitivities in units of the errors: the others' part, and what the wanted add to it."""
        order = self.wanted.argsort(kind="stable")
        factor = np.linalg.cholesky(self.information(shares)[np.ix_(order, order)])
        whitened = np.linalg.solve(factor, self.sensitivity[:, order].T).T
        return whitened[:, ~self.wanted[order]], whitened[:, self.wanted[order]]

    def gain(self, shares: Array) -> Array:
        """Return how fast the cost falls with each share. At the optimum, the points in use have the highest."""
        return (self._whitened(shares)[1] ** 2).sum(axis=1)

    def _curvature(self, shares: Array) -> Array:
        others, wanted = (part @ part.T for part in self._whitened(shares))
        return wanted * (wanted + 2 * others)

    def best_shares(self) -> Array:
        """Return the optimum, which uses few points. Even shares must determine every parameter."""
        from scipy.linalg import qr

        count = len(self.sensitivity)
        spanning = qr(np.hstack(self._whitened(np.full(count, 1 / count))).T, mode="r", pivoting=True)[1]
        active = np.union1d(spanning[: self.wanted.size], np.linspace(0, count - 1, _BATCH).astype(int))
        while True:
            shares = np.zeros(count)
            shares[active] = self._among(active)._interior_optimum()
            gain = self.gain(shares)
            better = np.setdiff1d(np.flatnonzero(gain > shares @ gain + _GAP), active)
            if not better.size:
                return shares
            active = np.union1d(active, better[np.argsort(-gain[better])[:_BATCH]])

    def thinned(self, shares: Array) -> Array:
        """Return the shares without those points that gain next to nothing."""
        allowed = self.cost(shares) + _WORTH_A_POINT
        for point in shares.argsort()[np.count_nonzero(shares == 0) : -1]:
            shares = next((rest for rest in _without(point, shares) if self.cost(rest) < allowed), shares)
        used = shares.nonzero()[0]
        shares[used] = self._among(used)._interior_optimum()
        return shares

    def _among(self, candidates: Index) -> "Design":
        return replace(self, sensitivity=self.sensitivity[candidates])

    def _interior_optimum(self) -> Array:
        """Newton's method on cost − barrier·Σ ln share, as the barrier falls. Steps are relative to the shares."""
        count = len(self.sensitivity)
        shares = np.full(count, 1 / count)
        for barrier in np.geomspace(0.1, _GAP / 10, 7) / count:
            for _ in range(50):
                force = shares * self.gain(shares) + barrier
                stiffness = self._curvature(shares) * np.outer(shares, shares) + barrier * np.eye(count)
                free, along_sum = np.linalg.solve(stiffness, np.column_stack([force, shares])).T
                step = free - along_sum * (shares @ free) / (shares @ along_sum)  # which keeps the sum at one
                shares = shares * (1 + step * min(1, 0.9 / np.abs(step).max(initial=1e-9)))
                if force @ step < 0.01 * barrier:
                    break
        return shares / shares.sum()


def _without(point: int, shares: Array) -> Iterator[Array]:
    """Yield the shares with that of one point given to all others, and then to each of them, the nearest first."""
    rest = np.where(np.arange(shares.size) == point, 0, shares)
    yield rest / rest.sum()
    for heir in sorted(rest.nonzero()[0], key=lambda other: abs(other - point)):
        yield rest + shares[point] * (np.arange(shares.size) == heir)
