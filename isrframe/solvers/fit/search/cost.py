"""An objective as an iminuit cost function."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from iminuit import Minuit
from iminuit.cost import Cost, CostSum
from iminuit.util import describe

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError, unknown
from isrframe.models.base import Parameter
from isrframe.solvers.fit.objective import STEPS_PER_ERROR, Objective
from isrframe.solvers.fit.sharing import Constraint, common_constraint, common_parameter, common_unit, narrowed


class _ObjectiveCost(Cost):  # type: ignore[misc]
    """One objective. `shown` has its free parameters, in their order, under the names and units that Minuit sees.

    The methods are those that iminuit's `Cost` leaves abstract.
    """

    def __init__(self, objective: Objective, shown: Mapping[str, Parameter]) -> None:
        super().__init__(_limits(shown), 0)
        self.objective, self.shown = objective, shown
        pairs = zip(shown.values(), objective.free.values(), strict=True)
        self.factors = np.array([seen.factor_to(own.unit) for seen, own in pairs])

    def _ndata(self) -> int:
        return self.objective.ndf + len(self.objective.free)

    def _value(self, args: Sequence[float]) -> float:
        return self.objective.at(self.factors * args).value

    def _has_grad(self) -> bool:
        return False

    def _grad(self, args: Sequence[float]) -> None:
        raise ValueError("This cost has no analytic gradient.")

    def in_sum(self, common: Mapping[str, Parameter], counted: dict[str, Constraint]) -> _ObjectiveCost:
        """Return the cost in a sum's units, without the constraints that are `counted` already; count its others."""
        kept = {}
        for own, name in zip(self.objective.free, self.shown, strict=True):
            if constraint := self.objective.constraints.get(own):
                if name not in counted:
                    kept[own] = constraint
                factor = self.objective.free[own].factor_to(common[name].unit)
                converted = constraint[0] * factor, constraint[1] * factor
                counted[name] = common_constraint(name, common[name], [counted.get(name, converted), converted])
        return _ObjectiveCost(replace(self.objective, constraints=kept), {name: common[name] for name in self.shown})


class FitSum(CostSum):  # type: ignore[misc]
    """A sum of costs in which a shared parameter has the unit of the first, one constraint and the narrowest limits.

    `start` holds the fits' starting values, under the names that Minuit sees.
    """

    start: dict[str, float]

    def __init__(self, *items: Any) -> None:
        parts = [part for item in items for part in (item if isinstance(item, CostSum) else [item])]
        ours = [part.shown for part in parts if isinstance(part, _ObjectiveCost)]
        common = {}
        for name in (name for shown in ours for name in shown):
            versions = [shown[name] for shown in ours if name in shown]
            unit = common_unit(name, versions)
            common[name] = common_parameter(name, [version.in_unit(unit) for version in versions])
        self.start = {name: parameter.default for name, parameter in common.items()}
        counted: dict[str, Constraint] = {}
        super().__init__(*(one.in_sum(common, counted) if isinstance(one, _ObjectiveCost) else one for one in parts))

        every = {name: common.get(name, Parameter(0.0)) for name in describe(self)}
        for part in self:
            for name, limits in describe(part, annotations=True).items():
                every[name] = narrowed(name, every[name], *limits) if limits else every[name]
        Cost.__init__(self, _limits(every), self.verbose)  # iminuit itself would keep the first limits that it meets

    def __add__(self, other: Cost | float) -> FitSum:
        return FitSum(self, other)

    def __radd__(self, other: Cost | float) -> FitSum:
        return FitSum(other, self)


class FitCost(FitSum):
    """χ² or the Poisson deviance. It carries its parameters' names and limits, and adds to other iminuit costs.

    It is a sum of one term, because Python lets only a subclass take over the addition to one of iminuit's sums.
    """

    def __init__(self, objective: Objective, rename: Mapping[str, str]) -> None:
        for name in rename.keys() - objective.free.keys():
            raise unknown("free parameter to rename", name, objective.free)
        shown = {rename.get(name, name): parameter for name, parameter in objective.free.items()}
        if len(shown) < len(objective.free):
            raise InputError("rename gives two parameters of one model the same name. Keep them distinct.")
        super().__init__(_ObjectiveCost(objective, shown))
        self.objective, self.rename = objective, rename


def _limits(parameters: Mapping[str, Parameter]) -> dict[str, tuple[float, float] | None]:
    return {name: None if parameter.is_unbounded else parameter.bounds for name, parameter in parameters.items()}


def minuit_at(objective: Objective, x: Array, steps: Array) -> Minuit:
    """Return a Minuit that has run Migrad and Hesse from a minimum. It lists the fixed parameters too."""
    every = {name: replace(parameter, fixed=False) for name, parameter in objective.parameters.items()}
    minuit = Minuit(_ObjectiveCost(replace(objective, parameters=every), every), *objective.values(x).values())
    minuit.fixed = [parameter.fixed for parameter in objective.parameters.values()]
    for name, step, is_held in zip(objective.free, steps, objective.is_at_wall(x), strict=True):
        minuit.errors[name], minuit.fixed[name] = STEPS_PER_ERROR * step, bool(is_held)
    with np.errstate(all="ignore"):
        minuit.strategy = 0  # spares Migrad a Hessian of its own, since one follows
        minuit.migrad(iterate=2).strategy = 1
        return minuit if minuit.hesse().valid else minuit.migrad(iterate=2).hesse()
