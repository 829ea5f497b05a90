"""The pulls of a fit's parameters in toys."""

import numpy as np

from isrframe.core.arrays import Array
from isrframe.equation.equation import Equation
from isrframe.models.base import BornModel
from isrframe.models.dressed import Dressed
from isrframe.models.parameter import Parameter
from isrframe.models.units import are_convertible
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.studies.toys.solved import SolvedToys

_SAME_CURVE = 1e-3  # of the largest value


def parameter_pulls(
    toys: SolvedToys, truth: BornModel | None, solver: Solver, equation: Equation, noiseless: Solution
) -> dict[str, Array]:
    """Return (value − true value)/error in each toy, for each free parameter.

    A parameter that the truth lacks is compared with its value in the fit without noise. Where several sets of values
    give the true curve, each toy is compared with the nearest set.
    """
    errors = {name: error for name, error in toys.parameter_errors.items() if error.all()}
    if not errors:
        return {}
    model = noiseless.model if isinstance(noiseless, CorrectedSolution) else None
    declared = {} if model is None else model.declared_in_units()
    known, solutions = noiseless.fitted, [dict[str, float]()]
    # A bare mass or width is another quantity than a dressed one.
    if truth is not None and model is not None and isinstance(truth, Dressed) == isinstance(model, Dressed):
        solutions = _true_solutions(truth.in_unit(equation.measured.unit), model)
        if _is_same_curve(equation, truth, model):  # the truth may count its phases from another zero
            phases = {name: value for name, value in known.items() if name in declared and declared[name].period}
            solutions += [one | phases for one in solutions if phases]
    if truth is not None and isinstance(solver, ModelFit):  # the toys were drawn with the beam that it starts from
        parameters = solver.channel(equation).parameters
        known = known | {name: parameters[name].default for name in parameters.keys() - declared.keys()}

    def pull(name: str, true: dict[str, float]) -> Array:
        return declared.get(name, Parameter(0.0)).difference(toys.details[name], true[name]) / errors[name]

    pulls = np.array([[pull(name, known | true) for name in errors] for true in solutions])  # solutions × names × toys
    nearest = np.sum(pulls**2, axis=1).argmin(axis=0)
    return dict(zip(errors, pulls[nearest, :, np.arange(nearest.size)].T, strict=True))


def _is_same_curve(equation: Equation, truth: BornModel, model: BornModel) -> bool:
    scan = equation.measured
    true, fitted = (equation.evaluate(curve, scan.energy) for curve in (truth, model))
    return bool(np.allclose(true, fitted, rtol=0, atol=_SAME_CURVE * np.abs(true).max()))


def _true_solutions(truth: BornModel, model: BornModel) -> list[dict[str, float]]:
    """Return the truth's values and their mirror solutions, for the parameters that the fit has too, in its units."""
    fitted = model.declared_in_units()
    factors = {
        name: own.factor_to(fitted[name].unit)
        for name, own in truth.declared_in_units().items()
        if name in fitted and _have_one_dimension(own, fitted[name])
    }
    solutions = [truth.values, *(truth.values | dict(other) for other in truth.alternatives(**truth.values))]
    solutions = [{name: values[name] * factor for name, factor in factors.items()} for values in solutions]
    if factors.keys() == fitted.keys():  # the fit may number its resonances in another order
        solutions += [dict(model.in_order(**values)) for values in solutions]
    return solutions


def _have_one_dimension(first: Parameter, second: Parameter) -> bool:
    return first.unit is None or second.unit is None or are_convertible(first.unit, second.unit)
