"""What a user can state as known."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, NamedTuple, Self, cast

import numpy as np

from isrframe.constants import GEV2_NB
from isrframe.core import units
from isrframe.core.arrays import Array, Function, positive, sample
from isrframe.core.component import Component, Lookup
from isrframe.core.errors import InputError
from isrframe.core.immutable import converter
from isrframe.core.quantities import converted
from isrframe.data.narrow import NarrowResonance, narrow_resonance
from isrframe.data.published.born_data import BornData
from isrframe.models.base import BornModel, ModelLike, Peaks
from isrframe.models.function import as_model
from isrframe.results.published.as_data import as_data
from isrframe.results.solution import Solution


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
        A function of energy in the scan's unit, a model, a model's name, or a `Solution`.
    below
        The energy in GeV up to which the curve holds. Within the scan it is only compared with the result.
    error
        The relative error of the curve's scale.
    """

    curve: ModelLike | Solution
    below: float = field(metadata=converter(_energy))
    error: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.error is not None and positive(self.error, "The known curve's error", or_zero=True) >= 1:
            raise InputError(f"The known curve's error is {self.error:g}, but must be a fraction (0.05 for 5 %).")

    def resolved(self, lookup: Lookup) -> Self:
        if isinstance(self.curve, BornData):
            raise InputError("A KnownCurve needs a curve. Give the data themselves as known, or a solution of them.")
        if isinstance(self.curve, Solution):
            return self
        return replace(self, curve=cast(BornModel, lookup("models", self.curve)))

    def shape(self, unit: str, low: float, high: float) -> LineShape:
        """Return the curve between two energies, and zero elsewhere."""
        if isinstance(self.curve, Solution):
            return _shape_of_solution(self.curve, unit, low, high)
        model = as_model(self.curve).in_unit(unit)
        peaks = None if model.structure is None else [*model.structure, (high, 0.0)]
        return LineShape(partial(_between, model, low, high), peaks)


def _shape_of_solution(solution: Solution, unit: str, low: float, high: float) -> LineShape:
    curve = solution.to_dressed().curve
    if high > curve.edges[-1] * (1 + 1e-9):
        raise InputError(
            f"The known result ends at {curve.edges[-1]:.6g} GeV, but it is needed up to {high:.6g} GeV. Give that end "
            "as `below`."
        )
    curve = replace(curve, coefficients=curve.coefficients * units.conversion(solution.unit, unit))
    return LineShape(partial(_between, curve, low, high), [*curve.structure, (high, 0.0)])


def _between(curve: Function, low: float, high: float, energy: Array) -> Array:
    inside, values = (energy > low) & (energy <= high), np.zeros(energy.shape)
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
KnownLike = Known | Solution | Iterable[Known | Solution]


def listed_known(known: KnownLike | None, lookup: Lookup) -> tuple[Known, ...]:
    """Return each known thing, with a model in place of its name."""
    is_single = isinstance(known, str) or not isinstance(known, Iterable)
    items = () if known is None else (known,) if is_single else tuple(cast(Iterable[object], known))
    if len(set(map(id, items))) < len(items):
        raise InputError("known holds the same thing twice, which would count twice. Keep one.")
    items = tuple(as_data(item) if isinstance(item, Solution) else item for item in items)
    for item in items:
        if not isinstance(item, Known):
            raise InputError(
                f"known holds a {type(item).__name__}, but it takes BornData (see read_born), a solution, a "
                "KnownCurve or a KnownResonance. Solve another scan first, or join the two with Scan.combine."
            )
    names = [item.resonance.name for item in items if isinstance(item, KnownResonance)]
    if len(set(names)) < len(names):
        raise InputError("known holds the same resonance twice, which would count twice. Keep one.")
    return tuple(item.resolved(lookup) if isinstance(item, KnownCurve) else cast(Known, item) for item in items)
