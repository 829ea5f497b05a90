"""The cross section of a pair of hadrons, for a form factor of 1."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from isrframe.constants import ALPHA, GEV2_NB
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.particles import species
from isrframe.data.published.final_state import radiating_particle

_NODES = 32
_SAME_MASS = 1e-6  # GeV


class Pair(NamedTuple):
    """Two pseudoscalar mesons, or a baryon of spin ½ and its antiparticle. Masses are in GeV."""

    name: str
    masses: tuple[float, float]
    is_baryon: bool
    is_charged: bool

    @classmethod
    def named(cls, name: str) -> "Pair":
        """Return the pair of a name such as ``"pi+ pi-"``, ``"KS KL"`` or ``"p pbar"``."""
        particles = [species(one) for one in name.replace(",", " ").split()] if isinstance(name, str) else []
        if len(particles) == 2 and particles[0].charge == -particles[1].charge and abs(particles[0].charge) <= 1:
            first, second = particles
            are_mesons = all(one.spin == 0 and one.parity == -1 for one in particles)
            are_baryons = first.spin == second.spin == 0.5 and abs(first.mass - second.mass) < _SAME_MASS
            is_lepton = first.mass < 0.2 or abs(first.mass - species("tau-").mass) < _SAME_MASS
            if are_mesons or (are_baryons and not is_lepton):
                return cls(name, (first.mass, second.mass), are_baryons, bool(first.charge))
        raise InputError(
            f"{name!r} has no single form factor. Name two pseudoscalar mesons, such as 'pi+ pi-' or 'KS KL', or a "
            "baryon of spin ½ with its antiparticle, such as 'p pbar'."
        )

    @property
    def threshold(self) -> float:
        """The sum of the masses."""
        return sum(self.masses)

    @property
    def symbol(self) -> str:
        """The form factor's usual letter."""
        return "G" if self.is_baryon else "F"

    def check_photons(self, fsr: str | None) -> None:
        """Refuse values that hold the final-state photons of another pair."""
        if fsr is not None and radiating_particle(fsr).mass not in self.masses:
            raise InputError(f"The values hold the photons of {fsr!r}, and so are not of {self.name!r}. Check both.")

    def cross_section(self, energy: Array) -> Array:
        """Return the dressed cross section in nb, without final-state photons.

        It is (πα²/3s)·β³ for mesons. For baryons it is (4πα²/3s)·β·C·(1 + 2m²/s), with Sommerfeld's factor
        C = y/(1 − e^(−y)), y = πα/β, if they are charged.
        """
        result, above = np.zeros(energy.shape), energy > self.threshold
        s, (first, second) = energy[above] ** 2, self.masses
        velocity = np.sqrt((s - (first + second) ** 2) * (s - (first - second) ** 2)) / s
        if self.is_baryon:
            attracted = np.pi * ALPHA / -np.expm1(-np.pi * ALPHA / velocity) if self.is_charged else velocity
            shape = 4 * attracted * (1 + 2 * first**2 / s)
        else:
            shape = velocity**3
        result[above] = GEV2_NB * np.pi * ALPHA**2 / (3 * s) * shape
        return result

    def mean_cross_section(self, low: Array, high: Array, in_s: Array | bool = False) -> Array:
        """Return its means over bins; a bin without width is a point."""
        if (is_below := high <= self.threshold).any():
            raise InputError(
                f"{high[is_below][0]:.6g} GeV is not above the threshold of {self.name}, {self.threshold:.6g} GeV, so "
                "there is no form factor. Check the pair, or leave that point out."
            )
        t, rule = legendre.leggauss(_NODES)
        root = (1 + t[:, None]) / 2  # the energy goes as its square, which takes out the root at the threshold
        start = np.maximum(low, self.threshold)
        energy = start + (high - start) * root**2
        weights = rule[:, None] * root * np.where(in_s, 2 * energy / (low + high), 1.0)
        share_above = np.divide(high - start, high - low, out=np.ones(low.size), where=high > low)
        return share_above * np.sum(weights * self.cross_section(energy), axis=0)
