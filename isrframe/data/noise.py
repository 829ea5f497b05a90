"""The covariance of a scan's points, and the linear algebra that every method does with it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isrframe.core.arrays import Array, frozen, inverted


@dataclass(frozen=True, eq=False)
class Noise:
    """Λ = diag(independent²) + matrix + commonᵀ·common = L·Lᵀ."""

    independent: Array
    matrix: Array | None = None
    common: Array | None = None
    """One-sigma shifts of the points: causes × points."""

    @property
    def correlated(self) -> bool:
        """Whether Λ has elements off its diagonal."""
        return self.matrix is not None or self.common is not None

    @cached_property
    def error(self) -> Array:
        """The root of Λ's diagonal."""
        return frozen(np.sqrt(np.diag(self.covariance)) if self.correlated else self.independent, "error")

    @cached_property
    def covariance(self) -> Array:
        """Λ."""
        total = np.diag(self.independent**2)
        if self.matrix is not None:
            total += self.matrix
        if self.common is not None:
            total += self.common.T @ self.common
        return frozen(total, "covariance")

    @cached_property
    def _cholesky(self) -> Array:
        return np.linalg.cholesky(self.covariance)

    @cached_property
    def _inverse_cholesky(self) -> Array:
        return inverted(self._cholesky / self.error[:, None]) / self.error

    def whiten(self, values: Array) -> Array:
        """Return L⁻¹·values."""
        return self._inverse_cholesky @ values if self.correlated else (values.T / self.error).T

    def from_whitened(self, matrix: Array) -> Array:
        """Return matrix·L⁻¹: an operator on whitened data, made to act on the data themselves."""
        return matrix @ self._inverse_cholesky if self.correlated else matrix / self.error

    def fluctuations(self, jacobian: Array) -> Array:
        """Return J·L, whose columns are the independent one-sigma shifts of J·visible."""
        return jacobian @ self._cholesky if self.correlated else jacobian * self.error
