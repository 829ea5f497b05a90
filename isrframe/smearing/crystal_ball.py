"""A Gaussian core with a power-law tail towards low energies."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from isrframe.core.arrays import Array, positive
from isrframe.core.errors import InputError
from isrframe.smearing.spectrum import Spectrum


@dataclass(frozen=True)
class CrystalBall(Spectrum):
    """A Gaussian core at the nominal energy, which turns into a tail of the power −`n` at `alpha` widths below it.

    The core's width is the scan's spread. If `width` gives it in GeV instead, the scan's spread comes on top. The
    function is normalized from −∞, as RooFit's analytic form and SciPy's are.
    """

    alpha: float
    n: float
    width: float | None = None

    def __post_init__(self) -> None:
        positive(self.alpha, "The Crystal Ball's alpha")
        if positive(self.n, "The Crystal Ball's n") <= 1:
            raise InputError(f"The Crystal Ball's n is {self.n:g}, but its tail has an integral only for n above 1.")
        if self.width is not None:
            positive(self.width, "The Crystal Ball's width")

    @classmethod
    def example(cls) -> Self:
        return cls(alpha=1.5, n=3.0)

    def density(self, t: Array) -> Array:
        at_joint = math.exp(-(self.alpha**2) / 2)
        core = np.exp(-(t**2) / 2)
        tail = at_joint * (1 + self.alpha / self.n * np.maximum(-t - self.alpha, 0)) ** -self.n
        core_area = math.sqrt(math.pi / 2) * (1 + math.erf(self.alpha / math.sqrt(2)))
        tail_area = at_joint * self.n / (self.alpha * (self.n - 1))
        return np.where(t > -self.alpha, core, tail) / (core_area + tail_area)

    def support(self) -> tuple[float, float]:
        return -math.inf, self.reach

    def breakpoints(self) -> list[float]:
        return [-self.alpha]

    def lengths(self, energy: Array, spread: Array) -> tuple[Array, Array]:
        if self.width is None:
            return spread, np.zeros(energy.size)
        return np.full(energy.size, self.width), spread
