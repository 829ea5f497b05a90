"""The radiator with Yennie–Frautschi–Suura exponentiation."""

from dataclasses import dataclass

import numpy as np

from isrframe import Array, QEDKernel
from isrframe_radiators.first_order import first_order


@dataclass(frozen=True)
class YFSThirdOrder(QEDKernel):
    """Yennie–Frautschi–Suura exponentiation with the leading logarithms of third order; no pairs."""

    smooth = True

    def density(self, x: Array, s: Array) -> Array:
        from scipy.special import spence  # here, because every run of the command line imports all plugins

        beta, norm = _normalization(s, self.coupling)
        z, log_z = 1 - x, np.log1p(-x)
        second = (1 + 3 * z * z) * log_z / 8 + x * x / 4
        third = x * (3 * x - 2) * log_z / 16 + (8 - 14 * x + 7 * x * x) * log_z**2 / 96
        third = third + x * x / 8 + x * (2 - x) * spence(z) / 8
        return norm * beta * x ** (beta - 1) * ((1 + z * z) / 2 - beta * second + beta**2 * third)

    def soft_integral(self, x0: Array, s: Array) -> Array:
        beta, norm = _normalization(s, self.coupling)
        return norm * x0**beta


def _normalization(s: Array, alpha: float) -> tuple[Array, Array]:
    from scipy.special import gamma

    _, beta, d1 = first_order(s, alpha)
    return beta, np.exp(d1 - 1 - np.euler_gamma * beta) / gamma(1 + beta)
