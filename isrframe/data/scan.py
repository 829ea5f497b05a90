"""The measurement: visible cross sections at c.m. energies, with their covariance."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from isrframe.constants import ALPHA, GEV2_NB
from isrframe.data import preparing
from isrframe.data.checks import MAX_POINTS, invertible_covariance, label, require
from isrframe.data.origin import Origin
from isrframe.data.record import Record, split_sides
from isrframe.data.seasons import combined
from isrframe.ground import units
from isrframe.ground.arrays import Array, Index, frozen, per_point
from isrframe.ground.errors import InputError
from isrframe.ground.immutable import Sealed, evolved
from isrframe.ground.notes import Note, as_notes
from isrframe.ground.quantities import converted, with_covariance
from isrframe.ground.tabular import Columns, WithCovariance

_NOWHERE = Origin()


class _Arguments(TypedDict, total=False):
    energy: ArrayLike
    visible: ArrayLike
    error: ArrayLike | None
    covariance: ArrayLike | None
    spread: ArrayLike | None
    unit: str
    events: ArrayLike | None
    exposure: ArrayLike | None
    normalization: ArrayLike | None
    energy_error: ArrayLike
    background: ArrayLike
    background_error: ArrayLike
    season: ArrayLike
    record: Record | None
    notes: Iterable[str]
    origin: Origin


class Scan(WithCovariance, Sealed):
    """An immutable energy scan, in the order in which it was given.

    Quantities of astropy or pint are converted, and `visible` may be `uncertainties` numbers with their correlations.

    Parameters
    ----------
    energy
        Nominal c.m. energies in GeV. They may repeat and need no order.
    visible, error
        The visible cross section, which may be zero or negative, and its standard deviation, in `unit`. Two rows of
        errors are those downwards and upwards: the methods use their mean, and `per_point` shows both.
    covariance
        The full covariance of `visible`, in place of `error`.
    spread
        The standard deviation of the c.m. energy in GeV: one for all points, or one each.
    unit
        fb, pb, nb, ub or mb. Values in R are turned into nb, and `per_point` turns them back.
    events, exposure
        The counts behind `visible`, and the counts expected per unit of cross section. `from_counts` sets them.
    normalization
        Relative errors of scale: a row for each independent source, a column for each point. `combine` sets them.
        They are part of `covariance` and `error`.
    energy_error
        The error of each point's energy in GeV, independent from point to point. Every method adds its effect, through
        the slope of the method's own curve, to the point's error.
    background, background_error
        The part of `events` that is expected without any signal, and its error. `from_counts` sets them.
    season
        Each point's season, counted from 1. `combine` sets it.
    record
        What has been divided out, and the systematic errors. The methods named `with_…` set it.
    notes
        Doubts about the input; every solution repeats them.
    origin
        Set by `read_scan`: the files, each point's line, and which column was read as what.

    Examples
    --------
    >>> Scan([1.02, 1.01], [1400.0, 40.0], [6.0, 0.5], spread=0.00035).covariance.tolist()
    [[36.0, 0.0], [0.0, 0.25]]
    """

    def __init__(
        self,
        energy: ArrayLike,
        visible: ArrayLike,
        error: ArrayLike | None = None,
        *,
        covariance: ArrayLike | None = None,
        spread: ArrayLike | None = None,
        unit: str = "nb",
        events: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        normalization: ArrayLike | None = None,
        notes: Iterable[str] = (),
        origin: Origin = _NOWHERE,
        energy_error: ArrayLike = 0.0,
        background: ArrayLike = 0.0,
        background_error: ArrayLike = 0.0,
        season: ArrayLike = 1,
        record: Record | None = None,
    ) -> None:
        energy, spread = converted(energy, "GeV", "energy"), converted(spread, "GeV", "spread")
        energy_error, own_unit = converted(energy_error, "GeV", "energy_error"), _unit_name(unit)
        visible, error = converted(visible, own_unit, "visible"), converted(error, own_unit, "error")
        if (uncertain := with_covariance(visible)) is not None:
            if error is not None or covariance is not None:
                raise InputError("visible has uncertainties of its own. Give no error or covariance with them.")
            visible, matrix = uncertain
            error, covariance = np.sqrt(matrix.diagonal()), matrix if np.count_nonzero(matrix) > len(matrix) else None
        self.energy = np.atleast_1d(frozen(energy, "energy"))
        size = self.energy.size
        if self.energy.ndim != 1 or not size:
            raise InputError(f"energy has shape {self.energy.shape}, but a scan needs a list of one or more points.")
        if size > MAX_POINTS:
            raise InputError(f"The scan has {size} points, but the limit is {MAX_POINTS}. Merge neighbouring points.")
        if error is None and covariance is None:
            raise InputError("The scan has no uncertainties. Give error or covariance.")
        if (events is None) != (exposure is None):
            raise InputError("events and exposure go together. Scan.from_counts sets both.")
        self.visible = per_point(np.atleast_1d(frozen(visible, "visible")), size, "visible")
        self.record = record or Record.blank(size)
        if error is not None and frozen(error, "error").ndim == 2:
            error, sides = split_sides(frozen(error, "error"), size)
            self.record = replace(self.record, sides=sides)
        if unit == "R" and events is None:
            require(origin.labels, "energy", self.energy, self.energy > 0, "above zero")
            unit, factor = "nb", pointlike(self.energy, "nb")
            self.visible, self.record = frozen(self.visible * factor, "visible"), replace(self.record, in_r=True)
            error = None if error is None else per_point(error, size, "error") * factor
            covariance = None if covariance is None else _scaled(frozen(covariance, "covariance"), factor)
            notes = [*notes, Note("R was turned into nb, the unit of the result. --per-point shows R.", code="from-r")]
        self.spread = per_point(0.0 if spread is None else spread, size, "spread")
        self.unit = units.cross_section_unit(unit)
        self.events = None if events is None else per_point(events, size, "events")
        self.exposure = None if exposure is None else per_point(exposure, size, "exposure")
        self.normalization = None if normalization is None else frozen(normalization, "normalization")
        self.energy_error = per_point(energy_error, size, "energy_error")
        self.background = per_point(background, size, "background")
        self.background_error = per_point(background_error, size, "background_error")
        self.season = per_point(season, size, "season").astype(int)
        self.notes = as_notes(notes)
        self.origin = origin
        # "Own" errors are those without the normalization's and the energy's, which depend on the expected curve.
        self._own_error = None if error is None else per_point(error, size, "error")
        self._own_covariance = None
        self.expected_visible = self.visible
        self.calibration_error = np.zeros(size)
        self._check_points()
        if covariance is not None:
            self._own_covariance = invertible_covariance(frozen(covariance, "covariance"), self._own_error, size)
        self._seal()

    def _check_points(self) -> None:
        labels = self.origin.labels
        if labels and len(labels) != len(self):
            raise InputError(f"There are {len(labels)} labels for {len(self)} points. Give one per point.")
        if self.record.efficiency.size != len(self):
            raise InputError(
                "The efficiencies and systematic errors are for other points. Make a new Scan, or use `within`."
            )
        require(labels, "energy", self.energy, self.energy > 0, "above zero")
        require(labels, "visible", self.visible, True, "a number")
        plausible = (self.spread >= 0) & (self.spread < self.energy / 5)
        require(labels, "spread", self.spread, plausible, "in GeV, from 0 to a fifth of the energy")
        plausible = (self.energy_error >= 0) & (self.energy_error < self.energy / 100)
        require(labels, "energy_error", self.energy_error, plausible, "in GeV, from 0 to a hundredth of the energy")
        for name, events in (("background", self.background), ("background_error", self.background_error)):
            require(labels, name, events, events >= 0, "zero or more")
        for name, values in (("error", self._own_error), ("exposure", self.exposure)):
            if values is not None:
                require(labels, name, values, values > 0, "above zero")
        sources = self.normalization
        if sources is not None and (sources.shape[1:] != (len(self),) or not ((sources >= 0) & (sources < 1)).all()):
            raise InputError("A normalization error must be a fraction from 0 to below 1 (0.02 for 2 %) at each point.")

    @classmethod
    def from_counts(
        cls,
        energy: ArrayLike,
        events: ArrayLike,
        luminosity: ArrayLike,
        *,
        events_error: ArrayLike | None = None,
        luminosity_error: ArrayLike = 0.0,
        efficiency: ArrayLike = 1.0,
        spread: ArrayLike | None = None,
        unit: str = "nb",
        notes: Iterable[str] = (),
        origin: Origin = _NOWHERE,
        energy_error: ArrayLike = 0.0,
        background: ArrayLike = 0.0,
        background_error: ArrayLike = 0.0,
        branching: float | Sequence[float] = 1.0,
        branching_error: float | Sequence[float] = 0.0,
    ) -> Scan:
        """Return the scan with visible = (events − background) / (luminosity · efficiency · branching).

        The luminosity is in 1/`unit`. Without `events_error` a yield N has the error √|N|, and at least one event.
        `luminosity_error` and `background_error` are added in quadrature, independently at each point.
        `events_error` may have two rows, as `error` may. `with_branching` explains the branching fractions.

        >>> Scan.from_counts([1.0, 1.1], [100, 0], [50.0, 10.0]).error.tolist()
        [0.2, 0.1]
        """
        size, labels = np.size(energy), origin.labels
        counts = per_point(np.atleast_1d(frozen(events, "events")), size, "events")
        if events_error is None:
            events_error = np.sqrt(np.maximum(np.abs(counts), 1.0))
            notes = [*notes, *_few_events_notes(counts)]
        counts_error, sides = split_sides(frozen(events_error, "events_error"), size)
        counts_error = per_point(counts_error, size, "events_error")
        lumi = per_point(converted(luminosity, f"1/{_unit_name(unit)}", "luminosity"), size, "luminosity")
        lumi_error = per_point(converted(luminosity_error, f"1/{_unit_name(unit)}", "its error"), size, "its error")
        fraction = per_point(efficiency, size, "efficiency")
        require(labels, "events", counts, True, "a number")
        require(labels, "events_error", counts_error, counts_error > 0, "above zero")
        require(labels, "luminosity", lumi, lumi > 0, "above zero")
        require(labels, "luminosity_error", lumi_error, lumi_error >= 0, "zero or more")
        require(labels, "efficiency", fraction, (fraction > 0) & (fraction <= 1), "in (0, 1], or marked as [%]")
        exposure = lumi * fraction
        signal = counts - per_point(background, size, "background")
        other_errors = np.hypot(signal * lumi_error / lumi, per_point(background_error, size, "background_error"))
        error = np.hypot(counts_error, other_errors)
        scan = cls(
            energy,
            visible=signal / exposure,
            error=error / exposure,
            record=Record(fraction, np.ones(size), sides=np.hypot(sides * counts_error, other_errors) / error),
            spread=spread,
            unit=unit,
            events=counts,
            exposure=exposure,
            energy_error=energy_error,
            background=background,
            background_error=background_error,
            notes=notes,
            origin=origin,
        )
        is_plain = np.all(np.equal(branching, 1)) and not np.any(branching_error)
        return scan if is_plain else scan.with_branching(branching, branching_error)

    @classmethod
    def combine(cls, scans: Sequence[Scan], normalization: ArrayLike = 0.0) -> Scan:
        """Join independent scans, such as seasons, each with its own relative error of normalization.

        The result is in the first scan's unit.
        """
        return combined(cls, scans, normalization)

    def replace(self, **changes: Unpack[_Arguments]) -> Scan:
        """Return a copy with some of the constructor's arguments changed."""
        kept = _Arguments(
            energy=self.energy,
            visible=self.visible,
            spread=self.spread,
            unit=self.unit,
            normalization=self.normalization,
            energy_error=self.energy_error,
            season=self.season,
            notes=self.notes,
            origin=self.origin,
        )
        if "error" not in changes and "covariance" not in changes:
            kept |= _Arguments(error=self._own_error, covariance=self._own_covariance, record=self.record)
        else:
            kept["record"] = replace(self.record, sides=np.ones((2, len(self))))
        if np.size(changes.get("energy", self.energy)) != len(self):
            kept |= _Arguments(record=None, energy_error=self.energy_error.max(), season=1)
        if "visible" not in changes:
            kept |= _Arguments(events=self.events, exposure=self.exposure)
            kept |= _Arguments(background=self.background, background_error=self.background_error)
        return Scan(**(kept | changes))

    def within(self, low: float | None = None, high: float | None = None) -> Scan:
        """Return the points from `low` to `high` in GeV, both included; None is no bound."""
        low, high = 0.0 if low is None else low, np.inf if high is None else high
        kept = np.flatnonzero((self.energy >= low) & (self.energy <= high))
        if not kept.size:
            raise InputError(
                f"No point lies from {low:g} to {high:g} GeV: the scan is from {self.energy.min():g} to "
                f"{self.energy.max():g} GeV. Give the range in GeV, with its lower end first."
            )
        return self.taken(kept)

    def above(self, threshold: float, background: bool = False) -> Scan:
        """Return the scan without the points that lie too far below the threshold to see any signal.

        With `background`, their mean is subtracted from the others as a flat background, whose error is common to all.
        """
        return preparing.above(self, threshold, background)

    def with_branching(self, fractions: float | Sequence[float], errors: float | Sequence[float] = 0.0) -> Scan:
        """Return the scan divided by a branching fraction, or by the product of several.

        Their `errors` are absolute. They become the systematic error "branching", which is common to all points.
        """
        return preparing.with_branching(self, fractions, errors)

    def with_systematic(self, name: str, size: ArrayLike, *, relative: bool = False, correlated: bool = False) -> Scan:
        """Return the scan with a systematic error: in its unit, or as a fraction if `relative`.

        No method uses it. It enters `error_budget` and `per_point`, either independently or fully `correlated`.
        """
        return preparing.with_systematic(self, name, size, relative, correlated)

    def scaled(self, factor: float) -> Scan:
        """Return the scan with its cross sections and their errors multiplied by a factor."""
        return self.replace(
            visible=self.visible * factor,
            error=None if self._own_error is None else self._own_error * factor,
            covariance=None if self._own_covariance is None else self._own_covariance * factor**2,
            events=self.events,
            exposure=None if self.exposure is None else self.exposure / factor,
            background=self.background,
            background_error=self.background_error,
            record=self.record.scaled(factor),
        )

    def taken(self, kept: Index) -> Scan:
        """Return the points of these numbers."""

        def of(values: Array | None) -> Array | None:
            return None if values is None else values[..., kept]

        return Scan(
            self.energy[kept],
            self.visible[kept],
            of(self._own_error),
            covariance=None if self._own_covariance is None else self._own_covariance[np.ix_(kept, kept)],
            spread=self.spread[kept],
            unit=self.unit,
            events=of(self.events),
            exposure=of(self.exposure),
            normalization=of(self.normalization),
            energy_error=self.energy_error[kept],
            background=self.background[kept],
            background_error=self.background_error[kept],
            season=self.season[kept],
            record=self.record.taken(kept),
            notes=self.notes,
            origin=self.origin._replace(labels=tuple(map(self.label, kept.tolist()))),
        )

    def expecting(self, visible: Array, slope: Array | float = 0.0) -> Scan:
        """Return the scan with errors of normalization and of energy that act on this expected curve.

        `slope` is its derivative by the energy. `calibration_error` is then what the energy's error adds to a point's.
        """
        if self.normalization is None and not self.energy_error.any():
            return self
        return evolved(self, expected_visible=visible, calibration_error=np.abs(slope) * self.energy_error)

    def settled(self) -> Scan:
        """Return the scan with its present errors as plain ones, which no longer depend on an expected curve."""
        if self.normalization is None and not self.energy_error.any():
            return self
        errors = _Arguments(covariance=self.covariance) if self.correlated else _Arguments(error=self.error)
        if self.exposure is not None:
            errors["background_error"] = np.hypot(self.background_error, self.calibration_error * self.exposure)
        return self.replace(**errors).replace(normalization=None, energy_error=0.0)

    @property
    def normalization_shifts(self) -> Array:
        """The change of `visible` for one error of each normalization: sources × points."""
        return np.zeros((0, len(self))) if self.normalization is None else self.normalization * self.expected_visible

    @property
    def correlated(self) -> bool:
        """Whether the covariance has elements off its diagonal."""
        return self._own_covariance is not None or self.normalization is not None

    @cached_property
    def error(self) -> Array:
        """The standard deviation of `visible`."""
        if self._own_error is not None and not self.correlated:
            return frozen(np.hypot(self._own_error, self.calibration_error), "error")
        return frozen(np.sqrt(np.diag(self.covariance)), "error")

    @cached_property
    def covariance(self) -> Array:
        """The covariance Λ of `visible`."""
        own = self._own_covariance
        if own is None:
            assert self._own_error is not None
            own = np.diag(self._own_error**2)
        if self.calibration_error.any():
            own = own + np.diag(self.calibration_error**2)
        shifts = self.normalization_shifts
        return frozen(own + shifts.T @ shifts if shifts.size else own, "covariance")

    @cached_property
    def _cholesky(self) -> Array:
        return np.linalg.cholesky(self.covariance)

    @cached_property
    def _inverse_cholesky(self) -> Array:
        return np.linalg.inv(self._cholesky / self.error[:, None]) / self.error

    def whiten(self, values: Array) -> Array:
        """Return L⁻¹·values, where Λ = L·Lᵀ; `values` is a vector, or a matrix with a row per point.

        The χ² of a residual is the sum of the squares of its whitened form.
        """
        return self._inverse_cholesky @ values if self.correlated else (values.T / self.error).T

    def from_whitened(self, matrix: Array) -> Array:
        """Return matrix·L⁻¹: an operator on whitened data, made to act on `visible`."""
        return matrix @ self._inverse_cholesky if self.correlated else matrix / self.error

    def fluctuations(self, jacobian: Array) -> Array:
        """Return J·L, whose columns are the independent one-sigma shifts of J·visible."""
        return jacobian @ self._cholesky if self.correlated else jacobian * self.error

    def label(self, point: int) -> str:
        """Say where a point came from, for messages."""
        return label(self.origin.labels, point)

    def columns(self) -> Columns:
        table: Columns = {"energy [GeV]": self.energy}
        table |= {f"visible [{self.unit}]": self.visible, f"error [{self.unit}]": self.error}
        optional = {"spread [GeV]": self.spread, "energy_error [GeV]": self.energy_error}
        return table | {header: values for header, values in optional.items() if values.any()}

    def _value_errors(self) -> dict[str, str]:
        return {f"visible [{self.unit}]": f"error [{self.unit}]"}

    def _caption(self) -> list[str]:
        return [f"{len(self)} points from {self.energy.min():.6g} to {self.energy.max():.6g} GeV", *self.origin.report]

    def __len__(self) -> int:
        return self.energy.size


def pointlike(energy: Array, unit: str) -> Array:
    """Return 4πα²/3s, the cross section that R is relative to."""
    return 4 * np.pi * ALPHA**2 / (3 * energy**2) * GEV2_NB * units.conversion("nb", unit)


def _unit_name(unit: str) -> str:
    return "" if unit == "R" else units.cross_section_unit(unit)


def _scaled(covariance: Array, factor: Array) -> Array:
    """Return a covariance for values times a factor. One of another shape is left for the check that refuses it."""
    return covariance * np.outer(factor, factor) if covariance.shape == 2 * factor.shape else covariance


def _few_events_notes(counts: Array) -> list[Note]:
    if not (few := np.count_nonzero(counts < 10)):
        return []
    text = (
        f"{few} of {counts.size} points have fewer than 10 events, where the error √N (at least 1) is a poor "
        "guide. Quote the Poisson intervals of per_point() (--per-point), and fit with likelihood='poisson' (--method "
        "fit:likelihood=poisson)."
    )
    return [Note(text, code="few-events")]
