"""Exponentiated radiators of second order, without pairs."""

from abc import abstractmethod
from dataclasses import dataclass
from math import log, pi

import numpy as np

from isrframe import Array, QEDKernel
from isrframe_radiators.first_order import first_order

_ZETA2, _ZETA3 = pi**2 / 6, 1.2020569031595942


class _SecondOrder(QEDKernel):
    """F = Δ·β·x^(β−1) + H(x); the variants differ in the second-order part of Δ."""

    smooth = True

    @abstractmethod
    def _delta2(self, log_s: Array, beta: Array) -> Array: ...

    def density(self, x: Array, s: Array) -> Array:
        log_s, beta, d1 = first_order(s, self.coupling)
        log_x, z = np.log(x), 1 - x
        hard = -4 * (2 - x) * log_x - (1 + 3 * z * z) * np.log1p(-x) / x - 6 + x
        soft = (d1 + self._delta2(log_s, beta)) * beta * np.exp((beta - 1) * log_x)
        return soft - beta * (1 - x / 2) + beta**2 / 8 * hard

    def soft_integral(self, x0: Array, s: Array) -> Array:
        log_s, beta, d1 = first_order(s, self.coupling)
        return (d1 + self._delta2(log_s, beta)) * x0**beta


@dataclass(frozen=True)
class KuraevFadinBESIII(_SecondOrder):
    """Kuraev and Fadin's radiator as BESIII uses it: Δ = D₁ + β²(9/32 − π²/12), and no pairs."""

    def _delta2(self, log_s: Array, beta: Array) -> Array:
        return beta**2 * (9 / 32 - pi**2 / 12)


@dataclass(frozen=True)
class NicrosiniTrentadue(_SecondOrder):
    """Nicrosini and Trentadue's radiator, with the full soft and virtual term of order α²."""

    def _delta2(self, log_s: Array, beta: Array) -> Array:
        constant = -1.2 * _ZETA2**2 - 4.5 * _ZETA3 - 6 * _ZETA2 * log(2) + 3 / 8 * _ZETA2 + 57 / 12
        return (self.coupling / pi) ** 2 * (
            (9 / 8 - 2 * _ZETA2) * log_s**2 - (45 / 16 - 5.5 * _ZETA2 - 3 * _ZETA3) * log_s + constant
        )
