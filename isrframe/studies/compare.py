"""Several methods on one scan."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import erf, sqrt
from time import perf_counter
from typing import Any

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, ratio
from isrframe.ground.errors import InputError, ISRFrameError, ISRFrameWarning, warn
from isrframe.ground.tabular import Tabular
from isrframe.problem import Problem
from isrframe.registry.installed import create
from isrframe.results.solution import Solution

METHODS = ("naive", "tikhonov", "tsvd", "iterative")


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
    def notes(self) -> tuple[str, ...]:
        """Every note once, with the labels that it concerns, and every failure."""
        labels: dict[str, list[str]] = {}
        for label, solution in self.solutions.items():
            for note in solution.notes:
                labels.setdefault(note, []).append(label)
        failed = [f"{label} failed: {reason}" for label, reason in self.failures.items()]
        return (*(f"{'; '.join(names)}: {note}" for note, names in labels.items()), *failed)

    def columns(self) -> dict[str, Iterable[Any]]:
        unit = f" [{self.scan.unit}]"
        table: dict[str, Iterable[Any]] = {"energy [GeV]": self.scan.energy}
        if self.truth is not None:
            table[f"truth{unit}"] = self.truth
        for label in self.solutions:
            table |= {f"{label}{unit}": self.born[label], f"{label} error": self.error[label]}
            if self.truth is not None:
                table |= {f"{label} bias": self.bias[label], f"{label} coverage": self.coverage[label]}
        return table

    def _caption(self) -> list[str]:
        lines = [f"{len(self.solutions)} methods at {len(self.scan)} points"]
        for label, solution in self.solutions.items():
            quality = f"chi2/ndf = {round(solution.chi2, 6):.4g}/{solution.ndf:.4g}"
            worst = f", worst coverage {self.coverage[label].min():.0%}" if self.coverage else ""
            lines.append(f"{label}: {quality}, {1e3 * self.seconds[label]:.0f} ms{worst}")
        return lines + [f"{label}: failed" for label in self.failures]


def compare(
    problem: Problem,
    methods: Sequence[Any] | Mapping[str, Any] = METHODS,
    truth: Any = None,
    *,
    kernels: Sequence[Any] = (),
    interpolators: Sequence[Any] = (),
) -> Comparison:
    """Solve a problem with every combination of the methods, kernels and interpolators.

    `methods` may map labels to methods. Without `kernels` or `interpolators` the problem's own is used. A `truth`
    (a function, a model or its name) adds bias and coverage; it is folded with the problem's own kernel. A method
    that fails is listed in `failures`, and the others go on. Each time includes building the response, and
    loading any library that no earlier method needed.
    """
    methods = [methods] if isinstance(methods, str) else methods
    named = list(methods.items()) if isinstance(methods, Mapping) else [(_label(item), item) for item in methods]
    if not named:
        raise InputError("There is nothing to compare. Name at least one method.")
    expected = None if truth is None else problem.fold(truth)
    true = None if truth is None else problem.equation.evaluate(create("models", truth), problem.scan.energy)
    result = Comparison(problem.scan, true)
    for (name, method), kernel, interpolator in product(named, kernels or [None], interpolators or [None]):
        changes = {key: item for key, item in (("kernel", kernel), ("interpolator", interpolator)) if item is not None}
        label = base = ", ".join([name, *map(_label, changes.values())])
        count = 1
        while label in result.solutions or label in result.failures:
            count += 1
            label = f"{base} ({count})"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ISRFrameWarning)  # they are given below, with their labels
                start = perf_counter()
                solution = problem.replace(**changes).solve(method)
                _record(result, label, solution, perf_counter() - start, expected)
        except Exception as error:  # a plugin may raise anything
            result.failures[label] = str(error) if isinstance(error, ISRFrameError) else repr(error)
    warn(*result.notes)
    return result


def _label(item: Any) -> str:
    return item if isinstance(item, str) else type(item).__name__


def _record(result: Comparison, label: str, solution: Solution, seconds: float, expected: Array | None) -> None:
    scan = result.scan
    at_points = np.array_equal(solution.energy, scan.energy)
    points = solution if at_points else solution.at(scan.energy)
    result.solutions[label], result.seconds[label] = solution, seconds
    result.born[label], result.error[label] = points.born, points.error
    if expected is not None and result.truth is not None:
        shift = solution.jacobian @ (expected - scan.visible)
        bias = points.born + (shift if at_points else solution.curve.design(scan.energy) @ shift) - result.truth
        pulls = ratio(bias, points.error, 0.0)
        result.bias[label] = bias
        result.coverage[label] = np.array([(erf((r + 1) / sqrt(2)) - erf((r - 1) / sqrt(2))) / 2 for r in pulls])
