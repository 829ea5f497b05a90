"""The vector mesons that are far narrower than a collider's energy spread."""

from typing import NamedTuple

from isrframe.core.errors import unknown
from isrframe.data.polarization.hadrons import MESONS


class NarrowResonance(NamedTuple):
    """Values and errors in GeV, from the Particle Data Group. `electron_width` is the dressed Γ_ee."""

    name: str
    mass: float
    width: float
    electron_width: float
    mass_error: float
    width_error: float
    electron_width_error: float
    hadrons: float
    """The branching fraction into hadrons; that of an Υ is what three lepton pairs leave."""
    hadrons_error: float


_FURTHER_VALUES = {
    "J/psi": (6e-6, 1.7e-6, 1.0e-7, 0.877, 0.005),
    "psi(2S)": (11e-6, 9e-6, 4e-8, 0.9785, 0.0013),
    "Y(1S)": (1e-4, 1.25e-6, 1.8e-8, 0.9256, 0.0012),
    "Y(2S)": (5e-4, 2.63e-6, 1.1e-8, 0.942, 0.005),
    "Y(3S)": (5e-4, 1.85e-6, 8e-9, 0.935, 0.006),
}

NARROW_RESONANCES = tuple(
    NarrowResonance(meson.name, meson.mass, meson.width, meson.electron_width, *_FURTHER_VALUES[meson.name])
    for meson in MESONS
    if meson.narrow
)

_OTHER_NAMES = {"jpsi": "j/psi", "j/psi(1s)": "j/psi", "psi2s": "psi(2s)", "psi'": "psi(2s)", "psi(3686)": "psi(2s)"}


def narrow_resonance(name: str) -> NarrowResonance:
    """Return the resonance of a name such as ``"J/psi"``, ``"psi(2S)"`` or ``"Upsilon(1S)"``."""
    plain = str(name).lower().replace("ψ", "psi").replace("upsilon", "y").replace("υ", "y")
    for resonance in NARROW_RESONANCES:
        if resonance.name.lower() == _OTHER_NAMES.get(plain, plain):
            return resonance
    raise unknown("narrow resonance", name, [one.name for one in NARROW_RESONANCES])
