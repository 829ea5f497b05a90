"""A final state: its particles, its wave and its phase space, which is also a model by itself."""

import warnings
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from isrframe import Array, BornModel, InputError, ISRFrameWarning, Note, Parameter, species
from isrframe_models.kinematics import NEUTRAL_PION, PION, three_body, two_body
from isrframe_models.three_pi import rho_pi_phase_space

_WAVES = range(5)
_THREE_PIONS = (NEUTRAL_PION, PION, PION)


def listed(option: object) -> list[object]:
    """Return the entries of an option. A text holds them between slashes or spaces, and J/psi is one."""
    if isinstance(option, str):
        option = option.replace("/", " ").split()
    entries: list[object] = []
    for entry in option if isinstance(option, Iterable) else [option]:
        if entries and entries[-1] == "J" and str(entry).startswith("psi"):
            entries[-1] = f"J/{entry}"
        else:
            entries.append(entry)
    return entries


def lowest_wave(first: str, second: str) -> int | None:
    """Return the least angular momentum with which two particles form J^P = 1⁻; None if there is none, or no telling.

    Two fermions are taken as a fermion and an antifermion.
    """
    one, other = species(first), species(second)
    spins = np.arange(abs(one.spin - other.spin), one.spin + other.spin + 1)
    if spins[0] % 1:
        return None
    parity = one.parity * other.parity * (-1 if one.spin % 1 else 1)
    for wave in _WAVES:
        if parity * (-1) ** wave == -1 and any(abs(wave - spin) <= 1 <= wave + spin for spin in spins):
            return wave
    return None


def wave_of(final: Sequence[object]) -> int | None:
    """Return the wave of a final state that is given by names, if they tell it."""
    names = [entry for entry in final if isinstance(entry, str)]
    if len(final) == 3:
        return int(len(names) == 3 and _are_three_pions([species(name).mass for name in names]))
    return lowest_wave(*names) if len(final) == len(names) == 2 else None


def _are_three_pions(masses: Sequence[float]) -> bool:
    return len(masses) == 3 and np.allclose(sorted(masses), _THREE_PIONS, rtol=0, atol=1e-3)


class WithPhaseSpace(BornModel):
    """A model with the options `masses` (two or three particles, by name or mass) and `wave` (angular momentum).

    Named particles have the lowest wave that their spins and parities allow, and masses in GeV have an S wave.
    Three particles fill the Dalitz plot evenly (wave 0), except π⁺π⁻π⁰, which come from ρπ in a P wave.
    """

    options: ClassVar[dict[str, object]] = {"masses": (), "wave": None}
    masses: tuple[float, ...]
    wave: int

    def __init__(self, **settings: object) -> None:
        final = listed(settings.pop("masses", self.options["masses"]))
        masses = np.array([species(entry).mass if isinstance(entry, str) else entry for entry in final])
        if masses.size not in (0, 2, 3) or masses.dtype.kind not in "fi" or (masses < 0).any():
            raise InputError(
                f"masses must be two or three particles or masses in GeV, as in KS/KL or 0.4976/0.4976, not {final}."
            )
        wave = settings.pop("wave", self.options.get("wave"))
        if wave is None:
            wave = _default_wave(final)
        super().__init__(masses=tuple(masses.astype(float).tolist()), wave=wave, **settings)
        if self.wave not in _WAVES:
            raise InputError(f"wave must be an angular momentum from 0 to 4; it is {self.wave!r}.")
        if self.wave and masses.size != 2 and not (self.wave == 1 and _are_three_pions(self.masses)):
            raise InputError(f"wave={self.wave} needs two masses, as in masses=KS/KL. Only pi+/pi-/pi0 has wave=1 too.")

    def phase_space(self, energy: Array | float) -> Array:
        """Return p^(2·wave + 1)/E^(wave + 1) for two bodies, an integral over the Dalitz plot for three, or else 1."""
        energy = np.atleast_1d(energy)
        if len(self.masses) == 2:
            return two_body(energy, self.masses, self.wave)
        if len(self.masses) == 3:
            return rho_pi_phase_space(energy) if self.wave else three_body(energy, self.masses)
        return np.ones(1)

    def relative_phase_space(self, energy: Array, mass: Array | float) -> Array | float:
        """Return the phase space relative to that at a resonance's mass, which must be above the threshold."""
        if not self.masses:
            return 1.0
        at_mass = self.phase_space(mass)
        return self.phase_space(energy) / np.where(at_mass > 0, at_mass, np.nan)

    def relative_width(self, energy: Array, mass: Array | float) -> Array:
        """Return Γ(s)/Γ: (p/p₀)^(2·wave + 1)·M/E for two particles, Φ(s)/Φ(M²) for three, or else s/M²."""
        if not self.masses:
            return (energy / mass) ** 2
        power = self.wave if len(self.masses) == 2 else 0
        return self.relative_phase_space(energy, mass) * (energy / mass) ** power

    def onset(self) -> list[tuple[float, float]]:
        """Return the threshold, in the form of a peak."""
        return [(sum(self.masses), 0.0)] if self.masses else []


def _default_wave(final: Sequence[object]) -> int:
    wave = wave_of(final)
    if wave is None and any(isinstance(entry, str) for entry in final):
        text = f"{no_wave_known(final)} An S wave is assumed. Give the wave, as in wave=0 or wave=1."
        warnings.warn(ISRFrameWarning(Note(text, code="assumed-wave")), stacklevel=2)
    return wave or 0


def no_wave_known(final: Sequence[object]) -> str:
    """Return the sentence that says why `wave_of` has no answer."""
    state = "/".join(map(str, final))
    if unknown := [entry for entry in final if not isinstance(entry, str) or not species(entry).parity]:
        return f"The wave of {state} is unknown, since the spin or parity of {unknown[0]} is unknown."
    return f"The spins and parities of {state} allow no wave from one photon."


class PhaseSpace(WithPhaseSpace):
    """σ = scale·Φ(s)/E^power for the particles in `masses` (two pion masses by default): a guide near a threshold.

    E and Φ are plain numbers, with every energy in GeV, so `scale` is in the scan's unit.
    """

    options: ClassVar[dict[str, object]] = WithPhaseSpace.options | {"masses": (PION, PION)}

    scale = Parameter(1.0, lower=0, unit="scan", symbol="k")
    power = Parameter(2.0, fixed=True, unit="", symbol="n")

    def evaluate(self, energy: Array, scale: float, power: float) -> Array:
        return scale * self.phase_space(energy) / energy**power

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return self.onset()
