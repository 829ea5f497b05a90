"""A solution's errors by source."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from isrframe.ground.arrays import Array
from isrframe.ground.tabular import Columns, Tabular
from isrframe.results.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class ParameterBudget(Tabular):
    """A row for each free parameter, with its value and its error from each source."""

    values: Mapping[str, float]
    errors: Mapping[str, Mapping[str, float]]

    def columns(self) -> Columns:
        table: Columns = {
            "parameter": list(self.errors),
            "value of the fit": [self.values[name] for name in self.errors],
        }
        sources = next(iter(self.errors.values()))
        return table | {source: [errors[source] for errors in self.errors.values()] for source in sources}

    def _value_errors(self) -> dict[str, str]:
        return {"value of the fit": "total"}

    def _is_an_error(self, header: str) -> bool:
        return True

    def _caption(self) -> list[str]:
        return ["Errors of the parameters by source"]


def with_sources(solution: Solution, moves: Mapping[str, Array], included: Collection[str]) -> Solution:
    """Return the solution with further errors, and with the details that break its errors down.

    Each source has independent one-sigma shifts as its columns. The rows are the Born values, and then a model's
    parameters if it has any. The sources that are `included` are part of the solution's errors already.
    """
    points = solution.born.size
    sources = {name: shifts[:points] @ shifts[:points].T for name, shifts in moves.items()}
    own = solution.own_sources()
    statistics = solution.covariance - sum(sources.get(name, 0.0) for name in included) - sum(own.values())
    added = sum((part for name, part in sources.items() if name not in included), np.zeros_like(statistics))
    total = solution.with_added(added)
    details = {**total.details, "budget": {"statistics": statistics} | own | sources}
    if not hasattr(solution, "parameter_jacobian"):
        return replace(total, details=details)

    # The parameters' shifts are known here, so the curve need not infer them from those of the values.
    curve = solution.curve
    assert curve.cross is not None
    further = [shifts for name, shifts in moves.items() if name not in included]
    new = np.hstack([np.zeros((points + len(solution.fitted), 0)), *further])
    of_curve = np.vstack([np.zeros(new.shape[1]), new[points:]])
    curve = replace(
        curve, covariance=curve.covariance + of_curve @ of_curve.T, cross=curve.cross + of_curve @ new[:points].T
    )
    by_parameter = {}
    for row, (name, error) in enumerate(zip(solution.fitted, solution.curve.error[1:], strict=True)):
        errors = {source: float(np.linalg.norm(shifts[points + row])) for source, shifts in moves.items()}
        rest = np.sqrt(max(error**2 - sum(errors.get(source, 0.0) ** 2 for source in included), 0))
        if error:
            by_parameter[name] = {"statistics": float(rest), **errors, "total": float(curve.error[1 + row])}
    return replace(total, curve=curve, details=details | {"parameter_budget": by_parameter})
