"""A Born cross section that an experiment has published, as points or as bins."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core import units
from isrframe.core.arrays import Array, Index, frozen, per_point
from isrframe.core.errors import InputError, unknown
from isrframe.core.immutable import Sealed, evolved
from isrframe.core.notes import Note, as_notes
from isrframe.core.quantities import converted
from isrframe.core.tabular import Columns, Heading, WithCovariance, error_heading
from isrframe.data.checks import check_normalization, require
from isrframe.data.origin import Origin
from isrframe.data.polarization.computed import vacuum_polarization
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.published.conversion import mean_factor, polarization_factor
from isrframe.data.published.final_state import check_above_threshold, final_state_factor, radiating_particle
from isrframe.data.published.pairs import Pair
from isrframe.data.published.weighing import weighing
from isrframe.data.record import Record
from isrframe.data.scan import Scan

Kind = Literal["dressed", "bare"]

_SIGNIFICANT = 4.0  # errors


class _Facts(TypedDict, total=False):
    covariance: ArrayLike | None
    unit: str
    kind: Kind | None
    fsr: str | None
    name: str
    normalization: ArrayLike


class BornData(WithCovariance, Sealed):
    """Published values of a Born cross section. They can be fitted as a `Problem`, or be `known` to one.

    Parameters
    ----------
    energy, born, error
        The c.m. energies in GeV, and the values with their errors in `unit`, which may be R.
    covariance
        The covariance of the values, in place of `error`.
    kind
        ``"dressed"`` (the default) if the vacuum polarization is in the values, or ``"bare"``. R needs it stated.
    fsr
        A pair such as ``"pi+ pi-"``, if its final-state photons are in the values.
    name
        For notes, figures and saved results.
    normalization
        The relative error of a scale that is common to all points. It may differ in size from point to point.

    Examples
    --------
    >>> data = BornData.binned([1.0, 1.1], [1.1, 1.2], [40.0, 30.0], [3.0, 2.0], normalization=0.1)
    >>> data.energy.tolist(), data.error.round(2).tolist()
    ([1.05, 1.15], [5.0, 3.61])
    """

    rows: Scan
    """The numbers. Every systematic error is a part of their covariance."""
    kind: Kind
    fsr: str | None
    name: str
    polarization: VacuumPolarization | None = None
    """The user's table, if the data have been converted with one. It is then the default for the way back."""

    def __init__(
        self,
        energy: ArrayLike,
        born: ArrayLike,
        error: ArrayLike | None = None,
        *,
        covariance: ArrayLike | None = None,
        unit: str = "nb",
        kind: Kind | None = None,
        fsr: str | None = None,
        name: str = "",
        normalization: ArrayLike = 0.0,
    ) -> None:
        if np.ndim(energy) == 1 and np.shape(born) != np.shape(energy):
            raise InputError(f"There are {np.size(energy)} energies but {np.size(born)} values. Give one for each.")
        self._fill(Scan(energy, born, error, covariance=covariance, unit=unit), kind, fsr, name, normalization)

    def _fill(self, scan: Scan, kind: Kind | None, fsr: str | None, name: str, normalization: ArrayLike) -> None:
        if kind is None and scan.record.in_r:
            raise InputError("R is mostly published bare, but not always. State its kind: 'bare' or 'dressed'.")
        if kind not in (None, "dressed", "bare"):
            raise unknown("kind of cross section", kind, ["dressed", "bare"])
        if fsr is not None:
            radiating_particle(fsr)
        common = per_point(normalization, len(scan), "normalization")
        check_normalization(common[None], len(scan), signed=False)
        record = scan.record.with_columns(is_published=np.full(len(scan), True))
        record = replace(record, systematics=()).with_scales([*record.scales, ("normalization", common)])
        for source in scan.record.systematics:
            record = weighing(record, source)
        self.rows = scan.with_record(record)
        self.kind, self.fsr, self.name = kind or "dressed", fsr, str(name)
        self._seal()

    @classmethod
    def of(
        cls, scan: Scan, kind: Kind | None, fsr: str | None = None, name: str = "", normalization: ArrayLike = 0.0
    ) -> BornData:
        """Return the data whose values, bins and errors a scan holds. Its systematic errors join the covariance."""
        data = object.__new__(cls)
        data._fill(scan, kind, fsr, name, normalization)
        return data

    @classmethod
    def binned(
        cls,
        low: ArrayLike,
        high: ArrayLike,
        born: ArrayLike,
        error: ArrayLike | None = None,
        *,
        in_s: bool = False,
        **facts: Unpack[_Facts],
    ) -> BornData:
        """Return means over the bins from `low` to `high`: energies in GeV, or with `in_s` values of s in GeV².

        The other arguments are the constructor's.
        """
        unit = "GeV**2" if in_s else "GeV"
        lower = np.atleast_1d(frozen(converted(low, unit, "low"), "low"))
        upper = per_point(converted(high, unit, "high"), lower.size, "high")
        require((), "the lower end of the bin", lower, lower > 0, "above zero")
        require((), "the upper end of the bin", upper, upper > lower, "above the lower end")
        lower, upper = (np.sqrt(lower), np.sqrt(upper)) if in_s else (lower, upper)
        points = cls((lower + upper) / 2, born, error, **facts)
        return evolved(points, rows=points.rows.with_bins(lower, upper, in_s=in_s))

    def from_form_factor(self, pair: str, *, squared: bool) -> BornData:
        """Return the cross section in nb, given that the present numbers are a form factor, or its square."""
        record, hadrons = self.rows.record, Pair.named(pair)
        if not squared:
            require(
                self.origin.labels, "the form factor", self.born, self.born > 0, "above zero, or given as its square"
            )
            record = record.scaled(2 * self.born).with_columns(visible=self.born**2)
            record = record.with_scales([(name, 2 * row) for name, row in record.scales])
        record = record.scaled(hadrons.mean_cross_section(self.low, self.high, self.rows.bin_in_s))
        return evolved(self, rows=self.rows.with_record(record, unit="nb"))

    @property
    def energy(self) -> Array:
        """The energies of the points, or the centres of the bins, in GeV."""
        return self.rows.energy

    @property
    def low(self) -> Array:
        """The lower end of each bin in GeV; for a point, its energy."""
        return self.rows.bin_edges[0]

    @property
    def high(self) -> Array:
        """The upper end of each bin in GeV; for a point, its energy."""
        return self.rows.bin_edges[1]

    @property
    def born(self) -> Array:
        """The values, in `unit`."""
        return self.rows.visible

    @property
    def error(self) -> Array:
        """Their total errors."""
        return self.rows.error

    @property
    def covariance(self) -> Array:
        """Their total covariance."""
        return self.rows.covariance

    @property
    def unit(self) -> str:
        """That of the values. R has been turned into nb."""
        return self.rows.unit

    @property
    def notes(self) -> tuple[Note, ...]:
        """Doubts about the input. Every result that uses the data repeats them."""
        return self.rows.notes

    @property
    def origin(self) -> Origin:
        """The files, and which column was read as what."""
        return self.rows.origin

    def with_systematic(
        self, name: str, size: ArrayLike, *, relative: bool = False, correlated: bool = False
    ) -> BornData:
        """Return the data with a further error in their covariance; the arguments are as for a `Scan`.

        An error of scale acts on the fitted curve, and not on the measured values, which would bias a fit downwards.
        """
        if name in (source.name for source in self.rows.systematics):
            raise InputError(f"The data have an error {name!r} already. Give this one another name.")
        checked = self.rows.with_systematic(name, size, relative=relative, correlated=correlated)
        return self._with(weighing(self.rows.record, checked.record.systematics[-1]))

    def within(self, low: float | None = None, high: float | None = None) -> BornData:
        """Return the points, or the bins whose centres lie, from `low` to `high` in GeV."""
        return evolved(self, rows=self.rows.within(low, high))

    def taken(self, kept: Index) -> BornData:
        """Return the rows of these numbers."""
        return evolved(self, rows=self.rows.taken(kept))

    def in_unit(self, unit: str) -> BornData:
        """Return the data in another unit of cross section."""
        record = self.rows.record.scaled(units.conversion(self.unit, units.cross_section_unit(unit)))
        return evolved(self, rows=self.rows.with_record(record, unit=unit))

    def to_dressed(self, polarization: VacuumPolarization | None = None) -> BornData:
        """Return the data as a `Problem` uses them: with the vacuum polarization, and without final-state photons."""
        data = self._with_photons(None)
        return data if self.kind == "dressed" else data._with_polarization("dressed", polarization)

    def to_bare(self, polarization: VacuumPolarization | None = None, *, fsr: str | None = None) -> BornData:
        """Return the data without the vacuum polarization, and with the final-state photons of the pair `fsr`.

        What the data are already is left as it is, so nothing can be applied twice.
        """
        data = self._with_photons(fsr or self.fsr)
        return data if self.kind == "bare" else data._with_polarization("bare", polarization)

    def _with_photons(self, fsr: str | None) -> BornData:
        if self.fsr is not None and fsr is not None:
            if radiating_particle(fsr).mass != radiating_particle(self.fsr).mass:
                raise InputError(f"The data hold the photons of {self.fsr!r}, and so are not of {fsr!r}. Check both.")
            return self
        if (pair := fsr or self.fsr) is None:
            return self
        check_above_threshold(pair, self.high[self.born > _SIGNIFICANT * self.error])
        factor = mean_factor(self.rows, partial(final_state_factor, pair), lowest=2 * radiating_particle(pair).mass)
        return evolved(self._with(self.rows.record.scaled(factor if fsr else 1 / factor)), fsr=fsr)

    def _with_polarization(self, kind: Kind, polarization: VacuumPolarization | None) -> BornData:
        own = polarization or self.polarization
        polarization = own or vacuum_polarization()
        factor = polarization_factor(self.rows, polarization)
        power = 1 if kind == "dressed" else -1
        error = self.rows.polarization_error + power * mean_factor(self.rows, polarization.relative_error)
        record = self.rows.record.scaled(factor**power).with_columns(polarization_error=error.round(6))
        rows = self.rows.with_record(record, notes=as_notes([*self.notes, *polarization.notes(self.energy)]))
        return evolved(self, rows=rows, kind=kind, polarization=own)

    def _with(self, record: Record) -> BornData:
        return evolved(self, rows=self.rows.with_record(record))

    def columns(self) -> Columns:
        value = Heading(self.kind, self.unit, rf"\sigma_\mathrm{{{self.kind}}}")
        places = self.rows.listed_bins() or self.rows.listed("energy")
        return {**places, value: self.born, error_heading("error", self.unit): self.error}

    def _value_errors(self) -> dict[str, str]:
        return {f"{self.kind} [{self.unit}]": f"error [{self.unit}]"}

    def _caption(self) -> list[str]:
        rows = f"{len(self)} {'bins' if self.rows.has_bins else 'points'}"
        photons = f", with the final-state photons of {self.fsr}" if self.fsr else ""
        title = f"{self.name or 'Born data'}: {rows} from {self.low.min():.6g} to {self.high.max():.6g} GeV"
        return [f"{title}, {self.kind}{photons}", *self.origin.report]

    def __len__(self) -> int:
        return len(self.rows)
