"""From columns in their roles to a scan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, frozen
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.record import Record
from isrframe.data.scan import Scan, pointlike
from isrframe.io.columns.energies import Energies
from isrframe.io.columns.leftovers import with_leftovers
from isrframe.io.columns.reader import Reader
from isrframe.io.columns.roles.assignment import BLANK, Roles
from isrframe.io.columns.signal import Counts, Signal
from isrframe.io.columns.stated_correction import with_stated_correction


class Given(NamedTuple):
    """What the user has said about a file, beside the roles of its columns; `read_scan` explains each."""

    spread: ArrayLike | None
    covariance: ArrayLike | None
    errors: Sequence[str]
    unit: str | None
    energy_unit: str | None
    correlated: Sequence[str] = ()
    uncorrelated: Sequence[str] = ()


def scan_from(roles: Roles, given: Given, files: tuple[str, ...]) -> Scan:
    """Return the scan in a table. `files` are the table's and, if it has one of its own, the covariance's."""
    check_labels(given)
    is_correlated = dict.fromkeys(given.correlated, True) | dict.fromkeys(given.uncorrelated, False)
    reader = Reader(roles)
    energies, signal = Energies(reader), Signal(reader, given.errors, is_correlated)
    bins = energies.bins(given.energy_unit)
    scan = energies.binned(_measured(energies, signal, given, files), bins)
    scan = with_leftovers(roles, scan, reader.numbers.rows, reader.columns_read)
    scan = with_stated_correction(roles, scan, reader.numbers.rows)
    for label, found in signal.systematics.items():
        # An amount is in the file's own unit, and needs whatever has turned the measured column into `visible`.
        size = found.sizes if found.relative else found.sizes * per_measured(scan)
        scan = scan.with_systematic(label, size, relative=found.relative, correlated=is_correlated[label])
    return scan


def check_labels(given: Given) -> None:
    """Refuse an error that is given two meanings."""
    labels = [*set(given.errors), *set(given.correlated), *set(given.uncorrelated)]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"The error {min(twice)!r} is named in two roles, and would count twice. Keep one.")


def own_covariance(roles: Roles) -> Array | None:
    """Return the covariance that came with the cross section, if that has correlations."""
    matrix = roles.sources[roles.measured].column.covariance
    return None if matrix is None or np.count_nonzero(matrix) <= len(matrix) else matrix


def per_measured(scan: Scan) -> Array:
    """Return the factor that has turned the measured column into `visible`."""
    if scan.exposure is not None:
        return 1 / scan.exposure
    return (pointlike(scan.energy, scan.unit) if scan.record.in_r else 1) / scan.efficiency


def _measured(energies: Energies, signal: Signal, given: Given, files: tuple[str, ...]) -> Scan:
    reader, roles = signal.reader, signal.reader.roles
    energy = energies.energy(given.energy_unit)
    spread = energies.spread(given.spread, given.energy_unit, energy)
    energy_error = energies.energy_error()
    found = signal.visible(given.unit) if "visible" in roles.sources else signal.counts(given.unit)
    efficiency_error = signal.efficiency_error() * found.efficiency
    notes = [*roles.table.notes, *roles.table.scan_notes, *roles.notes, *reader.notes, *reader.notes_on_assumed_units()]
    origin = reader.origin(files)
    if isinstance(found, Counts):
        scan = Scan.from_counts(
            energy,
            events=found.events,
            events_error=found.events_error,
            luminosity=found.luminosity,
            luminosity_error=0.0 if found.luminosity_error is None else found.luminosity_error,
            efficiency=found.efficiency,
            efficiency_error=efficiency_error,
            background=found.background,
            background_error=found.background_error,
            energy_error=energy_error,
            spread=spread,
            unit=found.unit,
            notes=notes,
            origin=origin,
        )
        return scan if given.covariance is None else _with_total_covariance(reader, scan, given.covariance, divisor=1.0)
    if found.error is None and given.covariance is None:
        remedy = f"Name them with {roles.option(error=BLANK)}, or give --covariance"
        raise roles.refusal("the visible cross section has no errors", remedy)
    given = given._replace(covariance=own_covariance(roles) if given.covariance is None else given.covariance)
    error = 1.0 if found.error is None else found.error  # a stand-in, until the covariance replaces it
    scan = Scan(
        energy,
        found.visible,
        error,
        record=Record({"efficiency": found.efficiency, "efficiency_error": efficiency_error}),
        spread=spread,
        energy_error=energy_error,
        unit=found.unit,
        notes=notes,
        origin=origin,
    )
    if given.covariance is None:
        return scan
    return _with_total_covariance(
        reader, scan, given.covariance, 1 / per_measured(scan), has_errors=found.error is not None
    )


def with_covariance(
    reader: Reader, scan: Scan, covariance: ArrayLike, divisor: Array | float, has_errors: bool = True
) -> Scan:
    """Return the scan with a covariance, or a correlation matrix, of the table's values: `divisor` times the scan's."""
    matrix, rows = frozen(covariance, "The covariance"), reader.numbers.rows
    if matrix.shape == (len(reader.roles.table.places),) * 2:
        matrix = matrix[np.ix_(rows, rows)]
    is_square = matrix.shape == (len(rows),) * 2
    if is_square and has_errors and (matrix.diagonal() == 100).all() and not np.allclose(scan.error * divisor, 10, 0.5):
        matrix = matrix / 100  # correlations in per cent
    if is_square and np.allclose(matrix.diagonal(), 1, rtol=1e-9):
        if not has_errors:
            raise InputError(
                f"The covariance for {reader.name} is a correlation matrix. Give the errors too, or a covariance."
            )
        text = (
            f"The covariance is a correlation matrix, and was scaled with the statistical errors in {reader.name}. "
            "If it is the correlation of the total errors, as in a HEPData submission, the result's errors are wrong: "
            "give a covariance matrix."
        )
        scan = scan.replace(notes=[*scan.notes, Note(text, code="covariance-mismatch")])
        matrix = matrix * np.outer(scan.error, scan.error)
    elif is_square:
        matrix = matrix / np.outer(divisor, divisor)
    try:
        return scan.replace(covariance=matrix).with_columns(lower_side=scan.lower_side, upper_side=scan.upper_side)
    except InputError as error:
        raise InputError(f"{scan.origin.files[-1] if len(scan.origin.files) > 1 else reader.name}: {error}") from None


def _with_total_covariance(
    reader: Reader, scan: Scan, covariance: ArrayLike, divisor: Array | float, has_errors: bool = True
) -> Scan:
    full = with_covariance(reader, scan, covariance, divisor, has_errors)
    change = full.error / scan.error
    if not has_errors or 0.95 < change.min() <= change.max() < 30:
        return full
    note = Note(
        f"The covariance's errors are {change.min():.3g} to {change.max():.3g} times those in {reader.name}, which it "
        f"replaces. Check that it is the total covariance in {scan.unit}², in the file's order, and not a correlation "
        "matrix.",
        code="covariance-mismatch",
    )
    return full.replace(notes=[*full.notes, note])
