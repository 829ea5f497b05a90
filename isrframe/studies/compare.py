"""Several methods on one scan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import erf, sqrt
from time import perf_counter

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import InputError, ISRFrameError
from isrframe.core.notes import Note, held_back, warn
from isrframe.core.tabular import ENERGY, Columns, Tabular, error_heading
from isrframe.data.scan import Scan
from isrframe.equation.known.own_part import own_part
from isrframe.interpolators.base import InterpolatorLike
from isrframe.kernels.base import KernelLike
from isrframe.models.base import ModelLike
from isrframe.problem import Components, Problem, recorded_whole
from isrframe.registry.builtin import COMPARED_METHODS
from isrframe.registry.specs import create
from isrframe.results.solution import Solution
from isrframe.solvers.base import Solver, SolverLike
from isrframe.studies.labels import labelled, unique_label
from isrframe.studies.toys.pseudodata import Pseudodata, is_poisson

# A comparison has no table of parameters, to which the fit's own note points.
_SEVERAL_SOLUTIONS = Note(
    "The fit has several distinct solutions of nearly equal χ², and only the best is compared. To list them all, "
    "solve the scan with this method alone.",
    code="several-solutions",
)
_REWORDED = {_SEVERAL_SOLUTIONS.code: _SEVERAL_SOLUTIONS}

_FAR_FROM_TRUTH = 2.0  # χ² per point


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """Results by label. `born`, `error`, `bias` and `coverage` are at the scan's points, for every method.

    `bias` is the mean result less the truth, to first order in the data's fluctuation, and `coverage` the chance
    that an error bar with that bias holds the truth. `failures` holds the reason for each method that gave nothing.
    """

    scan: Scan
    truth: Array | None
    solutions: dict[str, Solution] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    born: dict[str, Array] = field(default_factory=dict)
    error: dict[str, Array] = field(default_factory=dict)
    bias: dict[str, Array] = field(default_factory=dict)
    coverage: dict[str, Array] = field(default_factory=dict)

    @property
    def notes(self) -> tuple[Note, ...]:
        """Every note once, with the labels that it concerns, and every failure."""
        labels: dict[Note, list[str]] = {}
        for label, solution in self.solutions.items():
            for note in solution.notes:
                labels.setdefault(_REWORDED.get(note.code, note), []).append(label)
        labelled = [Note(f"{'; '.join(names)}: {note}", code=note.code) for note, names in labels.items()]
        failed = [Note(f"{label} failed: {reason}", code="failed-method") for label, reason in self.failures.items()]
        return (*labelled, *failed)

    def columns(self) -> Columns:
        unit = f" [{self.scan.unit}]"
        table: Columns = {ENERGY: self.scan.energy}
        if self.truth is not None:
            table[f"truth{unit}"] = self.truth
        for label in self.solutions:
            table |= {f"{label}{unit}": self.born[label], error_heading(f"{label} error"): self.error[label]}
            if self.truth is not None:
                table |= {error_heading(f"{label} bias"): self.bias[label], f"{label} coverage": self.coverage[label]}
        return table

    def _value_errors(self) -> dict[str, str]:
        return {f"{label} [{self.scan.unit}]": f"{label} error" for label in self.solutions}

    def _caption(self) -> list[str]:
        lines = [f"{len(self.solutions)} methods at {len(self.scan)} points"]
        for label, solution in self.solutions.items():
            quality = f"chi2/ndf = {round(solution.chi2, 6):.4g}/{solution.ndf:.4g}"
            worst = f", worst coverage {self.coverage[label].min():.0%}" if self.coverage else ""
            lines.append(f"{label}: {quality}, {1e3 * self.seconds[label]:.0f} ms{worst}")
        return lines + [f"{label}: failed" for label in self.failures]


def compare(
    problem: Problem,
    methods: Sequence[SolverLike] | Mapping[str, SolverLike] = COMPARED_METHODS,
    truth: ModelLike | None = None,
    *,
    kernels: Sequence[KernelLike] | Mapping[str, KernelLike] = (),
    interpolators: Sequence[InterpolatorLike] | Mapping[str, InterpolatorLike] = (),
) -> Comparison:
    """Solve a problem with every combination of the methods, kernels and interpolators.

    Each may map labels to components. Without `kernels` or `interpolators` the problem's own is used. A `truth`
    (a function, a model or its name) adds bias and coverage; it is folded with the problem's own kernel. A method
    that fails is listed in `failures`, and the others go on. Each time includes building the response, and
    loading any library that no earlier method needed.
    """
    if not methods:
        raise InputError("There is nothing to compare. Name at least one method.")
    curve = None if truth is None else create("models", truth)
    true = None if curve is None else problem.equation.evaluate(curve, problem.scan.energy)
    if curve is not None:
        problem.fold(curve)  # for its notes, and so that a faulty truth is not blamed on each method
    result = Comparison(problem.scan, true)
    own = [("", None)]
    combinations = product(labelled(methods), labelled(kernels) or own, labelled(interpolators) or own)
    for (method_label, method), (kernel_label, kernel), (interpolator_label, interpolator) in combinations:
        changes = Components(kernel=kernel or problem.kernel, interpolator=interpolator or problem.interpolator)
        label = ", ".join(filter(None, (method_label, kernel_label, interpolator_label)))
        label = unique_label(label, {*result.solutions, *result.failures})
        try:
            with held_back():  # the notes are given below, with their labels
                start = perf_counter()
                varied, solver = problem.replace(**changes), create("solvers", method)
                whole = recorded_whole(varied, solver(varied.equation), solver)
                solution = own_part(varied.equation, whole)
                _record(result, label, solution, seconds=perf_counter() - start)
                if curve is not None:
                    expected = solver.visible_of_truth(problem.equation, curve)
                    _record_bias(result, label, _near_truth(varied, solver, whole, expected), expected)
        except Exception as error:  # a plugin may raise anything
            for found in (result.solutions, result.seconds, result.born, result.error):
                found.pop(label, None)
            result.failures[label] = str(error) if isinstance(error, ISRFrameError) else repr(error)
    warn(*result.notes)
    return result


def _record(result: Comparison, label: str, solution: Solution, seconds: float) -> None:
    points = solution.at_points()
    result.solutions[label], result.seconds[label] = solution, seconds
    result.born[label], result.error[label] = points.born, points.error


def _near_truth(problem: Problem, solver: Solver, whole: Solution, expected: Array) -> Solution:
    """Return a solution to expand about. If the data are far from the truth, that is the solution of its fold."""
    if solver.linear or np.mean(whole.scan.whiten(expected - whole.scan.visible) ** 2) < _FAR_FROM_TRUTH:
        return whole
    folded = Pseudodata.about(problem.equation.given, expected, is_poisson(None, [solver]), seed=0).expected
    return solver(problem.equation.with_scan(folded))


def _record_bias(result: Comparison, label: str, whole: Solution, expected: Array) -> None:
    """`whole` is the solution with any known rows, which the truth gives too."""
    scan = result.scan
    at_points = np.array_equal(whole.energy, whole.scan.energy)
    jacobian = whole.jacobian[: len(scan)] if at_points else whole.curve.design(scan.energy) @ whole.curve_jacobian
    points = whole if at_points else whole.at(scan.energy)
    born, error = points.born[: len(scan)], points.error[: len(scan)]
    assert result.truth is not None
    bias = born + jacobian @ (expected - whole.scan.visible) - result.truth
    scatter = error
    if any(effect.counted and not effect.statistical for effect in whole.account.effects):
        scatter = np.linalg.norm(whole.scan.fluctuations(jacobian), axis=1)  # the rest only widens the bar
    upper, lower = ratio(bias + error, scatter, 1.0), ratio(bias - error, scatter, -1.0)
    result.bias[label] = bias
    result.coverage[label] = np.array(
        [(erf(a / sqrt(2)) - erf(b / sqrt(2))) / 2 for a, b in zip(upper, lower, strict=True)]
    )
