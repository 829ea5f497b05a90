"""A Born cross section with its covariance."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, Function, Index, Mask, frozen, positive, whitener
from isrframe.core.errors import InputError
from isrframe.core.immutable import convert_fields, converter
from isrframe.core.notes import Note, as_notes, held_back, warn
from isrframe.core.tabular import Columns, error_heading
from isrframe.data.polarization.computed import vacuum_polarization
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.published.final_state import check_above_threshold, final_state_factor
from isrframe.data.published.pairs import Pair
from isrframe.data.scan import Scan
from isrframe.results.account import POLARIZATION, Account, Contribution, Effect, Lazy, Quantity, by_name
from isrframe.results.curve import Curve
from isrframe.results.detail import Detail, declared_details
from isrframe.results.per_point.making import make_table
from isrframe.results.per_point.merging import merged_table
from isrframe.results.per_point.rows import Rows, rows_from_knots, with_weak_points_smoothed
from isrframe.results.per_point.table import PerPoint
from isrframe.results.per_point.tails import is_on_tail, linear_rows, with_curves_tail_subtracted, with_tails_subtracted
from isrframe.results.points import Points, correlated, deviations
from isrframe.results.published.converted import ConvertedPoints

if TYPE_CHECKING:
    from uncertainties import UFloat

PlainData = Mapping[str, Any]
"""Names and values of whatever type, as JSON has them."""

_WITH_NORMALIZATION = "The efficiency includes the fit's normalization"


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
    account: Account = field(default_factory=Account)
    efficiency_is_known: bool = True
    """False if the problem has an efficiency that has not been told apart from 1 + δ."""
    has_bare_parameters: bool = False
    """Whether a fitted model has been multiplied by the vacuum polarization."""

    valid = Detail[bool](required=False, default=True)
    """False if the method's search failed. Toys then count it as failed, and a command ends with status 1."""
    matrix = Detail[Array]("points", "other", required=False)
    """The response, points × knots, if the method interpolates."""
    budget = Detail[dict[str, Array]](required=False)
    """The covariance from each source of error, if this is the solution of an error budget."""
    mean_efficiency = Detail[Array]("points", required=False)
    """The problem's efficiency at each point, averaged over the radiation, if it has one."""
    vacuum_polarization = Detail[Array](required=False)
    """The factor that was divided out of each value, if the solution is bare."""
    has_fitted_normalization = Detail[bool](required=False, default=False)
    """Whether `mean_efficiency` also holds a fit's factor of normalization."""
    known = Detail[Sequence[PlainData]](required=False, default=())
    """What was known beside the scan, as one mapping each. Its "kind" is "data", "curve" or "resonance"."""
    known_tail = Detail[Array]("points", required=False)
    """The visible cross section of the known resonances and curve. It is a part of `predicted`."""
    known_knots = Detail[Mask](required=False)
    """Which of an interpolated curve's knots are not the scan's own."""
    known_points = Detail[int](required=False, default=0)
    """The number of known values that `chi2` and `ndf` count beside the scan's."""

    scales_its_errors: ClassVar[bool] = False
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

    def details_at(self, values: Index, points: Index) -> dict[str, object]:
        """Return the details of some of the values, and of some of the scan's points."""
        details, kept = dict(self.details), {"values": values, "points": points}
        for name, detail in declared_details(type(self)).items():
            for axis, runs_over in enumerate(detail.axes if name in details else ()):
                if runs_over in kept:
                    details[name] = details[name].take(kept[runs_over], axis)
        return details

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

    @property
    def fitted(self) -> dict[str, float]:
        """The values of `parameters`, as plain numbers."""
        return {}

    @property
    def fitted_errors(self) -> dict[str, float]:
        """Their errors; that of a fixed one is zero."""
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
        born, covariance = design @ self.curve.coefficients, (covariance + covariance.T) / 2
        points = Points(energy, born, covariance, self.unit, self.kind, divided_by=self.curve.polarization)
        return points if self.fsr is None else ConvertedPoints.of(points, self.fsr)

    def at_points(self) -> Points:
        """Return one value for each of the scan's points: the method's own if it reports there, or else the curve's."""
        return self if np.array_equal(self.energy, self.scan.energy) else self.at(self.scan.energy)

    def integral(self, weight: Function | None = None, low: float | None = None, high: float | None = None) -> UFloat:
        """Return ∫ weight(E)·born(E) dE as an `uncertainties` number, in `unit`·GeV times the weight's unit.

        The range runs from the threshold to the highest reported energy, unless `low` or `high` is given.
        """
        start, end = self.integration_range(low, high)
        self._check_range(end)
        integrals = self.curve.integrals(np.ones_like if weight is None else weight, start, end)
        return integrals @ self._uncertain.coefficients

    def integration_range(self, low: float | None, high: float | None) -> tuple[float, float]:
        """Return that range."""
        start = self.threshold if low is None else positive(low, "low", or_zero=True)
        end = float(self.energy.max()) if high is None else positive(high, "high")
        if start >= end:
            raise InputError(f"The range of the integral, {start:g} to {end:g} GeV, is empty. Give low below high.")
        return start, end

    def _check_range(self, energy: float) -> None:
        if energy > self.curve.edges[-1] * (1 + 1e-12):
            warn(
                Note(
                    f"{energy:.6g} GeV is beyond the scan, which ends at {self.scan.energy.max():.6g} GeV. The curve "
                    "there is an extrapolation, and its error does not cover that.",
                    code="extrapolation",
                )
            )

    @property
    def signal(self) -> Array:
        """The visible cross section that the result implies, without any fitted background."""
        return self.predicted

    @property
    def _divisor(self) -> Array:
        """What each dressed value has been divided by."""
        factor = self.vacuum_polarization if self.kind == "bare" else np.ones(self.born.size)
        return factor if self.fsr is None else factor / final_state_factor(self.fsr, self.energy)

    @property
    def fsr(self) -> str | None:
        """The pair whose final-state photons `to_bare` has added, if any."""
        return self.curve.fsr

    @property
    def curve_jacobian(self) -> Array:
        """The derivative of the curve's coefficients by the scan's `visible`."""
        own = self.account.curve_jacobian
        return self.jacobian * self._divisor[:, None] if own is None else own

    def errors_of(self, quantity: Quantity) -> Iterator[Contribution]:
        """Yield what each source of error adds to the covariance of some numbers that follow from the solution."""
        return self.account.contributions(quantity, self.scan, self.signal)

    def errors_of_values(self) -> Iterator[Contribution]:
        """Yield the same for `born`. Their sum is the total, of which a method's own covariance may be only a part."""
        polarization = self.curve.polarization
        shift = None if polarization is None else self.born * polarization.relative_error(self.energy)
        return self.errors_of(Quantity(self.jacobian, by_values=np.diag(1 / self._divisor), by_polarization=shift))

    def errors_of_curve(self, weights: Array, by_polarization: Array | None = None) -> Iterator[Contribution]:
        """Yield the same for weights·coefficients of the curve."""
        by_data, reported = weights @ self.curve_jacobian, self.account.reported_jacobian
        weighed = None if reported is None else weights @ reported
        return self.errors_of(Quantity(by_data, None, weights, by_polarization, by_weighed_data=weighed))

    def errors_of_integral(self, weight: Function, low: float, high: float) -> Iterator[Contribution]:
        """Yield the same for an `integral` with a smooth weight."""
        integrals, shift = partial(self.curve.integrals, low=low, high=high, is_smooth=True), None
        if (polarization := self.curve.polarization) is not None:
            of_error = integrals(lambda energy: weight(energy) * polarization.relative_error(energy))
            shift = of_error[None] @ self.curve.coefficients
        return self.errors_of_curve(integrals(weight)[None], by_polarization=shift)

    @property
    def left_out_errors(self) -> list[str]:
        """The names of the systematic errors that the user has given, and that `covariance` lacks."""
        names = [source.name for source in self.account.systematics if not source.weighs]
        names += [effect.name for effect in self.account.effects if not effect.counted and effect.name != POLARIZATION]
        return [] if self.account.is_total else list(dict.fromkeys(names))

    def notes_on_left_out_errors(self) -> list[Note]:
        """Return a note if there are any."""
        text = (
            f"The solution's errors leave out these systematic ones: {', '.join(self.left_out_errors)}. The error "
            "budget and a HEPData file include them. The table per_point() includes them too (--per-point)."
        )
        return [Note(text, code="errors-left-out")] if self.left_out_errors else []

    def following(self, changes: Array) -> Array:
        """Return how the curve's coefficients follow smooth changes of the dressed values, which are the columns."""
        if self.account.curve_jacobian is None:
            return changes
        assert self.curve.cross is not None
        whitening = whitener(self.covariance)
        return self.curve.cross @ whitening.T @ whitening @ (changes / self._divisor[:, None])

    def with_added(self, covariance: ArrayLike) -> Self:
        """Return the solution with a further covariance of its values, such as a systematic one, added to its own.

        The curve, and so `at` and `integral`, take it over.
        """
        extra = frozen(covariance, "covariance")
        if extra.shape != self.covariance.shape or not np.allclose(extra, extra.T, rtol=1e-6, atol=0):
            raise InputError(f"The added covariance must be symmetric with shape {self.covariance.shape}.")
        dressed = extra * np.outer(self._divisor, self._divisor)
        cross = self.following(dressed)
        effect = Effect("added", dressed, curve=self.following(cross.T), cross=cross)
        settings = {**self.settings, "added": "a further covariance is included"}
        account = replace(self.account, effects=Lazy(lambda: (*self.account.effects, effect)))
        return replace(self._counting(effect), settings=settings, account=account)._with_budget()

    def with_every_error(self, account: Account) -> Self:
        """Return the dressed solution with all the sources of this account in its covariance, and with its budget."""
        total = replace(self, account=replace(account, is_total=True))
        for effect in account.uncounted(self.jacobian, self.signal):
            total = total._counting(effect)
        return total._with_budget()

    def _counting(self, effect: Effect) -> Self:
        curve, divisor = self.curve, self._divisor
        cross = None if curve.cross is None else curve.cross + effect.cross / divisor
        curve = replace(curve, covariance=curve.covariance + effect.curve, cross=cross)
        return replace(self, covariance=self.covariance + effect.values / np.outer(divisor, divisor), curve=curve)

    def _with_budget(self) -> Self:
        """Return the solution of an error budget with the covariance and the details that its account gives."""
        if not self.account.is_total:
            return self
        budget = by_name(self.errors_of_values())
        return replace(
            self, covariance=np.sum(list(budget.values()), axis=0), details={**self.details, "budget": budget}
        )

    def to_bare(self, polarization: VacuumPolarization | None = None, *, fsr: str | None = None) -> Self:
        """Return the solution with the vacuum polarization divided out: the built-in one, or a table of your own.

        `fsr` names a pair such as ``"pi+ pi-"``, whose final-state photons are then added, as a_μ needs them. An error
        budget gains the polarization's error as a source. Neither step can be taken twice.
        """
        if self.fsr is not None and fsr is not None:
            raise InputError(f"This solution holds the photons of {self.fsr} already: they must be added only once.")
        if self.kind == "bare" and fsr is not None and polarization is None:
            return self.to_dressed().to_bare(self.curve.polarization, fsr=fsr)
        if self.kind == "bare":
            raise InputError("This solution is bare already: the vacuum polarization must be divided out only once.")
        if fsr is not None:
            check_above_threshold(fsr, self.energy[self.born > 4 * self.error])
        polarization = polarization or vacuum_polarization()
        notes = [*(() if self.scan.was_bare else polarization.notes(self.energy)), *self._notes_when_bare()]
        warn(*notes)
        curve = replace(self.curve, polarization=polarization, fsr=fsr)
        bare = self._divided(curve.divisor(self.energy), curve)
        details = {**bare.details, "vacuum_polarization": polarization(self.energy)}
        return replace(bare, details=details, notes=(*self.notes, *notes))._with_budget()

    def _notes_when_bare(self) -> list[Note]:
        return []

    def to_dressed(self) -> Self:
        """Return the solution with its vacuum polarization and without added photons, whatever it is now."""
        if self.kind == "dressed":
            return self
        dressed = self._divided(1 / self._divisor, replace(self.curve, polarization=None, fsr=None))
        details = {name: detail for name, detail in dressed.details.items() if name != "vacuum_polarization"}
        notes = tuple(note for note in self.notes if note not in self._notes_when_bare())
        return replace(dressed, details=details, notes=notes)._with_budget()

    def _divided(self, factor: Array, curve: Curve) -> Self:
        """Return the solution of a curve that differs from its own by this factor at the values."""
        cross = self.covariance if curve.cross is None else curve.cross
        details = {**self.details, **self._divided_details(factor)}
        if curve.knots is not None:  # the matrix acts on the values there
            details["matrix"] = self.matrix * curve.divisor(curve.knots) / self.curve.divisor(curve.knots)
        return replace(
            self,
            kind="dressed" if curve.polarization is None else "bare",
            born=self.born / factor,
            covariance=self.covariance / np.outer(factor, factor),
            jacobian=self.jacobian / factor[:, None],
            curve=replace(curve, cross=cross / factor),
            details=details,
        )

    def _divided_details(self, factor: Array) -> dict[str, object]:
        """Return the details that change when each value is divided by its factor."""
        return {}

    def per_point(
        self,
        level: float = 0.9,
        limits: str = "bayes",
        unit: str | None = None,
        *,
        merged: bool = False,
        form_factor: str | None = None,
    ) -> PerPoint:
        """Return the table of a paper: a row for each measured point, with the factors that lead to its cross section.

        A point without significance is shown with an upper limit at this `level`; `limits` is ``"bayes"`` or
        ``"feldman-cousins"``. `unit` is one of cross section, or ``"R"``. With `merged`, the decay modes or run periods
        at one energy share one row. `form_factor` names a pair, whose form factor becomes a further column.
        """
        if not self.efficiency_is_known:
            raise InputError(
                "This solution has 1 + δ only together with the efficiency: it is from release 1, or from a solver "
                "alone. Use problem.solve for this table."
            )
        table = make_table(
            self.scan,
            self.to_dressed()._table_rows(),
            self.account,
            polarization=self.curve.polarization,
            fsr=self.fsr,
            mean_efficiency=self.details.get("mean_efficiency", np.ones(len(self.scan))),
            method=self.method,
            notes=self.notes,
            level=level,
            limits=limits,
            unit=unit,
        )
        table = merged_table(table) if merged else table
        remarks = [*table.remarks, *self._remarks_on_input(), *[_WITH_NORMALIZATION] * self.has_fitted_normalization]
        table = replace(table, remarks=tuple(remarks))
        if form_factor is None:
            return table
        pair = Pair.named(form_factor)
        pair.check_photons(self.fsr)
        with held_back():
            dressed = self.to_dressed().per_point(unit=self.unit, merged=merged)
        return replace(table, form_factor=dressed.as_form_factor(pair))

    def _remarks_on_input(self) -> list[str]:
        has_covariance = self.scan.record.covariance is not None and not self.scan.is_published.any()
        return ["All of the input's covariance counts as statistical"] if has_covariance else []

    def _table_rows(self) -> Rows:
        """Return one value per point of a dressed solution, with every tail that is subtracted from it."""
        scan, efficiency = self.scan.less_tail(self._tail), self.details.get("mean_efficiency", np.ones(len(self.scan)))
        on_tail = is_on_tail(scan, self.curve, self.matrix) if "matrix" in self.details else np.full(len(scan), False)
        rows = self._rows()
        if "matrix" not in self.details and not self.fitted:
            rows = with_curves_tail_subtracted(rows, scan, self.curve, self.predicted - self._tail, efficiency)
        rows = with_tails_subtracted(rows, self._linear_rows(scan), scan, efficiency, on_tail)
        return rows._replace(tail=rows.tail + self._tail)

    def _linear_rows(self, scan: Scan) -> Rows:
        return linear_rows(scan, self.curve, self.matrix, self.curve_jacobian)

    def _rows(self) -> Rows:
        rows = rows_from_knots(self.scan.less_tail(self._tail), self.curve, self.matrix, self.curve_jacobian)
        return self._smoothed(rows._replace(by_values=rows.by_values[:, ~self._known_knots]))

    def _smoothed(self, rows: Rows) -> Rows:
        scan = self.scan.less_tail(self._tail)
        return with_weak_points_smoothed(rows, scan, self.curve, self.matrix, self._known_knots)

    @property
    def _tail(self) -> Array:
        return self.details.get("known_tail", np.zeros(len(self.scan)))

    @property
    def _known_knots(self) -> Mask:
        """Which coefficients of an interpolated curve belong to what was known."""
        return self.details.get("known_knots", np.zeros(self.curve.coefficients.size, dtype=bool))

    def columns(self) -> Columns:
        sources = self.budget if self.account.is_total else {}
        return super().columns() | {error_heading(name, self.unit): deviations(part) for name, part in sources.items()}

    def _caption(self) -> list[str]:
        tuning = "".join(f", {name} {value:.4g}" for name, value in self.tuning.items())
        quality = f", chi2/ndf = {self.chi2:.4g}/{self.ndf:.4g}" if self.ndf else ""
        photons = f", with the final-state photons of {self.fsr}" if self.fsr else ""
        return [f"Born cross section ({self.kind}{photons}), method {self.method}{tuning}{quality}"]
