"""The measurement: visible cross sections at c.m. energies, with their covariance."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from isrframe.ground import units
from isrframe.ground.arrays import Array, correlation, frozen, per_point
from isrframe.ground.errors import InputError
from isrframe.ground.tabular import Tabular

MAX_POINTS = 5000


class Origin(NamedTuple):
    """Where a scan came from: a label per point, the files' paths, and a report of how they were read."""

    labels: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    report: tuple[str, ...] = ()


_NOWHERE = Origin()


class Scan(Tabular):
    """An immutable energy scan, in the order in which it was given.

    Parameters
    ----------
    energy
        Nominal c.m. energies in GeV. They may repeat and need no order.
    visible, error
        The visible cross section, which may be zero or negative, and its standard deviation, in `unit`.
    covariance
        The full covariance of `visible`, in place of `error`.
    spread
        The standard deviation of the c.m. energy in GeV: one for all points, or one each.
    unit
        fb, pb, nb, ub or mb.
    events, exposure
        The counts behind `visible`, and the counts expected per unit of cross section. `from_counts` sets them.
    normalization
        Relative errors of scale: a row for each independent source, a column for each point. `combine` sets them.
        They are part of `covariance` and `error`.
    notes
        Doubts about the input; every solution repeats them.
    origin
        Set by `read_scan`: the files, each point's line, and which column was read as what.

    Examples
    --------
    >>> Scan([1.02, 1.01], [1400.0, 40.0], [6.0, 0.5], spread=0.00035).covariance.tolist()
    [[36.0, 0.0], [0.0, 0.25]]
    """

    energy: Array
    visible: Array
    error: Array
    spread: Array
    unit: str
    events: Array | None
    exposure: Array | None
    normalization: Array | None
    normalization_shifts: Array
    notes: tuple[str, ...]
    origin: Origin
    _given: dict[str, Any]
    _full: Array | None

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
    ) -> None:
        energies = np.atleast_1d(frozen(energy, "energy"))
        size = energies.size
        if energies.ndim != 1 or not size:
            raise InputError(f"energy has shape {energies.shape}, but a scan needs a list of one or more points.")
        if size > MAX_POINTS:
            raise InputError(f"The scan has {size} points, but the limit is {MAX_POINTS}. Merge neighbouring points.")
        if error is None and covariance is None:
            raise InputError("The scan has no uncertainties. Give error or covariance.")
        if (events is None) != (exposure is None):
            raise InputError("events and exposure go together. Scan.from_counts sets both.")
        given: dict[str, Any] = {"energy": energies, "unit": units.cross_section_unit(unit), "notes": tuple(notes)}
        given["origin"] = origin
        given["visible"] = per_point(np.atleast_1d(frozen(visible, "visible")), size, "visible")
        given["spread"] = per_point(0.0 if spread is None else spread, size, "spread")
        for name, values in (("error", error), ("events", events), ("exposure", exposure)):
            given[name] = None if values is None else per_point(values, size, name)
        for name, values in (("covariance", covariance), ("normalization", normalization)):
            given[name] = None if values is None else frozen(values, name)
        _check_points(given)
        full = given["covariance"]
        if full is not None:
            full = _checked_covariance(full, given["error"], size)
        vars(self).update({name: value for name, value in given.items() if name != "covariance"}, _given=given)
        self._set_covariance(full, self.visible)

    def _set_covariance(self, full: Array | None, reference: Array) -> None:
        error = self._given["error"] if full is None else frozen(np.sqrt(np.diag(full)), "error")
        shifts = np.zeros((0, error.size)) if self.normalization is None else self.normalization * reference
        if shifts.size:
            full = frozen((np.diag(error**2) if full is None else full) + shifts.T @ shifts, "covariance")
            error = frozen(np.sqrt(np.diag(full)), "error")
        vars(self).update(_full=full, error=error, normalization_shifts=shifts)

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
    ) -> Scan:
        """Return the scan with visible = events / (luminosity · efficiency); the luminosity is in 1/`unit`.

        Without `events_error` a yield N has the error √|N|, and at least one event. `luminosity_error` is added in
        quadrature, independently at each point.

        >>> Scan.from_counts([1.0, 1.1], [100, 0], [50.0, 10.0]).error.tolist()
        [0.2, 0.1]
        """
        size = np.size(energy)
        places = origin.labels
        counts = per_point(np.atleast_1d(frozen(events, "events")), size, "events")
        notes = list(notes)
        if events_error is None:
            events_error = np.sqrt(np.maximum(np.abs(counts), 1.0))
            if few := np.count_nonzero(counts < 10):
                notes.append(
                    f"{few} of {size} points have fewer than 10 events, where the error √N (at least 1) is a poor "
                    "guide. Check the result with Poisson toys, or fit with likelihood=poisson."
                )
        lumi, lumi_error = per_point(luminosity, size, "luminosity"), per_point(luminosity_error, size, "its error")
        scatter, fraction = per_point(events_error, size, "events_error"), per_point(efficiency, size, "efficiency")
        _require(places, "events", counts, np.isfinite(counts), "a number")
        _require(places, "events_error", scatter, scatter > 0, "above zero")
        _require(places, "luminosity", lumi, lumi > 0, "above zero")
        _require(places, "luminosity_error", lumi_error, lumi_error >= 0, "zero or more")
        _require(places, "efficiency", fraction, (fraction > 0) & (fraction <= 1), "in (0, 1], or marked as [%]")
        exposure = lumi * fraction
        error = np.hypot(scatter, counts * lumi_error / lumi) / exposure
        counted: dict[str, Any] = {"events": counts, "exposure": exposure, "notes": notes, "origin": origin}
        return cls(energy, counts / exposure, error, spread=spread, unit=unit, **counted)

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
        relative = np.broadcast_to(relative, len(scans))
        factor = np.concatenate([np.full(len(scan), units.conversion(scan.unit, scans[0].unit)) for scan in scans])
        if factor.size > MAX_POINTS:
            raise InputError(f"The scans have {factor.size} points, but the limit is {MAX_POINTS}. Merge some.")
        own = [scan.replace(normalization=None) for scan in scans]
        ends = np.cumsum([len(scan) for scan in scans])
        full = np.zeros((factor.size, factor.size)) if any(scan.correlated for scan in own) else None
        sources = []
        for scan, alone, error, end in zip(scans, own, relative, ends, strict=True):
            start = end - len(scan)
            rows = [*([] if scan.normalization is None else scan.normalization), np.full(len(scan), error)]
            sources += [np.pad(row, (start, factor.size - end)) for row in rows if row.any()]
            if full is not None:
                full[start:end, start:end] = alone.covariance * factor[start] ** 2

        def joined(name: str) -> Any:
            parts = [getattr(scan, name) for scan in own]
            return None if any(part is None for part in parts) else np.concatenate(parts)

        return cls(
            joined("energy"),
            joined("visible") * factor,
            joined("error") * factor,
            covariance=full,
            spread=joined("spread"),
            unit=scans[0].unit,
            events=joined("events"),
            exposure=None if joined("exposure") is None else joined("exposure") / factor,
            normalization=sources or None,
            notes=dict.fromkeys(note for scan in scans for note in scan.notes),
            origin=Origin(
                tuple(scan.label(point) for scan in scans for point in range(len(scan))),
                tuple(path for scan in scans for path in scan.origin.files),
                tuple(line for scan in scans for line in scan.origin.report),
            ),
        )

    def replace(self, **changes: Any) -> Scan:
        """Return a copy with some of the constructor's arguments changed."""
        cleared: dict[str, Any] = {}
        if "error" in changes or "covariance" in changes:
            cleared |= {"error": None, "covariance": None}
        if "visible" in changes:
            cleared |= {"events": None, "exposure": None}
        return Scan(**(self._given | cleared | changes))

    def normalized_to(self, expected: Array) -> Scan:
        """Return a copy whose errors of normalization scale with `expected`, not with the fluctuating data."""
        scan = self.replace(normalization=None)
        vars(scan).update(_given=self._given, normalization=self.normalization)
        scan._set_covariance(scan._full, expected)
        return scan

    @property
    def correlated(self) -> bool:
        """Whether the covariance has elements off its diagonal."""
        return self._full is not None

    @cached_property
    def covariance(self) -> Array:
        """The covariance Λ of `visible`."""
        return frozen(np.diag(self.error**2), "covariance") if self._full is None else self._full

    @cached_property
    def _cholesky(self) -> Array:
        return np.linalg.cholesky(self.covariance)

    @cached_property
    def _inverse_cholesky(self) -> Array:
        return np.linalg.inv(self._cholesky / self.error[:, None]) / self.error

    def whiten(self, values: Array) -> Array:
        """Return L⁻¹·values, where Λ = L·Lᵀ: residuals in units of independent errors."""
        return self._inverse_cholesky @ values if self.correlated else (values.T / self.error).T

    def from_whitened(self, matrix: Array) -> Array:
        """Return matrix·L⁻¹: an operator on whitened data, made to act on `visible`."""
        return matrix @ self._inverse_cholesky if self.correlated else matrix / self.error

    def fluctuations(self, jacobian: Array) -> Array:
        """Return J·L, whose columns are the independent one-sigma shifts of J·visible."""
        return jacobian @ self._cholesky if self.correlated else jacobian * self.error

    def label(self, point: int) -> str:
        """Say where a point came from, for messages."""
        return _label(self.origin.labels, point)

    def columns(self) -> dict[str, Iterable[Any]]:
        table: dict[str, Iterable[Any]] = {"energy [GeV]": self.energy}
        table |= {f"visible [{self.unit}]": self.visible, f"error [{self.unit}]": self.error}
        return table | ({"spread [GeV]": self.spread} if self.spread.any() else {})

    def _caption(self) -> list[str]:
        return [f"{len(self)} points from {self.energy.min():.6g} to {self.energy.max():.6g} GeV", *self.origin.report]

    def __len__(self) -> int:
        return self.energy.size

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A Scan is immutable. Use scan.replace({name}=...).")


def _label(labels: Sequence[str], point: int) -> str:
    return labels[point] if labels else f"point {point + 1}"


def _require(labels: Sequence[str], name: str, values: Array, good: Any, needed: str) -> None:
    good = good & np.isfinite(values)
    if not good.all():
        point = int(np.argmin(good))
        raise InputError(
            f"{_label(labels, point)}: {name} is {values[point]:g}, but it must be {needed}. "
            "Correct it, or drop the point."
        )


def _check_points(given: dict[str, Any]) -> None:
    labels, energy, spread = given["origin"].labels, given["energy"], given["spread"]
    if labels and len(labels) != energy.size:
        raise InputError(f"There are {len(labels)} labels for {energy.size} points. Give one per point.")
    _require(labels, "energy", energy, energy > 0, "above zero")
    _require(labels, "visible", given["visible"], True, "a number")
    _require(labels, "spread", spread, (spread >= 0) & (spread < energy / 5), "in GeV, from 0 to a fifth of the energy")
    for name in ("error", "exposure"):
        if given[name] is not None:
            _require(labels, name, given[name], given[name] > 0, "above zero")
    sources = given["normalization"]
    if sources is not None and (sources.shape[1:] != energy.shape or not ((sources >= 0) & (sources < 1)).all()):
        raise InputError("A normalization error must be a fraction from 0 to below 1 (0.02 for 2 %) at each point.")


def _checked_covariance(matrix: Array, error: Array | None, size: int) -> Array:
    """Return the symmetrized covariance."""
    if matrix.shape != (size, size):
        raise InputError(f"The covariance has shape {matrix.shape}, but {size} points need ({size}, {size}).")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise InputError(f"The covariance is not a finite number in row {row}, column {column}. Correct it.")
    variance = np.diag(matrix)
    if (variance <= 0).any():
        raise InputError(
            f"The covariance is not positive definite: its diagonal is {variance.min():g} in row "
            f"{variance.argmin() + 1}. Every point needs an error above zero."
        )
    skew = np.abs(matrix - matrix.T) / np.sqrt(np.outer(variance, variance))
    if skew.max() > 1e-6:
        row, column = np.argwhere(skew == skew.max())[0]
        raise InputError(
            f"The covariance is not symmetric: row {row + 1}, column {column + 1} holds {matrix[row, column]:g}, "
            f"but its mirror holds {matrix[column, row]:g}. Fill both triangles."
        )
    if error is not None and not np.allclose(error**2, variance, rtol=1e-6, atol=0):
        raise InputError("error differs from the root of the covariance's diagonal. Give only one of the two.")
    matrix = frozen((matrix + matrix.T) / 2, "covariance")
    try:
        definite = np.diag(np.linalg.cholesky(correlation(matrix))).min() > 1e-7
    except np.linalg.LinAlgError:
        definite = False
    if not definite:
        raise InputError(
            "The covariance is not positive definite. Check that it includes the statistical errors on its "
            "diagonal, and that it was saved with enough digits."
        )
    return matrix
