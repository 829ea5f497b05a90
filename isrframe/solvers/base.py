"""The interface of a method."""

from abc import ABC, abstractmethod

from isrframe.equation.equation import Equation
from isrframe.ground.component import Component
from isrframe.ground.errors import InputError
from isrframe.results.solution import Solution


class Solver(Component, ABC):
    """Turns an equation into values and their Jacobian, and hands both to `Equation.solution`."""

    @property
    def linear(self) -> bool:
        """Whether the values are Jacobian·visible, with a Jacobian that the measured values do not affect."""
        return False

    @abstractmethod
    def solve(self, equation: Equation) -> Solution:
        """Return the solution. Doubts go into its notes; the caller turns them into warnings."""

    def __call__(self, equation: Equation) -> Solution:
        """Return `solve`, checked, and with errors of normalization that scale with the result.

        Scaled with the data instead, they would pull a fit down (D'Agostini's bias).
        """
        solution = self.solve(equation)
        if not isinstance(solution, Solution):
            raise InputError(
                f"{type(self).__name__}.solve returned a {type(solution).__name__}, but a Solution is needed. "
                "Return equation.solution(born, jacobian, method=...)."
            )
        if equation.scan.normalization is not None:
            for _ in range(3):
                solution = self.solve(equation.with_scan(equation.scan.normalized_to(solution.predicted)))
        return solution
