"""The table of a fit's parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypedDict

from isrframe.core.measured import Measured
from isrframe.core.tabular import Cell, Columns, Tabular, error_heading, exact

_VALUE = exact("value of the fit")


class FitMinimum(TypedDict):
    """One of a fit's distinct minima. The covariance is in the order of the values; a fixed one has no error."""

    chi2: float
    values: dict[str, float]
    errors: dict[str, float]
    covariance: list[list[float]]


@dataclass(frozen=True, eq=False, repr=False)
class ParameterTable(Tabular):
    """A row per parameter and a column per solution. `minos` holds the asymmetric errors of the first."""

    solutions: Sequence[FitMinimum]
    ndf: float
    minos: Mapping[str, Sequence[float]] = field(default_factory=dict)
    remarks: Sequence[str] = ()

    _prints_typeset = True

    def _titles(self) -> list[str]:
        return ["value"] if len(self.solutions) == 1 else [f"solution {k + 1}" for k in range(len(self.solutions))]

    def columns(self) -> Columns:
        names = list(self.solutions[0]["values"])
        table: Columns = {"parameter": [*names, "chi2"]}
        for title, solution in zip(self._titles(), self.solutions, strict=True):
            errors = solution.get("errors", {})  # release 1 saved none for the further solutions
            table[title] = [*solution["values"].values(), solution["chi2"]]
            table[error_heading(f"{title} error")] = [*(errors.get(name, math.nan) for name in names), math.nan]
        for side, title in enumerate(("MINOS lower", "MINOS upper") if self.minos else ()):
            table[title] = [self.minos[name][side] if name in self.minos else math.nan for name in [*names, ""]]
        return table

    def typeset(self) -> dict[str, list[Cell]]:
        table: dict[str, list[Cell]] = {"parameter": [*self.solutions[0]["values"], "chi2/ndf"]}
        for title, solution in zip(self._titles(), self.solutions, strict=True):
            cells = [self._cell(solution, name) for name in solution["values"]]
            table[title] = [*cells, f"{solution['chi2']:.2f}/{self.ndf:.4g}"]
        return table

    def _cell(self, solution: FitMinimum, name: str) -> Cell:
        value, error = solution["values"][name], solution.get("errors", {}).get(name)
        if error is None:
            return f"{value:.6g}"
        if solution is self.solutions[0] and name in self.minos:
            return Measured(value, lower=-self.minos[name][0], upper=self.minos[name][1])
        return Measured(value, error, error) if error else f"{value:.8g} (fixed)"

    def _caption(self) -> list[str]:
        count = f" of {len(self.solutions)} solutions" if len(self.solutions) > 1 else ""
        return [f"Fitted parameters{count}", *self.remarks]


@dataclass(frozen=True, eq=False, repr=False)
class ParameterBudget(Tabular):
    """A row for each free parameter, with its value and its error from each source."""

    values: Mapping[str, float]
    errors: Mapping[str, Mapping[str, float]]

    def columns(self) -> Columns:
        rows = self.errors.values()
        table: Columns = {"parameter": list(self.errors), _VALUE: [self.values[name] for name in self.errors]}
        return table | {error_heading(source): [row[source] for row in rows] for source in next(iter(rows))}

    def _value_errors(self) -> dict[str, str]:
        return {_VALUE: "total"}

    def _caption(self) -> list[str]:
        return ["Errors of the parameters by source"]
