"""Whether the onset that a fit has found agrees with the threshold, and with what was done below it."""

from collections.abc import Mapping, Sequence

import numpy as np

from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.models.base import BornModel
from isrframe.models.onset import declared_onset, declared_steps, moving_onset, searched_onset
from isrframe.results.solution import Solution

_ERRORS = 2.0  # so far from the minimum the likelihood must be free of the cut
_SPREADS = 3.0  # below the onset, where a point has a thousandth of the step
_NEAR = 0.03  # of the threshold: a step so near to it is what the threshold was meant to be
_SAME = 1e-9  # of an onset: ten times the precision of the search for it


def cut_notes(equation: Equation, solution: Solution, model: BornModel) -> list[Note]:
    """Return a note if the fold has cut a model whose onset moves with the fitted parameters."""
    threshold, top = solution.threshold, float(equation.response.highest.max())
    if equation.response.mass_cut >= threshold or (declared_onset(model) and not moving_onset(model)):
        return []

    def onset_for(changes: Mapping[str, float]) -> float | None:
        """An onset on top of a continuum is known only if it is declared."""
        near = (step for step in declared_steps(model, changes) if abs(step / threshold - 1) < _NEAR)
        return searched_onset(model, changes, threshold / 100, top) or next(near, None)

    if (best := onset_for({})) is None:
        return []
    moved: dict[str, float] = {}
    for name, parameter in model.declared_in_units().items():
        value, step = model.values[name], _ERRORS * solution.fitted_errors[name]
        for side in (value - step, value + step) if step else ():
            onset = onset_for({name: parameter.clipped(side)})
            if onset is not None and abs(onset - best) > _SAME * best:
                moved[name] = min(onset, moved.get(name, best))
    if not moved or (lowest := min(moved.values())) >= threshold:
        return []
    text = (
        f"The threshold cuts the model, which biases the fit: its onset at {best:.7g} GeV moves with "
        f"{', '.join(moved)}. Give a threshold below every onset that the data allow, such as {0.97 * lowest:.3g} GeV "
        f"(--threshold {0.97 * lowest:.3g})."
    )
    return [Note(text, code="cut-onset")]


def background_notes(equation: Equation, onset: float) -> list[Note]:
    """Return a note if a point that gave the flat background can see the fitted onset."""
    scan = equation.measured
    if (energy := scan.origin.background_from) + _SPREADS * scan.spread[scan.energy.argmin()] <= onset:
        return []
    text = (
        f"The point at {energy:.7g} GeV was taken as background, but may contain signal, because the fitted model "
        f"begins at {onset:.7g} GeV. Give a lower threshold, such as {0.97 * onset:.3g} GeV, and keep all points. Fit "
        "the background as a parameter (--free background)."
    )
    return [Note(text, code="signal-in-background")]


def with_zeros_explained(notes: Sequence[Note], equation: Equation, onset: float) -> list[Note]:
    """Return the notes with the cause of any zero Born value below the fitted onset. No threshold would mend that."""
    energy = equation.measured.energy
    if not (below := np.count_nonzero(energy <= onset)):
        return list(notes)
    text = (
        f"{below} of {energy.size} points lie below the fitted onset at {onset:.7g} GeV, so their Born values are "
        "zero whatever was measured. They still count in the fit. Do not quote those values."
    )
    return [Note(text, code=note.code) if note.code == "zero-born" else note for note in notes]
