"""Vector-meson dominance, in the convention of the Novosibirsk experiments."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from isrframe import Array, InputError, Parameter, species
from isrframe.constants import GEV2_NB
from isrframe_models.interference.base import Interference
from isrframe_models.kinematics import PION, momentum
from isrframe_models.phase_space import listed, no_wave_known, wave_of

# Decays to two pseudoscalars, as (branching fraction, daughter's mass), from the Particle Data Group.
_DECAYS = {"rho": [(1.0, PION)], "phi": [(0.491, 0.493677), (0.339, 0.497611)]}
_STATES: dict[tuple[float, ...], str] = {(0, 0): "PP", (0, 1): "PV"}  # P waves, by the spins


class VectorDominance(Interference):
    """σ = (12π/E³)·|Σ Γ·√(M³·coupling·W(s)/W(M²))·e^(iφ) / (M² − s − iE·Γ(s))|², where `coupling` is B_ee·B_f.

    A lone peak is 12π·coupling/M². `masses` names the final particles, whose spins and parities give the `wave`. W is
    p³ for a pseudoscalar with a photon or a vector (`state=PV`), and otherwise the phase space: p/E for an S wave, p³/s
    for a P wave (`state=PP`), and that of ρπ for π⁺π⁻π⁰. For a resonance below the threshold, W(M²) is taken as far
    above it, and `coupling` is a mere strength.

    The widths of the ρ and the φ run with their decays to two mesons. The others are constant, or follow W if the
    resonance's number is in `running`. A fit frees the masses and widths of the named resonances that its scan covers.
    Of the ρ and the ω, it frees the one that makes the peak: the ρ in π⁺π⁻, and otherwise the ω.
    """

    options: ClassVar[dict[str, object]] = {
        "masses": (PION, PION),
        "wave": None,
        "state": "",
        "names": (),
        "count": 1,
        "running": (),
    }
    state: str
    width_power = 1.0
    coupling_unit = ""
    coupling_symbol = r"\mathcal{B}_{ee}\cdot\mathcal{B}_f"

    def __init__(self, **settings: object) -> None:
        final = listed(settings.get("masses", ("pi+", "pi-")))
        state, wave = settings.pop("state", ""), settings.pop("wave", None)
        if state not in ("", *_STATES.values()):
            raise InputError(f"state must be PP or PV, not {state!r}. For another final state, give its wave instead.")
        if len(final) == 2:
            wave = _two_body_wave(final, str(state), wave)
            state = state or (_state_of(final) if wave == 1 else "")
        super().__init__(state=state, wave=wave, **settings)
        if not self.masses:
            raise InputError("vector-dominance needs a final state, as in masses=KS/KL.")

    def declared(self) -> dict[str, Parameter]:
        threshold = sum(self.masses)
        return self.resonances_declared(lambda k: (threshold + 0.5 * k, 0.15, 1e-5), first_phase_is_free=False)

    def measurable(self, energy: Array) -> set[str]:
        names = {species(name): name for name in super().measurable(energy)}
        rho, omega = species("rho"), species("omega")
        if rho in names and omega in names:  # they overlap, and the weaker one only distorts the other's peak
            is_two_pions = len(self.masses) == 2 and np.allclose(self.masses, PION, atol=1e-3)
            del names[omega if is_two_pions else rho]
        return set(names.values())

    def phase_space(self, energy: Array | float) -> Array:
        """Return W."""
        if self.state == "PV" and len(self.masses) == 2:
            return momentum(np.atleast_1d(energy), *self.masses) ** 3
        return super().phase_space(energy)

    def _at_mass(self, mass: Array) -> Array:
        return self.phase_space(sum(self.masses) + np.abs(mass - sum(self.masses)))

    def flux(self, energy: Array) -> Array:
        return 12 * np.pi * GEV2_NB * self.phase_space(energy) / energy**3

    def strength(self, mass: Array) -> Array:
        return np.sqrt(mass**3 / self._at_mass(mass))

    @cached_property
    def _decays(self) -> list[list[tuple[float, float]]]:
        known = {species(name): decays for name, decays in _DECAYS.items()} if self.names else {}
        return [known.get(species(name), []) for name in self.names]

    def damping(self, energy: Array, mass: Array) -> Array:
        relative = np.ones((*mass.shape[:-1], energy.size))  # Γ(s)/Γ
        for k, decays in enumerate(self._decays):
            for share, daughter in decays:
                relative[k] += share * (_p_wave(energy, daughter) / _p_wave(mass[k], daughter) - 1)
        for number in self.running:
            relative[number - 1] = self.phase_space(energy) / self._at_mass(mass[number - 1])
        return energy * relative

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return super().peaks(**values) + [(2 * daughter, 0.0) for decays in self._decays for _, daughter in decays]


def _p_wave(energy: Array, daughter: float) -> Array:
    """Return p³/s for two particles of this mass."""
    s = energy * energy
    p_squared = np.maximum(s / 4 - daughter**2, 0)
    return p_squared * np.sqrt(p_squared) / s


def _two_body_wave(final: list[object], state: str, given: object) -> object:
    if state and given not in (None, 1):
        raise InputError(f"state={state} is a P wave, but wave is {given!r}. Give only one of the two.")
    if state:
        return 1
    wave = wave_of(final) if given is None else given
    if wave is None:
        raise InputError(f"{no_wave_known(final)} Give it, as in wave=0, or add state=PP or state=PV for a P wave.")
    return wave


def _state_of(final: list[object]) -> str:
    spins = sorted(species(entry).spin for entry in final if isinstance(entry, str))
    return _STATES.get(tuple(spins), "")
