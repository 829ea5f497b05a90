"""The conventional method: correct the data, update the curve, and repeat."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from isrframe.equation.equation import Equation
from isrframe.ground.arrays import positive, ratio, whole
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.iterative.steps import InterpolantSteps, ModelSteps


@dataclass(frozen=True)
class Iterative(Solver):
    """Repeats born = visible / ε(1 + δ), with δ from a curve through the last values; it reports at the points.

    Every step is differentiated, so the covariance is that of the whole procedure.

    Parameters
    ----------
    start
        An external Born curve (a function, a model or a model's name) for the first correction. Without one the
        data give the first curve.
    model
        A model to refit at each step. Without one the curve is the problem's interpolant.
    steps
        A fixed number of corrections. Without one they go on until no value moves by more than `tolerance` times
        its error, but no longer than `max_steps`.

    Notes
    -----
    The details are `history` (steps × points), `changes` (the largest move of each step, in errors), `converged`,
    `radiative_correction` and `customary_error`; with a model also `best_fit`.
    """

    start: Any = field(default=None, metadata={"kind": "models"})
    model: Any = field(default=None, metadata={"kind": "models"})
    steps: int | None = None
    tolerance: float = 1e-6
    max_steps: int = 1000

    def __post_init__(self) -> None:
        whole(self.max_steps if self.steps is None else self.steps, "The number of steps")
        positive(self.tolerance, "tolerance")

    def solve(self, equation: Equation) -> Solution:
        scan = equation.scan
        method = InterpolantSteps(equation) if self.model is None else ModelSteps(equation, self.model)
        history, changes = [], []
        if self.start is None:
            born, jacobian = method.from_data()
        else:
            visible = equation.fold(self.start)
            born, jacobian = method.from_correction(ratio(equation.evaluate(self.start, scan.energy), visible, 0.0))
            history, changes = [born], [np.inf]
        error = np.linalg.norm(jacobian * scan.error, axis=1)
        while len(history) < (self.steps or self.max_steps):
            last, last_error = born, error
            born, jacobian = method.step(born, jacobian)
            error = np.linalg.norm(jacobian * scan.error, axis=1)
            history.append(born)
            changes.append(float(ratio(np.maximum(np.abs(born - last), np.abs(error - last_error)), error, 0.0).max()))
            if not changes[-1] < 1e30 or error.max() > 1e30 or (self.steps is None and changes[-1] < self.tolerance):
                break
        converged = changes[-1] < self.tolerance
        shifts = scan.fluctuations(jacobian)
        result = method.finish(born, jacobian, shifts)
        notes = result.notes
        if not converged:
            last_move = f" (the last moved a value by {changes[-1]:.2g} errors)" if np.isfinite(changes[-1]) else ""
            notes.append(
                f"The iteration did not converge in {len(history)} steps{last_move}. The result depends on the "
                "starting curve, which its errors do not cover. Allow more steps, or use the naive method or a fit."
            )
        details = result.details | {
            "history": np.array(history),
            "changes": np.array(changes),
            "converged": converged,
            "valid": converged or self.steps is not None,
            "radiative_correction": method.correction,
            "customary_error": method.customary_error(),
        }
        found = (scan.energy, born, shifts @ shifts.T, jacobian, result.predicted, result.ndf, result.curve)
        return equation.assemble("iterative", *found, notes, details)
