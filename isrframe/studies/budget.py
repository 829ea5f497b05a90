"""The error budget: one covariance per source."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Function, per_point
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.core.tabular import Cell, Columns, Tabular
from isrframe.data.systematics import Systematic
from isrframe.efficiencies.change import WHOLE_EFFICIENCY, is_whole_efficiency
from isrframe.equation.completion import SIMULATION, as_fitted, uncut_response
from isrframe.equation.equation import Equation
from isrframe.equation.known.own_part import own_part
from isrframe.kernels.base import Kernel, KernelLike
from isrframe.kernels.qed import QEDKernel
from isrframe.problem import Problem, recorded_whole
from isrframe.registry.specs import create
from isrframe.response.response import Response
from isrframe.results.account import Effect
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.fit import FitSolution
from isrframe.results.parameters import ParameterBudget
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver, SolverLike
from isrframe.studies.smooth_curve import SmoothCurve

_KERNELS = ("kuraev-fadin", "kuraev-fadin-besiii", "nicrosini-trentadue", "yfs-third-order")
_COMMON_TO_THE_BEAM: dict[str, Literal["energy", "spread"]] = {"common_energy": "energy", "spread": "spread"}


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
        return self.solution.details.get("parameter_budget", {})

    def parameter_table(self) -> ParameterBudget:
        """Return `parameters` as a table that prints, and that `write` saves."""
        if not (self.parameters and isinstance(self.solution, CorrectedSolution)):
            raise InputError("This method has no parameters. Make the budget of a ModelFit.")
        return ParameterBudget(self.solution.fitted, self.parameters, self.solution.parameter_table())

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

    def _leading(self) -> Sequence[Tabular]:
        return [*self.solution._leading(), *([self.parameter_table()] if self.parameters else [])]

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
        Relative errors, independent from point to point. They add to those of the scan and of an efficiency table.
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
    solver = create("solvers", method)
    solution = recorded_whole(problem, solver(equation), solver)
    stated_sizes = {name: values.tolist() for name, values in size.items()}
    size = {name: np.pad(values, (0, len(solution.scan) - len(scan))) for name, values in size.items()}  # not the known
    interpolated = solution.curve.functions is equation.basis
    curve, bias = _smooth_truth(equation, solution) if interpolated else (solution.curve, None)
    response, scale = as_fitted(equation, solution)
    scales = [
        Systematic.scale("normalization", size["normalization"], correlated=True),
        *_luminosity_errors(solution, size["luminosity"]),
        Systematic.scale("efficiency", size["efficiency"], correlated=False),
    ]

    def fold(beam: Response) -> Array:
        return scale * equation.with_response(beam).fold(curve) + equation.system.tail_for(beam)

    offsets = [Systematic.offset("calibration", _change(fold, response, "energy", size["energy"]), correlated=False)]
    effects = list(solution.account.effects)
    solved, stated = partial(_solved_again, equation, solver, solution), uncut_response(equation, solution)
    for name, moved in _COMMON_TO_THE_BEAM.items():
        if name not in size or not size[name].any():
            continue
        if solution.fitted:  # a model's parameters follow the residuals too, which a shift of the data leaves out
            effects.append(_effect(name, solution, _change(solved, stated, moved, size[name])[:, None]))
        else:
            offsets.append(Systematic.offset(name, _change(fold, response, moved, size[name]), correlated=True))
    if (others := _other_kernels(problem.kernel, kernels)) and response.radiative is not None:
        nominal = solved(stated) if solution.fitted else solution.born
        changes = [solved(stated.radiating(kernel=kernel)) - nominal for kernel in others]
        effects.append(_effect("kernel", solution, np.column_stack(changes) / np.sqrt(len(others))))
    if interpolation and bias is not None:
        effects.append(_effect("interpolation", solution, bias))

    systematics = tuple(source for source in _in_order(solution, scales, offsets) if not source.is_zero)
    account = replace(solution.account, systematics=systematics, effects=tuple(effects))
    own = own_part(equation, replace(solution, account=account))
    total = own.with_every_error(own.account)
    warn(*total.notes, *(notes := _simulation_notes(problem, list(own.account.systematics))))
    settings = {**total.settings, "budget": stated_sizes}
    return Budget(replace(total, settings=settings, notes=(*total.notes, *notes)))


def _luminosity_errors(solution: Solution, fraction: Array) -> list[Systematic]:
    """Return the sources of a point's luminosity. It divides a flat background too, fitted or subtracted."""
    scan = solution.scan
    background = solution.predicted - solution.signal + scan.subtracted
    own = replace(Systematic.scale("luminosity", fraction, correlated=False), amount=fraction * background)
    return [own, Systematic.offset("luminosity", fraction.mean() * scan.subtracted_scatter, correlated=True)]


def _in_order(solution: Solution, scales: list[Systematic], offsets: list[Systematic]) -> Iterator[Systematic]:
    """Yield the errors of the data in the order of the budget's columns: the scales, the beam, and the scan's own."""
    of_scan = solution.scan.systematics
    yield from (source for source in of_scan if source.weighs and source.is_scale)
    yield from scales
    yield from list(solution.account.systematics)[len(of_scan) :]
    yield from (source for source in of_scan if source.weighs and not source.is_scale)
    yield from offsets
    yield from (source for source in of_scan if not source.weighs)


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


def _change(
    find: Callable[[Response], Array], response: Response, name: Literal["energy", "spread"], step: Array
) -> Array:
    """Return the change of what `find` gives for one `step` in the points' energy or spread."""
    if not step.any():
        return step
    if name == "spread" and not response.smearing.reach:
        raise InputError("The spread's error has no effect with smearing 'none'. Drop one of the two.")
    now = response.energy if name == "energy" else response.spread
    down = step if (now >= step).all() else 0.0

    def found_at(values: Array) -> Array:
        return find(replace(response, energy=values) if name == "energy" else replace(response, spread=values))

    above, below = found_at(now + step), found_at(now - down)
    return (above - below) / (2 if np.any(down) else 1)


def _numbers(solution: Solution) -> Array:
    """Return the values, and then any parameters."""
    return np.append(solution.born, list(solution.fitted.values()))


def _solved_again(equation: Equation, solver: Solver, solution: Solution, response: Response) -> Array:
    """Return the `_numbers` for another response. A fit stays with its own minimum."""
    if isinstance(solution, FitSolution) and solution.source is not None:
        return _numbers(solution.source.refitted(response))
    return _numbers(solver(equation.with_response(response)))


def _effect(name: str, solution: Solution, changes: Array) -> Effect:
    """Return the source that makes these independent changes of the `_numbers`, which are the columns."""
    values, parameters = np.split(changes, [solution.born.size])
    if not parameters.size:
        return Effect.of_shifts(name, values, solution.following(values), counted=False)
    curve = np.zeros((solution.curve.coefficients.size, changes.shape[1]))
    curve[1 : 1 + len(parameters)] = parameters
    return Effect.of_shifts(name, values, curve, counted=False)


def _other_kernels(own: Kernel, kernels: Sequence[KernelLike]) -> list[Kernel]:
    others = [create("kernels", item) for item in kernels]
    if isinstance(own, QEDKernel):  # a choice of α is no doubt about the kernel
        others = [replace(one, alpha=one.alpha or own.alpha) if isinstance(one, QEDKernel) else one for one in others]
    return [kernel for kernel in others if kernel != own]


def _simulation_notes(problem: Problem, sources: Sequence[Systematic]) -> list[Note]:
    fractions = [source.fraction for source in sources if source.name == SIMULATION]
    if not any(is_whole_efficiency(fraction, np.ones(fraction.size)) for fraction in fractions):
        return []
    return [Note(f"{type(problem.efficiency).__name__}: {WHOLE_EFFICIENCY}.", code="large-deviation")]
