"""What a known resonance or curve adds to the visible cross section of a scan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.equation.known.given import KnownResonance, LineShape
from isrframe.response.response import Response


class Tail(NamedTuple):
    """A line shape, and the selection's cut on the mass in GeV."""

    shape: LineShape
    mass_cut: float

    def fold(self, response: Response) -> Array:
        """Return its visible cross section. Published rows hold no tail."""
        visible = np.zeros(response.energy.size)
        if response.radiative is not None:
            visible[~response.is_published] = replace(response.radiative, mass_cut=self.mass_cut).fold(*self.shape)[0]
        return visible


def total_fold(tails: Sequence[Tail], response: Response) -> Array:
    """Return the visible cross section of them all."""
    return sum((tail.fold(response) for tail in tails), np.zeros(response.energy.size))


def resonance_shifts(known: KnownResonance, unit: str, response: Response, mass_cut: float) -> Iterator[Array]:
    """Yield the change of a resonance's tail for one error of its Γ_ee·B, of its mass, and of its width."""

    def fold(**pulls: float) -> Array:
        return Tail(known.shape(unit, **pulls), mass_cut).fold(response)

    yield known.scale_error * fold()
    yield (fold(mass_pull=1) - fold(mass_pull=-1)) / 2
    yield (fold(width_pull=1) - fold(width_pull=-1)) / 2
