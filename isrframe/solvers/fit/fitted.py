"""A fit after its search: the minima, and the results that follow from the current one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError, unknown
from isrframe.ground.notes import Note
from isrframe.results.parameters import FitMinimum
from isrframe.solvers.fit import notes as doubts
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.search import profile as profiles
from isrframe.solvers.fit.search.descent import Descent, descend
from isrframe.solvers.fit.search.minima import find_minima, polished
from isrframe.solvers.fit.sensitivity import Sensitivity, sensitivity
from isrframe.solvers.fit.setup import Setup

if TYPE_CHECKING:
    from iminuit import Minuit

_LOWER = 0.01  # in χ²: a check that gets this far below the minimum has found another


class Effort(NamedTuple):
    """The settings of `ModelFit` that concern the search and the checks."""

    starts: int | None = None
    seed: int = 0
    minos: bool = False
    thorough: bool = True


def _refit(objective: Objective, x: Array) -> Array:
    return descend(objective, x, 1e-4).end.x


@dataclass(frozen=True, eq=False)
class Fit:
    """The first of the `minima` is the current one."""

    setup: Setup
    minima: Sequence[Descent]
    effort: Effort

    @classmethod
    def search(cls, setup: Setup, effort: Effort) -> Fit:
        """Return the fit at its best minimum."""
        if setup.depends_on_the_fit:  # without these errors the search would rank the minima wrongly
            setup, _ = setup.settled(_refit(setup.objective, setup.objective.start), _refit)
        fit = cls._settled(setup, find_minima(setup, effort.starts, effort.seed, effort.thorough), effort)
        if effort.thorough and (lower := fit._lower_point()) is not None:
            minima = polished(fit.objective, [descend(fit.objective, lower), *fit.minima])
            fit = cls._settled(fit.setup, minima, effort)
        return fit

    @classmethod
    def _settled(cls, setup: Setup, minima: list[Descent], effort: Effort) -> Fit:
        settled, _ = setup.settled(minima[0].end.x, _refit)
        return cls(settled, minima if settled is setup else polished(settled.objective, minima), effort)

    def _lower_point(self) -> Array | None:
        """Return a point below the minimum, if one of the checks has come across one."""
        met = [(found.value, found.x) for check in self.profile_checks.values() for found in check]
        met.append((self.minuit.fval - self.chi2, self.objective.vector(self.minuit.values.to_dict())))
        rise, x = min(met, key=lambda point: point[0])
        return x if rise < -_LOWER else None

    def selecting(self, index: int) -> Fit:
        """Return the fit with another of its minima as the current one."""
        if not -len(self.minima) <= index < len(self.minima):
            raise InputError(f"The fit has {len(self.minima)} solutions, so there is none of that number.")
        others = list(self.minima)
        return replace(self, minima=[others.pop(index), *others])

    @property
    def objective(self) -> Objective:
        """What was minimized."""
        return self.setup.objective

    @property
    def chi2(self) -> float:
        """The objective at the current minimum."""
        return self.minima[0].end.value

    @cached_property
    def sensitivity(self) -> Sensitivity:
        """That of the current minimum."""
        return sensitivity(self.objective, self.minima[0])

    @cached_property
    def minuit(self) -> Minuit:
        """An independent minimizer's view of the current minimum."""
        from isrframe.solvers.fit.search.cost import minuit_at

        return minuit_at(self.objective, self.minima[0].end.x, self.minima[0].steps)

    @cached_property
    def valid(self) -> bool:
        """Whether the current minimum is one."""
        return self.minima[0].converged or bool(self.minuit.valid)

    def profiler(self, *names: str) -> profiles.Profiler:
        """Return the profile likelihood in some free parameters."""
        for name in names:
            if name not in self.objective.free:
                raise unknown("free parameter", name, self.objective.free)
        return profiles.Profiler(self.objective, self.minima[0].end, self.sensitivity.covariance, names)

    @cached_property
    def profile_checks(self) -> dict[str, list[Evaluation]]:
        """The profile one error to either side of each parameter that is determined, and that far from its limits."""
        checks = {}
        found = self.sensitivity
        for (name, parameter), value, error in zip(self.objective.free.items(), found.x, found.errors, strict=True):
            if self.valid and name not in found.undetermined and error > 0:
                sides = [side for side in (value - error, value + error) if parameter.lower < side < parameter.upper]
                checks[name] = [self.profiler(name)(np.array([side])) for side in sides]
        return checks

    @cached_property
    def minos(self) -> dict[str, list[float]]:
        """Each parameter's errors downwards and upwards, if they are asked for."""
        if not (self.effort.minos and self.valid):
            return {}
        intervals = {}
        if self.minuit.valid:
            with np.errstate(all="ignore"):
                found = self.minuit.minos().merrors
            intervals = {name: [found[name].lower, found[name].upper] for name in found if found[name].is_valid}
        for name in self.objective.free:  # MINOS gives up in a narrow valley
            if name not in intervals and name not in self.sensitivity.undetermined:
                profiler = self.profiler(name)
                sides = [float(end - profiler.centre[0]) for end in profiler.interval(1.0)]
                intervals |= {name: sides} if np.isfinite(sides).all() else {}
        return {name: intervals[name] for name in self.objective.free if name in intervals}

    @cached_property
    def notes(self) -> list[Note]:
        """The doubts about the minimum and its errors."""
        notes = [] if self.valid else [doubts.failure_note()]
        notes += doubts.rival_notes([minimum.end.value for minimum in self.minima])
        notes += doubts.parameter_notes(self.objective, self.sensitivity, self.effort.minos)
        if self.effort.minos and self.valid:
            notes += doubts.minos_notes(self.objective, self.sensitivity, self.minos)
        if self.effort.thorough:
            notes += doubts.profile_notes(self.profile_checks, self.effort.minos)
        return notes

    @cached_property
    def _covariances(self) -> list[Array]:
        others = [sensitivity(self.objective, minimum).covariance for minimum in self.minima[1:]]
        return [self.sensitivity.covariance, *others]

    def listed(self, names: Mapping[str, str]) -> list[FitMinimum]:
        """Return every minimum, for the parameters that `names` maps to the objective's."""
        from_free = np.array([[float(name == free) for free in self.objective.free] for name in names.values()])
        found = []
        for minimum, of_free in zip(self.minima, self._covariances, strict=True):
            values, covariance = self.objective.values(minimum.end.x), from_free @ of_free @ from_free.T
            found.append(
                FitMinimum(
                    chi2=minimum.end.value,
                    values={own: values[name] for own, name in names.items()},
                    errors=dict(zip(names, np.sqrt(covariance.diagonal()).tolist(), strict=True)),
                    covariance=covariance.tolist(),
                )
            )
        return found
