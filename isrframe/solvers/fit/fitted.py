"""A fit after its search: the minima, and the results that follow from the current one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note
from isrframe.results.parameters import FitMinimum
from isrframe.solvers.fit import diagnostics
from isrframe.solvers.fit.objective import Evaluation, Objective
from isrframe.solvers.fit.prediction import Values
from isrframe.solvers.fit.search import profile as profiles
from isrframe.solvers.fit.search.descent import Descent, descend
from isrframe.solvers.fit.search.distinct import is_same_minimum, polished
from isrframe.solvers.fit.search.minima import default_starts, find_minima, lowest_from
from isrframe.solvers.fit.sensitivity import Sensitivity, sensitivity
from isrframe.solvers.fit.setup import Setup
from isrframe.solvers.fit.sharing import Names

if TYPE_CHECKING:
    from iminuit import Minuit

_LOWER = 0.01  # in χ²: a check that gets this far below the minimum has found another
_AS_GOOD = 2e-3
_CHECKED = 0.02  # the tolerance of a check, whose rise must be 1 only to within a quarter


class SearchSettings(NamedTuple):
    """The settings of `ModelFit` that concern the search and the checks."""

    starts: int | None = None
    seed: int = 0
    minos: bool = False
    thorough: bool = True
    local: bool = False


def _refit(objective: Objective, x: Array) -> Array:
    return descend(objective, x, 1e-4).end.x


@dataclass(frozen=True, eq=False)
class Fit:
    """The first of the `minima` is the current one."""

    setup: Setup
    minima: Sequence[Descent]
    effort: SearchSettings
    is_confirmed: bool = True
    """False if only one of many starts has led to the best minimum."""

    @classmethod
    def search(cls, setup: Setup, effort: SearchSettings) -> Fit:
        """Return the fit at its best minimum."""
        if setup.depends_on_the_fit:  # without these errors the search would rank the minima wrongly
            setup, _ = setup.with_errors_of_fit(_refit(setup.objective, setup.objective.start), _refit)
        minima, is_confirmed = find_minima(setup, effort.starts, effort.seed, effort.thorough)
        fit = cls(setup, minima, effort, is_confirmed)._with_errors_of_fit()
        if not effort.thorough:
            return fit
        fit = fit._moved_to(fit._lower_point())
        fit = fit._moved_to(fit._point_at_wall())
        return fit._at_start() if effort.local else fit

    def _moved_to(self, x: Array | None) -> Fit:
        if x is None:
            return self
        minima = polished(self.objective, [descend(self.objective, x), *self.minima])
        return replace(self, minima=minima)._with_errors_of_fit()

    def _point_at_wall(self) -> Array | None:
        """Return a point that is as good as the minimum, with a parameter at a wall that is within two errors."""
        found = self._parabolic
        for name, value, error in zip(self.objective.free, found.x, found.errors, strict=True):
            if name in self.objective.walls and name not in (*found.held, *found.undetermined):
                wall = min(self.objective.walls[name], key=lambda end: abs(value - end))
                if abs(value - wall) < 2 * error and self.objective.free[name].allows(wall):
                    profiler = profiles.Profiler(self.objective, self.minima[0].end, found.covariance, {name: None})
                    there = profiler(np.array([wall]))  # with rough folds
                    if there.value < 1 and descend(self.objective, there.x, 1e-5, 10).end.value < self.chi2 + _AS_GOOD:
                        return there.x
        return None

    def _at_start(self) -> Fit:
        """Return the fit with the minimum that its start leads to as the current one."""
        reached = descend(self.objective, self.objective.start)
        twins = [k for k, minimum in enumerate(self.minima) if is_same_minimum(self.objective, reached, minimum)]
        return self.selecting(twins[0]) if twins else replace(self, minima=[reached, *self.minima])

    def _with_errors_of_fit(self) -> Fit:
        final, _ = self.setup.with_errors_of_fit(self.minima[0].end.x, _refit)
        return (
            self if final is self.setup else replace(self, setup=final, minima=polished(final.objective, self.minima))
        )

    def improved_from(self, starts: Iterable[Values]) -> Fit:
        """Return a new search if one of these starts leads below the minimum, and otherwise this fit."""
        found = lowest_from(self.setup, starts)
        if found is None or found.value > self.chi2 - _LOWER:
            return self
        effort = self.effort._replace(starts=self.effort.starts and max(self.effort.starts, 2))
        return Fit.search(replace(self.setup, hints=[self.objective.values(found.x)]), effort)

    def _lower_point(self) -> Array | None:
        """Return a point below the minimum, if one of the checks has come across one."""
        met = [(found.value, found.x) for check in self.profile_checks.values() for found in check]
        met.append((self.minuit.fval - self.chi2, self.objective.vector(self.minuit.values.to_dict())))
        within_walls = [(rise, x) for rise, x in met if (x == x.clip(*self.objective.wall_arrays)).all()]
        rise, x = min(within_walls, key=lambda point: point[0], default=(0.0, None))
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
    def values(self) -> dict[str, float]:
        """Every parameter's value at the current minimum."""
        return self.objective.values(self.minima[0].end.x)

    @property
    def chi2(self) -> float:
        """The objective at the current minimum."""
        return self.minima[0].end.value

    @cached_property
    def _parabolic(self) -> Sensitivity:
        return sensitivity(self.objective, self.minima[0])

    @cached_property
    def one_sided(self) -> dict[str, list[float]]:
        """The interval of each parameter that is at one of its limits, where no parabola describes the likelihood."""
        found, intervals = self._parabolic, {}
        for name in diagnostics.at_limits(self.objective, found) if self.effort.thorough and self.valid else ():
            ends = profiles.Profiler(self.objective, self.minima[0].end, found.covariance, {name: None}).minos()
            # Against a huge error any limit seems near, so the profile has the last word.
            if np.isfinite(ends).all() and min(np.abs(ends)) < diagnostics.AT_LIMIT * max(np.abs(ends)):
                intervals[name] = [0.0, ends[1]] if ends[1] > -ends[0] else [ends[0], 0.0]
        return intervals

    @cached_property
    def sensitivity(self) -> Sensitivity:
        """That of the current minimum. The error of a parameter at its limit is the length of its interval."""
        found = self._parabolic
        if not self.one_sided:
            return found
        pairs = zip(self.objective.free, found.errors, strict=True)
        factors = [np.ptp(self.one_sided[name]) / error if name in self.one_sided else 1.0 for name, error in pairs]
        return found._replace(reported=found.reported * np.array(factors)[:, None])

    @cached_property
    def minuit(self) -> Minuit:
        """An independent minimizer's view of the current minimum."""
        from isrframe.solvers.fit.search.cost import minuit_at

        return minuit_at(self.objective, self.minima[0].end.x, self.minima[0].steps)

    @cached_property
    def valid(self) -> bool:
        """Whether the current minimum is one."""
        return self.minima[0].converged or bool(self.minuit.valid)

    def profiler(self, *names: str, of_channel: Names | None = None) -> profiles.Profiler:
        """Return the profile likelihood in some free parameters, which a channel may know by other names and units."""
        channel, units = of_channel or Names({}), {}
        for own in names:
            if (name := channel.get(own, own)) not in self.objective.free:
                raise unknown("free parameter", name, self.objective.free)
            if name in self.sensitivity.held:
                raise InputError(f"{name} is held, since the data do not bound it. Give it limits, and fit again.")
            units[name] = channel.units.get(own)
        if len(units) < len(names):
            raise InputError("A contour needs two different parameters.")
        return profiles.Profiler(self.objective, self.minima[0].end, self.sensitivity.covariance, units)

    @cached_property
    def profile_checks(self) -> dict[str, list[Evaluation]]:
        """The profile one error to either side of each parameter that is determined, and that far from its limits."""
        found = self.sensitivity
        skipped = (*found.undetermined, *self.one_sided)
        return {
            name: list(self._checks_of(name, value, error))
            for name, value, error in zip(self.objective.free, found.x, found.errors, strict=True)
            if self.valid and name not in skipped and error > 0
        }

    def _checks_of(self, name: str, value: float, error: float) -> Iterator[Evaluation]:
        # After a narrow search, a check may come across a lower minimum. After a wide one, the first flaw tells all.
        is_wide = len(self.minima) > 1
        lower, upper = self.objective.free[name].bounds
        for side in (side for side in (value - error, value + error) if lower < side < upper):
            low_enough = diagnostics.LEAST_RISE if is_wide else -np.inf
            check = self.profiler(name)(np.array([side]), low_enough=low_enough, tolerance=_CHECKED)
            yield check
            if is_wide and not diagnostics.is_parabolic(check):
                return

    @cached_property
    def minos(self) -> dict[str, list[float]]:
        """The errors downwards and upwards: all if they are asked for, and otherwise the one-sided ones."""
        if not (self.effort.minos and self.valid):
            return self.one_sided
        found = self.sensitivity
        names = [name for name in self.objective.free if name not in (*found.undetermined, *found.held)]
        intervals = {name: self.one_sided.get(name) or self.profiler(name).minos() for name in names}
        return {name: ends for name, ends in intervals.items() if np.isfinite(ends).all()}

    @cached_property
    def notes(self) -> list[Note]:
        """The doubts about the minimum and its errors."""
        found = self.setup.notes + ([] if self.valid else [diagnostics.failure_note()])
        starts = self.effort.starts or default_starts(self.setup)
        if self.effort.seed and starts <= 1 + len(self.setup.proposed):
            found.append(diagnostics.unused_seed_note())
        if not self.is_confirmed:
            found.append(diagnostics.unconfirmed_note(starts))
        found += diagnostics.rival_notes([minimum.end.value for minimum in self.minima])
        found += diagnostics.parameter_notes(self.objective, self.sensitivity, self.minos, self.effort.minos)
        found += diagnostics.outside_notes(self.setup, self.values, self.sensitivity.held)
        if self.effort.minos and self.valid:
            found += diagnostics.minos_notes(self.objective, self.sensitivity, self.minos)
        if self.effort.thorough:
            found += diagnostics.profile_notes(self.profile_checks, self.effort.minos)
        return found

    def minos_of(self, names: Names) -> dict[str, list[float]]:
        """Return `minos` under a channel's names and in its units."""
        lower, upper = (names.to_channel({name: ends[k] for name, ends in self.minos.items()}) for k in (0, 1))
        return {own: [lower[own], upper[own]] for own in lower}

    @cached_property
    def _covariances(self) -> list[Array]:
        others = [sensitivity(self.objective, minimum).covariance for minimum in self.minima[1:]]
        return [self.sensitivity.covariance, *others]

    def listed(self, names: Names) -> list[FitMinimum]:
        """Return every minimum, under a channel's names and in its units."""
        from_free = names.derivative(self.objective.free)
        found = []
        for minimum, of_free in zip(self.minima, self._covariances, strict=True):
            values, covariance = self.objective.values(minimum.end.x), from_free @ of_free @ from_free.T
            found.append(
                FitMinimum(
                    chi2=minimum.end.value,
                    values=names.to_channel(values),
                    errors=dict(zip(names, np.sqrt(covariance.diagonal()).tolist(), strict=True)),
                    covariance=covariance.tolist(),
                )
            )
        return found
