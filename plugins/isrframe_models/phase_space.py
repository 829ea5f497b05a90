"""Phase space alone."""

from typing import ClassVar

from isrframe import Array, Parameter
from isrframe_models.kinematics import PION, WithPhaseSpace


class PhaseSpace(WithPhaseSpace):
    """σ = scale·Φ(s)/E^power for the particles in `masses` (two pions by default): a guide near a threshold."""

    options: ClassVar[dict[str, object]] = {"masses": (PION, PION), "wave": 0}

    scale = Parameter(1.0, lower=0, unit="scan", symbol="k")
    power = Parameter(2.0, fixed=True, unit="", symbol="n")

    def evaluate(self, energy: Array, scale: float, power: float) -> Array:
        return scale * self.phase_space(energy) / energy**power

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return self.onset()
