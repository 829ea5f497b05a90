"""The error budget: one covariance per source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from isrframe.efficiencies.change import WHOLE_EFFICIENCY, changes, is_whole_efficiency
from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array, Function, per_point
from isrframe.ground.errors import InputError
from isrframe.ground.notes import Note, warn
from isrframe.ground.tabular import Cell, Columns, Tabular
from isrframe.kernels.base import KernelLike
from isrframe.kernels.qed import QEDKernel
from isrframe.problem import Problem
from isrframe.registry.specs import create
from isrframe.results.fit import FitSolution
from isrframe.results.solution import Solution
from isrframe.results.sources import ParameterBudget, with_sources
from isrframe.solvers.base import SolverLike
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.studies.smooth_curve import SmoothCurve

_KERNELS = ("kuraev-fadin", "kuraev-fadin-besiii", "nicrosini-trentadue", "yfs-third-order")
_OTHER_SOURCES = ("statistics", "shape", "kernel", "interpolation", "polarization", "total", "error", "born", "bare")


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Tabular):
    """`sources` maps each source to its covariance; `solution` carries their sum, and saves with them."""

    solution: Solution

    @property
    def sources(self) -> dict[str, Array]:
        """The covariance of each source, by name."""
        return self.solution.budget

    @property
    def parameters(self) -> dict[str, dict[str, float]]:
        """The error of each free parameter of a fitted model, by source; "total" is their sum in quadrature."""
        return getattr(self.solution, "parameter_budget", {})

    def parameter_table(self) -> ParameterBudget:
        """Return `parameters` as a table that prints, and that `write` saves."""
        if not self.parameters:
            raise InputError("This method has no parameters. Make the budget of a ModelFit.")
        return ParameterBudget(self.solution.fitted, self.parameters)

    @property
    def covariance(self) -> Array:
        """The sum of the sources."""
        return self.solution.covariance

    @property
    def notes(self) -> tuple[Note, ...]:
        """The solution's notes."""
        return self.solution.notes

    def columns(self) -> Columns:
        return self.solution.columns()

    def rounded(self) -> dict[str, list[Cell]]:
        return self.solution.rounded()

    def _reading_caption(self) -> list[str]:
        return ["Error budget; the value has the total error", *self.solution._reading_caption()]

    def _saved_form(self) -> Solution:
        return self.solution

    def _caption(self) -> list[str]:
        return ["Error budget; the column 'error' is the total", *self.solution._caption()]


def error_budget(
    problem: Problem,
    method: SolverLike = "naive",
    *,
    normalization: float = 0.0,
    luminosity: ArrayLike = 0.0,
    efficiency: ArrayLike = 0.0,
    energy: ArrayLike = 0.0,
    spread: ArrayLike = 0.0,
    kernels: Sequence[KernelLike] = _KERNELS,
    interpolation: bool = True,
    common_energy: float = 0.0,
) -> Budget:
    """Solve the problem, and find the covariance that each source of error gives the result.

    Parameters
    ----------
    normalization
        The relative error of a scale common to all points. The scan's own systematic errors count unasked.
    luminosity, efficiency
        Relative errors, independent from point to point. The errors of an efficiency table are added unasked.
    energy
        The error of each point's energy calibration in GeV, independent from point to point. A scan's own
        `energy_error` counts unasked.
    common_energy
        The error of the energy scale in GeV, common to all points.
    spread
        The error of the energy spread in GeV, common to all points.
    kernels
        The kernels to solve with instead; the default is the bundled ones beyond first order.
    interpolation
        Whether to estimate the bias of the interpolation (and of any regularization). A model has none.
    """
    scan, equation = problem.scan, problem.equation
    given = {"normalization": normalization, "luminosity": luminosity, "efficiency": efficiency}
    size = {name: _size(value, name, np.ones(len(scan))) for name, value in given.items()}
    given = {"energy": energy, "spread": spread} | ({"common_energy": common_energy} if common_energy else {})
    size |= {name: _size(value, name, scan.energy / 50) for name, value in given.items()}
    if size["energy"].any() and scan.energy_error.any():
        raise InputError("The scan has errors of its energies, which are counted already. Leave out `energy`.")
    solution = problem.solve(method)
    jacobian, visible = solution.jacobian, solution.predicted
    interpolated = solution.curve.functions is equation.basis
    curve, bias = _smooth_truth(equation, solution) if interpolated else (solution.curve, None)

    scale: Array | float = 1.0
    if isinstance(solution, FitSolution) and solution.source is not None:  # it may have fitted the beam
        response, scale = solution.source.measuring()
        equation = equation.with_response(response)
    simulation, notes = _simulation_shifts(equation, curve, visible / scale)
    warn(*notes)

    # Each source is a set of independent shifts of the data, as columns.
    common = size.get("common_energy", np.zeros(len(scan)))
    shifts = {
        "seasons": solution.scan.normalization_shifts.T,
        "normalization": (visible * size["normalization"])[:, None],
        "luminosity": np.diag(visible * size["luminosity"]),
        "efficiency": np.diag(visible * size["efficiency"]),
        "simulation": (scale * simulation.T).T,
        "calibration": np.diag(
            solution.scan.calibration_error + scale * _half_difference(equation, curve, "energy", size["energy"])
        ),
        "common_energy": (scale * _half_difference(equation, curve, "energy", common))[:, None],
        "spread": (scale * _half_difference(equation, curve, "spread", size["spread"]))[:, None],
    }
    for name, source in scan.record.systematics.items():
        shifts[f"{name} of the scan" if name in {*shifts, *_OTHER_SOURCES} else name] = source.shifts(visible)
    response_of = np.vstack([jacobian, getattr(solution, "parameter_jacobian", np.zeros((0, len(scan))))])
    moves = {name: response_of @ columns for name, columns in shifts.items()}
    moves["kernel"] = _kernel_shifts(problem, method, solution, kernels)[: len(response_of)]
    if interpolation and bias is not None:
        moves["interpolation"] = bias
    included = {"seasons", "calibration"} if scan.energy_error.any() else {"seasons"}
    total = with_sources(solution, {name: columns for name, columns in moves.items() if columns.any()}, included)
    settings = dict(total.settings) | {"budget": {name: values.tolist() for name, values in size.items()}}
    return Budget(replace(total, settings=settings, notes=(*total.notes, *notes)))


def _size(value: ArrayLike, name: str, most: Array) -> Array:
    values = per_point(value, most.size, f"The {name} error")
    if not ((values >= 0) & (values < most)).all():
        form = "in GeV" if name in ("energy", "spread", "common_energy") else "a fraction (0.02 for 2 %)"
        raise InputError(
            f"The {name} error is {values.max():g}, but it must be {form}, from 0 to below {most.min():.3g}."
        )
    return values


def _smooth_truth(equation: Equation, solution: Solution) -> tuple[Function, Array]:
    """Return a smooth curve that would give this solution, and the method's bias on it, as columns of shifts."""
    values, errors = solution.curve.coefficients, solution.curve.error
    order = solution.energy.argsort()

    def bias(truth: Function) -> Array:
        found = solution.born + solution.jacobian @ (equation.fold(truth) - equation.measured.visible)
        return found - equation.evaluate(truth, solution.energy)

    curve = SmoothCurve.through(equation, values, errors)
    for _ in range(2):  # the values that the curve went through were biased themselves
        correction = np.interp(equation.knots, solution.energy[order], bias(curve)[order])
        curve = SmoothCurve.through(equation, values - correction.clip(-np.abs(values) / 2, np.abs(values) / 2), errors)
    # Nothing is measured below the first knot, so a gentler and a steeper onset both count.
    onsets = [replace(curve, power=curve.power * factor) for factor in (0.7, 1.3)]
    return curve, np.column_stack([bias(onset) for onset in onsets]) / np.sqrt(2)


def _half_difference(equation: Equation, curve: Function, name: Literal["energy", "spread"], step: Array) -> Array:
    """Return the change of the visible cross section for one `step` in the points' energy or spread."""
    if not step.any():
        return step
    if name == "spread" and not equation.response.smearing.reach:
        raise InputError("The spread's error has no effect with smearing 'none'. Drop one of the two.")
    now = getattr(equation.response, name)
    down = np.where(now >= step, step, 0.0)
    above = equation.with_response(replace(equation.response, **{name: now + step})).fold(curve)
    below = equation.with_response(replace(equation.response, **{name: now - down})).fold(curve)
    return np.where(down > 0, (above - below) / 2, above - below)


def _simulation_shifts(equation: Equation, curve: Function, visible: Array) -> tuple[Array, list[Note]]:
    """Return the changes of the visible cross section from the efficiency's own errors, as columns."""
    efficiency = equation.response.radiation.efficiency
    columns, notes = [np.zeros((visible.size, 0))], []
    for change, labels in changes(efficiency, visible.size):
        shift = equation.with_response(equation.response.radiating(efficiency=change)).fold(curve)
        columns.append(shift[:, None] * (labels[:, None] == np.unique(labels)))
        if is_whole_efficiency(shift, visible):
            notes = [Note(f"{type(efficiency).__name__}: {WHOLE_EFFICIENCY}.", code="large-deviation")]
    return np.hstack(columns), notes


def _kernel_shifts(problem: Problem, method: SolverLike, solution: Solution, kernels: Sequence[KernelLike]) -> Array:
    """Return the changes of the values and parameters with each other kernel, scaled so that squares are averaged."""
    solver, equation = create("solvers", method), problem.equation
    if isinstance(solver, ModelFit) and len(getattr(solution, "solutions", ())) > 1:  # it must stay with this one
        solver = solver.for_toys(solution)
    others = [create("kernels", item) for item in kernels]
    if isinstance(own := problem.kernel, QEDKernel):  # a choice of α is no doubt about the kernel
        others = [replace(one, alpha=one.alpha or own.alpha) if isinstance(one, QEDKernel) else one for one in others]
    others = [kernel for kernel in others if kernel != problem.kernel]
    nominal = np.append(solution.born, list(solution.fitted.values()))
    columns = np.zeros((nominal.size, len(others)))
    for column, kernel in enumerate(others):
        other = solver(equation.with_response(equation.response.radiating(kernel=kernel)))
        columns[:, column] = (np.append(other.born, list(other.fitted.values())) - nominal) / np.sqrt(len(others))
    return columns
