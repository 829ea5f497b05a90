"""The distribution of the c.m. energy in a scan's bins."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import Array
from isrframe.smearing.spectrum import Spectrum


@dataclass(frozen=True)
class Bin(Spectrum):
    """Collisions that are even in the energy, or in s, from t = `low` to `high`. The scan's spread comes on top."""

    low: float
    high: float
    in_s: bool
    with_spread: bool

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def density(self, t: Array) -> Array:
        if self.low == self.high:
            return np.zeros(t.shape)
        slope = (1 + t) / (1 + (self.low + self.high) / 2) if self.in_s else 1.0
        return slope * ((t >= self.low) & (t <= self.high)) / (self.high - self.low)

    def lines(self) -> tuple[list[float], list[float]]:
        return ([self.low], [1.0]) if self.low == self.high else ([], [])

    def lengths(self, energy: Array, spread: Array) -> tuple[Array, Array]:
        return energy, spread * self.with_spread
