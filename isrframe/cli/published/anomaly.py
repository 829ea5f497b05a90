"""a_μ as a command gives it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from isrframe.core.layout import terminal_width, wrapped
from isrframe.core.measured import Measured
from isrframe.core.notes import Note, warn
from isrframe.core.tabular import Cell, Columns, Tabular, error_heading, exact
from isrframe.data.published.anomaly import anomaly_weight
from isrframe.data.published.born_data import BornData
from isrframe.results.account import STATISTICS
from isrframe.results.solution import Solution
from isrframe.studies.anomaly import anomaly_errors, anomaly_range, muon_anomaly

_UNIT = 1e-10
_NO_COMMON_ERROR = Note(
    "The data have no correlated uncertainty, so the uncertainty of a_μ is probably far too small. Give their "
    "normalization uncertainty with --season-error. If their errors include it already, add --columns "
    "total_error=NAME.",
    code="errors-left-out",
)


@dataclass(frozen=True, eq=False, repr=False)
class Anomaly(Tabular):
    """The value and its errors, in units of 10⁻¹⁰."""

    low: float
    high: float
    value: float
    error: float
    statistical: float
    systematic: float
    fsr: str | None
    is_brief: bool
    """Whether pipes and files get the value and its error alone, as programs expect of a scan without photons."""
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, bare: Solution | BornData, low: float | None, high: float | None) -> "Anomaly":
        """Return that of a range in GeV."""
        found, (start, end) = muon_anomaly(bare, low, high), anomaly_range(bare, low, high)
        if isinstance(bare, BornData):
            parts = [(name == STATISTICS, error**2) for name, error in anomaly_errors(bare, start, end).items()]
            warn(*([] if bare.rows.correlated else [_NO_COMMON_ERROR]))
        else:
            sources = bare.errors_of_integral(partial(anomaly_weight, bare.unit), start, end)
            parts = [(part.statistical, max(part.covariance.item(), 0.0)) for part in sources]
        statistical = sum(variance for is_statistical, variance in parts if is_statistical)
        systematic = sum(variance for is_statistical, variance in parts if not is_statistical)
        if not np.isclose(statistical + systematic, found.s**2, rtol=0.02, atol=0):
            statistical = systematic = np.nan  # formats 1 and 2 do not say what each source does to the curve
        return cls(
            low=start,
            high=end,
            value=found.n / _UNIT,
            error=found.s / _UNIT,
            statistical=np.sqrt(statistical) / _UNIT,
            systematic=np.sqrt(systematic) / _UNIT,
            fsr=bare.fsr,
            is_brief=isinstance(bare, Solution) and not (bare.fsr or bare.scan.is_published.all()),
            notes=bare.notes,
        )

    @property
    def remark(self) -> str:
        """The photons, and the parts of the error."""
        photons = f"with the final-state photons of {self.fsr}" if self.fsr else "without final-state photons"
        if np.isnan(self.statistical):
            return f"{photons}; the parts of the error are not known"
        return f"{photons}; errors: statistical {_in_full(self.statistical)}, systematic {_in_full(self.systematic)}"

    def _every_column(self) -> Columns:
        errors = {"error": self.error, "statistical": self.statistical, "systematic": self.systematic}
        return {
            exact("energy from", "GeV"): [self.low],
            exact("energy to", "GeV"): [self.high],
            "a_mu [1e-10]": [self.value],
            **{error_heading(name, "1e-10"): [error] for name, error in errors.items()},
            "final-state photons": [self.fsr or "none"],
        }

    def columns(self) -> Columns:
        return dict(list(self._every_column().items())[: 4 if self.is_brief else None])

    def _line(self, number: Cell) -> str:
        return f"a_mu from {self.low:.6g} to {self.high:.6g} GeV = ({number})e-10"

    def _caption(self) -> list[str]:
        return [self._line(f"{self.value:.6g} +- {self.error:.3g}"), *([] if self.is_brief else [self.remark])]

    def _reading_caption(self) -> list[str]:
        return [self._line(Measured(self.value, self.error, self.error)), self.remark]

    def __str__(self) -> str:
        return "\n".join(self._caption())

    def for_reading(self) -> str:
        return "\n".join(line for text in self._reading_caption() for line in wrapped(text, terminal_width()))


def _in_full(error: float) -> str:
    """Return an error with its one power of ten."""
    digits = np.format_float_positional(error, precision=3, fractional=False, trim="-")
    return f"{digits}e-10" if error else "0"
