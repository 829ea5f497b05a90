"""Charmonium resonances that are narrower than the energy spread."""

from dataclasses import replace
from numbers import Real
from typing import ClassVar

import numpy as np

from isrframe import Array, BornModel, InputError, Parameter
from isrframe.constants import GEV2_NB


class JPsi(BornModel):
    """The J/ψ, interfering with a continuum: σ = |√(continuum·(M/E)^power) + (M/E)·√(12π·Γ_ee·B·Γ)·e^(iφ)/D|².

    D = s − M² + iMΓ, `coupling` is Γ_ee·B in eV, and `continuum` is its cross section at M in nb. The width, which
    no spread resolves, and the power are fixed unless freed. Only the share `coherence` of the continuum interferes;
    at 0 the phase is fixed.
    """

    unit = "nb"
    options: ClassVar[dict[str, object]] = {"coherence": 1.0}
    coherence = 1.0

    mass = Parameter(3.0969, lower=0, measured=(3.0969, 6e-6), unit="GeV", symbol="M")
    width = Parameter(92.6e-6, lower=0, fixed=True, measured=(92.6e-6, 1.7e-6), unit="GeV", symbol=r"\Gamma")
    coupling = Parameter(330.0, lower=0, unit="eV", symbol=r"\Gamma_{ee}\cdot\mathcal{B}")
    continuum = Parameter(9.0, lower=0, unit="nb", symbol=r"\sigma_\mathrm{cont}")
    phase = Parameter(0.0, phase=True, symbol=r"\phi")
    power = Parameter(2.0, fixed=True, unit="", symbol="n")

    def declared(self) -> dict[str, Parameter]:
        if not isinstance(self.coherence, Real) or not 0 <= self.coherence <= 1:
            raise InputError(f"coherence must be a share from 0 to 1, not {self.coherence!r}.")
        parameters = super().declared()
        return parameters if self.coherence else parameters | {"phase": replace(parameters["phase"], fixed=True)}

    def evaluate(
        self, energy: Array, mass: float, width: float, coupling: float, continuum: float, phase: float, power: float
    ) -> Array:
        strength = np.sqrt(12 * np.pi * GEV2_NB * 1e-9 * coupling * width) * np.exp(1j * phase)
        relative = mass / energy
        amplitude = strength * relative / ((energy - mass) * (energy + mass) + 1j * mass * width)
        level = continuum * relative**power
        return (
            (amplitude.real + np.sqrt(self.coherence * level)) ** 2 + amplitude.imag**2 + (1 - self.coherence) * level
        )

    def parts(self, energy: Array, /, **values: float) -> dict[str, Array]:
        alone = {"resonance": values | {"continuum": 0.0}, "continuum": values | {"coupling": 0.0}}
        return {name: self.evaluate(energy, **some) for name, some in alone.items()}

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values["mass"], values["width"])]

    def guess(self, energy: Array, visible: Array) -> dict[str, float]:
        floor = max(visible.min(), 1e-4 * np.abs(visible).max())
        # The area under the peak is 6π²·Γ_ee·B/M², less about a third that radiation moves far away.
        near = np.abs(energy - self.values["mass"]) < 0.005
        area = np.sum(np.diff(energy[near]) * (visible[near] - floor)[1:])
        coupling = 1.5 * area * self.values["mass"] ** 2 / (6 * np.pi**2 * GEV2_NB * 1e-9)
        return {"continuum": floor} | ({"coupling": coupling} if coupling > 0 else {})


class Psi2S(JPsi):
    """The ψ(2S), interfering with a continuum; the form is that of `JPsi`."""

    mass = Parameter(3.686097, lower=0, measured=(3.686097, 11e-6), unit="GeV", symbol="M")
    width = Parameter(293e-6, lower=0, fixed=True, measured=(293e-6, 9e-6), unit="GeV", symbol=r"\Gamma")
    coupling = Parameter(18.0, lower=0, unit="eV", symbol=r"\Gamma_{ee}\cdot\mathcal{B}")
    continuum = Parameter(6.4, lower=0, unit="nb", symbol=r"\sigma_\mathrm{cont}")
