"""The result of a plugin's solver, whose details no class declares."""

from numbers import Real

import numpy as np

from isrframe.core.arrays import Array, Index
from isrframe.core.tabular import Columns, error_heading
from isrframe.results.solution import Solution

_IN_UNIT = ("customary_error", "bias")
_COLUMNS = ("customary_error", "radiative_correction", "bias")
_TUNING = ("strength", "rank")


class PluginSolution(Solution):
    """Each detail reads as an attribute. One with the name and the shape of a built-in method's is treated as that."""

    def _arrays(self, *names: str, dimensions: int = 1) -> dict[str, Array]:
        """Return those of these details that hold one number per value, or per pair of values."""
        given = {name: np.asarray(self.details[name]) for name in names if name in self.details}
        shape = self.born.shape * dimensions
        return {name: array for name, array in given.items() if array.shape == shape and array.dtype.kind in "fiu"}

    @property
    def tuning(self) -> dict[str, float]:
        return {name: self.details[name] for name in _TUNING if isinstance(self.details.get(name), Real)}

    def columns(self) -> Columns:
        table = super().columns()
        for name, values in self._arrays(*_COLUMNS).items():
            table[error_heading(name, self.unit) if name in _IN_UNIT else name] = values
        return table

    def details_at(self, values: Index, points: Index) -> dict[str, object]:
        own = {name: array[values] for name, array in self._arrays(*_COLUMNS).items()}
        own |= {name: array[np.ix_(values, values)] for name, array in self._arrays("resolution", dimensions=2).items()}
        return super().details_at(values, points) | own

    def _divided_details(self, factor: Array) -> dict[str, object]:
        details = super()._divided_details(factor)
        for name, values in self._arrays(*_IN_UNIT).items():
            details[name] = values / factor
        for name, values in self._arrays("resolution", dimensions=2).items():
            details[name] = values * factor / factor[:, None]
        return details
