"""The results of methods that divide each point by a radiative correction."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from isrframe.ground.arrays import Array
from isrframe.ground.measured import Measured
from isrframe.ground.tabular import Columns
from isrframe.models.base import BornModel
from isrframe.results.detail import Detail
from isrframe.results.solution import Solution

if TYPE_CHECKING:
    from uncertainties import UFloat

WITH_EFFICIENCY = "radiative_correction is efficiency * (1 + delta)"


class CorrectedSolution(Solution):
    """born = visible / ε(1 + δ) at the scan's points, with δ from a curve, which may be a fitted model."""

    radiative_correction = Detail[Array]()
    """ε(1 + δ) at each point. It includes the efficiency."""
    customary_error = Detail[Array]()
    """The visible error over `radiative_correction`, which leaves out that δ depends on the data."""
    best_fit = Detail[dict[str, float]](required=False)
    """The values of the model's parameters, fixed ones included, if there is a model."""
    parameter_jacobian = Detail[Array](required=False)
    """The derivative of those values with respect to the scan's `visible`."""
    parameter_budget = Detail[dict[str, dict[str, float]]](required=False)
    """Each free parameter's error by source, if this is the solution of an error budget."""
    model = Detail[BornModel](required=False)
    """The model at its best values. It is not saved to files."""

    @cached_property
    def parameters(self) -> dict[str, UFloat]:
        # A model's curve is its value plus one derivative per parameter, whose coefficient is that parameter's shift.
        shifts = self._uncertain.coefficients[1:]
        return {name: value + shift for (name, value), shift in zip(self.fitted.items(), shifts, strict=False)}

    @property
    def fitted(self) -> dict[str, float]:
        return getattr(self, "best_fit", {})

    def columns(self) -> Columns:
        return super().columns() | {
            f"customary_error [{self.unit}]": self.customary_error,
            "radiative_correction": self.radiative_correction,
        }

    def _caption(self) -> list[str]:
        parameters = zip(self.fitted.items(), self.curve.error[1:], strict=False)
        lines = [self._parameter_line(name, value, error) for (name, value), error in parameters]
        return super()._caption() + lines + [WITH_EFFICIENCY] * hasattr(self, "mean_efficiency")

    def _reading_caption(self) -> list[str]:
        return super()._caption() + self._rounded_parameters() + [WITH_EFFICIENCY] * hasattr(self, "mean_efficiency")

    def _rounded_parameters(self) -> list[str]:
        parameters = zip(self.fitted.items(), self.curve.error[1:], strict=False)
        return [f"{name} = {Measured(value, error, error)}" for (name, value), error in parameters]

    def _parameter_line(self, name: str, value: float, error: float) -> str:
        return f"{name} = {value:.8g}" + (f" +- {error:.3g}" if error else " (fixed)")

    def _divided_details(self, factor: Array) -> dict[str, object]:
        return super()._divided_details(factor) | {"customary_error": self.customary_error / factor}


class IterativeSolution(CorrectedSolution):
    """What `Iterative` gives."""

    history = Detail[Array]()
    """The dressed values after each step: steps × points."""
    changes = Detail[Array]()
    """The largest move of a value in each step, in errors."""
    converged = Detail[bool]()
    """Whether the last move was within the tolerance."""
