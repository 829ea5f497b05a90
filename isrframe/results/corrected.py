"""The results of methods that divide each point by a radiative correction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.core.tabular import Columns, Heading, Tabular, error_heading
from isrframe.data.scan import Scan
from isrframe.models.base import BornModel
from isrframe.results.account import Account, Contribution, Lazy, by_name
from isrframe.results.detail import Detail
from isrframe.results.fitted.errors import FitErrors
from isrframe.results.fitted.rows import Notation, notation_of
from isrframe.results.parameters import FitMinimum, ParameterTable
from isrframe.results.per_point.rows import Rows, rows_at_points
from isrframe.results.points import deviations
from isrframe.results.solution import Solution

if TYPE_CHECKING:
    from uncertainties import UFloat

WITH_EFFICIENCY = "radiative_correction is efficiency * (1 + delta)"
_ADDED = "added"  # the source that `with_added` makes
_DRESSED_PARAMETERS = Note(
    "The parameters are those of the dressed cross section: only the points and the curve are bare. For bare "
    "parameters, fit isr.dressed(model) (--dress).",
    code="dressed-parameters",
)


class CorrectedSolution(Solution):
    """born = visible / ε(1 + δ) at the scan's points, with δ from a curve, which may be a fitted model.

    Any `known_tail` is subtracted from visible first.
    """

    radiative_correction = Detail[Array]("values")
    """ε(1 + δ) at each point. It includes the efficiency."""
    customary_error = Detail[Array]("values")
    """The visible error over `radiative_correction`, which leaves out that δ depends on the data."""
    best_fit = Detail[dict[str, float]](required=False)
    """The values of the model's parameters, fixed ones included, if there is a model."""
    parameter_jacobian = Detail[Array]("other", "points", required=False)
    """The derivative of those values with respect to the scan's `visible`."""
    parameter_budget = Detail[dict[str, dict[str, float]]](required=False)
    """Each free parameter's error by source, if this is the solution of an error budget."""
    model = Detail[BornModel](required=False)
    """The model at its best values. It is not saved to files."""
    notation = Detail[dict[str, Notation]](required=False)
    """The "symbol" and the "unit" of each parameter. Results of releases 1 and 2 lack them."""

    @classmethod
    def of(cls, solution: Solution, /, **details: object) -> Self:
        if isinstance(model := details.get("model"), BornModel):  # a file holds no model, but its table needs these
            others = cast(dict[str, Notation], details.get("notation", {}))
            details["notation"] = notation_of(model.declared_in_units()) | others
        return super().of(solution, **details)

    @cached_property
    def parameters(self) -> dict[str, UFloat]:
        # A model's curve is its value plus one derivative per parameter, whose coefficient is that parameter's shift.
        shifts = self._uncertain.coefficients[1:]
        return {name: value + shift for (name, value), shift in zip(self.fitted.items(), shifts, strict=False)}

    @property
    def fitted(self) -> dict[str, float]:
        return self.details.get("best_fit", {})

    @property
    def fitted_errors(self) -> dict[str, float]:
        return dict(zip(self.fitted, self.curve.error[1:].tolist(), strict=False))

    @property
    def _background(self) -> Array:
        """A visible cross section that has been fitted beside the model."""
        if (slopes := self.account.background) is None:
            return np.zeros(len(self.scan))
        return slopes[:, 1 : 1 + len(self.fitted)] @ list(self.fitted.values())

    @property
    def signal(self) -> Array:
        return self.predicted - self._background

    def _linear_rows(self, scan: Scan) -> Rows:
        return rows_at_points(self.born, np.nan_to_num(ratio(1.0, self.radiative_correction, 0.0)), self.jacobian)

    def _rows(self) -> Rows:
        rows = self._linear_rows(self.scan)
        if "matrix" in self.details:
            return self._smoothed(rows)
        if self.account.background is None:
            return rows
        parts = [part.covariance for part in self.errors_of_curve(self.account.background) if part.statistical]
        return rows._replace(background=self._background, background_error=deviations(np.sum(parts, axis=0)))

    def with_every_error(self, account: Account) -> Self:
        return super().with_every_error(account)._with_parameter_budget()

    def with_added(self, covariance: ArrayLike) -> Self:
        return super().with_added(covariance)._with_parameter_budget()

    def _with_parameter_budget(self) -> Self:
        if not (self.account.is_total and self.fitted):
            return self
        sources = by_name(self.errors_of_curve(np.eye(self.curve.coefficients.size)[1:]))
        budget = {
            name: {source: float(deviations(part)[row]) for source, part in sources.items()} | {"total": total}
            for row, (name, total) in enumerate(self.fitted_errors.items())
            if total
        }
        return replace(self, details={**self.details, "parameter_budget": budget})

    def _notes_when_bare(self) -> list[Note]:
        return [_DRESSED_PARAMETERS] if self.fitted and not self.has_bare_parameters else []

    def _remarks_on_parameters(self) -> list[str]:
        is_mixed = self.kind == "bare" and self._notes_when_bare()
        return ["The parameters are those of the dressed cross section"] if is_mixed else []

    def columns(self) -> Columns:
        table = super().columns()
        table[error_heading("customary_error", self.unit)] = self.customary_error
        factor = "mean_over_centre" if self.scan.is_published.any() else "radiative_correction"
        table[factor] = self.radiative_correction
        if "known_tail" in self.details:
            table[Heading("known_tail", self.unit)] = self.known_tail
        return table

    def _remarks(self) -> list[str]:
        return self._remarks_on_parameters() + [WITH_EFFICIENCY] * ("mean_efficiency" in self.details)

    def _caption(self) -> list[str]:
        lines = [self._parameter_line(name, self.fitted[name], error) for name, error in self.fitted_errors.items()]
        return super()._caption() + lines + self._remarks()

    def _reading_caption(self) -> list[str]:
        return super()._caption() + [WITH_EFFICIENCY] * ("mean_efficiency" in self.details)

    def _leading(self) -> Sequence[Tabular]:
        return [self.parameter_table()] if self.fitted else []

    def parameter_table(self) -> ParameterTable:
        """Return the model's parameters, with a column per solution. It prints, and `write` saves it."""
        if not self.fitted:
            raise InputError("This result has no parameters. Give the method a model, as in Iterative(model=...).")
        covariance = self.curve.covariance[1 : 1 + len(self.fitted), 1 : 1 + len(self.fitted)].tolist()
        current = FitMinimum(chi2=self.chi2, values=self.fitted, errors=self.fitted_errors, covariance=covariance)
        # Releases 1 and 2, which recorded no notation, did not record the sources of a parameter's error either.
        errors = FitErrors(list(self.fitted), Lazy(self._errors_of_parameters)) if "notation" in self.details else None
        notation = self.details.get("notation", {})
        remarks = [*self._remarks_on_parameters(), *self._remarks_on_input()]
        return ParameterTable([current], self.ndf, {}, remarks, notation, errors)

    def _errors_of_parameters(self) -> Iterator[Contribution]:
        """Yield each source. It is `counted` if the fit itself has counted it."""
        as_fitted = replace(self, account=replace(self.account, is_total=False))
        for part in as_fitted.errors_of_curve(np.eye(self.curve.coefficients.size)[1 : 1 + len(self.fitted)]):
            yield part._replace(counted=part.counted and part.name != _ADDED)

    def _parameter_line(self, name: str, value: float, error: float) -> str:
        return f"{name} = {value:.8g}" + (f" +- {error:.3g}" if error else " (fixed)")

    def _divided_details(self, factor: Array) -> dict[str, object]:
        return super()._divided_details(factor) | {"customary_error": self.customary_error / factor}


class IterativeSolution(CorrectedSolution):
    """What `Iterative` gives."""

    history = Detail[Array]("other", "values")
    """The dressed values after each step: steps × points."""
    changes = Detail[Array]()
    """The largest move of a value in each step, in errors."""
    converged = Detail[bool]()
    """Whether the last move was within the tolerance."""
