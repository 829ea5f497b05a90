"""The fit's objective as an iminuit cost function."""

from collections.abc import Mapping, Sequence

import numpy as np
from iminuit.cost import Cost

from isrframe.ground.errors import InputError, unknown
from isrframe.models.base import Parameter
from isrframe.solvers.fit.objective import Objective


class FitCost(Cost):  # type: ignore[misc]
    """χ² or the Poisson deviance. It carries its parameters' names and limits, and adds to other iminuit costs.

    `start` holds the starting values, under the names that Minuit sees.
    """

    start: dict[str, float]

    def __init__(self, objective: Objective, parameters: Mapping[str, Parameter], rename: Mapping[str, str]) -> None:
        for name in rename.keys() - parameters.keys():
            raise unknown("free parameter to rename", name, parameters)
        shown = {rename.get(name, name): parameter for name, parameter in parameters.items()}
        if len(shown) < len(parameters):
            raise InputError("rename gives two parameters of one model the same name. Keep them distinct.")
        limits = {
            name: (p.lower, p.upper) if np.isfinite([p.lower, p.upper]).any() else None for name, p in shown.items()
        }
        super().__init__(limits, 0)
        self.objective, self.names = objective, tuple(parameters)
        self.start = {name: parameter.default for name, parameter in shown.items()}

    def _ndata(self) -> int:
        return len(self.objective.scan) + len(self.objective.constraints)

    def _value(self, args: Sequence[float]) -> float:
        return self.objective(dict(zip(self.names, args, strict=True)))

    def _has_grad(self) -> bool:
        return False

    def _grad(self, args: Sequence[float]) -> None:
        raise ValueError("This cost has no analytic gradient.")
