"""Signs of what the points see, but the method's curve cannot hold."""

from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.equation.unseen.narrow_resonance import narrow_resonance_notes
from isrframe.equation.unseen.step_onset import step_onset_notes
from isrframe.results.solution import Solution


def unseen_notes(equation: Equation, solution: Solution) -> list[Note]:
    """Return the notes on a step at the threshold, and on a narrow resonance."""
    if equation.response.radiative is None:  # published data alone
        return []
    return [*step_onset_notes(equation, solution), *narrow_resonance_notes(equation, solution)]
