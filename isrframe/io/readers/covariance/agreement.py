"""Whether a covariance is for a scan's points, and in its unit."""

import re

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.data.scan import Scan
from isrframe.io.cells.numbers import RANGE
from isrframe.io.readers.covariance.content import Covariance, Labels
from isrframe.io.tables.table import Table

_ROUNDING = 1e-4  # of an energy
_ENERGY_UNIT = re.compile(r"(?<![a-z])[kMGT]?eV(?![a-z])", re.IGNORECASE)


def in_order_of(table: Table, covariance: Covariance) -> Covariance:
    """Return a matrix that has no order of its own in the order of a table's energies."""
    labels, energies = covariance.labels, _energies(table)
    if labels is None or not covariance.is_sorted or energies.size != labels.low.size or np.isnan(energies).any():
        return covariance
    rank = energies.argsort(kind="stable").argsort()
    labels = labels._replace(low=labels.low[rank], high=labels.high[rank])
    return covariance._replace(matrix=covariance.matrix[np.ix_(rank, rank)], labels=labels)


def _energies(table: Table) -> Array:
    """Return numbers that rise with the energy. `check_labels` refuses the order if this is the wrong column."""
    meanings = [column.meaning for column in table.columns]
    named = (k for k, one in enumerate(meanings) if one.quantity in ("energy", "beam_energy") and one.error is None)
    k = next(named, 0)
    ranges = [RANGE.fullmatch(str(cell)) for cell in table.columns[k].cells]
    if all(ranges):
        return np.array([table.value(match[1], row, "").number for row, match in enumerate(ranges) if match])
    return table.numbers(k, range(len(table.places)))


def check_labels(covariance: Covariance, scan: Scan, table: Table) -> None:
    """Refuse a matrix whose rows are labelled with other energies or bins than those of the scan from this table."""
    if (labels := covariance.labels) is None:
        return
    if labels.low.size != len(scan):  # the matrix has rows for the points that were left out
        kept = np.isin(table.places, scan.origin.labels)
        if kept.size != labels.low.size or kept.sum() != len(scan):
            return
        labels = labels._replace(low=labels.low[kept], high=labels.high[kept])
    fits = max((_fits(low, high, scan) for low, high in _readings(labels)), key=np.sum)
    if fits.all():
        return
    k = int(fits.argmin())
    low, high = (ends[k] for ends in scan.bin_edges)
    raise InputError(
        f"{covariance.name}: the labels of its rows are not the scan's energies in their order. Point {k + 1} is at "
        f"{_shown(low, high)} GeV, but its row is labelled {_shown(labels.low[k], labels.high[k])}. Check that the "
        "matrix is for this scan, and sort both alike."
    )


def _shown(low: float, high: float) -> str:
    return f"{low:g}" if low == high else f"{low:g}–{high:g}"


def _readings(labels: Labels) -> list[Array]:
    """Return the two ends in GeV for each meaning that the labels may have: √s, s or the energy of a beam."""
    ends, stated = np.abs([labels.low, labels.high]), _ENERGY_UNIT.search(labels.title)
    exponents = [units.energy_exponent(stated[0])] if stated else units.ENERGY.values()
    return [10.0**exponent * energies for exponent in exponents for energies in (ends, np.sqrt(ends), 2 * ends)]


def _fits(low: Array, high: Array, scan: Scan) -> Array:
    """Two bins, or two points, must be the same. A point must lie in a bin."""
    own_low, own_high = scan.bin_edges
    slack = _ROUNDING * scan.energy
    are_same = (np.abs(low - own_low) <= slack) & (np.abs(high - own_high) <= slack)
    overlap = (low <= own_high + slack) & (own_low <= high + slack)
    return np.where((low < high) & (own_low < own_high), are_same, overlap)


def check_unit(covariance: Covariance, scan: Scan) -> None:
    """Refuse a matrix that states another unit than the scan's values have."""
    unit, own = covariance.unit, "R" if scan.record.in_r else scan.unit
    if unit in ("", own):
        return
    remedy = "Give the matrix of R" if own == "R" else f"Give the values in {unit} too, or the matrix in {own}²"
    raise InputError(f"{covariance.name} is in {unit}², but the values that it is for are in {own}. {remedy}.")
