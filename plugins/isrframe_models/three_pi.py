"""e⁺e⁻ → π⁺π⁻π⁰ by vector-meson dominance."""

from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev

from isrframe import Array, BornModel, Parameter
from isrframe_models.kinematics import NEUTRAL_PION, PION, RHO_MASS, Memo, end_rule, momentum, rho_width

_THRESHOLD = 2 * PION + NEUTRAL_PION
_SPAN = 0.25  # the span in ln E of one piece of the table
_MESONS = {
    "omega": (0.78266, 0.00868, 1600.0, 0.0),
    "phi": (1.019461, 0.004249, 640.0, np.radians(163)),
    "omega1420": (1.410, 0.290, 3.5, np.pi),
    "omega1650": (1.670, 0.315, 2.0, 0.0),
}
_SYMBOLS = dict(zip(_MESONS, (r"\omega", r"\phi", r"{\omega'}", r"{\omega''}"), strict=True))


def dalitz_integral(energy: float, size: int = 96) -> float:
    """Return W = ∫ dE₊ dE₋ |p₊ × p₋|²·|Σ ρ propagators|², as an integral over the π⁺π⁻ mass and decay angle."""
    t, t_weights = end_rule(size)
    cosine, c_weights = np.polynomial.legendre.leggauss(size)
    room = energy - _THRESHOLD
    pair = (2 * PION + room * t)[:, None]
    inner, outer = momentum(pair, PION, PION), momentum(energy, pair, NEUTRAL_PION)
    mean = (energy**2 + 2 * PION**2 + NEUTRAL_PION**2 - pair**2) / 2
    swing = 2 * inner * outer * energy / pair * cosine
    amplitude = sum(
        1 / (m2 - RHO_MASS**2 + 1j * np.sqrt(m2) * rho_width(m2)) for m2 in (pair**2, mean + swing, mean - swing)
    )
    integrand = (inner * outer) ** 3 * (1 - cosine**2) * np.abs(amplitude) ** 2
    return float(t_weights @ integrand @ c_weights * room / energy)


@cache
def _piece(index: int) -> Chebyshev:
    """Return ln(W/(E − threshold)⁴) as a polynomial in ln(E/threshold)."""

    def reduced(logs: Array) -> Array:
        energy = _THRESHOLD * np.exp(logs)
        return np.log([dalitz_integral(value) for value in energy] / (energy - _THRESHOLD) ** 4)

    return Chebyshev.interpolate(reduced, 19, domain=[index * _SPAN, (index + 1) * _SPAN])


@Memo
def rho_pi_phase_space(energy: Array) -> Array:
    """Return `dalitz_integral` from a table."""
    logs = np.log(energy / _THRESHOLD)
    index = np.floor(logs / _SPAN).astype(int)
    values = np.zeros(energy.size)
    for piece in np.unique(index[index >= 0]).tolist():
        values[index == piece] = np.exp(_piece(piece)(logs[index == piece]))
    return values * (energy - _THRESHOLD) ** 4


class ThreePi(BornModel):
    """The paper's 3π form: σ = W(s)/E³·|Σ e^(iφ)·Γ·m^(5/2)·√(peak/W(m²)) / (m² − s − iEΓ)|².

    Each of omega, phi, omega1420 and omega1650 has `_mass`, `_width`, `_peak` (nb) and `_phase`. The masses and
    widths of the last two, and all phases but the φ's, are fixed unless freed. Peaks and phases are illustrative.
    """

    unit = "nb"

    def declared(self) -> dict[str, Parameter]:
        parameters = {}
        for name, (mass, width, peak, phase) in _MESONS.items():
            broad, of = width > 0.1, _SYMBOLS[name]
            parameters[f"{name}_mass"] = Parameter(mass, lower=0.5, upper=3, fixed=broad, unit="GeV", symbol=f"M_{of}")
            parameters[f"{name}_width"] = Parameter(width, lower=0, fixed=broad, unit="GeV", symbol=rf"\Gamma_{of}")
            parameters[f"{name}_peak"] = Parameter(peak, lower=0, unit="nb", symbol=rf"\sigma_{of}")
            parameters[f"{name}_phase"] = Parameter(phase, fixed=name != "phi", phase=True, symbol=rf"\phi_{of}")
        return parameters

    def evaluate(self, energy: Array, **values: float) -> Array:
        mass, width, peak, phase = (
            np.array([values[f"{name}_{part}"] for name in _MESONS]) for part in ("mass", "width", "peak", "phase")
        )
        strength = np.exp(1j * phase) * width * mass**2.5 * np.sqrt(peak / rho_pi_phase_space(mass))
        amplitude = strength @ (1 / ((mass**2)[:, None] - energy**2 - 1j * np.outer(width, energy)))
        return rho_pi_phase_space(energy) / energy**3 * np.abs(amplitude) ** 2

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values[f"{name}_mass"], values[f"{name}_width"]) for name in _MESONS] + [(_THRESHOLD, 0.0)]
