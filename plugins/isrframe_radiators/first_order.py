"""The quantities of first order that every radiator uses."""

from math import pi

import numpy as np

from isrframe import Array
from isrframe.constants import ALPHA, ELECTRON_MASS

A = ALPHA / pi


def first_order(s: Array) -> tuple[Array, Array, Array]:
    """Return L = ln(s/m²), β = 2a(L − 1) and D₁ = 1 + 3β/4 + a(π²/3 − 1/2), with a = α/π."""
    log_s = np.log(s / ELECTRON_MASS**2)
    beta = 2 * A * (log_s - 1)
    return log_s, beta, 1 + 0.75 * beta + A * (pi**2 / 3 - 0.5)
