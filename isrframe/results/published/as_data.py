"""One of our own results as published data."""

from pathlib import Path

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import InputError
from isrframe.data.origin import Origin
from isrframe.data.published.born_data import BornData
from isrframe.data.published.joining import with_errors_times
from isrframe.data.scan import Scan
from isrframe.data.systematics import Systematic
from isrframe.results.account import POLARIZATION
from isrframe.results.published.combination import Combination
from isrframe.results.solution import Solution

_MOST_CAUSES = 4  # of one source; an error with more is part of the points' own covariance
_ROUNDING = 1e-9  # of a source's largest variance
_LARGEST_SCALE = 0.5


def as_data(solution: Solution) -> BornData:
    """Return the dressed values with all their errors. A combination gives the data behind it, which hold more."""
    if isinstance(solution, Combination):
        rows = solution.scan.with_record(solution.scan.record, notes=solution.notes)
        return with_errors_times(BornData.of(rows, "dressed", name="the combination"), solution.applied_scale)
    dressed = solution.to_dressed()
    kept = np.flatnonzero(dressed.error > 0)  # a point below the threshold has measured nothing
    covariance, sources = np.zeros((kept.size, kept.size)), []
    curve = dressed.curve(dressed.energy[kept])
    for name, whole, is_statistical, _ in dressed.errors_of_values():
        variances, shapes = np.linalg.eigh(part := whole[np.ix_(kept, kept)])
        causes = np.flatnonzero(variances > _ROUNDING * variances[-1])
        if is_statistical or causes.size > min(_MOST_CAUSES, kept.size - 1):
            covariance += part
        elif name != POLARIZATION or not solution.scan.polarization_error.any():
            sources += [_source(name, shapes[:, k] * np.sqrt(variances[k]), curve) for k in causes]
    return BornData.of(_rows(dressed, kept, covariance, sources), "dressed", name=_name(solution))


def _source(name: str, shift: Array, curve: Array) -> Systematic:
    """The shift is one of the solution's curve, so it is a fraction of that, and not of the noisy values."""
    shift = shift * np.sign(shift.sum())
    is_fraction = np.abs(shift) < _LARGEST_SCALE * curve
    fraction, amount = np.where(is_fraction, ratio(shift, curve, 0.0), 0.0), np.where(is_fraction, 0.0, shift)
    return Systematic(name, fraction, amount, groups=np.zeros(shift.size, dtype=int))


def _rows(dressed: Solution, kept: Array, covariance: Array, sources: list[Systematic]) -> Scan:
    origin = Origin(files=dressed.scan.origin.files)
    try:
        rows = Scan(
            dressed.energy[kept],
            dressed.born[kept],
            covariance=covariance,
            unit=dressed.unit,
            notes=dressed.notes,
            origin=origin,
        )
    except InputError:
        raise InputError(
            f"The values of this {dressed.method} result depend on each other completely, so they are no data. Solve "
            "the scan with the adaptive or the naive method."
        ) from None
    rows = rows.with_record(rows.record.with_systematics(*sources))
    if not dressed.scan.polarization_error.any():
        return rows
    order = dressed.scan.energy.argsort()
    error = np.interp(rows.energy, dressed.scan.energy[order], dressed.scan.polarization_error[order])
    return rows.with_columns(polarization_error=error)


def _name(solution: Solution) -> str:
    files = solution.scan.origin.files
    return solution.settings.get("data", {}).get("name") or (Path(files[0]).stem if files else "")
