"""The second-order radiator of Kuraev and Fadin, with electron pairs."""

from dataclasses import dataclass
from math import pi

import numpy as np

from isrframe.constants import ELECTRON_MASS
from isrframe.core.arrays import Array
from isrframe.kernels.qed import QEDKernel


@dataclass(frozen=True)
class KuraevFadin(QEDKernel):
    """Kuraev and Fadin's F(x, s), as given by Gribanov and Popov, JHEP 11 (2021) 203, section 1.

    F = Δ·β·x^(β−1) + hard photons + pairs, with L = ln(s/m²) and β = (2α/π)(L − 1). Pairs start at x = 4m/√s.

    Examples
    --------
    >>> round(float(KuraevFadin().density(0.01, 1.0)), 5)
    5.07188
    """

    smooth = True

    def density(self, x: Array, s: Array) -> Array:
        # Half of a solve is spent here, so each logarithm is taken once, and sums are built in place.
        a = self.coupling / pi
        log_s, beta, delta = _coefficients(s, a)
        z = 1 - x
        log_x, log_z, inverse, two_minus_x, z2 = np.log(x), np.log(z), 1 / x, 1 + z, z * z
        second_order = (0.75 * z2 + 0.25) * inverse * log_z + two_minus_x * (log_x + 0.25) + 1
        total = (delta * beta) * np.exp((beta - 1) * log_x)
        total -= (beta / 2) * (two_minus_x + beta * second_order)
        above = x - 4 * ELECTRON_MASS / np.sqrt(s)
        if not (open_ := np.asarray(above > 0)).any():
            return total

        log_pair = 2 * log_x + (log_s - 5 / 3)
        is_open = open_.all()
        pairs = np.exp(beta * np.log(above if is_open else np.abs(above) + 1e-300))
        pairs *= inverse * log_pair * log_pair
        pairs *= z2 + 1 + (beta / 3) * log_pair
        pairs += log_s**2 * (2 * (1 / z - z2) + 3 * (two_minus_x * log_z) + 1.5 * x)
        pairs *= a**2 / 6
        total += pairs if is_open else pairs * open_
        return total

    def soft_integral(self, x0: Array, s: Array) -> Array:
        _, beta, delta = _coefficients(s, self.coupling / pi)
        return delta * x0**beta

    def breakpoints(self, s: Array) -> Array:
        return 4 * ELECTRON_MASS / np.sqrt(s)[:, None]


def _coefficients(s: Array, a: float) -> tuple[Array, Array, Array]:
    """Return L, β and Δ, for a = α/π."""
    log_s = np.log(s / ELECTRON_MASS**2)
    beta = 2 * a * (log_s - 1)
    delta = (1 + a * (pi**2 / 3 - 1 / 2)) + beta * (3 / 4 - beta * (log_s / 72 + (2 * pi**2 - 37 / 4) / 24))
    return log_s, beta, delta
