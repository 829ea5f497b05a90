"""A Born cross section with its covariance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array, Function, frozen, positive, whitener
from isrframe.ground.errors import InputError
from isrframe.ground.immutable import convert_fields, converter
from isrframe.ground.notes import Note, as_notes, warn
from isrframe.ground.tabular import Columns
from isrframe.results.curve import Curve
from isrframe.results.detail import Detail, declared_details
from isrframe.results.points import Points, correlated, deviations

if TYPE_CHECKING:
    from uncertainties import UFloat

    from isrframe.results.per_point.table import PerPoint

PlainData = Mapping[str, Any]
"""Names and values of whatever type, as JSON has them."""


class _Uncertain(NamedTuple):
    values: Array
    coefficients: Array


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Points):
    """What a solver found. Make one with `Equation.solution`; a method that finds more gives a subclass.

    Attributes
    ----------
    jacobian
        The derivative of `born` with respect to the scan's `visible`.
    predicted, chi2, ndf
        The visible cross section that the result implies, and how well it matches the scan.
    notes
        Reasons to doubt the result, each with a remedy and a `code`.
    settings
        Plain data that records how the result was obtained.
    details
        What only some solutions have, by name. Each also reads as an attribute.
    """

    method: str
    scan: Scan
    jacobian: Array
    predicted: Array
    chi2: float
    ndf: float
    curve: Curve
    notes: tuple[Note, ...] = field(default=(), metadata=converter(as_notes))
    settings: PlainData = field(default_factory=dict)
    details: PlainData = field(default_factory=dict)

    valid = Detail[bool](required=False, default=True)
    """False if the method's search failed. Toys then count it as failed, and a command ends with status 1."""
    matrix = Detail[Array](required=False)
    """The response, points × knots, if the method interpolates."""
    budget = Detail[dict[str, Array]](required=False)
    """The covariance from each source of error, if this is the solution of an error budget."""
    mean_efficiency = Detail[Array](required=False)
    """The problem's efficiency at each point, averaged over the radiation, if it has one."""
    vacuum_polarization = Detail[Array](required=False)
    """The factor that was divided out of each value, if the solution is bare."""

    settles_itself: ClassVar[bool] = False
    """Whether the method has made the scan's errors of normalization and energy act on its own curve."""

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    def of(cls, solution: Solution, /, **details: object) -> Self:
        """Return a solution as one of this kind, with the details that the kind declares."""
        every = {**solution.details, **details}
        if wrong := cls.lacking(every) | (details.keys() - declared_details(cls).keys()):
            raise TypeError(f"These details do not fit a {cls.__name__}: {', '.join(sorted(wrong))}.")
        shared = {item.name: getattr(solution, item.name) for item in fields(Solution)}
        shared["details"] = every
        return cls(**shared)

    @classmethod
    def lacking(cls, details: PlainData) -> set[str]:
        """Return the details that this kind requires, and that are not among these."""
        return {name for name, detail in declared_details(cls).items() if detail.required} - details.keys()

    if not TYPE_CHECKING:  # a type checker is to know the declared details alone, and so find a misspelt one

        def __getattr__(self, name: str) -> object:
            details = vars(self).get("details", {})
            if name not in details:
                raise AttributeError(f"This solution has no {name!r}. Its details are: {', '.join(details) or 'none'}.")
            return details[name]

    @property
    def tuning(self) -> dict[str, float]:
        """The method's own settings that the data may have chosen. The Jacobian treats them as fixed."""
        return {}

    def own_sources(self) -> dict[str, Array]:
        """Return the parts of `covariance` that do not come from the data's errors, by their names in a budget."""
        return {}

    @property
    def fitted(self) -> dict[str, float]:
        """The values of `parameters`, as plain numbers."""
        return {}

    @cached_property
    def parameters(self) -> dict[str, UFloat]:
        """A fitted model's parameters as correlated `uncertainties` numbers; empty for other methods."""
        return {}

    @property
    def threshold(self) -> float:
        """The energy in GeV below which the cross section is zero."""
        return float(self.curve.edges[0])

    @cached_property
    def _uncertain(self) -> _Uncertain:
        """The values and the curve's coefficients, made together so that they stay correlated."""
        curve = self.curve
        if curve.cross is None:
            values = correlated(self.born, self.covariance)
            return _Uncertain(values, values)
        joint = np.block([[self.covariance, curve.cross.T], [curve.cross, curve.covariance]])
        both = correlated(np.append(self.born, curve.coefficients), joint)
        return _Uncertain(both[: self.born.size], both[self.born.size :])

    @cached_property
    def values(self) -> Array:
        """The values as `uncertainties` numbers, correlated with each other, `parameters` and every `integral`."""
        return self._uncertain.values

    def at(self, energies: ArrayLike) -> Points:
        """Return the curve at any energies in GeV: the interpolant, or for a fit the model."""
        energy = np.atleast_1d(frozen(energies, "energies"))
        if energy.ndim != 1 or not np.isfinite(energy).all():
            raise InputError("energies must be a flat list of finite numbers, in GeV.")
        self._check_range(energy.max(initial=0))
        design = self.curve.design(energy)
        covariance = design @ self.curve.covariance @ design.T
        return Points(energy, design @ self.curve.coefficients, (covariance + covariance.T) / 2, self.unit, self.kind)

    def at_points(self) -> Points:
        """Return one value for each of the scan's points: the method's own if it reports there, or else the curve's."""
        return self if np.array_equal(self.energy, self.scan.energy) else self.at(self.scan.energy)

    def integral(self, weight: Function | None = None, low: float | None = None, high: float | None = None) -> UFloat:
        """Return ∫ weight(E)·born(E) dE as an `uncertainties` number, in `unit`·GeV times the weight's unit.

        The range runs from the threshold to the highest reported energy, unless `low` or `high` is given.
        """
        start = self.threshold if low is None else positive(low, "low", or_zero=True)
        end = float(self.energy.max()) if high is None else positive(high, "high")
        if start >= end:
            raise InputError(f"The range of the integral, {start:g} to {end:g} GeV, is empty. Give low below high.")
        self._check_range(end)
        integrals = self.curve.integrals(np.ones_like if weight is None else weight, start, end)
        return integrals @ self._uncertain.coefficients

    def _check_range(self, energy: float) -> None:
        if energy > self.curve.edges[-1] * (1 + 1e-12):
            warn(
                Note(
                    f"{energy:.6g} GeV is beyond the scan, which ends at {self.scan.energy.max():.6g} GeV. The curve "
                    "there is an extrapolation, and its error does not cover that.",
                    code="extrapolation",
                )
            )

    def with_added(self, covariance: ArrayLike) -> Self:
        """Return the solution with a further covariance of its values, such as a systematic one, added to its own.

        The curve, and so `at` and `integral`, take it over.
        """
        extra, curve = frozen(covariance, "covariance"), self.curve
        if extra.shape != self.covariance.shape or not np.allclose(extra, extra.T, rtol=1e-6, atol=0):
            raise InputError(f"The added covariance must be symmetric with shape {self.covariance.shape}.")
        if curve.cross is None:
            curve = replace(curve, covariance=curve.covariance + extra)
        else:
            whitening = whitener(self.covariance)
            follow = curve.cross @ whitening.T @ whitening  # how the coefficients move when the values do
            moved = follow @ extra
            curve = replace(curve, covariance=curve.covariance + moved @ follow.T, cross=curve.cross + moved)
        settings = dict(self.settings) | {"added": "a further covariance is included"}
        return replace(self, covariance=self.covariance + extra, curve=curve, settings=settings)

    def to_bare(self, polarization: VacuumPolarization | None = None) -> Self:
        """Return the solution with the vacuum polarization divided out: the built-in one, or a table of your own.

        An error budget gains the polarization's error as a source. A bare solution refuses.
        """
        if self.kind == "bare":
            raise InputError("This solution is bare already: the vacuum polarization must be divided out only once.")
        from isrframe.data.polarization.computed import vacuum_polarization

        polarization = polarization or vacuum_polarization()
        factor, notes = polarization(self.energy), polarization.notes(self.energy)
        warn(*notes)
        bare = self._divided(factor, polarization)
        details, covariance = {**bare.details, "vacuum_polarization": factor}, bare.covariance
        if hasattr(self, "budget") and (shift := bare.born * polarization.relative_error(self.energy)).any():
            covariance = covariance + np.outer(shift, shift)
            details["budget"] = bare.budget | {"polarization": np.outer(shift, shift)}
        return replace(bare, covariance=covariance, details=details, notes=(*self.notes, *notes))

    def to_dressed(self) -> Self:
        """Return the solution with its vacuum polarization, whether that has been divided out or not."""
        if self.kind == "dressed":
            return self
        dressed = self._divided(1 / self.vacuum_polarization, None)
        details, covariance = dict(dressed.details), dressed.covariance
        del details["vacuum_polarization"]
        if "polarization" in details.get("budget", {}):
            covariance = covariance - details["budget"].pop("polarization")
        return replace(dressed, covariance=covariance, details=details)

    def _divided(self, factor: Array, polarization: VacuumPolarization | None) -> Self:
        cross = self.covariance if self.curve.cross is None else self.curve.cross
        return replace(
            self,
            kind="dressed" if polarization is None else "bare",
            born=self.born / factor,
            covariance=self.covariance / np.outer(factor, factor),
            jacobian=self.jacobian / factor[:, None],
            curve=replace(self.curve, cross=cross / factor, polarization=polarization),
            details={**self.details, **self._divided_details(factor)},
        )

    def _divided_details(self, factor: Array) -> dict[str, object]:
        """Return the details that change when each value is divided by its factor."""
        details: dict[str, object] = {}
        if hasattr(self, "budget"):
            details["budget"] = {name: part / np.outer(factor, factor) for name, part in self.budget.items()}
        if hasattr(self, "matrix") and not hasattr(self, "radiative_correction"):  # the values are its unknowns
            details["matrix"] = self.matrix * factor
        return details

    def per_point(self, level: float = 0.9, limits: str = "bayes", unit: str | None = None) -> PerPoint:
        """Return the table of a paper: a row for each measured point, with the factors that lead to its cross section.

        A point without significance is shown with an upper limit at this `level`; `limits` is ``"bayes"`` or
        ``"feldman-cousins"``. `unit` is one of cross section, or ``"R"``.
        """
        from isrframe.results.per_point.making import per_point  # which builds on this class

        return per_point(self, level, limits, unit)

    def columns(self) -> Columns:
        sources = self.budget if hasattr(self, "budget") else {}
        return super().columns() | {f"{name} [{self.unit}]": deviations(part) for name, part in sources.items()}

    def _is_an_error(self, header: str) -> bool:
        return header.endswith(f"[{self.unit}]")

    def _caption(self) -> list[str]:
        tuning = "".join(f", {name} {value:.4g}" for name, value in self.tuning.items())
        quality = f", chi2/ndf = {self.chi2:.4g}/{self.ndf:.4g}" if self.ndf else ""
        return [f"Born cross section ({self.kind}), method {self.method}{tuning}{quality}"]
