"""Any number of interfering resonances."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from isrframe import Array, InputError, Parameter
from isrframe.constants import GEV2_NB
from isrframe_models.guesses import highest_peak
from isrframe_models.interference.base import Interference

_POWER_STEP = 4.0  # minima that share the data differently between continuum and peak lie about so far apart
_STEEPEST = 16.0


class Resonances(Interference):
    """A coherent sum of `count` resonances and a continuum, in BESIII's convention.

    σ = |continuum·√Φ(s)/E^power + Σ (M/E)·√(12π·Γ_ee·B·Γ) / (s − M² + iMΓ)·√(Φ(s)/Φ(M²))·e^(iφ)|².
    Resonance k has `mass{k}`, `width{k}`, `coupling{k}` (Γ_ee·B in eV) and `phase{k}`; `names` starts them at the
    Particle Data Group's values. The continuum, in √nb, is there if `with_continuum`; without it the first phase is
    fixed. `with_incoherent` adds incoherent·Φ(s)/E^(2·power), in nb, outside the square. In both continua, E and Φ are
    plain numbers, with every energy in GeV.

    With `running=true`, or for the numbers in `running=1/3`, the Γ in the denominator runs as that of `breit-wigner`.
    A fit holds the mass and width of a named resonance that its scan does not cover.
    """

    options: ClassVar[dict[str, object]] = Interference.options | {
        "count": 1,
        "with_continuum": False,
        "with_incoherent": False,
        "names": (),
        "running": (),
    }
    with_continuum: bool
    with_incoherent: bool = False
    width_power = 0.5
    coupling_unit = "eV"
    coupling_symbol = r"\Gamma_{ee}\cdot\mathcal{B}"

    def __init__(self, **settings: object) -> None:
        super().__init__(**settings)
        for k, name in enumerate(self.names, 1):
            if self.values[f"mass{k}"] <= sum(self.masses):
                raise InputError(
                    f"The {name} lies below the threshold of {sum(self.masses):.6g} GeV, where `resonances` has no "
                    "phase space for it. Use vector-dominance, or leave out `masses`."
                )

    def declared(self) -> dict[str, Parameter]:
        parameters = self.resonances_declared(lambda k: (4.12 + 0.1 * k, 0.05, 1.0), self.with_continuum)
        if self.with_continuum:
            parameters["continuum"] = Parameter(0.1, lower=0, unit="sqrt(nb)", symbol="c")
        if self.with_incoherent:
            parameters["incoherent"] = Parameter(0.01, lower=0, unit="nb", symbol=r"c_\mathrm{incoh}")
        if self.with_continuum or self.with_incoherent:
            parameters["power"] = Parameter(1.0, fixed=True, unit="", symbol="n")
        return parameters

    def flux(self, energy: Array) -> Array:
        return self.phase_space(energy) / energy**2

    def strength(self, mass: Array) -> Array:
        room = self.phase_space(mass)
        return mass * np.sqrt(12 * np.pi * GEV2_NB * 1e-9 / np.where(room > 0, room, np.nan))

    def damping(self, energy: Array, mass: Array) -> Array:
        if not self.running:
            return mass
        relative = np.ones((*mass.shape[:-1], energy.size))  # Γ(s)/Γ
        for number in self.running:
            relative[number - 1] = self.relative_width(energy, mass[number - 1])
        return mass * relative

    def level(self, energy: Array, values: Mapping[str, float]) -> Array | float:
        if not self.with_continuum:
            return 0.0
        return values["continuum"] * (1.0 if np.all(values["power"] == 1) else energy ** (1 - values["power"]))

    def _continuum_shape(self, energy: Array, power: float) -> Array:
        return self.phase_space(energy) / energy ** (2 * power)

    def evaluate(self, energy: Array, **values: float) -> Array:
        coherent = super().evaluate(energy, **values)
        if not self.with_incoherent:
            return coherent
        return coherent + values["incoherent"] * self._continuum_shape(energy, values["power"])

    def gradient(self, energy: Array, /, **values: float) -> dict[str, Array]:
        slopes = super().gradient(energy, **values)
        if self.with_continuum:
            unit_level = self.level(energy, values | {"continuum": 1.0})
            slopes["continuum"] = 2 * self.flux(energy) * self.amplitude(energy, values).real * unit_level
        if self.with_incoherent:
            slopes["incoherent"] = self._continuum_shape(energy, values["power"])
        if "power" in values:
            weights = {"continuum": 1, "incoherent": 2}
            scaling = sum(weight * values[name] * slopes[name] for name, weight in weights.items() if name in values)
            slopes["power"] = -np.log(energy) * scaling
        return slopes

    def parts(self, energy: Array, /, **values: float) -> dict[str, Array]:
        parts = super().parts(energy, **values)
        if self.with_continuum:
            parts["continuum"] = values["continuum"] ** 2 * self._continuum_shape(energy, values["power"])
        if self.with_incoherent:
            parts["incoherent continuum"] = values["incoherent"] * self._continuum_shape(energy, values["power"])
        return parts

    def alternatives(self, /, **values: float) -> list[dict[str, float]]:
        """Return the mirror solutions. Where a fit has moved `power`, also all of them with other powers."""
        mirrors = super().alternatives(**values)
        if values.get("power") == self.values.get("power"):
            return mirrors
        steps = [step for step in (-_POWER_STEP, _POWER_STEP) if abs(values["power"] + step) < _STEEPEST]
        return mirrors + [self._steeper(one, step) for one in (values, *mirrors) for step in steps]

    def _steeper(self, values: Mapping[str, float], step: float) -> dict[str, float]:
        """Return the values with a higher power, and with continua that stay the same at the resonances."""
        factor = float(np.mean([values[f"mass{k}"] for k in range(1, self.count + 1)])) ** step
        factors = {"continuum": factor, "incoherent": factor**2}
        scaled = {name: values[name] * factors[name] for name in factors if name in values}
        return {**values, **scaled, "power": values["power"] + step}

    def guess(self, energy: Array, visible: Array) -> dict[str, float]:
        mass, width, height = highest_peak(energy, visible)
        coupling = height * mass**2 * width / (12 * np.pi * GEV2_NB * 1e-9)
        guesses = {"mass1": mass, "width1": width, "coupling1": coupling}
        for k, place in enumerate(np.linspace(mass, energy[-1], self.count + 1)[1:-1], 2):
            guesses |= {f"mass{k}": place, f"width{k}": 2 * width, f"coupling{k}": coupling / 3}
        if (room := self.phase_space(energy[-1])[0]) > 0:
            floor = energy[-1] ** 2 * (np.abs(visible).min() / room + 1e-4 * height)
            guesses |= {"continuum": np.sqrt(floor), "incoherent": floor}
        named = {f"{part}{k + 1}" for part in ("mass", "width") for k in range(len(self.names))}
        return {name: value for name, value in guesses.items() if name in self.values and name not in named}
