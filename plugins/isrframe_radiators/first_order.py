"""The quantities of first order that every radiator uses."""

from math import pi

import numpy as np

from isrframe import Array
from isrframe.constants import ELECTRON_MASS


def first_order(s: Array, alpha: float) -> tuple[Array, Array, Array]:
    """Return L = ln(s/m²), β = 2a(L − 1) and D₁ = 1 + 3β/4 + a(π²/3 − 1/2), with a = α/π."""
    a, log_s = alpha / pi, np.log(s / ELECTRON_MASS**2)
    beta = 2 * a * (log_s - 1)
    return log_s, beta, 1 + 0.75 * beta + a * (pi**2 / 3 - 0.5)
