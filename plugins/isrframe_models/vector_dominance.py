"""Vector-meson dominance, in the convention of the Novosibirsk experiments."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from isrframe import Array, InputError, Parameter, species
from isrframe.constants import GEV2_NB
from isrframe_models.interference.base import Interference
from isrframe_models.kinematics import PION, momentum
from isrframe_models.names import listed

# Decays to two pseudoscalars, as (branching fraction, daughter's mass), from the Particle Data Group.
_DECAYS = {"rho": [(1.0, PION)], "phi": [(0.491, 0.493677), (0.339, 0.497611)]}
_STATES = {(0, 0): "PP", (0, 1): "PV"}


class VectorDominance(Interference):
    """σ = (12π/E³)·|Σ Γ·√(M³·coupling·W(s)/W(M²))·e^(iφ) / (M² − s − iE·Γ(s))|², where `coupling` is B_ee·B_f.

    A lone peak is 12π·coupling/M². `masses` names the final particles. W is p³/s for two pseudoscalars (`state=PP`),
    p³ for one with a photon or a vector (`state=PV`), and the phase space for three particles. For a resonance below
    the threshold, W(M²) is taken as far above it, and `coupling` is a mere strength.

    The widths of the ρ and the φ run with their decays to two mesons. The others are constant, or follow W if the
    resonance's number is in `running`. Named resonances other than the first have their mass and width fixed unless
    freed or constrained, since a scan seldom determines them.
    """

    options: ClassVar[dict[str, object]] = {"masses": (PION, PION), "state": "", "names": (), "count": 1, "running": ()}
    state: str
    running: tuple[int, ...]
    wave = 0
    width_power = 1.0
    coupling_unit = ""
    coupling_symbol = "B_{ee}B_f"

    def __init__(self, **settings: object) -> None:
        final = listed(settings.get("masses", ()))
        state = settings.pop("state", "") or (_state_of(final) if "masses" in settings else "PP")
        if state not in _STATES.values() and len(final) != 3:
            raise InputError(
                "Name two pseudoscalars, or one with a photon or a vector, as in masses=KS/KL. With numbers for the "
                "masses, add state=PP or state=PV."
            )
        super().__init__(state=state, running=tuple(listed(settings.pop("running", ()))), **settings)
        if not set(self.running) <= set(range(1, self.count + 1)):
            raise InputError(f"running must list resonances by their numbers, 1 to {self.count}, not {self.running}.")

    def declared(self) -> dict[str, Parameter]:
        threshold = sum(self.masses)
        parameters = self.resonances_declared(lambda k: (threshold + 0.5 * k, 0.15, 1e-5), first_phase_is_free=False)
        for name in (f"{part}{k}" for part in ("mass", "width") for k in range(2, len(self.names) + 1)):
            parameters[name] = replace(parameters[name], fixed=True)
        return parameters

    def phase_space(self, energy: Array | float) -> Array:
        """Return W."""
        if len(self.masses) == 3:
            return super().phase_space(energy)
        energy = np.atleast_1d(energy)
        return momentum(energy, *self.masses) ** 3 / (energy**2 if self.state == "PP" else 1)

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
                growth = (momentum(energy, daughter, daughter) / momentum(mass[k], daughter, daughter)) ** 3
                relative[k] += share * (growth * (mass[k] / energy) ** 2 - 1)
        for number in self.running:
            relative[number - 1] = self.phase_space(energy) / self._at_mass(mass[number - 1])
        return energy * relative

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return super().peaks(**values) + [(2 * daughter, 0.0) for decays in self._decays for _, daughter in decays]


def _state_of(final: list[object]) -> str:
    if not all(isinstance(name, str) for name in final):
        return ""
    return _STATES.get(tuple(sorted(species(str(name)).spin for name in final)), "")  # type: ignore[arg-type]
