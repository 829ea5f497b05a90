"""Particles by name, and the threshold of a final state."""

import re
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.core.units import parse_energy

if TYPE_CHECKING:
    from particle import Particle

_ALIASES = {"KS": 310, "K_S": 310, "Ks": 310, "KS0": 310, "KL": 130, "K_L": 130, "KL0": 130, "pbar": -2212}
_ALIASES |= {"p": 2212, "n": 2112, "rho": 113, "rho(770)": 113, "rho(1450)": 100113, "rho(1700)": 30113}
_ALIASES |= {"nbar": -2112, "Jpsi": 443, "psi'": 100443, "psi2S": 100443, "hc": 10443, "Lambdabar": -3122}

_FIRST_NUCLEUS = 10**9  # among the PDG's codes
_BROAD = 0.015  # GeV: wider than the ω and the φ, whose tails below the threshold are small


class _SpeciesTuple(NamedTuple):
    mass: float
    mass_error: float
    width: float
    width_error: float
    charge: float
    spin: float


class Species(_SpeciesTuple):
    """A particle's mass and width with their errors in GeV, its charge, spin and parity. What is unknown is zero."""

    parity: int = 0
    """+1 or −1; an antiparticle has that of its particle. It is no item of the tuple, which unpacks into six."""


class DoubtfulThreshold(float):
    """An energy in GeV with notes, which every solution for this threshold repeats."""

    notes: tuple[Note, ...]


def threshold(final_state: str) -> float:
    """Return the sum in GeV of the masses of particles such as ``"eta pi+ pi-"``, from the `particle` package.

    An energy such as ``"827MeV"`` stands for itself. A broad particle has no sharp threshold, and gives a note.

    Examples
    --------
    >>> round(threshold("eta pi+ pi-"), 4)
    0.827
    """
    energy = parse_threshold(final_state)
    warn(*getattr(energy, "notes", ()))
    return energy


def parse_threshold(final_state: str) -> float:
    """Return the same, and leave any note to the solution."""
    if not re.match(r"\s*[^\W\d]", final_state):
        return parse_energy(final_state)
    names = final_state.replace(",", " ").split()
    particles = [species(name) for name in names]
    if len(names) < 2 or abs(sum(particle.charge for particle in particles)) > 1e-9:
        raise InputError(
            f"{final_state!r} is no final state of e+e-: it needs two or more particles, with no net charge."
        )
    energy = round(sum(particle.mass for particle in particles), 12)
    name, widest = max(zip(names, particles, strict=True), key=lambda pair: pair[1].width)
    if widest.width < _BROAD:
        return energy
    text = (
        f"The {name} is {1e3 * widest.width:.3g} MeV wide, so the cross section does not vanish below {energy:.6g} "
        "GeV, as this threshold assumes. Name its decay products instead, as 'pi+ pi-' for 'rho0'."
    )
    doubtful = DoubtfulThreshold(energy)
    doubtful.notes = (Note(text, code="broad-threshold"),)
    return doubtful


@cache
def species(name: str) -> Species:
    """Return the Particle Data Group's values for a PDG or EvtGen name, or for a common short one such as KS.

    Examples
    --------
    >>> round(species("phi").mass, 4)
    1.0195
    """
    from particle import Particle

    finders = (
        lambda name: Particle.from_pdgid(_ALIASES[name]),
        Particle.from_evtgen_name,
        lambda name: _by_pdg_name()[name],
        Particle.from_name,  # it knows the nuclei too, and takes a second to spell out their names
    )
    for finder in finders:
        with suppress(Exception):  # each look-up has its own kind of error
            return _species_of(finder(name))
    raise InputError(
        f"Unknown particle {name!r}, or one whose mass the `particle` package lacks. Use PDG or EvtGen names with "
        "spaces between them, as in 'K(S)0 K(L)0' or 'pi+ pi- J/psi', or give the threshold or the mass as a number."
    )


@cache
def _by_pdg_name() -> dict[str, "Particle"]:
    """Return all but the nuclei. Some are listed twice, once without a mass."""
    from particle import Particle

    return {one.name: one for one in reversed(Particle.all()) if abs(one.pdgid) < _FIRST_NUCLEUS and one.mass}


def _species_of(particle: "Particle") -> Species:
    if particle.mass is None:
        raise LookupError(particle.name)
    found = Species(
        mass=float(particle.mass) / 1000,
        mass_error=((particle.mass_lower or 0) + (particle.mass_upper or 0)) / 2000,
        width=float(particle.width or 0) / 1000,
        width_error=((particle.width_lower or 0) + (particle.width_upper or 0)) / 2000,
        charge=float(particle.charge or 0),
        spin=float(particle.J or 0),
    )
    found.parity = _parity(particle.invert() if particle.pdgid < 0 else particle)
    return found


def _parity(particle: "Particle") -> int:
    code = particle.pdgid
    if particle.P in (-1, 1):
        return int(particle.P)
    if code.is_lepton:
        return 1  # by convention
    if code.is_meson and code.L is not None:  # the table has none for the D_s* and others, but the code tells it
        return -1 if code.L % 2 == 0 else 1
    return 0
