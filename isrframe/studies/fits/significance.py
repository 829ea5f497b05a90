"""The significance of a component that is added to a model."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.core.tabular import Columns, Tabular
from isrframe.models.base import ModelLike
from isrframe.problem import Problem, as_fit, recorded
from isrframe.results.fit import FitSolution
from isrframe.solvers.fit.born_points import channel_solution
from isrframe.solvers.fit.fitted import Fit, SearchSettings
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.search.minima import lowest, lowest_from
from isrframe.solvers.fit.setup import Setup
from isrframe.studies.fits.nesting import from_full, from_null
from isrframe.studies.fits.replicas import Replica, Replicas
from isrframe.studies.toys.executors import DaskClient
from isrframe.studies.toys.loop import failure_notes
from isrframe.studies.toys.pseudodata import checked_count, checked_seed

_TIE = 0.01  # in χ²


@dataclass(frozen=True, eq=False, repr=False)
class Significance(Tabular):
    """How much better `fit` is than `null`: by `delta_chi2`, with `ndf` more free parameters.

    `p_value` and `sigma` are local: they follow from Wilks's theorem, which papers quote although it fails for a mass
    and width that the null does not have. The global ones count the toys, drawn about the null, that gain as much.
    Sigmas are two-sided, so that one parameter gives √Δχ².
    """

    fit: FitSolution
    null: FitSolution
    delta_chi2: float
    ndf: int
    toys: Array = field(default_factory=lambda: np.zeros(0))
    """Δχ² in each toy."""
    seed: int | None = None
    notes: tuple[Note, ...] = ()

    @property
    def _log_p(self) -> float:
        from scipy.special import gammaincc, gammaln

        order, half = self.ndf / 2, max(self.delta_chi2, 0) / 2
        if (tail := gammaincc(order, half)) > 1e-300:
            return float(np.log(tail))
        return float((order - 1) * np.log(half) - half - gammaln(order) + np.log1p((order - 1) / half))

    @property
    def p_value(self) -> float:
        """The local probability of so large a gain without the component."""
        return float(np.exp(self._log_p))

    @property
    def sigma(self) -> float:
        """The local significance."""
        return _sigma(self._log_p)

    @property
    def global_p_value(self) -> float:
        """The share of the toys, counting the data as one, that gain as much; NaN without toys."""
        as_large = np.count_nonzero(self.toys >= self.delta_chi2 - _TIE)
        return (1 + int(as_large)) / (1 + self.toys.size) if self.toys.size else np.nan

    @property
    def global_sigma(self) -> float:
        """The global significance."""
        return _sigma(np.log(self.global_p_value))

    def columns(self) -> Columns:
        rows = 2 if self.toys.size else 1
        return {
            "significance": ["local", "global"][:rows],
            "p_value": [self.p_value, self.global_p_value][:rows],
            "sigma": [self.sigma, self.global_sigma][:rows],
        }

    def _caption(self) -> list[str]:
        gain = f"chi2 falls by {self.delta_chi2:.4g} from {self.null.chi2:.5g}, with {self.ndf} more parameters"
        return [f"Significance: {gain}", *([f"{self.toys.size} toys, seed {self.seed}"] if self.toys.size else [])]


def significance(
    problem: Problem,
    model: ModelFit | ModelLike,
    null: ModelFit | ModelLike,
    *,
    toys: int = 0,
    seed: int | None = None,
    executor: Executor | DaskClient | None = None,
) -> Significance:
    """Compare a model with the `null`, which is the same model without a component.

    With `toys`, both are also fitted to so many scans of the null, for the global significance. An added peak is
    searched for over the whole scan, or within its limits; in a plain function, give its position a name with "mass".
    """
    toys = checked_count(toys) if toys else 0  # before the fits, which take long
    larger, smaller = as_fit(model, like=null), as_fit(null, like=model)
    if larger.likelihood != smaller.likelihood:
        raise InputError("The model and the null have different likelihoods, which cannot be compared. Use one.")
    full, reduced = (Setup({"": solver.channel(problem.equation)}) for solver in (larger, smaller))
    if (ndf := reduced.objective.ndf + _idle(reduced) - full.objective.ndf - _idle(full)) < 1:
        raise InputError("The model must have more free parameters than the null. Give the larger model first.")
    null_fit = Fit.search(reduced, smaller.effort)
    fit = Fit.search(from_null(full, null_fit.values), larger.effort)
    if (better := null_fit.improved_from(from_full(reduced, full, fit.values))) is not null_fit:
        null_fit, fit = better, fit.improved_from(from_null(full, better.values).hints)
    if full.depends_on_the_fit:  # two χ² compare only with one covariance
        same_errors = Replica({"": fit.setup.channels[""].scan.with_fixed_errors()}, {})
        null_fit = Fit.search(same_errors.applied_to(replace(reduced, hints=[null_fit.values])), smaller.effort)
    result = Significance(
        fit=recorded(problem, channel_solution(fit, ""), larger),
        null=recorded(problem, channel_solution(null_fit, ""), smaller),
        delta_chi2=null_fit.chi2 - fit.chi2,
        ndf=ndf,
    )
    if toys:
        seed = checked_seed(seed)
        replicas = Replicas.about(null_fit.setup, null_fit.minima[0].end.x, seed)
        gains = replicas.results(partial(_gain, full, larger.effort, null_fit), toys, executor)
        if not gains:
            raise InputError(f"All {toys} toys failed. Look at the notes of both fits, and limit their parameters.")
        result = replace(result, toys=np.array(gains), seed=seed)
    result = replace(result, notes=tuple(_notes(result, toys)))
    warn(*result.notes)
    return result


def _idle(setup: Setup) -> int:
    """Count the free parameters without any effect, such as the mass of a resonance whose coupling is fixed at 0."""
    objective = setup.objective
    elsewhere = objective.vector({name: 1.01 * one.default or 0.01 for name, one in objective.free.items()})
    is_idle = objective.prior[1] == 0
    with np.errstate(all="ignore"):
        for x in (objective.start, elsewhere):  # a start of zero may silence others as well
            is_idle &= ~np.hstack(objective.slopes(x, objective.steps(x))).any(axis=1)
    return int(is_idle.sum())


def _gain(full: Setup, effort: SearchSettings, truth: Fit, replica: Replica) -> float:
    """Return Δχ² of one toy, from the same search as the data had."""
    reduced, full = replace(replica.applied_to(truth.setup), hints=[truth.values]), replica.applied_to(full)
    null = lowest(reduced, truth.effort.starts, truth.effort.seed)
    best = lowest(from_null(full, reduced.objective.values(null.x)), effort.starts, effort.seed)
    other = (
        lowest_from(reduced, from_full(reduced, full, full.objective.values(best.x)))
        if full.channels[""].peaks
        else None
    )
    return max(min(null.value, np.inf if other is None else other.value) - best.value, 0.0)


def _notes(result: Significance, toys: int) -> Iterator[Note]:
    # Only χ² is used here, so the notes on the parameters' errors stay with the two fits.
    about_errors = ("at-limit", "non-parabolic", "several-solutions", "minos-at-limit", "minos-failed")
    yield from (note for note in result.fit.notes if note.code not in about_errors)
    of_null = (note for note in result.null.notes if note.code not in about_errors and note not in result.fit.notes)
    yield from (Note(f"Null hypothesis: {note}", code=note.code) for note in of_null if note.code != "bad-chi2")
    # A scale that is common to all points moves both fits alike.
    if names := [one.name for one in result.fit.account.systematics if not one.weighs and not one.is_common_scale]:
        text = (
            f"The significance leaves out these systematic errors: {', '.join(dict.fromkeys(names))}. To count one, "
            "add it to the points' errors, or give it as a constraint."
        )
        yield Note(text, code="errors-left-out")
    if result.delta_chi2 < -_TIE:
        text = (
            f"The model fits worse than the null, by {-result.delta_chi2:.3g} in χ², so no significance follows. "
            "Check that it contains the null, and that its limits let the component vanish."
        )
        yield Note(text, code="not-nested")
    if toys:
        failed = toys - result.toys.size
        yield from failure_notes({"No minimum": failed} if failed else {}, toys)
    if toys and result.toys.max() < result.delta_chi2 - _TIE:
        needed = 10 / max(result.p_value, 1e-300)
        remedy = (
            f"A test of the local significance takes about {needed:.0e} toys."
            if needed < 1e9
            else "Quote the local significance."
        )
        text = f"No toy reaches the Δχ² of the data, so the global significance is only a lower bound. {remedy}"
        yield Note(text, code="few-toys")


def _sigma(log_p: float) -> float:
    from scipy.special import ndtri_exp

    return abs(float(ndtri_exp(log_p - np.log(2))))
