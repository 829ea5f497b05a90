"""A Born model from tables that a theory code has computed at shifted parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.immutable import initialize
from isrframe.models.base import BornModel, Parameter
from isrframe.models.morphing import Morphing


class TableModel(BornModel):
    """Interpolates between tables of the cross section, so that the parameters that they differ in can be fitted.

    Cubic splines join the energies, and each parameter's values. A parameter that mostly slides the curve along the
    energy, as a mass does, is recognized, and the tables are then slid before they are mixed. A fold or a fit gives a
    note if the tables are too coarse or too short for it.

    Parameters
    ----------
    tables
        For each, the parameters' values by name, the energies in GeV, and the cross sections. There is either one
        central table and others that each shift one parameter, or a table for every combination of the values.
    unit
        That of the cross sections. None means the scan's.
    values
        Other values than the central ones. All stay within the tables' range.

    Examples
    --------
    >>> energy = np.linspace(1, 2, 101)
    >>> model = TableModel([({"mass": m}, energy, np.exp(-(((energy - m) / 0.1) ** 2))) for m in (1.4, 1.5, 1.6)])
    >>> model.values, round(float(model(1.55, mass=1.55)), 4)
    ({'mass': 1.5}, 1.0)
    """

    _tables: Morphing

    def __init__(
        self,
        tables: Iterable[tuple[Mapping[str, float], ArrayLike, ArrayLike]],
        unit: str | None = None,
        **values: float,
    ) -> None:
        initialize(self, {"_tables": Morphing(tables), "unit": unit and units.cross_section_unit(unit)})
        super().__init__(**values)

    def declared(self) -> dict[str, Parameter]:
        tables = self._tables
        return {
            name: Parameter(float(central), lower=float(np.min(values)), upper=float(np.max(values)))
            for name, central, values in zip(tables.names, tables.centre, tables.places.T, strict=True)
        }

    def evaluate(self, energy: Array, /, **values: float) -> Array:
        return self._tables.curve(energy, np.array([values[name] for name in self._tables.names]))

    def inexactness(self, energy: Array, /, **values: float) -> Array:
        return self._tables.doubt(energy, np.array([values[name] for name in self._tables.names]))

    def settings(self) -> dict[str, object]:
        return {"tables": self._tables, **self.values}
