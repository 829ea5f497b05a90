"""What a solver is given: the data, and the linear response that leads to them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Function, checked_covariance, ratio, returned, sample, square
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, as_notes, warn
from isrframe.data.scan import Scan
from isrframe.efficiencies.unity import Unity
from isrframe.equation import diagnostics, expectation
from isrframe.equation.expectation import Expected
from isrframe.equation.pooling import pooled
from isrframe.equation.system import System
from isrframe.equation.unmeasured import unmeasured_notes
from isrframe.interpolators.base import Basis
from isrframe.models.base import BornModel, Peaks
from isrframe.models.onset import moving_onset
from isrframe.response.response import Response
from isrframe.results.account import STATISTICS, Account, Effect
from isrframe.results.curve import Curve
from isrframe.results.plugin import PluginSolution
from isrframe.results.solution import Solution

Result = TypeVar("Result", bound=Solution)

_TABLES_GOOD_TO = 1e-3  # of a fold, which has no errors to compare with


@dataclass(frozen=True, eq=False)
class Equation:
    """visible = matrix · (the Born cross section at the knots), with the scan's covariance."""

    given: Scan
    system: System
    expected: Expected | None = None
    """What errors of normalization and energy act on. The default is the best curve on the knots, without a slope."""

    @cached_property
    def measured(self) -> Scan:
        """The data less any known tail, with the statistical errors that they weigh by."""
        has_tails = self.system.extension is not None and self.system.extension.tails
        return pooled(self.given.less_tail(self.system.tail) if has_tails else self.given, self.system)

    @property
    def points(self) -> int:
        """The number of the scan's own rows. Those of what is known come after them."""
        return len(self.given if self.system.extension is None else self.system.extension.scan)

    @cached_property
    def scan(self) -> Scan:
        """The data. Errors of normalization and of energy are in its covariance, scaled so that they bias no result."""
        if self.expected is not None:
            return self.measured.expecting(*self.expected)
        if self.measured.normalization is None:
            return self.measured
        return expectation.scaled_with_best_curve(self.measured, self.matrix)

    def solved(self, solve: Callable[[Equation], Result]) -> Result:
        """Return a method's solution. It solves again only if the scan's errors do not yet act on its own curve."""
        solution = solve(self)
        if solution.scales_its_errors or not self.given.errors_depend_on_curve:
            return solution
        for _ in range(expectation.MOST_ROUNDS):
            expected = Expected(solution.predicted, self.energy_slope(solution.curve))
            if expectation.has_converged(solution.scan, expected):
                break
            solution = solve(replace(self, expected=expected))
        return solution

    def energy_slope(self, born: Function) -> Array | float:
        """Return the slope of a curve's visible cross section, across one error of each point's energy."""
        if not (step := self.measured.energy_error).any():
            return 0.0
        response = self.for_curve(born).response
        sides = [response.moved(sign * step, np.zeros(step.size)) for sign in (1, -1)]
        above, below = (side.fold(self._in_scan_unit(born), getattr(born, "structure", None))[0] for side in sides)
        return ratio(above - below, 2 * step, 0.0) + self.tail_slope

    @cached_property
    def tail_slope(self) -> Array:
        """That of the known tails."""
        step, system = self.given.energy_error, self.system
        above, below = (system.tail_for(self.response.moved(sign * step, np.zeros(step.size))) for sign in (1, -1))
        return ratio(above - below, 2 * step, 0.0)

    def with_scan(self, scan: Scan) -> Equation:
        """Return the equation for other values or errors at the same energies, on the same knots."""
        return Equation(scan, self.system)

    def with_response(self, response: Response) -> Equation:
        """Return the equation for the same data and knots, measured in another way."""
        return Equation(self.given, replace(self.system, response=response))

    def for_curve(self, born: Function) -> Equation:
        """Return the equation that folds this curve. The threshold does not cut a model whose onset moves."""
        onset = moving_onset(born.in_unit(self.given.unit)) if isinstance(born, BornModel) else None
        if onset is None or onset <= self.system.uncut.response.threshold:
            return self
        return replace(self, system=self.system.uncut)

    @property
    def response(self) -> Response:
        """The forward integral."""
        return self.system.response

    @property
    def basis(self) -> Basis:
        """The curves that are 1 at one knot and 0 at the others, as a function that returns energies × knots."""
        return self.system.basis

    @property
    def knots(self) -> Array:
        """The energies of the unknowns, ascending."""
        return self.basis.knots

    @property
    def matrix(self) -> Array:
        """The visible cross section of each basis function: points × knots."""
        return self.system.matrix

    @property
    def singular_values(self) -> Array:
        """The matrix's singular values, descending."""
        return self.system.singular_values

    @property
    def condition_number(self) -> float:
        """The ratio of the largest singular value to the smallest."""
        values = self.singular_values
        return float(values[0] / values[-1]) if values[-1] > 0 and values.size == self.knots.size else np.inf

    def _in_scan_unit(self, born: Function) -> Function:
        return born.in_unit(self.measured.unit) if isinstance(born, BornModel) else born

    def fold(self, born: Function, peaks: Peaks | None = None) -> Array:
        """Return the visible cross section at the points, and warn if the integral did not converge."""
        known = getattr(born, "structure", None)
        if peaks is not None and known is not None:
            peaks = [*peaks, *known]
        response = self.for_curve(born).response
        visible, notes = response.fold(self._in_scan_unit(born), known if peaks is None else peaks)
        if isinstance(born, BornModel):
            harmless = _TABLES_GOOD_TO * np.abs(visible).clip(min=np.abs(visible).max() / 100)
            notes += diagnostics.inexact_model_notes(response, born.in_unit(self.measured.unit), harmless)
        warn(*self.system.notes, *notes)
        return visible

    def fold_of_one(self) -> Array:
        """Return ε(1 + δ) of a flat cross section. It is computed once."""
        return self.system.fold_of_one

    def evaluate(self, born: Function, energy: Array) -> Array:
        """Return a Born curve in the scan's unit; where a fold leaves it out, it is zero."""
        above = energy > self.for_curve(born).response.threshold
        values = np.zeros(energy.size)
        values[above] = sample(self._in_scan_unit(born), energy[above], "The Born cross section")
        return values

    def radiative_correction(self, born: Function, peaks: Peaks | None = None) -> Array:
        """Return ε(1 + δ) = visible / born at the points; NaN, with a warning, where the Born curve is zero."""
        energy = self.measured.energy
        correction = ratio(self.fold(born, peaks), self.evaluate(born, energy))
        if (undefined := energy[np.isnan(correction)]).size:
            text = (
                f"The Born cross section is zero at {undefined[0]:.6g} GeV, so no radiative correction exists there. "
                "Check the threshold of the model, or leave this point out."
            )
            warn(Note(text, code="zero-born"))
        return correction

    def solution(
        self,
        born: ArrayLike,
        jacobian: ArrayLike,
        *,
        method: str,
        covariance: ArrayLike | None = None,
        ndf: float | None = None,
        notes: Iterable[str] = (),
        details: Mapping[str, object] | None = None,
    ) -> Solution:
        """Return the solution for values at the knots.

        Parameters
        ----------
        jacobian
            J, the derivative of `born` with respect to `scan.visible`: knots × points.
        covariance
            The values' whole covariance, for a method whose scatter J does not describe, as at a bound. The default
            is J·Λ·Jᵀ.
        ndf
            The default is the number of points less the trace of matrix·J.
        notes
            Doubts about the result, as `Note` or plain text.
        details
            Whatever else the method finds, by name. Each also reads as an attribute of the solution.
        """
        who = f"The solver {method}"
        born = returned(born, self.knots.shape, f"{who} (values)")
        jacobian = returned(jacobian, self.matrix.shape[::-1], f"{who} (Jacobian)")
        if details and "budget" in details:
            raise InputError(f"{who} gives the detail 'budget', which is the error budget's. Give it another name.")
        predicted = self.matrix @ born
        scan = self.scan
        propagated, effects = square(scan.fluctuations(jacobian)), []
        if covariance is None:
            covariance = propagated
        else:
            covariance = checked_covariance(covariance, born.size, f"The covariance from the solver {method}")
            beyond = covariance - propagated  # the solver gives only the sum
            effects.append(Effect(STATISTICS, beyond, beyond, beyond, statistical=True))
        if ndf is None:
            ndf = round(len(scan) - float(np.einsum("ij,ji->", self.matrix, jacobian)), 6) + 0.0
        curve = self.interpolant(born, covariance)
        solution = self.assemble(
            method=method,
            energy=self.knots,
            born=born,
            covariance=covariance,
            jacobian=jacobian,
            scan=scan,
            predicted=predicted,
            ndf=ndf,
            curve=curve,
            account=Account(effects=effects),
            notes=[*self.basis_notes(curve), *as_notes(notes), *diagnostics.zero_error_notes(self.knots, covariance)],
        )
        solution = replace(solution, details={"matrix": self.matrix, **(details or {})})
        return PluginSolution.of(solution) if details else solution

    def interpolant(self, values: Array, covariance: Array, cross: Array | None = None) -> Curve:
        """Return the curve through values at the knots; `cross` is as in `Curve`."""
        cells = self.system.cells
        return Curve(self.basis, cells.edges, cells.size, values, covariance, cross, knots=self.knots)

    def assemble(
        self,
        *,
        method: str,
        energy: Array,
        born: Array,
        covariance: Array,
        jacobian: Array,
        scan: Scan,
        predicted: Array,
        ndf: float,
        curve: Curve,
        account: Account,
        notes: Iterable[Note],
        chi2: float | None = None,
    ) -> Solution:
        """Return a solution from all its parts, with a note if it does not describe the data.

        `scan` is the data with the covariance that `covariance` came from. Its systematic errors join the `account`.
        """
        if not np.isfinite(born.sum() + covariance.trace()):
            raise InputError(
                f"The method {method} gave values that are not finite. Check its settings, or try another."
            )
        if chi2 is None:
            chi2 = float(np.sum(scan.whiten(scan.visible - predicted) ** 2))
        remedy = self._more_flexible(curve)
        notes = [*scan.notes, *self.system.notes, *notes, *diagnostics.chi2_notes(chi2, ndf, scan, predicted, remedy)]
        for below in self.system.unmeasured:
            notes += unmeasured_notes(below, curve, scan, energy, jacobian)
        return Solution(
            energy=energy,
            born=born,
            covariance=covariance,
            unit=scan.unit,
            kind="dressed",
            method=method,
            scan=scan,
            jacobian=jacobian,
            predicted=predicted,
            chi2=chi2,
            ndf=ndf,
            curve=curve,
            notes=tuple(notes),
            account=replace(account, systematics=scan.systematics),
            efficiency_is_known=isinstance(self.response.radiation.efficiency, Unity),
        )

    def _more_flexible(self, curve: Curve) -> str:
        """Return the advice for a curve that does not describe the data."""
        if curve.functions is not self.basis:
            return "fit a model with more structure"
        guide = "a guide" if self.basis.interpolator.envelope() is None else "a better guide"
        return f"use more knots, less smoothing or {guide}"

    def basis_notes(self, curve: Curve) -> list[Note]:
        """Return the notes for any result that rests on the interpolation."""
        interpolator, values, errors = self.basis.interpolator, curve.coefficients, curve.error
        notes = [*self.system.knot_notes, *self.system.cells.notes]
        if interpolator.envelope() is None:  # a guide supplies the onset and the peaks
            notes += diagnostics.onset_notes(self.measured, self.response.threshold)
            if unresolved := diagnostics.resolution_notes(self.knots, values, errors):
                return notes + unresolved
        if interpolator.polynomial_degree() == 1 and values.min() >= 0:  # straight lines cannot dip
            return notes
        remedy = "The adaptive method keeps the curve positive (--method adaptive)."
        if interpolator.swings:
            remedy = "Use the default interpolation, taut, or the adaptive method."
        return notes + diagnostics.negative_curve_notes(curve, self.knots, values, errors, remedy)
