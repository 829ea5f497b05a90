"""Several methods on the same toys of one truth."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, Function, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.core.tabular import Columns, Tabular
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import Expected
from isrframe.models.base import ModelLike
from isrframe.problem import Problem
from isrframe.registry.builtin import STUDIED_METHODS
from isrframe.registry.specs import create
from isrframe.solvers.base import Solver, SolverLike
from isrframe.studies.labels import labelled, unique_label
from isrframe.studies.toys.executors import DaskClient
from isrframe.studies.toys.loop import run_toys
from isrframe.studies.toys.pseudodata import Pseudodata, checked_count, checked_seed, is_poisson
from isrframe.studies.toys.toy import solve_toy

_CURVE_POINTS = 400


class Outcome(NamedTuple):
    """How one method fared."""

    rms: Array
    """At each point: the rms difference from the truth, in ideal errors."""
    coverage: Array
    """At each point: how often one error holds the truth."""
    curve_rms: float
    """The curve's rms difference from the truth between the first and the last point, over the truth's mean."""
    negative: float
    """The share of toys whose curve goes below zero there."""
    seconds: float
    """Per toy, without building the response."""
    failed: int


@dataclass(frozen=True, eq=False, repr=False)
class Closure(Tabular):
    """`outcomes` has, by label, each method's `rms`, `coverage`, `curve_rms`, `negative`, `seconds` and `failed`.

    A point's `ideal_error` is that of an analysis which knows the true radiative correction: error·truth/visible.
    """

    energy: Array
    truth: Array
    ideal_error: Array
    outcomes: Mapping[str, Outcome]
    n: int
    seed: int
    notes: tuple[Note, ...]

    def columns(self) -> Columns:
        found = self.outcomes.values()
        return {
            "method": list(self.outcomes),
            "median rms": [np.nanmedian(one.rms) for one in found],
            "worst rms": [np.nanmax(one.rms) for one in found],
            "median coverage": [np.nanmedian(one.coverage) for one in found],
            "worst coverage": [np.nanmin(one.coverage) for one in found],
            "curve rms": [one.curve_rms for one in found],
            "negative": [one.negative for one in found],
            "failed": [one.failed for one in found],
            "time [ms]": [1e3 * one.seconds for one in found],
        }

    def _caption(self) -> list[str]:
        return [
            f"Closure of {len(self.outcomes)} methods on {self.n} toys of {self.energy.size} points, seed {self.seed}",
            "rms is in ideal errors (1 is the least without smoothing); the nominal coverage is 0.683",
        ]


class _Truth(NamedTuple):
    at_points: Array
    curve_energy: Array
    curve: Array


class _Toy(NamedTuple):
    miss: Array
    covered: Array
    curve_square: float
    negative: bool
    seconds: float


def closure(
    problem: Problem,
    methods: Sequence[SolverLike] | Mapping[str, SolverLike] = STUDIED_METHODS,
    truth: ModelLike | None = None,
    n: int = 300,
    seed: int | None = None,
    executor: Executor | DaskClient | None = None,
    *,
    distribution: str | None = None,
    progress: Callable[[int], None] | None = None,
) -> Closure:
    """Solve the same n random scans of a truth with each method, and find its rms error, coverage and time.

    `methods` may map labels to methods. The other arguments are those of `toys`, but the `truth` is required: a curve
    that one of the methods had found would favour that method. If one method is a Poisson fit, all get Poisson toys
    by default. `progress` counts to n for each method.
    """
    if truth is None:
        raise InputError("A closure study needs a truth. Give a function, a model or a model's name (--truth).")
    solvers = [(label, create("solvers", method)) for label, method in labelled(methods)]
    if not solvers:
        raise InputError("There is nothing to study. Name at least one method.")
    n, seed, curve = checked_count(n), checked_seed(seed), create("models", truth)
    scan, equation = problem.scan, problem.equation
    visible, background, notes = _expected(equation, curve, solvers)
    poisson = is_poisson(distribution, [solver for _, solver in solvers])
    signal = Expected(visible - background, equation.energy_slope(curve))
    data = Pseudodata.about(equation.given, visible, poisson, seed, signal)
    across = np.linspace(max(scan.energy.min(), problem.threshold), scan.energy.max(), _CURVE_POINTS)
    true = _Truth(equation.evaluate(curve, scan.energy), across, equation.evaluate(curve, across))
    ideal = np.abs(ratio(data.expected.error[: len(scan)] * true.at_points, signal.visible[: len(scan)]))

    outcomes: dict[str, Outcome] = {}
    for label, solver in solvers:
        toy = partial(_judged_toy, equation, _for_toys(solver, equation, data), data, true)
        toys, failures = run_toys(toy, list, n, executor, progress)
        if failures:
            text = f"{label}: {failures.total()} of {n} toys failed ({'; '.join(failures)}) and are left out."
            notes.append(Note(text, code="failed-toys"))
        if toys:
            outcomes[unique_label(label, outcomes)] = _outcome(toys, ideal, true, failures.total())
    warn(*notes)
    return Closure(scan.energy, true.at_points, ideal, outcomes, n=n, seed=seed, notes=tuple(notes))


def _expected(
    equation: Equation, truth: Function, solvers: list[tuple[str, Solver]]
) -> tuple[Array, Array | float, list[Note]]:
    """Return the visible cross section of the toys, and the background in it.

    It is the plain fold, or what the first method that knows of a background or a shifted beam makes of it.
    """
    plain = equation.fold(truth)
    for label, solver in solvers:
        with suppress(InputError):  # its toys will fail too, and report it
            if not np.allclose(visible := solver.visible_of_truth(equation, truth), plain, rtol=1e-9, atol=0):
                text = (
                    "The other methods may be biased, because all toys have the background, normalization and beam "
                    f"that {label} assumes. To avoid that, study the other methods separately."
                )
                notes = [Note(text, code="biased")] if len(solvers) > 1 else []
                return visible, solver.flat_background(equation), notes
    return plain, 0.0, []


def _for_toys(solver: Solver, equation: Equation, data: Pseudodata) -> Solver:
    try:
        return solver.for_toys(solver(equation.with_scan(data.expected)))
    except InputError:  # the toys will fail too, and report it
        return solver


def _judged_toy(equation: Equation, solver: Solver, data: Pseudodata, truth: _Truth, number: int) -> _Toy | None:
    start = perf_counter()
    if (solution := solve_toy(equation, solver, data, number)) is None:
        return None
    seconds = perf_counter() - start
    points, curve = solution.at_points(), solution.curve(truth.curve_energy)
    own = slice(equation.points)
    miss, curve_square = points.born[own] - truth.at_points, float(np.mean((curve - truth.curve) ** 2))
    return _Toy(miss, np.abs(miss) <= points.error[own], curve_square, bool(curve.min() < 0), seconds)


def _outcome(toys: list[_Toy], ideal: Array, truth: _Truth, failed: int) -> Outcome:
    judged = np.where(ideal > 0, 1.0, np.nan)  # below the threshold there is nothing to measure
    return Outcome(
        rms=ratio(np.sqrt(np.mean([toy.miss**2 for toy in toys], axis=0)), ideal),
        coverage=np.mean([toy.covered for toy in toys], axis=0) * judged,
        curve_rms=float(ratio(np.sqrt(np.mean([toy.curve_square for toy in toys])), truth.curve.mean())),
        negative=float(np.mean([toy.negative for toy in toys])),
        seconds=float(np.median([toy.seconds for toy in toys])),
        failed=failed,
    )
