"""Momenta and phase space."""

from collections.abc import Callable, Hashable
from functools import cache, lru_cache
from typing import ClassVar

import numpy as np

from isrframe import Array, BornModel, InputError, species
from isrframe_models.names import listed

PION, NEUTRAL_PION, ETA = 0.13957039, 0.1349768, 0.547862
RHO_MASS, RHO_WIDTH = 0.77526, 0.1474


def momentum(energy: Array | float, first: Array | float, second: Array | float) -> Array:
    """Return the momentum of two particles that share this c.m. energy; zero below their threshold."""
    total = first + second
    return np.sqrt(np.maximum(energy - total, 0) * (energy + total) * np.abs(energy**2 - (first - second) ** 2)) / (
        2 * energy
    )


def rho_width(mass2: Array) -> Array:
    """Return the ρ's P-wave width at this squared mass."""
    return RHO_WIDTH * RHO_MASS**2 / mass2 * (np.maximum(mass2 - 4 * PION**2, 0) / (RHO_MASS**2 - 4 * PION**2)) ** 1.5


@cache
def end_rule(size: int) -> tuple[Array, Array]:
    """Return a rule on [0, 1] for a function that ends like a half-integer power on both sides."""
    t, weights = np.polynomial.legendre.leggauss(size)
    angle = (t + 1) * np.pi / 2
    return (1 - np.cos(angle)) / 2, weights * np.sin(angle) * np.pi / 4


class Memo:
    """Remembers a costly function of energy alone, since a fit asks for the same energies over and over."""

    def __init__(self, function: Callable[..., Array]) -> None:
        self._cached = lru_cache(maxsize=16)(lambda raw, *rest: function(np.frombuffer(raw), *rest))

    def __call__(self, energy: Array | float, *rest: Hashable) -> Array:
        energies = np.atleast_1d(np.asarray(energy, dtype=float))
        return self._cached(energies.tobytes(), *rest).reshape(energies.shape)


@Memo
def _three_body(energy: Array, masses: tuple[float, ...]) -> Array:
    first, second, third = masses
    t, weights = end_rule(48)
    room = np.maximum(energy - sum(masses), 0)
    pair = first + second + room * t[:, None]
    return weights @ (momentum(pair, first, second) * momentum(energy, pair, third)) * room / energy


class WithPhaseSpace(BornModel):
    """A model with the options `masses` (two or three particles, by name or mass) and `wave` (angular momentum)."""

    options: ClassVar[dict[str, object]] = {"masses": (), "wave": 0}
    masses: tuple[float, ...]
    wave: int

    def __init__(self, **settings: object) -> None:
        final = listed(settings.pop("masses", self.options["masses"]))
        masses = np.array([species(entry).mass if isinstance(entry, str) else entry for entry in final])
        if masses.size not in (0, 2, 3) or masses.dtype.kind not in "fi" or (masses < 0).any():
            raise InputError(
                f"masses must be two or three particles or masses in GeV, as in KS/KL or 0.4976/0.4976, not {final}."
            )
        super().__init__(masses=tuple(masses.astype(float).tolist()), **settings)
        if self.wave not in range(5) or (self.wave and masses.size != 2):
            raise InputError(
                f"wave must be an angular momentum from 0 to 4, and needs two masses; it is {self.wave!r}."
            )

    def phase_space(self, energy: Array | float) -> Array:
        """Return p^(2·wave + 1)/E^(wave + 1) for two bodies, the Dalitz plot's area over s for three, or else 1."""
        energy = np.atleast_1d(energy)
        if len(self.masses) == 2:
            return momentum(energy, *self.masses) ** (2 * self.wave + 1) / energy ** (self.wave + 1)
        return _three_body(energy, self.masses) if self.masses else np.ones(1)

    def relative_phase_space(self, energy: Array, mass: float) -> Array | float:
        """Return the phase space relative to that at a resonance's mass, which must be above the threshold."""
        if not self.masses:
            return 1.0
        at_mass = self.phase_space(mass)[0]
        return self.phase_space(energy) / (at_mass if at_mass > 0 else np.nan)

    def onset(self) -> list[tuple[float, float]]:
        """Return the threshold, in the form of a peak."""
        return [(sum(self.masses), 0.0)] if self.masses else []
