"""The interface of a method."""

from abc import ABC, abstractmethod
from typing import Protocol, TypeVar

import numpy as np

from isrframe.core.arrays import Array, Function
from isrframe.core.component import Component
from isrframe.core.errors import ContractError
from isrframe.equation.equation import Equation
from isrframe.results.solution import Solution

Result = TypeVar("Result", bound=Solution, covariant=True)


class Gives(Protocol[Result]):
    """A solver, seen by the kind of solution that it gives. It lets a type checker follow that through `solve`."""

    def solve(self, equation: Equation) -> Result: ...


class Solver(Component, ABC):
    """Turns an equation into values and their Jacobian, and hands both to `Equation.solution`."""

    @property
    def linear(self) -> bool:
        """Whether the values are Jacobian·visible, with a Jacobian that the measured values do not affect."""
        return False

    @abstractmethod
    def solve(self, equation: Equation) -> Solution:
        """Return the solution. Doubts go into its notes; the caller turns them into warnings."""

    def for_toys(self, noiseless: Solution) -> "Solver":
        """Return the solver to use on toys, given its solution of the scan that they fluctuate about."""
        return self

    def visible_of_truth(self, equation: Equation, truth: Function) -> Array:
        """Return the visible cross section of a study's truth, as this method takes it to be measured."""
        return equation.fold(truth)

    def flat_background(self, equation: Equation) -> Array:
        """Return the part of `visible_of_truth` that is no signal."""
        return np.zeros(len(equation.measured))

    def __call__(self: Gives[Result], equation: Equation) -> Result:
        """Return `solve`, checked."""

        def checked(equation: Equation) -> Result:
            solution = self.solve(equation)
            if not isinstance(solution, Solution):
                raise ContractError(
                    f"{type(self).__name__}.solve returned a {type(solution).__name__}, but a Solution is needed. "
                    "Return equation.solution(born, jacobian, method=...)."
                )
            return solution

        return equation.solved(checked)


SolverLike = Solver | type[Solver] | str
"""A solver, or its name with any options."""
