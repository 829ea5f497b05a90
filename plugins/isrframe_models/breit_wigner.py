"""One resonance."""

from typing import ClassVar

import numpy as np

from isrframe import Array, Parameter
from isrframe_models.guesses import highest_peak
from isrframe_models.phase_space import WithPhaseSpace


class BreitWigner(WithPhaseSpace):
    """A relativistic Breit–Wigner: σ = peak·(MΓ)² / ((s − M²)² + (MΓ(s))²), with `peak` in the scan's unit.

    With `masses`, σ gains the factor (M²/s)·Φ(s)/Φ(M²) of phase space. The width is constant unless `running`. Then it
    is the Particle Data Group's Γ·(p/p₀)^(2·wave + 1)·M/E for two particles, Γ·Φ(s)/Φ(M²) for three, or else Γ·s/M².
    """

    options: ClassVar[dict[str, object]] = WithPhaseSpace.options | {"running": False}
    running: bool

    mass = Parameter(1.019461, lower=0, unit="GeV", symbol="M")
    width = Parameter(0.004249, lower=0, unit="GeV", symbol=r"\Gamma")
    peak = Parameter(1.0, lower=0, unit="scan", symbol=r"\sigma_0")

    def evaluate(self, energy: Array, mass: float, width: float, peak: float) -> Array:
        s, room = energy * energy, self.relative_phase_space(energy, mass)
        running = self.relative_width(energy, mass) if self.running else 1.0
        shape = peak * (mass * width) ** 2 / ((s - mass**2) ** 2 + (mass * width * running) ** 2)
        return shape * room * mass**2 / s if self.masses else shape

    def gradient(self, energy: Array, /, **values: float) -> dict[str, Array]:
        if self.running:
            return {}
        mass, width, peak = values["mass"], values["width"], values["peak"]
        offset = (energy * energy - mass**2) / (mass * width)
        bare_shape = 1 / (1 + offset**2)
        shape = (
            bare_shape * self.relative_phase_space(energy, mass) * (mass / energy) ** 2 if self.masses else bare_shape
        )
        by_offset = -2 * peak * offset * shape * bare_shape
        by_mass = -by_offset * (2 / width + offset / mass)
        if self.masses:  # Φ(M²) has no formula in general, so its slope is a narrow difference
            step = 1e-5 * abs(mass - sum(self.masses))
            above, below = self.phase_space(np.array([mass + step, mass - step]))
            by_mass += peak * shape * (2 / mass - np.log(above / below) / (2 * step))
        return {"mass": by_mass, "width": -by_offset * offset / width, "peak": shape}

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values["mass"], values["width"]), *self.onset()]

    def guess(self, energy: Array, visible: Array) -> dict[str, float]:
        return dict(zip(("mass", "width", "peak"), highest_peak(energy, visible), strict=True))
