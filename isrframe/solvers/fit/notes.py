"""Signs that a fit should not be trusted."""

import numpy as np

from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array
from isrframe.ground.notes import Note
from isrframe.models.base import BornModel
from isrframe.solvers.fit.minima import Minimum
from isrframe.solvers.fit.objective import Objective
from isrframe.solvers.fit.sensitivity import Sensitivity

_RIVAL = 4.0  # in χ²: within two standard deviations of the best


def parameter_notes(objective: Objective, x: Array, sensitivity: Sensitivity, has_minos: bool = False) -> list[Note]:
    """Return notes on parameters that are at a limit, or that the data do not fix."""
    notes = []
    for (name, parameter), value, error in zip(objective.free.items(), x, sensitivity.errors, strict=True):
        limit = min(parameter.lower, parameter.upper, key=lambda end: abs(value - end))
        if abs(value - limit) < error / 2 and name not in sensitivity.undetermined:
            text = (
                f"The parameter {name} = {value:.6g} is at its limit {limit:g}, or within half an error of it, so the "
                "symmetric errors are unreliable. Widen the limit, fix the parameter, or "
                + ("quote its MINOS interval." if has_minos else "use MINOS.")
            )
            notes.append(Note(text, code="at-limit"))
    if sensitivity.undetermined:
        text = (
            f"The data do not determine {', '.join(sensitivity.undetermined)}: the errors shown for them mean only "
            "that. Fix or constrain one of them, or start from other values."
        )
        notes.append(Note(text, code="undetermined"))
    return notes


def minimum_notes(minima: list[Minimum]) -> list[Note]:
    """Return notes on a search that failed, or that found rivals of the best minimum."""
    best, notes = minima[0], []
    if not best.minuit.valid:
        text = (
            f"The fit failed: Minuit found no valid minimum (estimated distance {best.minuit.fmin.edm:.2g}). Do "
            "not use this result. Start nearer the data, try more starts, or fix parameters."
        )
        notes.append(Note(text, code="fit-failed"))
    if rivals := [other for other in minima[1:] if other.value < best.value + _RIVAL]:
        text = (
            f"The fit has {len(rivals) + 1} distinct solutions of nearly equal χ², as interfering amplitudes do. "
            "The errors describe the first alone; report all of solution.solutions."
        )
        notes.append(Note(text, code="several-solutions"))
    return notes


def model_notes(equation: Equation, model_born: Array, predicted: Array) -> list[Note]:
    """Return a note if the model gives no radiative correction at a point above the threshold."""
    energy = equation.measured.energy
    blind = ((model_born == 0) | (predicted == 0)) & (energy > equation.response.threshold)
    if not blind.any():
        return []
    text = (
        f"The model is zero at {energy[blind][0]:.6g} GeV, so the Born point there is zero whatever was measured. "
        "Check the model's threshold."
    )
    return [Note(text, code="zero-born")]


def fold_notes(equation: Equation, model: BornModel, predicted: Array) -> list[Note]:
    """Check the fit's grid against a fresh search, for a model that has not said where its peaks are."""
    visible, notes = equation.response.fold(model, None)
    if np.allclose(visible, predicted, rtol=1e-4, atol=0):
        return notes
    text = "The fit's grid has missed a narrow structure. Write a BornModel with `peaks`, or start nearer the result."
    return [Note(text, code="inexact-integral")]
