"""e⁺e⁻ → π⁺π⁻ with the form factor of Gounaris and Sakurai."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from isrframe import Array, BornModel, InputError, Parameter
from isrframe.constants import ALPHA, GEV2_NB
from isrframe_models.interference.poles import Complex
from isrframe_models.kinematics import PION, momentum

# Mass, width, |c| and phase from BaBar, Phys. Rev. D 86 (2012) 032013.
_RHO = (0.77502, 0.14959)
_OMEGA = (0.78191, 0.00813, 1.644e-3, -0.011)
_EXCITED = ((1.493, 0.427, 0.158, 3.76), (1.861, 0.316, 0.068, 1.39), (2.254, 0.109, 0.0051, 0.70))
_SYMBOLS = {"omega": r"\omega", "rho1": r"{\rho'}", "rho2": r"{\rho''}", "rho3": r"{\rho'''}"}


def _loop(energy: Array | float) -> Array:
    k = momentum(energy, PION, PION)
    return 2 / np.pi * k / energy * np.log((energy + 2 * k) / (2 * PION))


def propagator(energy: Array, mass: float, width: float) -> Complex:
    """Return Gounaris and Sakurai's propagator, which is 1 at s = 0."""
    k, k0, s = momentum(energy, PION, PION), momentum(mass, PION, PION), energy**2
    loop_slope = _loop(mass) * (1 / (8 * k0**2) - 1 / (2 * mass**2)) + 1 / (2 * np.pi * mass**2)
    shift = width * mass**2 / k0**3 * (k**2 * (_loop(energy) - _loop(mass)) + (mass**2 - s) * k0**2 * loop_slope)
    d = 3 * PION**2 / k0**2 * np.log((mass + 2 * k0) / (2 * PION)) + mass / (2 * k0) - PION**2 * mass / k0**3
    damping = mass * width * mass / energy * (k / k0) ** 3
    return mass**2 * (1 + d / np.pi * width / mass) / (mass**2 - s + shift - 1j * damping)


class GounarisSakurai(BornModel):
    """σ = (πα²/3s)·v³·|F|², with F = [GS_ρ·(1 + c_ω·B_ω)/(1 + c_ω) + Σ c_j·GS_j]/(1 + Σ c_j), so that F(0) = 1.

    `mass` and `width` are the ρ's. The ω and the `excited` states rho1 to rho3 each have `_mass`, `_width`, `_size`
    (|c|) and `_phase`. The defaults are BaBar's. The ρ, the ω's size and phase, and rho1's size are free.
    """

    unit = "nb"
    options: ClassVar[dict[str, object]] = {"excited": len(_EXCITED)}
    excited: int

    def declared(self) -> dict[str, Parameter]:
        if self.excited not in range(len(_EXCITED) + 1):
            raise InputError(f"excited must be a number of ρ states from 0 to {len(_EXCITED)}, not {self.excited!r}.")
        parameters = {
            "mass": Parameter(_RHO[0], lower=2 * PION, unit="GeV", symbol=r"M_\rho"),
            "width": Parameter(_RHO[1], lower=0, unit="GeV", symbol=r"\Gamma_\rho"),
        }
        for name, (mass, width, size, phase) in zip(["omega", *self._excited], [_OMEGA, *_EXCITED], strict=False):
            of = _SYMBOLS[name]
            parameters[f"{name}_mass"] = Parameter(mass, lower=2 * PION, fixed=True, unit="GeV", symbol=f"M_{of}")
            parameters[f"{name}_width"] = Parameter(width, lower=0, fixed=True, unit="GeV", symbol=rf"\Gamma_{of}")
            parameters[f"{name}_size"] = Parameter(
                size, lower=0, fixed=name not in ("omega", "rho1"), unit="", symbol=f"|c_{of}|"
            )
            parameters[f"{name}_phase"] = Parameter(phase, fixed=name != "omega", phase=True, symbol=rf"\phi_{of}")
        return parameters

    @property
    def _excited(self) -> list[str]:
        return [f"rho{j + 1}" for j in range(self.excited)]

    def _terms(self, energy: Array, values: Mapping[str, float]) -> dict[str, Complex]:
        """Return amplitudes by name, whose sum squared is the cross section."""
        c = {name: values[f"{name}_size"] * np.exp(1j * values[f"{name}_phase"]) for name in ["omega", *self._excited]}
        rho = propagator(energy, values["mass"], values["width"]) / (1 + c["omega"])
        mass, width = values["omega_mass"], values["omega_width"]
        terms = {"rho": rho, "omega": rho * c["omega"] * mass**2 / (mass**2 - energy**2 - 1j * mass * width)}
        for name in self._excited:
            terms[name] = c[name] * propagator(energy, values[f"{name}_mass"], values[f"{name}_width"])
        pointlike = GEV2_NB * np.pi * ALPHA**2 / (3 * energy**2) * (2 * momentum(energy, PION, PION) / energy) ** 3
        common = np.sqrt(pointlike) / (1 + sum(c[name] for name in self._excited))
        return {name: common * term for name, term in terms.items()}

    def evaluate(self, energy: Array, **values: float) -> Array:
        return np.abs(np.sum(list(self._terms(energy, values).values()), axis=0)) ** 2

    def parts(self, energy: Array, /, **values: float) -> dict[str, Array]:
        return {name: np.abs(term) ** 2 for name, term in self._terms(energy, values).items()}

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        states = ["", "omega_", *(f"{name}_" for name in self._excited)]
        return [(values[f"{state}mass"], values[f"{state}width"]) for state in states] + [(2 * PION, 0.0)]
