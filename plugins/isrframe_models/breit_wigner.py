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
        falloff = 1 / (1 + offset**2)
        room, room_slope = self._room(energy, mass) if self.masses else (1.0, 0.0)
        shape = falloff * room
        by_offset = -2 * peak * offset * shape * falloff
        by_mass = peak * room_slope * shape - by_offset * (2 / width + offset / mass)
        return {"mass": by_mass, "width": by_offset * offset / -width, "peak": shape}

    def _room(self, energy: Array, mass: float) -> tuple[Array, Array]:
        """Return the factor of phase space, and the slope of its logarithm by the mass."""
        step = 1e-5 * abs(mass - sum(self.masses))  # Φ(M²) has no formula in general
        below, at_mass, above = self.phase_space(np.array([mass - step, mass, mass + step]))
        room = self.phase_space(energy) / energy**2 * (mass**2 / at_mass)
        return room, 2 / mass - (above - below) / (2 * step * at_mass)

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values["mass"], values["width"]), *self.onset()]

    def guess(self, energy: Array, visible: Array) -> dict[str, float]:
        return dict(zip(("mass", "width", "peak"), highest_peak(energy, visible), strict=True))
