"""The table of a fit's parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypedDict

from isrframe.core.measured import Digits, Measured, with_decimals
from isrframe.core.symbols import Label
from isrframe.core.tabular import Cell, Columns, Tabular, error_heading, exact
from isrframe.results.fitted.errors import FitErrors
from isrframe.results.fitted.rows import Notation, Row, labels_of

_VALUE = exact("value of the fit")
_CHI2 = Label("chi2/ndf", r"\chi^2/\mathrm{ndf}")
_SAME = 0.03  # of an error

_Line = tuple[Label, Sequence[Cell]]


class FitMinimum(TypedDict):
    """One of a fit's distinct minima. The covariance is in the order of the values; a fixed one has no error."""

    chi2: float
    values: dict[str, float]
    errors: dict[str, float]
    covariance: list[list[float]]


@dataclass(frozen=True, eq=False, repr=False)
class ParameterTable(Tabular):
    """A row per parameter and a column per solution. `minos` holds the asymmetric errors of the first.

    `columns` and `str` have each parameter's name and its own unit. `for_reading`, LaTeX and HTML are as in a paper.
    """

    solutions: Sequence[FitMinimum]
    ndf: float
    minos: Mapping[str, Sequence[float]] = field(default_factory=dict)
    remarks: Sequence[str] = ()
    notation: Mapping[str, Notation] = field(default_factory=dict)
    errors: FitErrors | None = None
    """Those of the first solution by source, if they are known."""
    channels: Mapping[str, str] = field(default_factory=dict)
    """The label of each parameter that belongs to one channel of a joint fit."""

    _prints_typeset = True
    _is_for_paper = True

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

    @cached_property
    def _rows(self) -> list[Row]:
        labels = labels_of(list(self.solutions[0]["values"]), self.notation, self.channels)
        return [Row.of(label, [self._measured(one, label.name) for one in self.solutions]) for label in labels]

    def _measured(self, solution: FitMinimum, name: str) -> Measured:
        value, error = solution["values"][name], solution.get("errors", {}).get(name, math.nan)
        is_current = solution is self.solutions[0] and error
        if is_current and self.errors:
            return self.errors.measured(name, value, is_alone=len(self.solutions) == 1)
        if is_current and name in self.minos:
            return Measured(value, lower=-self.minos[name][0], upper=self.minos[name][1])
        return Measured(value, error, error)

    def _is_shared(self, name: str) -> bool:
        """Tell whether all solutions have the same value and the same error, to a small part of that error."""
        values = [one["values"][name] for one in self.solutions]
        errors = [one.get("errors", {}).get(name, math.nan) for one in self.solutions]
        if self.errors and errors[0]:
            errors[0] = self.errors.of_fit(name)
        return all(abs(one - some[0]) <= _SAME * errors[0] for some in (values, errors) for one in some)

    def _quality(self) -> list[Cell]:
        return [Digits(f"{one['chi2']:.1f}/{self.ndf:.4g}") for one in self.solutions]

    def rounded(self) -> dict[str, list[Cell]]:
        return _table(self._titles(), [*((row.label, row.cells()) for row in self._rows), (_CHI2, self._quality())])

    def _parts(self) -> list[dict[str, list[Cell]]]:
        """What all solutions share stands once, and first."""
        if len(self.solutions) == 1:
            return [self.rounded()]
        shared, own = list[_Line](), list[_Line]()
        for row in self._rows:
            (shared if self._is_shared(row.label.name) else own).append((row.label, row.cells()))
        (shared if len(set(self._quality())) == 1 else own).append((_CHI2, self._quality()))
        parts = ((["all solutions"], shared), (self._titles(), own))
        return [_table(titles, lines) for titles, lines in parts if lines]

    def _footnotes(self) -> list[str]:
        if self.errors:
            return [*self.errors.in_words(is_alone=len(self.solutions) == 1), *self.remarks]
        return [*["Asymmetric errors are MINOS intervals"] * bool(self.minos), *self.remarks]

    def _reading_caption(self) -> list[str]:
        return [self._caption()[0], *self._footnotes()]


def _table(titles: Sequence[str], lines: Sequence[_Line]) -> dict[str, list[Cell]]:
    columns = {title: [cells[k] for _, cells in lines] for k, title in enumerate(titles)}
    return {"parameter": [label for label, _ in lines], **columns}


@dataclass(frozen=True, eq=False, repr=False)
class ParameterBudget(Tabular):
    """A row for each free parameter, with its value and its error from each source."""

    values: Mapping[str, float]
    errors: Mapping[str, Mapping[str, float]]
    fit: ParameterTable

    _is_for_paper = True

    def columns(self) -> Columns:
        rows = self.errors.values()
        table: Columns = {"parameter": list(self.errors), _VALUE: [self.values[name] for name in self.errors]}
        return table | {error_heading(source): [row[source] for row in rows] for source in next(iter(rows))}

    def _caption(self) -> list[str]:
        return ["Errors of the parameters by source"]

    @cached_property
    def _current(self) -> ParameterTable:
        return replace(self.fit, solutions=self.fit.solutions[:1])

    def rounded(self) -> dict[str, list[Cell]]:
        """The value has a paper's errors, and each source has one more decimal."""
        sources = list(next(iter(self.errors.values())))
        lines: list[_Line] = []
        for row in self._current._rows:
            if errors := self.errors.get(row.label.name):
                decimals = len(row.cells()[0].value.partition(".")[2]) + 1
                sizes = [Digits(with_decimals(row.scaled(errors[source]), decimals)) for source in sources]
                lines.append((row.label, [*row.cells(), *sizes]))
        return _table([_VALUE, *sources], lines)

    def _footnotes(self) -> list[str]:
        count = len(self.fit.solutions)
        return [*self._current._footnotes(), *[f"This is one of {count} solutions"] * (count > 1)]

    def _reading_caption(self) -> list[str]:
        return [*self._caption(), *self._footnotes()]
