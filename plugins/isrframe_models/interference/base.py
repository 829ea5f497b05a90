"""The base of models that add resonances coherently."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from isrframe import Array, InputError, Parameter, species
from isrframe_models.interference.coverage import covered
from isrframe_models.interference.poles import Complex, Poles
from isrframe_models.interference.starts import Intensity
from isrframe_models.phase_space import WithPhaseSpace, listed

_PARTS = ("mass", "width", "coupling", "phase")
_MOST_RESONANCES = 50


class Resonance(NamedTuple):
    """Each field has one entry per resonance, along its first axis."""

    mass: Array
    width: Array
    coupling: Array
    phase: Array


class Interference(WithPhaseSpace):
    """σ = flux(E)·|level(E) + Σ √coupling·e^(iφ)·strength(M)·Γ^width_power / (s − M² + iΓ·damping(E, M))|².

    Resonance k has `mass{k}`, `width{k}`, `coupling{k}` and `phase{k}`. There are `count` of them, or one for each of
    the `names`, which start at the Particle Data Group's values and can be constrained to them. A fit holds the mass
    and width of a named resonance that its scan does not cover, unless they are freed or constrained. The widths of
    those whose numbers are in `running` depend on the energy; `running=true` stands for all.
    """

    unit = "nb"
    count: int
    names: tuple[str, ...] = ()
    running: tuple[int, ...] = ()
    width_power: float
    coupling_unit: str | None = None
    coupling_symbol = "c"

    def __init__(self, **settings: object) -> None:
        names = tuple(map(str, listed(settings.pop("names", self.options.get("names", ())))))
        count = settings.pop("count", len(names) or self.options["count"])
        if not isinstance(count, int) or not max(1, len(names)) <= count <= _MOST_RESONANCES:
            raise InputError(
                f"count must be a number of resonances from {max(1, len(names))} to {_MOST_RESONANCES}, not {count!r}."
            )
        parsed = {"names": names, "running": _numbers(settings.pop("running", ()), count)}
        super().__init__(count=count, **{key: parsed[key] for key in parsed if key in self.options}, **settings)

    @abstractmethod
    def flux(self, energy: Array) -> Array:
        """Return the factor that all components share."""

    @abstractmethod
    def strength(self, mass: Array) -> Array:
        """Return the part of a resonance's numerator that depends on its mass."""

    def damping(self, energy: Array, mass: Array) -> Array:
        """Return M·Γ(s)/Γ. The masses' first axis is the resonance, and their last one is for the energies."""
        return mass

    def level(self, energy: Array, values: Mapping[str, float]) -> Array | float:
        """Return the amplitude of a continuum."""
        return 0.0

    def resonances_declared(
        self, default: Callable[[int], tuple[float, float, float]], first_phase_is_free: bool
    ) -> dict[str, Parameter]:
        """Return the resonances' parameters, given the default mass, width and coupling of number k."""
        parameters: dict[str, Parameter] = {}
        for k in range(1, self.count + 1):
            mass, width, coupling = default(k)
            mass_error = width_error = 0.0
            if k <= len(self.names):
                known = species(self.names[k - 1])
                mass, mass_error, width, width_error = known.mass, known.mass_error, known.width, known.width_error
            is_fixed = k == 1 and not first_phase_is_free
            symbol = f"({self.coupling_symbol})_{{{k}}}"
            parameters |= {
                f"mass{k}": _energy(mass, mass_error, f"M_{{{k}}}"),
                f"width{k}": _energy(width, width_error, rf"\Gamma_{{{k}}}"),
                f"coupling{k}": Parameter(coupling, lower=0, unit=self.coupling_unit, symbol=symbol),
                f"phase{k}": Parameter(0.0, fixed=is_fixed, phase=True, of=f"coupling{k}", symbol=rf"\phi_{{{k}}}"),
            }
        return parameters

    def measurable(self, energy: Array) -> set[str]:
        """Return the named resonances whose masses and widths a scan at these energies measures."""
        # The known values decide, and not the starts, so that a refit or a toy frees the same parameters.
        return covered(self.names, energy)

    def unmeasured(self, energy: Array, /) -> list[str]:
        """Return the masses and widths of the other named resonances."""
        measurable = self.measurable(energy)
        numbers = [k for k, name in enumerate(self.names, 1) if name not in measurable]
        return [f"{part}{k}" for k in numbers for part in ("mass", "width")]

    @cached_property
    def _names(self) -> list[str]:
        return [f"{part}{k}" for part in _PARTS for k in range(1, self.count + 1)]

    def _unpacked(self, values: Mapping[str, float]) -> Resonance:
        return Resonance(*np.array([values[name] for name in self._names]).reshape(len(_PARTS), -1))

    def _packed(self, resonances: Resonance) -> dict[str, float]:
        return dict(zip(self._names, np.concatenate(resonances).tolist(), strict=True))

    def _columns(self, values: Mapping[str, float]) -> Resonance:
        """Return them with a last axis for the energies. A search gives columns of values, and gets a row for each."""
        listed = [values[name] for name in self._names]
        if all(isinstance(value, float) for value in listed):
            return Resonance(*np.array(listed).reshape(len(_PARTS), -1, 1))
        table = np.array(np.broadcast_arrays(*map(np.atleast_1d, listed)))
        return Resonance(*table.reshape(len(_PARTS), -1, *table.shape[1:]))

    def _residues(self, of: Resonance) -> Complex:
        return np.sqrt(of.coupling) * np.exp(1j * of.phase) * self.strength(of.mass) * of.width**self.width_power

    def _propagators(self, energy: Array, of: Resonance, damping: Array) -> Complex:
        return 1 / ((energy - of.mass) * (energy + of.mass) + 1j * (of.width * damping))

    def _terms(self, energy: Array, values: Mapping[str, float]) -> Complex:
        resonances = self._columns(values)
        damping = self.damping(energy, resonances.mass)
        return self._residues(resonances) * self._propagators(energy, resonances, damping)

    def amplitude(self, energy: Array, values: Mapping[str, float]) -> Complex:
        """Return the sum that is squared."""
        return self.level(energy, values) + self._terms(energy, values).sum(axis=0)

    def evaluate(self, energy: Array, **values: float) -> Array:
        amplitude = self.amplitude(energy, values)
        return self.flux(energy) * (amplitude.real**2 + amplitude.imag**2)

    def gradient(self, energy: Array, /, **values: float) -> dict[str, Array]:
        mass, width, coupling, _ = resonances = self._columns(values)
        damping = self.damping(energy, mass)
        propagators = self._propagators(energy, resonances, damping)
        terms = self._residues(resonances) * propagators
        # ∂σ = Re(shares·∂ ln term)
        shares = 2 * self.flux(energy) * (self.level(energy, values) + terms.sum(axis=0)).conj() * terms
        pulled = shares * propagators
        # The phase space at the mass has no formula in general, so these two slopes are narrow differences.
        step = 1e-6 * np.minimum(mass, np.abs(mass - sum(self.masses)))
        above, below = self.strength(np.array([mass + step, mass - step]))
        damping_slope = (self.damping(energy, mass + step) - self.damping(energy, mass - step)) / (2 * step)
        by_mass = np.log(above / below) / (2 * step) * shares.real + 2 * mass * pulled.real
        by_mass += width * damping_slope * pulled.imag
        by_width = self.width_power / width * shares.real + damping * pulled.imag
        return dict(zip(self._names, [*by_mass, *by_width, *shares.real / (2 * coupling), *-shares.imag], strict=True))

    def parts(self, energy: Array, /, **values: float) -> dict[str, Array]:
        terms = self._terms(energy, values)
        labels = [*self.names, *(f"resonance {k + 1}" for k in range(len(self.names), self.count))]
        return dict(zip(labels, self.flux(energy) * np.abs(terms) ** 2, strict=True))

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(values[f"mass{k}"], values[f"width{k}"]) for k in range(1, self.count + 1)] + self.onset()

    def in_order(self, /, **values: float) -> dict[str, float]:
        """Return the values with the masses in the order of the model's own, which by default ascend."""
        resonances = self._unpacked(values)
        ranks = self._unpacked(self.values).mass.argsort(kind="stable").argsort()
        mass, width, coupling, phase = (part[resonances.mass.argsort(kind="stable")[ranks]] for part in resonances)
        if "continuum" not in values:
            phase = phase - phase[0] + values["phase1"]
        return values | self._packed(Resonance(mass, width, coupling, phase))

    def alternatives(self, /, **values: float) -> list[dict[str, float]]:
        """Return the flips of each zero. They are exact for constant widths and a constant level."""
        mass, width, _, _ = resonances = self._unpacked(values)
        level = float(np.mean(self.level(mass, values)))
        amplitude = Poles(mass**2 - 1j * mass * width, self._residues(resonances), level)
        with np.errstate(all="ignore"):
            flips = [self._values_of(flip, values) for flip in amplitude.flips()]
        return [flip for flip in flips if np.isfinite(list(flip.values())).all()]

    def starts(self, energy: Array, born: Array, error: Array, /) -> list[dict[str, float]]:
        flux = np.broadcast_to(self.flux(energy), energy.shape)
        seen = flux > 0
        if np.unique(energy[seen]).size < 3:
            return []
        values, numbers = self.values, range(self.count)
        masses, widths = (
            {k: values[f"{part}{k + 1}"] for k in numbers if f"{part}{k + 1}" in self.chosen or k < len(self.names)}
            for part in ("mass", "width")
        )
        intensity = Intensity(energy[seen], born[seen] / flux[seen], error[seen] / flux[seen], "continuum" in values)
        with np.errstate(all="ignore"):
            found = [self._values_of(one, values) for one in intensity.amplitudes(self.count, masses, widths)]
        return [start for start in found if np.isfinite(list(start.values())).all()]

    def _values_of(self, amplitude: Poles, others: Mapping[str, float]) -> dict[str, float]:
        """Return the values that give an amplitude, turned to have a real level or else the first phase of `others`."""
        mass = np.sqrt(amplitude.poles.real)
        width = -amplitude.poles.imag / mass
        roots = amplitude.residues / (self.strength(mass) * width**self.width_power)
        values, turn = dict(others), np.angle(roots[0]) - others["phase1"]
        if "continuum" in others:
            turn = np.angle(amplitude.constant) if amplitude.constant else turn
            values["continuum"] = abs(amplitude.constant) / np.mean(self.level(mass, values | {"continuum": 1}))
        return values | self._packed(Resonance(mass, width, np.abs(roots) ** 2, np.angle(roots) - turn))


def _energy(value: float, error: float, symbol: str) -> Parameter:
    return Parameter(value, lower=0, measured=(value, error) if error else None, unit="GeV", symbol=symbol)


def _numbers(running: object, count: int) -> tuple[object, ...]:
    """Return the numbers of the resonances that the option `running` stands for."""
    every = tuple(range(1, count + 1))
    if isinstance(running, bool):
        return every if running else ()
    numbers = tuple(listed(running))
    if not all(number in every for number in numbers):
        raise InputError(f"running must be true, or list resonances by their numbers, 1 to {count}, not {numbers}.")
    return tuple(number for number in every if number in numbers)
