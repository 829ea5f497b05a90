"""One fit of several channels or experiments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, positive
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.core.tabular import Cell, Columns, WithCovariance
from isrframe.data.published.born_data import BornData
from isrframe.equation.known.twice import duplicate_notes
from isrframe.models.base import ModelLike
from isrframe.models.function import as_model
from isrframe.problem import Problem, as_fit, recorded
from isrframe.results.account import Contribution, Lazy
from isrframe.results.fit import FitSolution
from isrframe.results.fitted.errors import FitErrors
from isrframe.results.fitted.rows import notation_of
from isrframe.results.parameters import FitMinimum, ParameterTable
from isrframe.results.points import correlated
from isrframe.results.profile import Contour, Profile
from isrframe.solvers.fit.born_points import channel_solution
from isrframe.solvers.fit.fitted import Fit, SearchSettings
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.fit.search.descent import descend
from isrframe.solvers.fit.sensitivity import sensitivity
from isrframe.solvers.fit.setup import Setup
from isrframe.solvers.fit.sharing import Names
from isrframe.studies.fits.parameter_toys import ParameterToys
from isrframe.studies.fits.replicas import Replica, Replicas
from isrframe.studies.toys.executors import DaskClient
from isrframe.studies.toys.loop import failure_notes
from isrframe.studies.toys.pseudodata import checked_seed

if TYPE_CHECKING:
    from uncertainties import UFloat

_LUMINOSITY = "luminosity"


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(WithCovariance):
    """What `joint_fit` found. It prints as its table of parameters. One that is not shared is named "label.name"."""

    _fit: Fit
    _given: Mapping[str, tuple[Problem, ModelFit]] = field(default_factory=dict)

    _prints_typeset = True
    _is_for_paper = True

    @property
    def chi2(self) -> float:
        """The sum over the channels and the constraints."""
        return self._fit.chi2

    @property
    def ndf(self) -> int:
        """The points and constraints, less the free parameters."""
        return self._fit.objective.ndf

    @property
    def valid(self) -> bool:
        """False if the search found no minimum."""
        return self._fit.valid

    @cached_property
    def solutions(self) -> list[FitMinimum]:
        """Every distinct minimum, the current one first: its "chi2", "values", "errors" and "covariance"."""
        return self._fit.listed(Names({name: name for name in self._fit.objective.parameters}))

    @property
    def covariance(self) -> Array:
        """That of the `parameters`."""
        return np.array(self.solutions[0]["covariance"])

    @cached_property
    def parameters(self) -> dict[str, UFloat]:
        """All parameters as `uncertainties` numbers. Use these, not the channels' own, to combine two channels."""
        values = self.solutions[0]["values"]
        return dict(zip(values, correlated(np.array(list(values.values())), self.covariance), strict=True))

    @cached_property
    def channels(self) -> dict[str, FitSolution]:
        """Each channel's Born cross section, with its own χ². Its errors include those from the other channels."""
        return {
            label: recorded(problem, channel_solution(self._fit, label), solver, shared=list(self._fit.setup.shared))
            for label, (problem, solver) in self._given.items()
        }

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """The fit's own notes, and each channel's under its label."""
        common = self._fit.notes
        own = [
            Note(f"{label}: {note}", code=note.code)
            for label, solution in self.channels.items()
            for note in solution.notes
            if note not in common
        ]
        names = dict.fromkeys(name for solution in self.channels.values() for name in solution.left_out_errors)
        text = (
            f"The errors of the parameters leave out these systematic ones: {', '.join(names)}. Each channel's table "
            "includes them. To include a normalization uncertainty in the fit itself, constrain that channel's "
            "normalization instead."
        )
        own += _notes_on_what_is_shared([problem for problem, _ in self._given.values()])
        return (*common, *own, *([Note(text, code="errors-left-out")] if names else []))

    def parameter_table(self) -> ParameterTable:
        """Return the parameters with a column per solution."""
        parts = zip(self._fit.setup.channels, self._fit.objective.terms, strict=True)
        own = {name: label for label, term in parts for short, name in term.names.items() if name != short}
        left_out = dict.fromkeys(name for solution in self.channels.values() for name in solution.left_out_errors)
        parameters = self._fit.objective.parameters
        errors = FitErrors(list(parameters), Lazy(self._errors_of_parameters), self._fit.minos, list(left_out))
        return ParameterTable(self.solutions, self.ndf, self._fit.minos, (), notation_of(parameters), errors, own)

    def _errors_of_parameters(self) -> Iterator[Contribution]:
        """Yield the variances from each source that the fit counts. Each parameter's are those of its first channel."""
        names, done = list(self._fit.objective.parameters), set[str]()
        for solution, term in zip(self.channels.values(), self._fit.objective.terms, strict=True):
            to_joint = np.zeros((len(names), len(solution.fitted)))
            for column, own in enumerate(solution.fitted):
                if term.names[own] not in done:
                    to_joint[names.index(term.names[own]), column] = 1 / term.names.factors[own]
            done.update(term.names.values())
            for part in solution._errors_of_parameters():
                if part.counted:
                    yield part._replace(covariance=np.diag(to_joint**2 @ part.covariance.diagonal()))

    def select(self, index: int) -> JointFit:
        """Return the result with ``solutions[index]`` as the current solution."""
        return replace(self, _fit=self._fit.selecting(index))

    def profile(self, name: str, values: ArrayLike | None = None) -> Profile:
        """Return the profile likelihood of a free parameter, by default out to where χ² has risen by 9."""
        return self._fit.profiler(name).profile(values)

    def contour(self, first: str, second: str, levels: Sequence[float] = (0.683, 0.954)) -> Contour:
        """Return the lines that hold the true values of two free parameters with these probabilities."""
        return self._fit.profiler(first, second).contour(levels)

    def toys(
        self, n: int = 1000, seed: int | None = None, executor: Executor | DaskClient | None = None
    ) -> ParameterToys:
        """Fit n repeats of all channels and constraints, drawn about the current solution."""
        setup, truth, seed = self._fit.setup, self._fit.minima[0].end.x, checked_seed(seed)
        found = Replicas.about(setup, truth, seed).results(partial(_refitted, setup, truth), n, executor)
        if len(found) < 2:
            raise InputError(f"{n - len(found)} of {n} toys failed. Look at the fit's notes, and fix parameters.")
        notes = failure_notes({"No convergence": n - len(found)} if len(found) < n else {}, n)
        warn(*notes)
        values, errors = np.array(found).transpose(1, 0, 2)
        return ParameterToys(tuple(setup.objective.free), truth, values, errors, seed, n - len(found), notes)

    def columns(self) -> Columns:
        return self.parameter_table().columns()

    def typeset(self) -> dict[str, list[Cell]]:
        return self.parameter_table().typeset()

    def rounded(self) -> dict[str, list[Cell]]:
        return self.parameter_table().rounded()

    def _parts(self) -> list[dict[str, list[Cell]]]:
        return self.parameter_table()._parts()

    def _footnotes(self) -> list[str]:
        return self.parameter_table()._footnotes()

    def _reading_caption(self) -> list[str]:
        return [*self._caption(), *self._footnotes()]

    def _caption(self) -> list[str]:
        shares = [f"{label}: chi2 = {one.chi2:.4g} for {len(one.scan)} points" for label, one in self.channels.items()]
        return [f"Joint fit, chi2/ndf = {self.chi2:.4g}/{self.ndf}", *shares]


def joint_fit(
    channels: Mapping[str, tuple[Problem, ModelFit | ModelLike]],
    shared: Sequence[str] = (),
    *,
    luminosity_error: float = 0.0,
) -> JointFit:
    """Fit several scans together, each with its own model or `ModelFit`.

    Parameters
    ----------
    channels
        ``label: (problem, model)``. The search uses the most `starts` of any channel, and MINOS if one asks for it.
    shared
        The parameters that have one value in all channels that have them. Their limits intersect, a constraint counts
        once, and the first channel that sets a start gives it. The result has them in the first channel's unit, and
        each of its `channels` in that channel's own.
    luminosity_error
        The relative error of a scale common to all channels. It adds the constrained parameter ``luminosity``.
    """
    pairs = channels.values() if isinstance(channels, Mapping) else ()
    if not pairs or not all(map(_is_channel, pairs)):
        raise InputError("joint_fit needs one or more channels, as {'label': (problem, model), ...}.")
    if not all(isinstance(label, str) and label for label in channels):
        raise InputError(f"Each channel needs a text as its label, but they are {list(channels)}.")
    if positive(luminosity_error, "luminosity_error", or_zero=True) >= 1:
        raise InputError(f"luminosity_error is {luminosity_error:g}, but must be a fraction (0.02 for 2 %).")
    names = [shared] if isinstance(shared, str) else list(shared)
    fits = {label: as_fit(model) for label, (_, model) in channels.items()}
    if luminosity_error:
        names.append(_LUMINOSITY)
        common = {_LUMINOSITY: (1.0, luminosity_error)}
        fits = {label: replace(fit, constraints={**fit.constraints, **common}) for label, fit in fits.items()}
    given = _with_shared_freed({label: (problem, fits[label]) for label, (problem, _) in channels.items()}, names)
    setup = Setup.joining({label: fit.channel(problem.equation) for label, (problem, fit) in given.items()}, names)
    effort = SearchSettings(
        starts=max((fit.starts for fit in fits.values() if fit.starts), default=None),
        seed=max(fit.seed for fit in fits.values()),
        minos=any(fit.minos for fit in fits.values()),
        thorough=any(fit.thorough for fit in fits.values()),
        local=any(fit.local for fit in fits.values()),
    )
    result = JointFit(Fit.search(setup, effort), given)
    warn(*result.notes)
    return result


def _with_shared_freed(
    channels: Mapping[str, tuple[Problem, ModelFit]], shared: Sequence[str]
) -> dict[str, tuple[Problem, ModelFit]]:
    """Return the channels with each shared parameter free that one of them measures, frees or constrains."""
    unmeasured, measured = {}, set[str]()
    for label, (problem, fit) in channels.items():
        model = as_model(fit.model)
        unmeasured[label] = set(model.unmeasured(problem.equation.given.energy)).difference(fit.fixed, fit.free)
        measured.update(model.values.keys() - unmeasured[label], fit.constraints)
    freed = {}
    for label, (problem, fit) in channels.items():
        names = [name for name in shared if name in unmeasured[label] & measured]
        freed[label] = problem, replace(fit, free=(*fit.free, *names)) if names else fit
    return freed


def _notes_on_what_is_shared(problems: Sequence[Problem]) -> Iterator[Note]:
    """The channels count as independent, and so does what each of them knows."""
    extensions = [problem.equation.system.extension for problem in problems]
    sets = [BornData.of(problem.scan, "dressed") for problem in problems if problem.scan.is_published.all()]
    sets += [data.taken(np.flatnonzero(used)) for one in extensions if one for data, used in one.data if used.any()]
    yield from duplicate_notes(sets, "Give them to one channel only, or join the scans with Scan.combine.")
    subtracted = [
        {known.resonance.name for known in one.resonances} | ({"known curve"} if one.curve else set())
        for one in extensions
        if one
    ]
    if shared := sorted({name for first, second in combinations(subtracted, 2) for name in first & second}):
        text = (
            f"The error of the {' and of the '.join(shared)} counts as independent between the channels. If it is "
            "correlated, the parameters' errors may be wrong. Join scans of one channel with Scan.combine."
        )
        yield Note(text, code="lost-correlations")


def _is_channel(pair: object) -> bool:
    return isinstance(pair, Sequence) and len(pair) == 2 and isinstance(pair[0], Problem)


def _refitted(setup: Setup, truth: Array, replica: Replica) -> tuple[Array, Array] | None:
    objective = replica.applied_to(setup).objective
    minimum = descend(objective, truth)
    return (minimum.end.x, sensitivity(objective, minimum).errors) if minimum.converged else None
