"""How well the experiments of a combination agree on a_μ in one range."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from isrframe.core.measured import Digits, Measured
from isrframe.core.tabular import Cell, Columns, Heading, Tabular, error_heading

_UNIT = 1e-10
_ANOMALY = Heading("a_mu", "1e-10", r"a_\mu")


class Estimate(NamedTuple):
    """A value of a_μ."""

    value: float
    error: float


class Tension(NamedTuple):
    """The distance between the a_μ of two sets, in errors, in the range from `low` to `high` GeV."""

    names: tuple[str, str]
    low: float
    high: float
    errors: float


@dataclass(frozen=True, eq=False, repr=False)
class Agreement(Tabular):
    """A row for each set, and one for the combination. Only a set that covers the whole range has its own a_μ."""

    low: float
    high: float
    fsr: str | None
    combined: Estimate
    anomalies: Mapping[str, Estimate]
    sizes: Mapping[str, int]
    set_chi2: Mapping[str, float]
    ndf: float
    applied_scale: float
    shares: Mapping[str, float]
    weightings: Mapping[str, float]
    tensions: Sequence[Tension]

    _prints_typeset = True
    _is_for_paper = True

    @property
    def scale_factor(self) -> float:
        """The Particle Data Group's factor for the sets' own a_μ: √(χ²/(sets − 1)) about their mean, and at least 1."""
        if len(self.anomalies) < 2:
            return 1.0
        values, errors = np.array(list(self.anomalies.values())).T
        chi2 = np.sum(((values - np.average(values, weights=errors**-2)) / errors) ** 2)
        return float(np.sqrt(max(chi2 / (values.size - 1), 1.0)))

    def _tensions_with(self, name: str) -> list[float]:
        errors = {frozenset(one.names): one.errors for one in self.tensions}
        return [*(errors.get(frozenset((name, other)), np.nan) for other in self.sizes), np.nan]

    def columns(self) -> Columns:
        estimates = [*(self.anomalies.get(name, Estimate(np.nan, np.nan)) for name in self.sizes), self.combined]
        values, errors = np.array(estimates).T / _UNIT
        return {
            "set": [*self.sizes, "combination"],
            "points": [*self.sizes.values(), sum(self.sizes.values())],
            "chi2": [*self.set_chi2.values(), sum(self.set_chi2.values())],
            _ANOMALY: values,
            error_heading("error", _ANOMALY.unit): errors,
            "weight [%]": [*(100 * share for share in self.shares.values()), 100.0],
            **{error_heading(f"vs {name}"): self._tensions_with(name) for name in self.sizes},
        }

    def typeset(self) -> dict[str, list[Cell]]:
        table: dict[str, list[Cell]] = {header: list(values) for header, values in self.columns().items()}
        pairs = zip(table[_ANOMALY], table.pop(f"error [{_ANOMALY.unit}]"), strict=True)
        table[_ANOMALY] = [
            Measured(*np.array([value, error, error])) if value == value else "-" for value, error in pairs
        ]
        for header in ("chi2", "weight [%]", *(f"vs {name}" for name in self.sizes)):
            table[header] = [f"{value:.1f}" if value == value else "-" for value in table[header]]
        return table

    def rounded(self) -> dict[str, list[Cell]]:
        table, headers = (
            self.typeset(),
            {"chi2": Heading("chi2", symbol=r"\chi^2"), "weight [%]": Heading("weight", "%")},
        )
        for header in ("chi2", "weight [%]", *(f"vs {name}" for name in self.sizes)):
            table[header] = [cell if cell == "-" else Digits(str(cell)) for cell in table[header]]
        return {headers.get(header, header): cells for header, cells in table.items()}

    def _footnotes(self) -> list[str]:
        return self._caption()[-2:]

    def _caption(self) -> list[str]:
        photons = f"with the final-state photons of {self.fsr}" if self.fsr else "without final-state photons"
        weightings = ", ".join(f"{name} {value / _UNIT:.5g}" for name, value in self.weightings.items())
        of_points = np.sqrt(max(sum(self.set_chi2.values()) / self.ndf, 1.0)) if self.ndf > 0 else 1.0
        applied = f"{self.applied_scale:.3g} is applied" if self.applied_scale != 1 else "none is applied"
        return [
            f"a_mu from {self.low:.6g} to {self.high:.6g} GeV, {photons}",
            f"By weighting: {weightings}",
            f"Scale factors: {of_points:.2f} from all points, {self.scale_factor:.2f} from the sets' a_mu; {applied}",
            "A set's a_mu is its sum, corrected for its grid with the combined curve",
            "The columns 'vs' give the difference of two sets' a_mu in its errors, where both have data",
        ]
