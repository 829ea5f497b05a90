"""What an energy spread costs on a given grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, frozen
from isrframe.core.errors import InputError
from isrframe.core.tabular import Columns, Tabular
from isrframe.data.checks import MAX_POINTS
from isrframe.problem import Problem
from isrframe.solvers.linear.naive import Naive


@dataclass(frozen=True, eq=False, repr=False)
class Conditioning(Tabular):
    """For each spread in GeV: the number of knots, the condition number, and the growth of the naive errors.

    The growth is relative to no spread on the same knots; it is infinite where the system is singular.
    """

    problem: Problem
    spread: Array
    knots: Array
    condition_number: Array
    median_inflation: Array
    worst_inflation: Array

    def columns(self) -> Columns:
        return {
            "spread [MeV]": 1e3 * self.spread,
            "knots": self.knots,
            "condition_number": self.condition_number,
            "median_inflation": self.median_inflation,
            "worst_inflation": self.worst_inflation,
        }

    def _caption(self) -> list[str]:
        return [f"Conditioning of {len(self.problem.scan)} points against the energy spread"]


def conditioning(problem: Problem, spreads: ArrayLike | None = None) -> Conditioning:
    """Return the condition number and the growth of the errors at each spread in GeV.

    Only the scan's energies and relative errors matter, so a planned scan can have any values. The default
    spreads run from zero to the median step between the points.
    """
    scan = problem.scan
    if problem.known:
        raise InputError("The conditioning is that of the scan alone. Leave out what is known.")
    if not problem.smearing.reach:
        raise InputError("The spread has no effect with smearing 'none'. Choose 'gaussian' or 'factorized'.")
    if spreads is None:
        steps = np.diff(np.unique(np.append(scan.energy, problem.threshold)))
        spreads = np.linspace(0, min(np.median(steps), scan.energy.min() / 40), 11)
    values = np.atleast_1d(frozen(spreads, "spreads"))
    if values.ndim != 1 or not values.size:
        raise InputError("spreads must be a list of one or more energies in GeV.")
    if values.size > MAX_POINTS:
        raise InputError(f"{values.size} spreads are too many: the limit is {MAX_POINTS}. Give fewer.")
    rows = []
    for spread in values:
        smeared = problem.replace(scan=scan.replace(spread=spread))
        sharp = smeared.replace(scan=scan.replace(spread=0.0), knots=smeared.knots)
        try:
            growth = Naive()(smeared.equation).error / Naive()(sharp.equation).error
        except InputError:
            growth = np.full(1, np.inf)
        rows.append((smeared.knots.size, smeared.condition_number, np.median(growth), growth.max()))
    knots, condition, median, worst = np.array(rows).T
    return Conditioning(
        problem, values, knots=knots, condition_number=condition, median_inflation=median, worst_inflation=worst
    )
