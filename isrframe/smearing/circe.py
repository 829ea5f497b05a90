"""The beamstrahlung of a linear collider."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Self

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.smearing.spectrum import Spectrum

_ROUNDING = 0.01  # published parameters have five digits; a larger mismatch is a mistake


@dataclass(frozen=True, kw_only=True)
class Circe(Spectrum):
    """CIRCE1's beamstrahlung (T. Ohl, Comput. Phys. Commun. 101 (1997) 269), with the scan's spread on top.

    Each beam keeps the fraction x of its energy with D(x) = a0·δ(1 − x) + a1·x^a2·(1 − x)^a3, and the collision has
    √(x₁x₂) of the nominal energy. The normalization fixes `a1`; one that is given is only checked.
    """

    a0: float
    a1: float | None = None
    a2: float
    a3: float

    def __post_init__(self) -> None:
        given = (self.a0, self.a1 or 0.0, self.a2, self.a3)
        if not all(isinstance(one, Real) for one in given) or not (0 <= self.a0 <= 1 and self.a2 > -1 and self.a3 > -1):
            raise InputError(f"CIRCE needs numbers, with a0 from 0 to 1, and a2 and a3 above −1. Check {self!r}.")
        if self.a1 is not None and not abs(self.a1 - self._a1) <= _ROUNDING * self._a1:
            raise InputError(
                f"CIRCE's a1 is {self.a1:g}, but with these a0, a2 and a3 a beam adds up to one for a1 = "
                f"{self._a1:.5g}. Check the four, or leave a1 out."
            )

    @classmethod
    def example(cls) -> Self:
        return cls(a0=0.6, a2=20.0, a3=-0.6)

    @cached_property
    def _a1(self) -> float:
        from scipy.special import beta

        return float((1 - self.a0) / beta(self.a2 + 1, self.a3 + 1))

    def density(self, t: Array) -> Array:
        from scipy.special import beta, hyp2f1

        # The density of x₁x₂ = (1 + t)², if one beam has radiated and if both have. Euler's integral gives the latter.
        lost, power = -t * (2 + t), self.a3 + 1
        one = 2 * self.a0 * self._a1 * lost ** (power - 1)
        euler = beta(power, power) * hyp2f1(power, power, 2 * power, lost.clip(max=1 - 1e-12))
        both = self._a1**2 * lost ** (2 * power - 1) * euler
        return (one + both) * 2 * (1 + t) ** (2 * self.a2 + 1)

    def lines(self) -> tuple[list[float], list[float]]:
        return [0.0], [self.a0**2]
