"""Pairs of fermions near their threshold, where the Coulomb attraction makes the cross section jump."""

from typing import ClassVar

import numpy as np

from isrframe import Array, BornModel, InputError, Parameter, species
from isrframe.constants import ALPHA, GEV2_NB


def _velocity(energy: Array, mass: float) -> Array:
    return np.sqrt((energy - 2 * mass) * (energy + 2 * mass)) / energy


def _attracted(velocity: Array) -> Array:
    """Return the velocity times Sommerfeld's factor y/(1 − e^(−y)), with y = πα/v."""
    return np.pi * ALPHA / -np.expm1(-np.pi * ALPHA / velocity)


def _pointlike(energy: Array, velocity: Array) -> Array:
    """Return the cross section in nb of two pointlike fermions of unit charge, over their velocity."""
    return GEV2_NB * 2 * np.pi * ALPHA**2 / (3 * energy**2) * (3 - velocity**2)


class BaryonPair(BornModel):
    """σ = (4πα²·v·C/3s)·(1 + 2m²/s)·|G|² for a `baryon` of spin ½, with G = form_factor·(4m²/s)^power.

    C is the Coulomb factor if the baryon is charged. `form_factor` is the effective one at the threshold.
    """

    unit = "nb"
    options: ClassVar[dict[str, object]] = {"baryon": "p"}
    baryon: str

    form_factor = Parameter(1.0, lower=0, unit="", symbol=r"|G_\mathrm{thr}|")
    power = Parameter(2.0, unit="", symbol="n")

    def __init__(self, **settings: object) -> None:
        super().__init__(**settings)
        if species(str(self.baryon)).spin != 0.5 or abs(species(self.baryon).charge) > 1:
            raise InputError(f"baryon must be one of spin ½, such as p, n or Lambda, not {self.baryon!r}.")

    def evaluate(self, energy: Array, form_factor: float, power: float) -> Array:
        baryon, result = species(self.baryon), np.zeros(energy.size)
        above = energy > 2 * baryon.mass
        energy = energy[above]
        velocity = _velocity(energy, baryon.mass)
        form = form_factor * (2 * baryon.mass / energy) ** (2 * power)
        result[above] = _pointlike(energy, velocity) * (_attracted(velocity) if baryon.charge else velocity) * form**2
        return result

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(2 * species(self.baryon).mass, 0.0)]


class TauPair(BornModel):
    """The bare τ⁺τ⁻ cross section with Coulomb and first-order final-state corrections, times `scale`.

    After Schwinger, and Voloshin, Phys. Lett. B 556 (2003) 153. `scale` is fixed unless freed, and can hold the vacuum
    polarization. It begins at 2·mass, even if that is below the problem's threshold.
    """

    unit = "nb"

    mass = Parameter(1.77693, lower=0, measured=(1.77693, 0.00009), unit="GeV", symbol=r"m_\tau")
    scale = Parameter(1.0, lower=0, fixed=True, unit="", symbol="k")

    def evaluate(self, energy: Array, mass: float, scale: float) -> Array:
        above, result = energy > 2 * mass, np.zeros(energy.size)
        velocity = _velocity(energy[above], mass)
        correction = 1 + ALPHA / np.pi * _schwinger(velocity) - np.pi * ALPHA / (2 * velocity)
        result[above] = scale * _pointlike(energy[above], velocity) * _attracted(velocity) * correction
        return result

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(2 * values["mass"], 0.0)]


def _schwinger(v: Array) -> Array:
    """Return the first-order correction in units of α/π: π²/2v − 4 at the threshold, and ¾ far above it."""
    from scipy.special import spence  # Li₂(x) = spence(1 − x)

    x, rapidity = (1 - v) / (1 + v), 2 * np.arctanh(v)
    dilogarithms = 4 * spence(1 - x) + 2 * spence(1 + x) - rapidity * (3 * np.log(2 / (1 + v)) + 2 * np.log(v))
    polynomials = (33 + 22 * v**2 - 7 * v**4) * rapidity / (8 * v) + 3 * (5 - 3 * v**2) / 4
    return (1 + v**2) / v * dilogarithms - 3 * np.log(4 / (1 - v**2)) - 4 * np.log(v) + polynomials / (3 - v**2)
