"""The conventional method: correct the data, update the curve, and repeat."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from isrframe.core.arrays import Array, positive, ratio, whole
from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.models.base import ModelLike
from isrframe.models.function import as_model
from isrframe.results.corrected import IterativeSolution
from isrframe.solvers.base import Solver
from isrframe.solvers.iterative.interpolant_steps import InterpolantSteps
from isrframe.solvers.iterative.model_steps import ModelSteps
from isrframe.solvers.iterative.steps import State, Steps

_DIVERGED = 1e30  # a move or an error so large that further steps would overflow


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
    """

    start: ModelLike | None = field(default=None, metadata={"kind": "models"})
    model: ModelLike | None = field(default=None, metadata={"kind": "models"})
    steps: int | None = None
    tolerance: float = 1e-6
    max_steps: int = 1000

    def __post_init__(self) -> None:
        if self.steps is None:
            whole(self.max_steps, "The number of steps")  # only a bound, which convergence cuts short
        else:
            whole(self.steps, "The number of steps", most=1_000_000)
        positive(self.tolerance, "tolerance")

    def solve(self, equation: Equation) -> IterativeSolution:
        steps = InterpolantSteps(equation) if self.model is None else ModelSteps(equation, self.model)
        state, history, changes = self._iterate(steps)
        converged = changes[-1] < self.tolerance
        finished = steps.finish(state)
        solution = equation.assemble(
            method="iterative",
            energy=finished.scan.energy,
            born=state.born,
            covariance=finished.covariance,
            jacobian=state.jacobian,
            scan=finished.scan,
            predicted=finished.predicted,
            ndf=finished.ndf,
            curve=finished.curve,
            account=finished.account,
            notes=finished.notes if converged else [*finished.notes, _unconverged_note(changes)],
        )
        return IterativeSolution.of(
            solution,
            **finished.details,
            history=np.array(history),
            changes=np.array(changes),
            converged=converged,
            valid=converged or self.steps is not None,
            radiative_correction=ratio(np.ones(1), steps.inverse),
            customary_error=finished.scan.error * np.abs(steps.inverse),
        )

    def _iterate(self, steps: Steps) -> tuple[State, list[Array], list[float]]:
        """Return the last state, the values after each step, and each step's largest move in errors."""
        equation, scan = steps.equation, steps.scan
        history, changes = [], []
        if self.start is None:
            state = steps.from_data()
        else:
            start = as_model(self.start)
            state = steps.from_correction(ratio(equation.evaluate(start, scan.energy), equation.fold(start), 0.0))
            history, changes = [state.born], [np.inf]
        error = np.linalg.norm(state.jacobian * scan.error, axis=1)
        while len(history) < (self.steps or self.max_steps):
            last_born, last_error = state.born, error
            state = steps.step(state)
            error = np.linalg.norm(state.jacobian * scan.error, axis=1)
            move = np.maximum(np.abs(state.born - last_born), np.abs(error - last_error))
            history.append(state.born)
            changes.append(float(ratio(move, error, 0.0).max()))
            diverged = not changes[-1] < _DIVERGED or error.max() > _DIVERGED
            if diverged or (self.steps is None and changes[-1] < self.tolerance):
                break
        return state, history, changes


def _unconverged_note(changes: list[float]) -> Note:
    last_move = f" (the last moved a value by {changes[-1]:.2g}σ)" if np.isfinite(changes[-1]) else ""
    text = (
        f"The iteration did not converge in {len(changes)} steps{last_move}. The result depends on the starting "
        "curve, which its errors do not cover. Allow more steps, or use the naive method or a fit."
    )
    return Note(text, code="not-converged")
