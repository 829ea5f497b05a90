"""e⁺e⁻ → ηπ⁺π⁻ by vector-meson dominance."""

import numpy as np

from isrframe import Array, BornModel, Parameter
from isrframe.constants import ALPHA, GEV2_NB
from isrframe_models.kinematics import ETA, PION, RHO_MASS, RHO_WIDTH, Memo, end_rule, momentum, rho_width


@Memo
def _rho_eta(energy: Array) -> Array:
    """Return I = ∫ dq² q·Γ(q²)·p_η³ / ((q² − m²)² + q²Γ²) over the mass q of the pion pair."""
    room = np.maximum(energy - ETA - 2 * PION, 0)
    total = np.zeros(energy.size)
    for t, weight in zip(*end_rule(160), strict=True):
        q = 2 * PION + room * t
        damping = q * rho_width(q * q)
        total += weight * 2 * q * damping * momentum(energy, q, ETA) ** 3 / ((q * q - RHO_MASS**2) ** 2 + damping**2)
    return total * room


class EtaPiPi(BornModel):
    """The paper's ηππ form: σ = 4α²/(3E³)·I(s)·|Σ g·e^(iφ)·m² / (s − m² + iEΓ)|², over the ρ and the ρ′.

    `mass`, `width`, `coupling` (g in 1/GeV) and `phase` are the ρ′'s. The defaults are illustrative.
    """

    unit = "nb"

    mass = Parameter(1.50, lower=0, unit="GeV", symbol=r"M_{\rho'}")
    width = Parameter(0.32, lower=0, unit="GeV", symbol=r"\Gamma_{\rho'}")
    coupling = Parameter(0.45, lower=0, unit="1/GeV", symbol=r"g_{\rho'}")
    phase = Parameter(np.pi, fixed=True, phase=True, symbol=r"\phi_{\rho'}")
    rho_coupling = Parameter(1.586, lower=0, fixed=True, unit="1/GeV", symbol=r"g_\rho")

    def evaluate(
        self, energy: Array, mass: float, width: float, coupling: float, phase: float, rho_coupling: float
    ) -> Array:
        s = energy * energy
        amplitude = rho_coupling * RHO_MASS**2 / (s - RHO_MASS**2 + 1j * energy * RHO_WIDTH)
        amplitude += coupling * np.exp(1j * phase) * mass**2 / (s - mass**2 + 1j * energy * width)
        return GEV2_NB * 4 * ALPHA**2 / (3 * s * energy) * _rho_eta(energy) * np.abs(amplitude) ** 2

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values["mass"], values["width"]), (ETA + 2 * PION, 0.0)]
