"""A curve from a table."""

from typing import ClassVar, Self

import numpy as np

from isrframe import Array, BornModel, InputError, Parameter


class Tabulated(BornModel):
    """Straight lines through the points (`energy`, `born`), times `scale`; level beyond both ends.

    Begin the table with (threshold, 0) if the cross section should fall to zero below its first point.
    """

    options: ClassVar[dict[str, object]] = {"energy": (), "born": ()}
    energy: Array
    born: Array

    scale = Parameter(1.0, lower=0, unit="", symbol="k")

    def __init__(self, **settings: object) -> None:
        energy, born = (np.array(settings.pop(name, self.options[name]), dtype=float) for name in ("energy", "born"))
        usable = energy.ndim == 1 and energy.shape == born.shape and np.isfinite(energy + born).all()
        if not usable or energy.size < 2 or np.unique(energy).size < energy.size:
            raise InputError(
                "A tabulated model needs two or more distinct energies and as many finite values, as in "
                "tabulated:energy=1.0/1.5/2.0,born=0/4/1."
            )
        order = energy.argsort()
        super().__init__(energy=energy[order], born=born[order], **settings)

    @classmethod
    def example(cls) -> Self:
        return cls(energy=(1.0, 1.5, 2.0), born=(0.0, 4.0, 1.0))

    def evaluate(self, energy: Array, scale: float) -> Array:
        return scale * np.interp(energy, self.energy, self.born)

    def inexactness(self, energy: Array, /, **values: float) -> Array:
        """Nothing is known beyond an end, unless the curve has fallen to zero there."""
        beyond = (energy < self.energy[0]) | (energy > self.energy[-1])
        return np.abs(self.evaluate(energy, values["scale"])) * beyond

    def peaks(self, **values: float) -> list[tuple[float, float]]:
        return [(energy, 0.0) for energy in self.energy.tolist()]
