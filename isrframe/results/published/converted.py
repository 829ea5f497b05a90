"""Values that follow from a result or from published data, with the facts that a file must keep."""

from dataclasses import dataclass

from isrframe.core.measured import Measured
from isrframe.core.tabular import ENERGY, Cell, Columns
from isrframe.data.published.born_data import BornData
from isrframe.results.points import Points


@dataclass(frozen=True, eq=False, repr=False)
class ConvertedPoints(Points):
    """Points that know their final-state photons, and the published data whose bins they share."""

    fsr: str | None = None
    data: BornData | None = None

    _is_for_paper = True

    @classmethod
    def of(cls, points: Points, fsr: str | None, data: BornData | None = None) -> "ConvertedPoints":
        """Return plain points with these facts."""
        values = (points.energy, points.born, points.covariance, points.unit, points.kind)
        return cls(*values, fsr, data, divided_by=points.divided_by)

    @property
    def places(self) -> Columns:
        """The energies, or the ends of the bins, by header."""
        return {**({} if self.data is None else self.data.rows.listed_bins())} or {ENERGY: self.energy}

    def columns(self) -> Columns:
        return self.places | {header: values for header, values in super().columns().items() if header != ENERGY}

    def typeset(self) -> dict[str, list[Cell]]:
        *_, value, _ = self.columns()
        cells: list[Cell] = list(map(Measured, self.born, self.error, self.error))
        return {**{header: list(values) for header, values in self.places.items()}, value: cells}

    def _value_errors(self) -> dict[str, str]:
        return {}  # `typeset` has joined them

    def _caption(self) -> list[str]:
        photons = f", with the final-state photons of {self.fsr}" if self.fsr else ""
        return [f"{'R' if self.unit == 'R' else 'Born cross section'} ({self.kind}{photons})"]
