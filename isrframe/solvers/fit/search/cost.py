"""An objective as an iminuit cost function."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from iminuit import Minuit
from iminuit.cost import Cost, CostSum

from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError, unknown
from isrframe.solvers.fit.objective import STEPS_PER_ERROR, Objective
from isrframe.solvers.fit.setup import common_constraint, common_limits


class FitCost(Cost):  # type: ignore[misc]
    """χ² or the Poisson deviance. It carries its parameters' names and limits, and adds to other iminuit costs.

    In a sum, a constraint on a shared parameter counts once, and the limits intersect. `start` holds the starting
    values, under the names that Minuit sees.
    """

    start: dict[str, float]

    def __init__(self, objective: Objective, rename: Mapping[str, str]) -> None:
        for name in rename.keys() - objective.free.keys():
            raise unknown("free parameter to rename", name, objective.free)
        shown = {rename.get(name, name): parameter for name, parameter in objective.free.items()}
        if len(shown) < len(objective.free):
            raise InputError("rename gives two parameters of one model the same name. Keep them distinct.")
        limits = {
            name: (p.lower, p.upper) if np.isfinite([p.lower, p.upper]).any() else None for name, p in shown.items()
        }
        super().__init__(limits, 0)
        self.objective, self.rename = objective, rename
        self.start = {name: parameter.default for name, parameter in shown.items()}

    def _ndata(self) -> int:
        return self.objective.ndf + len(self.objective.free)

    def _value(self, args: Sequence[float]) -> float:
        return self.objective.at(np.array(args)).value

    def _has_grad(self) -> bool:
        return False

    def _grad(self, args: Sequence[float]) -> None:
        raise ValueError("This cost has no analytic gradient.")

    def __add__(self, other: Cost | float) -> FitSum:
        return FitSum(self, other)

    def __radd__(self, other: Cost | float) -> FitSum:
        return FitSum(other, self)


class FitSum(CostSum):  # type: ignore[misc]
    """A sum of costs in which no constraint of a fit counts twice."""

    def __init__(self, *items: Any) -> None:
        flat = [part for item in items for part in (item if isinstance(item, CostSum) else [item])]
        counted: dict[str, tuple[float, float]] = {}
        super().__init__(*(_without_repeats(item, counted) if isinstance(item, FitCost) else item for item in flat))
        for name in self._parameters:
            given = [item._parameters[name] for item in self if item._parameters.get(name)]
            self._parameters[name] = common_limits(name, given) if given else None

    __add__ = FitCost.__add__
    __radd__ = FitCost.__radd__


def _without_repeats(cost: FitCost, counted: dict[str, tuple[float, float]]) -> FitCost:
    """Return a cost without the constraints that are `counted` already, and count its others."""
    new = {}
    for name, constraint in cost.objective.constraints.items():
        shown = cost.rename.get(name, name)
        if shown not in counted:
            new[name] = constraint
        counted[shown] = common_constraint(shown, [counted.get(shown, constraint), constraint])
    return cost if new == cost.objective.constraints else FitCost(replace(cost.objective, constraints=new), cost.rename)


def minuit_at(objective: Objective, x: Array, steps: Array) -> Minuit:
    """Return a Minuit that has run Migrad and Hesse from a minimum. It lists the fixed parameters too."""
    every = {name: replace(parameter, fixed=False) for name, parameter in objective.parameters.items()}
    minuit = Minuit(FitCost(replace(objective, parameters=every), {}), *objective.values(x).values())
    minuit.fixed = [parameter.fixed for parameter in objective.parameters.values()]
    for name, step in zip(objective.free, steps, strict=True):
        minuit.errors[name] = STEPS_PER_ERROR * step
    with np.errstate(all="ignore"):
        return minuit.migrad(iterate=2).hesse()
