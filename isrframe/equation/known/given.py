"""What a user can state as known."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from isrframe.constants import GEV2_NB
from isrframe.core import units
from isrframe.core.arrays import Array, Function, positive, sample
from isrframe.core.component import Component
from isrframe.core.errors import InputError
from isrframe.core.immutable import converter
from isrframe.core.quantities import converted
from isrframe.data.narrow import NarrowResonance, narrow_resonance
from isrframe.data.published.born_data import BornData
from isrframe.models.base import ModelLike, Peaks
from isrframe.models.function import as_model


class LineShape(NamedTuple):
    """A function of energy in the scan's unit, with its peaks and steps if they are known."""

    function: Function
    peaks: Peaks | None


def _energy(given: float) -> float:
    return positive(converted(given, "GeV", "below"), "below")


@dataclass(frozen=True)
class KnownCurve(Component):
    """The dressed Born cross section below some energy, as earlier measurements have found it.

    Parameters
    ----------
    curve
        A function of energy in the scan's unit, a model or a model's name.
    below
        The energy in GeV up to which the curve holds. Within the scan it is only compared with the result.
    error
        The relative error of the curve's scale.
    """

    curve: ModelLike = field(metadata={"kind": "models"})
    below: float = field(metadata=converter(_energy))
    error: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.error is not None and positive(self.error, "The known curve's error", or_zero=True) >= 1:
            raise InputError(f"The known curve's error is {self.error:g}, but must be a fraction (0.05 for 5 %).")

    def shape(self, unit: str, low: float, high: float) -> LineShape:
        """Return the curve between two energies, and zero elsewhere."""
        model = as_model(self.curve).in_unit(unit)
        peaks = None if model.structure is None else [*model.structure, (high, 0.0)]
        return LineShape(partial(_between, model, low, high), peaks)


def _between(curve: Function, low: float, high: float, energy: Array) -> Array:
    inside, values = (energy > low) & (energy <= high), np.zeros(energy.size)
    if inside.any():
        values[inside] = sample(curve, energy[inside], "The known curve")
    return values


@dataclass(frozen=True)
class KnownResonance(Component):
    """A J/ψ, ψ(2S) or Υ, whose radiative tail is subtracted. The result is the cross section without it.

    σ = 12π·Γ_ee·B·Γ/((s − M²)² + M²Γ²), with the Particle Data Group's M, Γ and Γ_ee and their errors. It does not
    interfere with the rest; to allow for that, fit a model that holds the resonance.

    Parameters
    ----------
    name
        ``"J/psi"``, ``"psi(2S)"``, ``"Upsilon(1S)"``, ``"Upsilon(2S)"`` or ``"Upsilon(3S)"``.
    branching, branching_error
        Its branching fraction B into the scan's final state, or ``"hadrons"``; and the absolute error of that.

    Examples
    --------
    >>> KnownResonance("psi(2S)", branching="hadrons").fraction
    (0.9785, 0.0013)
    """

    name: str
    branching: float | Literal["hadrons"]
    branching_error: float = 0.0

    def __post_init__(self) -> None:
        narrow_resonance(self.name)
        if self.branching == "hadrons":
            return
        if isinstance(self.branching, str) or positive(self.branching, "branching") > 1:
            raise InputError(f"branching is {self.branching!r}, but must be a fraction (0.02 for 2 %), or 'hadrons'.")
        if positive(self.branching_error, "branching_error", or_zero=True) > self.branching:
            raise InputError(f"branching_error is {self.branching_error:g}, above the fraction. Give an absolute one.")

    @property
    def resonance(self) -> NarrowResonance:
        """The Particle Data Group's values."""
        return narrow_resonance(self.name)

    @property
    def fraction(self) -> tuple[float, float]:
        """The branching fraction and its error."""
        if self.branching == "hadrons":
            return self.resonance.hadrons, self.branching_error or self.resonance.hadrons_error
        return self.branching, self.branching_error

    @property
    def scale_error(self) -> float:
        """The relative error of Γ_ee·B."""
        (branching, error), resonance = self.fraction, self.resonance
        return float(np.hypot(error / branching, resonance.electron_width_error / resonance.electron_width))

    def shape(self, unit: str, mass_pull: float = 0.0, width_pull: float = 0.0) -> LineShape:
        """Return the cross section, with the mass and the width moved by so many of their errors."""
        resonance = self.resonance
        mass = resonance.mass + mass_pull * resonance.mass_error
        width = resonance.width + width_pull * resonance.width_error
        strength = 12 * np.pi * resonance.electron_width * self.fraction[0] * GEV2_NB * units.conversion("nb", unit)
        return LineShape(partial(_breit_wigner, strength, mass, width), [(mass, width)])


def _breit_wigner(strength: float, mass: float, width: float, energy: Array) -> Array:
    return strength * width / (((energy - mass) * (energy + mass)) ** 2 + (mass * width) ** 2)


Known = BornData | KnownCurve | KnownResonance
KnownLike = Known | Iterable[Known]
