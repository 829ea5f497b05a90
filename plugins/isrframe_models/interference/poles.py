"""An amplitude as a rational function of s: A = constant + Σ residue/(s − pole)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from isrframe import Array

Complex = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Poles:
    """A resonance has its pole at M² − iMΓ."""

    poles: Complex
    residues: Complex
    constant: complex = 0.0

    @classmethod
    def with_zeros(cls, poles: Complex, zeros: Complex) -> Poles:
        """Return Π(s − zero)/Π(s − pole), for as many zeros as poles or for fewer."""
        others = poles[:, None] - poles + np.eye(poles.size)
        residues = (poles[:, None] - zeros).prod(axis=1) / others.prod(axis=1)
        return cls(poles, residues, float(zeros.size == poles.size))

    def __call__(self, s: Array) -> Complex:
        return self.constant + (1 / (s[:, None] - self.poles)) @ self.residues

    def times(self, factor: complex) -> Poles:
        """Return a multiple of the amplitude."""
        return replace(self, residues=self.residues * factor, constant=self.constant * factor)

    def zeros(self) -> Complex:
        """Return the roots of the numerator; none if a pole has strayed so far that it overflows."""
        centre = self.poles.real.mean()  # about it, a polynomial's coefficients keep their digits
        numerator = self.constant * np.poly(self.poles - centre).astype(complex)
        for k, residue in enumerate(self.residues):
            numerator[1:] += residue * np.poly(np.delete(self.poles, k) - centre)
        if not np.isfinite(numerator / np.trim_zeros(np.append(numerator, 1))[0]).all():
            return np.zeros(0, dtype=complex)
        return np.roots(numerator).astype(complex) + centre

    def flips(self) -> list[Poles]:
        """Return the amplitudes with one zero mirrored in the real axis, which have the same modulus on it."""
        factors = [(self.poles - zero.conjugate()) / (self.poles - zero) for zero in self.zeros()]
        return [replace(self, residues=self.residues * factor) for factor in factors]
