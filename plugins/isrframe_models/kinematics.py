"""Momenta and phase space."""

from collections.abc import Callable, Hashable
from functools import cache, lru_cache

import numpy as np

from isrframe import Array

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
def three_body(energy: Array, masses: tuple[float, ...]) -> Array:
    """Return the area of the Dalitz plot over s."""
    first, second, third = masses
    t, weights = end_rule(48)
    room = np.maximum(energy - sum(masses), 0)
    pair = first + second + room * t[:, None]
    return weights @ (momentum(pair, first, second) * momentum(energy, pair, third)) * room / energy


@Memo
def two_body(energy: Array, masses: tuple[float, ...], wave: int) -> Array:
    """Return p^(2·wave + 1)/E^(wave + 1)."""
    return momentum(energy, *masses) ** (2 * wave + 1) / energy ** (wave + 1)
