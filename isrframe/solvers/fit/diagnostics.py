"""Signs that a fit should not be trusted."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.models.base import BornModel
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.sensitivity import Sensitivity
from isrframe.solvers.fit.setup import Setup

Intervals = Mapping[str, Sequence[float]]

_USE_MINOS = "use MINOS: minos=True (--method fit:minos=true)"
AT_LIMIT = 0.01  # errors
_REACHED = 1e-7  # of the way to a limit
_OUTSIDE = 3  # widths
_RIVAL = 4.0  # in χ²: within two standard deviations of the best
_DISAGREEMENT = 1.15  # between an error and the profile's, on either side
LEAST_RISE = _DISAGREEMENT**-2


def failure_note() -> Note:
    """Return the note on a search that found no minimum."""
    text = (
        "The fit failed: it found no valid minimum. Do not use this result. Start nearer the data, try more starts, or "
        "fix parameters."
    )
    return Note(text, code="fit-failed")


def unused_seed_note() -> Note:
    """Return the note on a seed for a search that draws nothing."""
    return Note("The fit's seed has no effect, since no start is random. Raise `starts`.", code="unused-option")


def unconfirmed_note(starts: int) -> Note:
    """Return the note on a best minimum that is hard to find."""
    text = (
        "A lower minimum may have been missed: only one of many starting points has led to this minimum. Try "
        f"starts={10 * starts} (--method fit:starts={10 * starts})."
    )
    return Note(text, code="unconfirmed-minimum")


def rival_notes(values: Sequence[float]) -> list[Note]:
    """Return a note if other minima are about as good as the best."""
    if (rivals := sum(value < min(values) + _RIVAL for value in values)) < 2:
        return []
    text = (
        f"The fit has {rivals} distinct solutions of nearly equal χ², which is usual for interfering amplitudes. "
        "Report them all. Each stands with its errors in solution.parameter_table() (--parameters FILE)."
    )
    return [Note(text, code="several-solutions")]


def _room(objective: Objective, found: Sensitivity) -> Iterator[tuple[str, float, float, float]]:
    """Yield the name, the value, the nearer limit and the error of each parameter that has an error to speak of."""
    for (name, parameter), value, error in zip(objective.free.items(), found.x, found.errors, strict=True):
        if name not in (*found.undetermined, *found.held):
            yield name, value, min(parameter.bounds, key=lambda end: abs(value - end)), error


def at_limits(objective: Objective, found: Sensitivity) -> list[str]:
    """Return the parameters that are at one of their limits, both by their errors and by their starting values."""
    return [
        name
        for name, value, limit, error in _room(objective, found)
        if abs(value - limit) < AT_LIMIT * min(error, abs(objective.free[name].default - limit) or error)
    ]


def parameter_notes(
    objective: Objective, found: Sensitivity, intervals: Intervals | None = None, has_minos: bool = False
) -> list[Note]:
    """Return notes on parameters that are near a limit, or that the data do not fix.

    `intervals` are those from the profile likelihood; None if the method has none to offer.
    """
    notes = []
    for name, value, limit, error in _room(objective, found):
        if intervals and name in intervals:
            lower, upper = intervals[name]
            if not lower or not upper:
                text = (
                    f"The parameter {name} = {limit:g} is at its limit. Its interval is one-sided, and reaches to "
                    f"{value + lower + upper:.3g}. Quote this interval, or fix the parameter."
                )
                notes.append(Note(text, code="at-limit"))
        elif abs(value - limit) < error:
            remedy = "Fix the parameter" if has_minos else f"Fix the parameter, or {_USE_MINOS}"
            remedy = "Use a fit" if intervals is None else remedy
            text = (
                f"The parameter {name} = {value:.6g} is within 1σ of its limit {limit:g}, so the symmetric errors are "
                f"unreliable. {remedy}."
            )
            notes.append(Note(text, code="at-limit"))
    for name, value in zip(objective.free, found.x, strict=True):
        if name in found.held:
            text = (
                f"The data do not bound {name}: it has run to {value:.6g}, where the scan cannot see a peak, and the "
                f"fit holds it there. Fix or constrain {name}, give it limits, or fit one resonance less."
            )
            notes.append(Note(text, code="held"))
    if found.undetermined:
        text = (
            f"The data do not determine {', '.join(found.undetermined)}, so the errors shown for them have no "
            "meaning. Fix or constrain one of them, or start from other values."
        )
        notes.append(Note(text, code="undetermined"))
    return notes


def outside_notes(setup: Setup, values: Mapping[str, float], held: Collection[str]) -> Iterator[Note]:
    """Yield a note for each free mass that lies so far outside all scans that they see only the tail of its peak."""
    objective, distances = setup.objective, dict[str, list[float]]()
    for channel, term in setup.parts():
        own, energy = term.own(values), channel.scan.energy
        for mass, width in channel.peaks:
            if mass and width and term.names[mass] in objective.free.keys() - {*held, *objective.constraints}:
                distance = max(energy.min() - own[mass], own[mass] - energy.max())
                distances.setdefault(term.names[mass], []).append(distance - _OUTSIDE * own[width])
    for name in (name for name, each in distances.items() if min(each) > 0):
        text = (
            f"{name} = {values[name]:.6g} lies outside the scan, which sees only the tail of this peak. Do not quote "
            "it as a measurement. Fix or constrain its mass and width, or use a continuum in its place."
        )
        yield Note(text, code="extrapolation")


def is_parabolic(check: Evaluation) -> bool:
    """Tell whether the profile has risen by about 1 at one error from the minimum."""
    return LEAST_RISE < check.value < _DISAGREEMENT**2


def profile_notes(checks: Mapping[str, Sequence[Evaluation]], has_minos: bool) -> list[Note]:
    """Return a note on parameters whose profile does not rise by 1 at one error from the minimum."""
    wrong = [name for name, sides in checks.items() if not all(map(is_parabolic, sides))]
    if not wrong:
        return []
    text = (
        f"The symmetric uncertainties of {', '.join(wrong)} are unreliable: at ±1σ, χ² does not rise by 1. For these "
        "parameters, " + ("quote the MINOS intervals." if has_minos else f"{_USE_MINOS}.")
    )
    return [Note(text, code="non-parabolic")]


def minos_notes(objective: Objective, found: Sensitivity, minos: Intervals) -> list[Note]:
    """Return notes on intervals that are missing, or that stop at a limit."""
    notes = []
    if missing := [name for name in objective.free if name not in (*minos, *found.held)]:
        text = (
            f"The data set no interval for {', '.join(missing)}: χ² does not rise by 1 on both sides. Fix or constrain "
            "one of them, or give it limits."
        )
        notes.append(Note(text, code="minos-failed"))
    for (name, parameter), value in zip(objective.free.items(), found.x, strict=True):
        if name not in minos:
            continue
        for side, limit in zip(minos[name], parameter.bounds, strict=True):
            if abs(value + side - limit) < _REACHED * abs(value - limit) or not side:
                text = (
                    f"The MINOS interval of {name} stops at its limit {limit:g}, before χ² has risen by 1. Do not "
                    "quote that side as an uncertainty: quote a one-sided limit, or widen any range that you have "
                    "given."
                )
                notes.append(Note(text, code="minos-at-limit"))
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
