"""The radiator of first order."""

from dataclasses import dataclass

import numpy as np

from isrframe import Array, QEDKernel
from isrframe_radiators.first_order import first_order


@dataclass(frozen=True)
class BonneauMartin(QEDKernel):
    """First order, not exponentiated: F = (β/x)(1 − x + x²/2). Too crude for peaks narrower than about 1 MeV."""

    smooth = True

    def density(self, x: Array, s: Array) -> Array:
        return first_order(s, self.coupling)[1] * (1 / x - 1 + x / 2)

    def soft_integral(self, x0: Array, s: Array) -> Array:
        _, beta, d1 = first_order(s, self.coupling)
        return d1 + beta * np.log(x0)
