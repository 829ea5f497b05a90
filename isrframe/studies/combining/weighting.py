"""The ways to weigh the data of a combination. They differ only if the sets disagree, or by statistical noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isrframe.core.arrays import Array, Function
from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import Expected
from isrframe.response.published import Bins
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.linear.naive import Naive
from isrframe.studies.combining.calibration import SelfCalibration, self_calibrations
from isrframe.studies.combining.counting import error_factors, few_events_notes

WEIGHTINGS = ("robust", "full", "diagonal")


@dataclass(frozen=True)
class WeightedLeastSquares(Solver):
    """The naive method with one of the `WEIGHTINGS`. Errors of scale first act on the `first_guess` of the curve."""

    weights: str
    first_guess: Function

    def settings(self) -> dict[str, object]:
        return {"weights": self.weights}

    def solve(self, equation: Equation) -> Solution:
        edges, size, _ = equation.system.cells
        guessed = Bins.of(equation.given).means(self.first_guess, edges, size)
        if equation.expected is None:
            equation = replace(equation, expected=Expected(guessed))
        rows, calibrations = equation.scan, list(self_calibrations(equation.scan, equation.matrix))
        weighed = {"full": rows.with_fixed_errors(), "diagonal": _with_errors(rows, rows.error, None)}
        factors = error_factors(rows, guessed)
        is_plain = not calibrations and (factors == 1).all()
        weighed["robust"] = (
            weighed["full"] if is_plain else _with_errors(rows, None, _robust(rows, calibrations, factors))
        )
        jacobians = {name: Naive().solve(equation.with_scan(weighed[name])).jacobian for name in WEIGHTINGS}
        values = {name: jacobian @ rows.visible for name, jacobian in jacobians.items()}

        notes = [one.note(self.weights == "robust") for one in calibrations if self.weights != "diagonal"]
        notes += few_events_notes(rows, guessed, factors if self.weights == "robust" else np.ones(len(rows)))
        solution = equation.solution(values[self.weights], jacobians[self.weights], method="combination", notes=notes)
        # Without correlations a χ² is too small to test anything, so the diagonal weights keep the robust one.
        tested = weighed["full" if self.weights == "full" else "robust"]
        by_row = tested.whiten(rows.visible - solution.predicted) ** 2
        details = {"other_weightings": values, "chi2_of_sets": np.bincount(rows.season, by_row)[1:]}
        return replace(solution, chi2=float(by_row.sum()), details={**solution.details, **details})


def _with_errors(rows: Scan, error: Array | None, covariance: Array | None) -> Scan:
    return rows.replace(error=error, covariance=covariance, normalization=None, energy_error=0.0)


def _robust(rows: Scan, calibrations: Sequence[SelfCalibration], factors: Array) -> Array:
    """Return the covariance with expected statistical errors, and each source's common part apart from its rest."""
    covariance = rows.covariance + rows.statistical_noise.covariance * (np.outer(factors, factors) - 1)
    for _, _, shift, common in calibrations:
        covariance += np.outer(common, common) + np.outer(shift - common, shift - common) - np.outer(shift, shift)
    return covariance
