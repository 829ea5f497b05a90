"""A bare model, dressed with the vacuum polarization."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.immutable import initialize
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.models.base import BornModel, Parameter, Peaks


@lru_cache(maxsize=8)
def _factor(polarization: VacuumPolarization, energy: bytes) -> Array:
    """A fit asks for the same energies over and over."""
    return polarization(np.frombuffer(energy))


@lru_cache(maxsize=8)
def _relative_error(polarization: VacuumPolarization, energy: bytes) -> Array:
    return polarization.relative_error(np.frombuffer(energy))


class Dressed(BornModel):
    """bare(E)·polarization(E), with the parameters of `bare`."""

    bare: BornModel
    polarization: VacuumPolarization

    def __init__(self, bare: BornModel, polarization: VacuumPolarization) -> None:
        initialize(self, {"bare": bare, "polarization": polarization, "unit": bare.unit})
        super().__init__(**bare.chosen)

    def _dressing(self, energy: Array) -> Array:
        return _factor(self.polarization, energy.tobytes())

    def deviation(self, energy: Array) -> Array:
        """Return the change of the cross section for one error of the polarization."""
        return self(energy) * _relative_error(self.polarization, energy.tobytes())

    def declared(self) -> dict[str, Parameter]:
        values = self.bare.values
        return {name: replace(parameter, default=values[name]) for name, parameter in self.bare.declared().items()}

    def evaluate(self, energy: Array, **values: float) -> Array:
        return self.bare.evaluate(energy, **values) * self._dressing(energy)

    def gradient(self, energy: Array, /, **values: float) -> dict[str, Array]:
        return {name: slope * self._dressing(energy) for name, slope in self.bare.gradient(energy, **values).items()}

    def parts(self, energy: Array, /, **values: float) -> dict[str, Array]:
        return {name: part * self._dressing(energy) for name, part in self.bare.parts(energy, **values).items()}

    def inexactness(self, energy: Array, /, **values: float) -> Array | None:
        return self.bare.inexactness(energy, **values)

    def peaks(self, **values: float) -> Peaks | None:
        own = self.bare.peaks(**values)
        return None if own is None else [*own, *self.polarization.peaks]

    def guess(self, energy: Array, visible: Array) -> Mapping[str, float]:
        return self.bare.replace(**self.chosen).guess(energy, visible / self._dressing(energy))

    def unmeasured(self, energy: Array, /) -> Sequence[str]:
        return self.bare.unmeasured(energy)

    def starts(self, energy: Array, born: Array, error: Array, /) -> Sequence[Mapping[str, float]]:
        factor = self._dressing(energy)
        return self.bare.replace(**self.chosen).starts(energy, born / factor, error / factor)

    def alternatives(self, /, **values: float) -> Sequence[Mapping[str, float]]:
        return self.bare.alternatives(**values)

    def in_order(self, /, **values: float) -> Mapping[str, float]:
        return self.bare.replace(**self.values).in_order(**values)

    def settings(self) -> dict[str, object]:
        return {"bare": self.bare, "polarization": self.polarization} | self.values
