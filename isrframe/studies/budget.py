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
from isrframe.ground.tabular import Columns, Tabular
from isrframe.kernels.base import KernelLike
from isrframe.problem import Problem
from isrframe.registry.specs import create
from isrframe.results.solution import Solution
from isrframe.solvers.base import SolverLike
from isrframe.studies.smooth_curve import SmoothCurve

_KERNELS = ("kuraev-fadin", "kuraev-fadin-besiii", "nicrosini-trentadue", "yfs-third-order")


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Tabular):
    """`sources` maps each source to its covariance; `solution` carries their sum, and saves with them."""

    solution: Solution

    @property
    def sources(self) -> dict[str, Array]:
        """The covariance of each source, by name."""
        return self.solution.budget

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
) -> Budget:
    """Solve the problem, and find the covariance that each source of error gives the result.

    Parameters
    ----------
    normalization
        The relative error of a scale common to all points. Seasons' own errors come from the scan.
    luminosity, efficiency
        Relative errors, independent from point to point. The errors of an efficiency table are added unasked.
    energy
        The error of each point's energy calibration in GeV, independent from point to point.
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
    size |= {name: _size(value, name, scan.energy / 50) for name, value in (("energy", energy), ("spread", spread))}
    solution = problem.solve(method)
    jacobian, visible = solution.jacobian, solution.predicted
    interpolated = solution.curve.functions is equation.basis
    curve, bias = _smooth_truth(equation, solution) if interpolated else (solution.curve, None)

    simulation, notes = _simulation_shifts(equation, curve, visible)
    warn(*notes)

    # Each source is a set of independent shifts of the result, as columns.
    shifts = {
        "seasons": jacobian @ solution.scan.normalization_shifts.T,
        "normalization": jacobian @ (visible * size["normalization"])[:, None],
        "luminosity": jacobian * (visible * size["luminosity"]),
        "efficiency": jacobian * (visible * size["efficiency"]),
        "simulation": jacobian @ simulation,
        "calibration": jacobian * _half_difference(equation, curve, "energy", size["energy"]),
        "spread": jacobian @ _half_difference(equation, curve, "spread", size["spread"])[:, None],
        "kernel": _kernel_shifts(problem, method, solution, kernels),
        "interpolation": bias if interpolation and bias is not None else np.zeros((1, 0)),
    }
    sources = {name: columns @ columns.T for name, columns in shifts.items() if columns.any()}
    added = sum((part for name, part in sources.items() if name != "seasons"), np.zeros_like(solution.covariance))
    own = solution.own_sources()
    sources = {"statistics": solution.covariance - sources.get("seasons", 0.0) - sum(own.values())} | own | sources
    total = solution.with_added(added)
    settings = dict(total.settings) | {"budget": {name: values.tolist() for name, values in size.items()}}
    details = {**total.details, "budget": sources}
    return Budget(replace(total, details=details, settings=settings, notes=(*total.notes, *notes)))


def _size(value: ArrayLike, name: str, most: Array) -> Array:
    values = per_point(value, most.size, f"The {name} error")
    if not ((values >= 0) & (values < most)).all():
        form = "in GeV" if name in ("energy", "spread") else "a fraction (0.02 for 2 %)"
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
    """Return the changes of the result with each other kernel, scaled so that their squares are averaged."""
    solver, equation = create("solvers", method), problem.equation
    others = [kernel for kernel in (create("kernels", item) for item in kernels) if kernel != problem.kernel]
    columns = np.zeros((solution.born.size, len(others)))
    for column, kernel in enumerate(others):
        other = equation.with_response(equation.response.radiating(kernel=kernel))
        columns[:, column] = (solver(other).born - solution.born) / np.sqrt(len(others))
    return columns
