"""The measurement: visible cross sections at c.m. energies, with their covariance."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypedDict, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from isrframe.constants import ALPHA, GEV2_NB
from isrframe.core import units
from isrframe.core.arrays import Array, Index, frozen, per_point, positive
from isrframe.core.errors import InputError
from isrframe.core.immutable import Sealed, evolved
from isrframe.core.notes import Note, as_notes
from isrframe.core.quantities import converted, with_covariance
from isrframe.core.tabular import Columns, WithCovariance, error_heading, exact
from isrframe.data import counts, preparing
from isrframe.data.arguments import checked_energies, error_columns, given_columns, unit_name
from isrframe.data.checks import MAX_POINTS, check_normalization, checked_columns, invertible_covariance, label, require
from isrframe.data.columns import COLUMNS
from isrframe.data.origin import Origin, joined
from isrframe.data.record import Record
from isrframe.data.scan_errors import ScanErrors
from isrframe.data.systematics import Systematic

_NOWHERE = Origin()
_EXPLAINED = 0.1  # what the polarization and rounding may leave of a missing factor
_ARGUMENT_COLUMNS = ("spread", "events", "exposure", "energy_error", "background", "background_error", "season")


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


class Scan(ScanErrors, WithCovariance, Sealed):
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
        What else is known: efficiencies, branching fractions and systematic errors. `from_counts` and the methods named
        `with_…` set it.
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
        own_unit = unit_name(unit)
        visible, error = converted(visible, own_unit, "visible"), converted(error, own_unit, "error")
        if (uncertain := with_covariance(visible)) is not None:
            if error is not None or covariance is not None:
                raise InputError("visible has uncertainties of its own. Give no error or covariance with them.")
            visible, matrix = uncertain
            error, covariance = np.sqrt(matrix.diagonal()), matrix if np.count_nonzero(matrix) > len(matrix) else None
        energy = checked_energies(energy)
        if error is None and covariance is None:
            raise InputError("The scan has no uncertainties. Give error or covariance.")
        if (events is None) != (exposure is None):
            raise InputError("events and exposure go together. Scan.from_counts sets both.")
        record = Record() if record is None else record
        columns = {name: values for name, values in record.columns.items() if name not in _ARGUMENT_COLUMNS}
        columns |= given_columns(
            energy,
            visible=np.atleast_1d(frozen(visible, "visible")),
            spread=spread,
            events=events,
            exposure=exposure,
            energy_error=energy_error,
            background=background,
            background_error=background_error,
            season=season,
        )
        if error is not None:
            columns |= error_columns("statistical_error", frozen(error, "error"), energy.size)
        if covariance is not None:
            given = None if error is None else columns["statistical_error"]
            covariance = invertible_covariance(frozen(covariance, "covariance"), given, energy.size)
            columns["statistical_error"] = np.sqrt(covariance.diagonal())
        scales = None if normalization is None else frozen(normalization, "normalization")
        names = record.scale_names if np.array_equal(np.asarray(scales), np.asarray(record.normalization)) else ()
        record = Record(columns, covariance, scales, record.systematics, record.in_r, names)
        if unit == "R" and events is None:
            require(origin.labels, "energy", energy, energy > 0, "above zero")
            unit, record = "nb", replace(record.scaled(pointlike(energy, "nb")), in_r=True)
            notes = [
                *notes,
                Note(
                    "The result is in nb, though the input is R. The table per_point() shows R (--per-point).",
                    code="from-r",
                ),
            ]
        self._fill(record, unit, notes, origin)

    def _fill(self, record: Record, unit: str, notes: Iterable[str], origin: Origin) -> None:
        columns = checked_columns(origin.labels, record.columns)
        check_normalization(record.normalization, len(record), signed=bool(record.scale_names))
        vars(self).update(columns)
        self.record = replace(record, columns=columns)
        self.normalization = record.normalization
        self.unit = units.cross_section_unit(unit)
        self.notes = as_notes(notes)
        self.origin = origin
        # The errors that depend on what a method expects; `expecting` and `pooled` set them.
        self.expected_visible = self.visible
        self.calibration_error = np.zeros(len(record))
        self.pooled_error = None
        self._seal()

    @classmethod
    def of_record(cls, record: Record, unit: str, notes: Iterable[str], origin: Origin) -> Scan:
        """Return the scan of these numbers."""
        scan = object.__new__(cls)
        scan._fill(record, unit, notes, origin)
        return scan

    def with_record(self, record: Record, *, unit: str | None = None, notes: Iterable[str] | None = None) -> Scan:
        """Return the scan of other numbers at as many points."""
        return self.of_record(record, unit or self.unit, self.notes if notes is None else notes, self.origin)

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
        efficiency_error: ArrayLike = 0.0,
    ) -> Scan:
        """Return the scan with visible = (events − background) / (luminosity · efficiency · branching).

        The luminosity is in 1/`unit`. Without `events_error` the events are plain counts: N has the error √|N|, and at
        least one event, and the table gives Poisson's interval. With `events_error`, which may have two rows as `error`
        may, they are yields that keep this error. The errors of the background, the luminosity and the efficiency are
        absolute, and independent from point to point. The first two are part of the scan's `error`.

        >>> Scan.from_counts([1.0, 1.1], [100, 0], [50.0, 10.0]).error.tolist()
        [0.2, 0.1]
        """
        energy, labels, per_unit = checked_energies(energy), origin.labels, f"1/{unit_name(unit)}"
        columns = given_columns(
            energy,
            events=np.atleast_1d(frozen(events, "events")),
            efficiency=efficiency,
            efficiency_error=efficiency_error,
            spread=spread,
            energy_error=energy_error,
            background=background,
            background_error=background_error,
        )
        if events_error is None:
            columns = checked_columns(labels, columns)
            columns |= counts.poisson_errors(columns["events"])
            notes = [*notes, *counts.few_events_notes(columns["events"])]
        else:
            columns |= error_columns("events_error", frozen(events_error, "events_error"), energy.size)
        lumi = per_point(converted(luminosity, per_unit, "luminosity"), energy.size, "luminosity")
        lumi_error = per_point(converted(luminosity_error, per_unit, "its error"), energy.size, "its error")
        require(labels, "luminosity", lumi, lumi > 0, "above zero")
        require(labels, "luminosity_error", lumi_error, lumi_error >= 0, "zero or more")
        if lumi_error.any():
            columns["luminosity_error"] = lumi_error / lumi
        record = Record(checked_columns(labels, columns))
        record = counts.with_cross_section(record.with_columns(exposure=lumi * record["efficiency"]))
        scan = cls.of_record(record, unit, notes, origin)
        is_plain = np.all(np.equal(branching, 1)) and not np.any(branching_error)
        return scan if is_plain else scan.with_branching(branching, branching_error)

    def with_events(self, events: Array) -> Scan:
        """Return the scan in which other plain counts were seen."""
        notes = counts.few_events_notes(events[~self.is_published.astype(bool)])
        return self.with_record(counts.with_other_events(self.record, events), notes=notes)

    @classmethod
    def combine(cls, scans: Sequence[Scan], normalization: ArrayLike = 0.0) -> Scan:
        """Join independent scans, such as seasons, each with its own relative error of normalization.

        The result is in the first scan's unit.
        """
        if not scans:
            raise InputError("There are no scans to combine.")
        relative = frozen(normalization, "normalization")
        if relative.ndim > 1 or relative.size not in (1, len(scans)):
            raise InputError(f"There are {len(scans)} scans but {relative.size} normalization errors. Give one each.")
        if (size := sum(map(len, scans))) > MAX_POINTS:
            raise InputError(f"The scans have {size} points, but the limit is {MAX_POINTS}. Merge some.")
        records = [scan.record.scaled(units.conversion(scan.unit, scans[0].unit)) for scan in scans]
        labels = [scan.label(point) for scan in scans for point in range(len(scan))]
        record = Record.joined(records, np.broadcast_to(relative, len(scans)))
        notes = [note for scan in scans for note in scan.notes]
        if "events" not in record.columns:
            notes = [note for note in notes if note.code != "few-events"]  # its advice needs the events
            cause = (
                "Another run period has no event counts. Give events and luminosity for all run periods, or solve "
                "each separately."
            )
            notes += counts.lost_counts_notes(np.concatenate([scan.plain_counts for scan in scans]), cause)
        return cls.of_record(record, scans[0].unit, notes, joined([scan.origin for scan in scans], labels))

    def replace(self, **changes: Unpack[_Arguments]) -> Scan:
        """Return a copy with some of the constructor's arguments changed."""
        record = self.record.without_facts_about(changes)
        kept = {
            name: record.columns[name] for name in ("energy", "visible", *_ARGUMENT_COLUMNS) if name in record.columns
        }
        arguments = cast(_Arguments, kept)
        arguments |= _Arguments(unit=self.unit, notes=self.notes, origin=self.origin)
        arguments |= _Arguments(normalization=self.normalization, record=record)
        if "error" not in changes and "covariance" not in changes:
            arguments |= _Arguments(error=self.statistical_error, covariance=record.covariance)
        if np.size(changes.get("energy", self.energy)) != len(self):
            arguments |= _Arguments(record=None, energy_error=self.energy_error.max(), season=1)
        return Scan(**(arguments | changes))

    def with_columns(self, **columns: ArrayLike) -> Scan:
        """Return the scan with further columns of `ScanColumns`. Nothing is computed from them anew."""
        return self.with_record(self.record.with_columns(**given_columns(self.energy, **columns)))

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

        With `background`, their mean of events per luminosity is subtracted from the others as a flat background, whose
        error is common to all.
        """
        below = preparing.unseen(self.energy, self.spread, positive(threshold, "The threshold"))
        if below.all():
            raise InputError(f"Every point is below the threshold {threshold:.7g} GeV. Check it.")
        if background and not below.any():
            raise InputError(
                f"No point is below the threshold {threshold:.7g} GeV. Check it, or do without the background."
            )
        if not below.any():
            return self
        kept, lost = self.taken(np.flatnonzero(~below)), f"{below.sum()} points below the threshold"
        if not background:
            return kept.replace(notes=[*kept.notes, Note(f"{lost} were left out.", code="rows-left-out")])
        if self.normalization is not None:
            raise InputError("Seasons have backgrounds of their own. Subtract each before they are combined.")
        record, level, error = preparing.less_background(self.record, below, self.measured_noise.covariance)
        text = f"A flat background of {level:.3g} ± {error:.2g} {self.unit}, from {lost}, was subtracted from the rest."
        origin = kept.origin._replace(background_from=float(self.energy[below].max()))
        return self.of_record(record, self.unit, [*self.notes, Note(text, code="background-subtracted")], origin)

    def with_branching(self, fractions: float | Sequence[float], errors: float | Sequence[float] = 0.0) -> Scan:
        """Return the scan divided by a branching fraction, or by the product of several.

        Their `errors` are absolute. They become the systematic error "branching", which is common to all points.
        Between seasons, a fraction is correlated if both have the same value and error.
        """
        record = preparing.with_branching(self.record, fractions, errors)
        explained = abs(self.origin.share / record["branching"].mean() - 1) < _EXPLAINED
        notes = [note for note in self.notes if note.code != "missing-factor" or not explained]
        return self.of_record(record, self.unit, notes, self.origin)

    def with_systematic(self, name: str, size: ArrayLike, *, relative: bool = False, correlated: bool = False) -> Scan:
        """Return the scan with a systematic error: in its unit, or as a fraction if `relative`.

        No method uses it. It enters the budget, the table, limits and a_μ, either independently or fully `correlated`.
        """
        if any(source.name == name for source in self.record.systematics):
            raise InputError(f"The scan has a systematic error {name!r} already. Give this one another name.")
        sizes = per_point(size, len(self), f"The error {name}")
        allowed = (np.abs(sizes) < 1 if relative else True) & (correlated | (sizes >= 0))
        needed = "a fraction below 1 (0.02 for 2 %)" if relative else "a number"
        require(self.origin.labels, name, sizes, allowed, needed if correlated else f"{needed}, not negative")
        source = (Systematic.scale if relative else Systematic.offset)(name, sizes, correlated)
        return self.with_record(self.record.with_systematics(source))

    def with_bins(self, low: ArrayLike, high: ArrayLike, *, in_s: bool = False) -> Scan:
        """Return the scan in which each point is a mean over the c.m. energies from `low` to `high`, in GeV.

        The mean is even in the energy, or with `in_s` in its square. Results stay those at the points' own energies.
        """
        return self.with_record(preparing.with_bins(self.record, self.origin.labels, low, high, in_s))

    def less_tail(self, tail: Array) -> Scan:
        """Return the scan with this known visible cross section subtracted, in place of any that was before."""
        if not (change := tail - self.known_tail).any():
            return self
        record = self.record.with_columns(known_tail=tail, visible=self.visible - change)
        if self.exposure is not None:
            record = record.with_columns(background=np.maximum(self.background + change * self.exposure, 0))
        errors = {"calibration_error": self.calibration_error, "pooled_error": self.pooled_error}
        return evolved(self.with_record(record), expected_visible=self.expected_visible - change, **errors)

    def scaled(self, factor: float) -> Scan:
        """Return the scan with its cross sections and their errors multiplied by a factor."""
        return self.with_record(self.record.scaled(factor))

    def taken(self, kept: Index) -> Scan:
        """Return the points of these numbers."""
        origin = self.origin._replace(labels=tuple(map(self.label, kept.tolist())))
        return self.of_record(self.record.taken(kept), self.unit, self.notes, origin)

    def rows(self, kept: Index) -> Scan:
        """Return these points with their errors as they are now, where `taken` goes back to the measured ones."""
        pooled = None if self.pooled_error is None else self.pooled_error[kept]
        expected, calibration = self.expected_visible[kept], self.calibration_error[kept]
        return evolved(self.taken(kept), expected_visible=expected, calibration_error=calibration, pooled_error=pooled)

    @property
    def errors_depend_on_curve(self) -> bool:
        """Whether it has errors of normalization or of energy, which act on the true cross section."""
        return self.normalization is not None or bool(self.energy_error.any())

    def expecting(self, visible: Array, slope: Array | float = 0.0) -> Scan:
        """Return the scan with errors of normalization and of energy that act on this expected curve.

        `slope` is its derivative by the energy. `calibration_error` is then what the energy's error adds to a point's.
        """
        if not self.errors_depend_on_curve:
            return self
        return evolved(self, expected_visible=visible, calibration_error=np.abs(slope) * self.energy_error)

    def pooled(self, error: Array) -> Scan:
        """Return the scan whose points weigh by these statistical errors, in place of the measured ones."""
        return evolved(self, pooled_error=error)

    def with_fixed_errors(self) -> Scan:
        """Return the scan with its present errors as plain ones, which no longer depend on an expected curve."""
        if not self.errors_depend_on_curve:
            return self
        noise, of_record = self.statistical_noise, self.record.systematics
        sources = [one for one in self.systematics if one.weighs and not any(one is own for own in of_record)]
        fixed = [replace(one, fraction=0 * one.fraction, amount=one.size(self.visible)).weighing() for one in sources]
        nothing = np.zeros(len(self))
        record = self.record.with_columns(statistical_error=noise.error, energy_error=nothing, luminosity_error=nothing)
        return self.with_record(replace(record, covariance=noise.matrix).with_scales([]).with_systematics(*fixed))

    def label(self, point: int) -> str:
        """Say where a point came from, for messages."""
        return label(self.origin.labels, point)

    def listed(self, *names: str) -> dict[str, Array]:
        """Return those of these columns that differ from their defaults, by header."""
        present = {COLUMNS[name]: self.record[name] for name in names if name in self.record.columns}
        return {
            column.heading(self.unit): values for column, values in present.items() if (values != column.default).any()
        }

    def listed_bins(self) -> dict[str, Array]:
        """Return the ends of any bins by header, in s if their means are even in s."""
        if not self.has_bins:
            return {}
        low, high = self.bin_edges
        if self.bin_in_s.all():
            return {exact("s_low", "GeV^2"): low**2, exact("s_high", "GeV^2"): high**2}
        return {exact("low", "GeV"): low, exact("high", "GeV"): high}

    def columns(self) -> Columns:
        table: Columns = {**self.listed("energy"), **self.listed_bins(), **self.listed("visible")}
        return {**table, error_heading("error", self.unit): self.error, **self.listed("spread", "energy_error")}

    def _value_errors(self) -> dict[str, str]:
        return {f"visible [{self.unit}]": f"error [{self.unit}]"}

    def _caption(self) -> list[str]:
        return [f"{len(self)} points from {self.energy.min():.6g} to {self.energy.max():.6g} GeV", *self.origin.report]

    def __len__(self) -> int:
        return self.energy.size


def pointlike(energy: Array, unit: str) -> Array:
    """Return 4πα²/3s, the cross section that R is relative to."""
    return 4 * np.pi * ALPHA**2 / (3 * energy**2) * GEV2_NB * units.conversion("nb", unit)
