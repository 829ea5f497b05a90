"""A resonance that shows only by its interference with a large continuum."""

from typing import ClassVar

import numpy as np

from isrframe import Array, BornModel, InputError, Parameter, species
from isrframe_models.interference.poles import Complex


class ResonanceOnContinuum(BornModel):
    """σ = (sigma0 + slope·(E − M))·|1 − Z·MΓ/(M² − s − iEΓ)|², as KLOE and SND write it, with Z = re_z + i·im_z.

    `resonance` names the particle, by default the φ. Its `mass` and `width` are fixed unless freed or constrained.
    The continuum is zero where its straight line would be negative. A second solution has −2 − im_z in place of im_z.
    """

    unit = "nb"
    options: ClassVar[dict[str, object]] = {"resonance": "phi"}
    resonance: str

    def declared(self) -> dict[str, Parameter]:
        known = species(str(self.resonance))
        if not known.width:
            raise InputError(f"The {self.resonance} has no known width. Name another resonance; set mass= and width=.")
        mass, width = (known.mass, known.mass_error), (known.width, known.width_error)
        return {
            "mass": Parameter(known.mass, lower=0, fixed=True, measured=mass, unit="GeV", symbol="M"),
            "width": Parameter(known.width, lower=0, fixed=True, measured=width, unit="GeV", symbol=r"\Gamma"),
            "sigma0": Parameter(8.0, lower=0, unit="nb", symbol=r"\sigma_0"),
            "slope": Parameter(0.0, unit="nb/GeV", symbol=r"\sigma'"),
            "re_z": Parameter(0.1, unit="", symbol=r"\mathrm{Re}\,Z"),
            "im_z": Parameter(-0.1, unit="", symbol=r"\mathrm{Im}\,Z"),
        }

    def evaluate(
        self, energy: Array, mass: float, width: float, sigma0: float, slope: float, re_z: float, im_z: float
    ) -> Array:
        amplitude = 1 - (re_z + 1j * im_z) * mass * width * _propagator(energy, mass, width)
        return _continuum(energy, mass, sigma0, slope) * np.abs(amplitude) ** 2

    def gradient(self, energy: Array, /, **values: float) -> dict[str, Array]:
        mass, width, slope = values["mass"], values["width"], values["slope"]
        z, propagator = values["re_z"] + 1j * values["im_z"], _propagator(energy, mass, width)
        continuum, shape = _continuum(energy, mass, values["sigma0"], slope), mass * width * propagator
        amplitude = 1 - z * shape
        by_continuum = np.abs(amplitude) ** 2 * (continuum > 0)
        # ∂σ = Re(by_term·∂ ln(Z·shape)), and by_z is the same for ∂Z.
        by_z = -2 * continuum * amplitude.conj() * shape
        by_term = by_z * z
        return {
            "mass": (by_term * (1 / mass - 2 * mass * propagator)).real - slope * by_continuum,
            "width": (by_term * (1 / width + 1j * energy * propagator)).real,
            "sigma0": by_continuum,
            "slope": by_continuum * (energy - mass),
            "re_z": by_z.real,
            "im_z": -by_z.imag,
        }

    def parts(self, energy: Array, /, **values: float) -> dict[str, Array]:
        mass, width = values["mass"], values["width"]
        continuum = _continuum(energy, mass, values["sigma0"], values["slope"])
        term = (values["re_z"] + 1j * values["im_z"]) * mass * width * _propagator(energy, mass, width)
        return {"resonance": continuum * np.abs(term) ** 2, "continuum": continuum}

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values["mass"], values["width"])]

    def alternatives(self, /, **values: float) -> list[dict[str, float]]:
        return [values | {"im_z": -2 - values["im_z"]}]

    def guess(self, energy: Array, visible: Array) -> dict[str, float]:
        return {"sigma0": float(np.median(np.abs(visible)))}


def _propagator(energy: Array, mass: float, width: float) -> Complex:
    return 1 / ((mass - energy) * (mass + energy) - 1j * energy * width)


def _continuum(energy: Array, mass: float, sigma0: float, slope: float) -> Array:
    return np.maximum(sigma0 + slope * (energy - mass), 0)
