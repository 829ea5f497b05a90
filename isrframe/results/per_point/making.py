"""From a solution's rows and its account of errors to the table."""

from typing import NamedTuple

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array, ratio
from isrframe.core.notes import Note, warn
from isrframe.data.counts import QUOTE_POISSON_INTERVALS
from isrframe.data.polarization.table import VacuumPolarization
from isrframe.data.published.final_state import final_state_factor
from isrframe.data.scan import Scan, pointlike
from isrframe.results.account import Account, Quantity, by_name
from isrframe.results.per_point.rows import Rows
from isrframe.results.per_point.table import PerPoint, check_limits
from isrframe.results.points import deviations


def make_table(
    scan: Scan,
    rows: Rows,
    account: Account,
    *,
    polarization: VacuumPolarization | None,
    fsr: str | None,
    mean_efficiency: Array,
    method: str,
    notes: tuple[Note, ...],
    level: float,
    limits: str,
    unit: str | None,
) -> PerPoint:
    """Return the table; `Solution.per_point` describes the last three arguments."""
    check_limits(level, limits)
    divided, polarization_error = np.ones(len(scan)), np.zeros(len(scan))
    if polarization is not None:
        divided, polarization_error = polarization(scan.energy), polarization.relative_error(scan.energy)
    unit = unit or ("R" if scan.record.in_r else scan.unit)
    unit = unit if unit == "R" else units.cross_section_unit(unit)
    factor = (1 / pointlike(scan.energy, scan.unit) if unit == "R" else units.conversion(scan.unit, unit)) / divided
    factor = factor if fsr is None else factor * final_state_factor(fsr, scan.energy)
    born, gain = rows.born * factor, rows.gain * factor
    quantity = Quantity(
        by_data=rows.jacobian * factor[:, None],
        by_values=(by_values := rows.by_values * factor[:, None]),
        by_polarization=born * polarization_error,
        as_measured=True,
    )
    errors = table_errors(account, quantity, scan, signal=scan.visible - rows.background)
    scale_error = account.scale_error(len(scan))
    warn(*(own_notes := _smoothing_notes(rows, method)))
    return PerPoint(
        energy=scan.energy,
        born=born,
        covariance=errors.covariance,
        unit=unit,
        kind="dressed" if polarization is None else "bare",
        scan=scan,
        method=method,
        statistical=errors.statistical,
        systematics=errors.systematics,
        efficiency=scan.efficiency * mean_efficiency,
        isr_factor=ratio(1.0, rows.gain * mean_efficiency),
        polarization=divided,
        divided_by=polarization,
        fsr=fsr,
        gain=gain,
        scale_error=np.hypot(scale_error, polarization_error),
        # The tail was counted with the signal, so every scale acts on it too.
        offset_error=np.hypot(account.offset_error(gain, by_values), scale_error * rows.tail * gain),
        fitted_background=rows.background,
        fitted_background_error=rows.background_error,
        visible_tail=rows.tail,
        level=level,
        limits=limits,
        notes=(*(Note(note.replace(QUOTE_POISSON_INTERVALS, ""), code=note.code) for note in notes), *own_notes),
        account=account,
        quantity=quantity,
    )


class TableErrors(NamedTuple):
    """As in `PerPoint`."""

    covariance: Array
    statistical: Array
    systematics: dict[str, Array]


def table_errors(account: Account, quantity: Quantity, scan: Scan, signal: Array) -> TableErrors:
    """Return the errors of a table's values."""
    parts = list(account.contributions(quantity, scan, signal))
    systematics = by_name(part for part in parts if not part.statistical)
    statistical = np.sum([part.covariance for part in parts if part.statistical], axis=0)
    by_source = {name: deviations(covariance) for name, covariance in systematics.items()}
    return TableErrors(sum(systematics.values(), statistical), deviations(statistical), by_source)


def _smoothing_notes(rows: Rows, method: str) -> list[Note]:
    if not rows.smoothed.any():
        return []
    text = (
        f"{rows.smoothed.sum()} points are too imprecise for the method {method} to find their own 1 + δ. The table "
        "takes 1 + δ from a smoothed curve there, so its values differ from the solution's. The adaptive method or a "
        "fit suits such a scan better."
    )
    return [Note(text, code="smoothed-correction")]
