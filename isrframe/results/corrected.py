"""The results of methods that divide each point by a radiative correction."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, TypedDict

from isrframe.ground.arrays import Array
from isrframe.ground.tabular import Columns
from isrframe.models.base import BornModel
from isrframe.results.detail import Detail
from isrframe.results.solution import Solution

if TYPE_CHECKING:
    from iminuit import Minuit
    from uncertainties import UFloat


class CorrectedSolution(Solution):
    """born = visible / ε(1 + δ) at the scan's points, with δ from a curve, which may be a fitted model."""

    radiative_correction = Detail[Array]()
    """ε(1 + δ) at each point. It includes the efficiency."""
    customary_error = Detail[Array]()
    """The visible error over `radiative_correction`, which leaves out that δ depends on the data."""
    best_fit = Detail[dict[str, float]](required=False)
    """The values of the model's parameters, fixed ones included, if there is a model."""
    model = Detail[BornModel](required=False)
    """The model at those values. It is not saved to files."""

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
        return super()._caption() + [self._parameter_line(name, value, error) for (name, value), error in parameters]

    def _parameter_line(self, name: str, value: float, error: float) -> str:
        return f"{name} = {value:.8g}" + (f" +- {error:.3g}" if error else " (fixed)")

    def _bare_details(self, factor: Array) -> dict[str, object]:
        return super()._bare_details(factor) | {"customary_error": self.customary_error / factor}


class FitMinimum(TypedDict):
    """One of a fit's distinct minima."""

    chi2: float
    values: dict[str, float]


class FitSolution(CorrectedSolution):
    """What `ModelFit` gives."""

    solutions = Detail[list[FitMinimum]]()
    """Every distinct minimum, the best first."""
    minos = Detail[dict[str, list[float]]]()
    """Each free parameter's errors downwards (negative) and upwards; empty unless they were asked for."""
    minuit: Detail[Minuit] = Detail(required=False)
    """The Minuit that confirmed the minimum. It is not saved to files."""

    def _caption(self) -> list[str]:
        lines = super()._caption()
        for number, other in enumerate(self.solutions[1:], 2):
            values = ", ".join(f"{name} = {value:.6g}" for name, value in other["values"].items())
            lines.append(f"solution {number}, chi2 = {other['chi2']:.4g}: {values}")
        return lines

    def _parameter_line(self, name: str, value: float, error: float) -> str:
        line = super()._parameter_line(name, value, error)
        if name not in self.minos:
            return line
        lower, upper = self.minos[name]
        return f"{line} (MINOS {lower:+.3g} {upper:+.3g})"


class IterativeSolution(CorrectedSolution):
    """What `Iterative` gives."""

    history = Detail[Array]()
    """The dressed values after each step: steps × points."""
    changes = Detail[Array]()
    """The largest move of a value in each step, in errors."""
    converged = Detail[bool]()
    """Whether the last move was within the tolerance."""
