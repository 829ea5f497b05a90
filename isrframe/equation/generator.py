"""An efficiency column is an average over the line shape that the generator was given."""

from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.equation.equation import Equation
from isrframe.models.base import BornModel
from isrframe.response.response import Response
from isrframe.results.solution import Solution


def for_generator(response: Response, scan: Scan, generated_with: BornModel) -> Response:
    """Return the response whose efficiency averages to the scan's column for this line shape."""
    raise NotImplementedError


def generator_notes(equation: Equation, solution: Solution) -> list[Note]:
    """Return a note if the file's own 1 + δ tells of a line shape that is far from the result."""
    return []
