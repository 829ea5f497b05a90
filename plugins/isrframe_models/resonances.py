"""Any number of interfering resonances."""

from typing import Any, ClassVar

import numpy as np

from isrframe import Array, InputError, Parameter
from isrframe.constants import GEV2_NB
from isrframe_models.guesses import highest_peak
from isrframe_models.kinematics import WithPhaseSpace


class Resonances(WithPhaseSpace):
    """A coherent sum of `count` resonances and a continuum, in BESIII's convention.

    σ = |continuum·√Φ(s)/E^power + Σ (M/E)·√(12π·Γ_ee·B·Γ) / (s − M² + iMΓ)·√(Φ(s)/Φ(M²))·e^(iφ)|².
    Resonance k has `mass{k}`, `width{k}`, `coupling{k}` (Γ_ee·B in eV) and `phase{k}`. The continuum, in √nb, is
    there if `with_continuum`; without it the first phase is fixed.
    """

    unit = "nb"
    options: ClassVar[dict[str, object]] = WithPhaseSpace.options | {"count": 1, "with_continuum": False}
    count: int
    with_continuum: bool

    def declared(self) -> dict[str, Parameter]:
        if not isinstance(self.count, int) or not 1 <= self.count <= 50:
            raise InputError(f"count must be a number of resonances from 1 to 50, not {self.count!r}.")
        parameters = {}
        for k in range(1, self.count + 1):
            parameters[f"mass{k}"] = Parameter(4.12 + 0.1 * k, lower=0)
            parameters[f"width{k}"] = Parameter(0.05, lower=0)
            parameters[f"coupling{k}"] = Parameter(1.0, lower=0)
            parameters[f"phase{k}"] = Parameter(0.0, fixed=k == 1 and not self.with_continuum, phase=True)
        if self.with_continuum:
            parameters |= {"continuum": Parameter(0.1, lower=0), "power": Parameter(1.0, fixed=True)}
        return parameters

    def evaluate(self, energy: Array, **values: float) -> Array:
        s = energy * energy
        amplitude: Any = 0.0
        if self.with_continuum:
            amplitude = values["continuum"] * np.sqrt(self.phase_space(energy)) / energy ** values["power"]
        for k in range(1, self.count + 1):
            mass, width = values[f"mass{k}"], values[f"width{k}"]
            strength = mass * np.sqrt(12 * np.pi * GEV2_NB * 1e-9 * values[f"coupling{k}"] * width)
            shape = np.sqrt(self.relative_phase_space(energy, mass)) / energy / (s - complex(mass**2, -mass * width))
            amplitude = amplitude + strength * np.exp(1j * values[f"phase{k}"]) * shape
        return amplitude.real**2 + amplitude.imag**2

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values[f"mass{k}"], values[f"width{k}"]) for k in range(1, self.count + 1)] + self.onset()

    def guess(self, energy: Array, visible: Array) -> dict[str, float]:
        mass, width, height = highest_peak(energy, visible)
        coupling = height * mass**2 * width / (12 * np.pi * GEV2_NB * 1e-9)
        guesses = {"mass1": mass, "width1": width, "coupling1": coupling}
        for k, place in enumerate(np.linspace(mass, energy[-1], self.count + 1)[1:-1], 2):
            guesses |= {f"mass{k}": place, f"width{k}": 2 * width, f"coupling{k}": coupling / 3}
        if self.with_continuum and (room := self.phase_space(energy[-1])[0]) > 0:
            guesses["continuum"] = energy[-1] * np.sqrt(np.abs(visible).min() / room + 1e-4 * height)
        return guesses
