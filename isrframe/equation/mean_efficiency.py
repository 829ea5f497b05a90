"""The efficiency averaged over the radiation, which separates ε(1 + δ) into its two factors."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from isrframe.efficiencies.unity import Unity
from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Function, ratio
from isrframe.results.fit import FitSolution
from isrframe.results.solution import Solution

_Solved = TypeVar("_Solved", bound=Solution)


def with_mean_efficiency(equation: Equation, solution: _Solved) -> _Solved:
    """Return a solution with its `mean_efficiency`, unless that is 1. A fitted normalization counts as part of it."""
    response, curve = equation.response, solution.curve
    mean = np.ones(len(solution.scan))
    if isinstance(solution, FitSolution) and solution.source is not None:
        response, scale = solution.source.measuring()
        mean = mean * scale
    if not isinstance(response.radiation.efficiency, Unity):
        ideal = response.radiating(efficiency=Unity())
        if curve.functions is equation.basis:
            positive = np.hypot(curve.coefficients, curve.error)  # noise may have brought the curve to zero
            seen, whole = equation.matrix @ positive, equation.with_response(ideal).matrix @ positive
        else:
            shape: Function = getattr(solution, "model", curve)
            seen, whole = (one.fold(shape, getattr(shape, "structure", None))[0] for one in (response, ideal))
        mean = mean * ratio(seen, whole, 1.0)
    return replace(solution, details={**solution.details, "mean_efficiency": mean}) if (mean != 1).any() else solution
