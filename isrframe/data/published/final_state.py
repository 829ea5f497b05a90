"""The photons that a pair of charged particles radiates."""

import numpy as np

from isrframe.constants import ALPHA
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.particles import Species, species


def radiating_particle(pair: str) -> Species:
    """Return one of the two particles of a pair such as ``"pi+ pi-"``, if its radiation is known."""
    particles = [species(name) for name in pair.replace(",", " ").split()] if isinstance(pair, str) else []
    if len(particles) == 2:
        first, second = particles
        if first.mass == second.mass and abs(first.charge) == 1 and first.charge == -second.charge and not first.spin:
            return first
    raise InputError(
        f"fsr is {pair!r}, but final-state radiation is known only for a pair of charged particles without spin, such "
        "as 'pi+ pi-' or 'K+ K-'. Name such a pair, or leave fsr out."
    )


def check_above_threshold(pair: str, energy: Array) -> None:
    """Refuse a pair that cannot be made at these energies, where there is a cross section."""
    if energy.min(initial=np.inf) < (threshold := 2 * radiating_particle(pair).mass):
        raise InputError(
            f"There is a cross section at {energy.min():.6g} GeV, below the threshold of {pair}, {threshold:.6g} GeV. "
            "Check the pair."
        )


def final_state_factor(pair: str, energy: Array) -> Array:
    """Return 1 + (α/π)·η, the cross section with final-state photons over that without; 1 below the threshold.

    η is Schwinger's, as Hoefer, Gluza and Jegerlehner write it (hep-ph/0107154). It holds the first Coulomb term.

    Examples
    --------
    >>> final_state_factor("pi+ pi-", np.array([0.775])).round(5).tolist()
    [1.00795]
    """
    mass, factor = radiating_particle(pair).mass, np.ones(energy.shape)
    above = energy > 2 * mass
    velocity = np.sqrt((energy[above] - 2 * mass) * (energy[above] + 2 * mass)) / energy[above]
    factor[above] += ALPHA / np.pi * _eta(velocity)
    return factor


def _eta(beta: Array) -> Array:
    from scipy.special import spence  # Li₂(r) = spence(1 − r)

    r, even = (1 - beta) / (1 + beta), 1 + beta**2
    log_r = np.log(r)
    dilogarithms = 4 * spence(1 - r) + 2 * spence(1 + r) + (3 * np.log(2 / (1 + beta)) + 2 * np.log(beta)) * log_r
    logarithms = -3 * np.log(4 / (1 - beta**2)) - 4 * np.log(beta) - log_r / beta**3 * (5 * even**2 / 4 - 2)
    return even / beta * dilogarithms + logarithms + 3 * even / (2 * beta**2)
