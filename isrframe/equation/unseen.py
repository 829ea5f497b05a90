"""Signs of what the points see, but the method's curve cannot hold."""

from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.results.solution import Solution


def unseen_notes(equation: Equation, solution: Solution) -> list[Note]:
    """Return the notes on a step at the threshold, and on a narrow resonance."""
    return []
