"""Tables as CSV."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from isrframe.core.notes import Note, warn
from isrframe.core.tabular import Columns, Tabular, exact
from isrframe.data.counts import lost_counts_notes, states_poisson_errors
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.io.tables.photons import with_photons_stated
from isrframe.results.points import Points
from isrframe.results.published.agreement import Agreement
from isrframe.results.published.form_factor import FormFactor

_LOST_CORRELATIONS = Note(
    "A CSV file holds no correlations. Write the covariance too, to a file named *.cov.csv (--output NAME.cov.csv).",
    code="lost-correlations",
)


def write_rows(rows: Iterable[Iterable[float | str]], path: Path, delimiter: str = ",") -> None:
    """Write numbers with every digit, and text as text."""

    def cell(value: float | str) -> str:
        if not isinstance(value, str):
            return repr(float(value))
        # A spreadsheet would run text that begins like a formula.
        return "'" + value if value.lstrip(" ")[:1] in tuple("=+-@\t\r") else value

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(map(cell, row) for row in rows)


def write_csv(table: Tabular, path: Path) -> None:
    """Write the columns with every digit. A scan of counts keeps them."""
    if isinstance(table, Scan) and table.is_published.all():
        table = BornData.of(table, "dressed")
    if _loses_correlations(table):
        warn(_LOST_CORRELATIONS)
    columns = _scan_columns(table) if isinstance(table, Scan) else with_photons_stated(table, table.columns())
    if isinstance(table, Agreement):  # whose range is in its caption
        for name, end in (("energy from", table.low), ("energy to", table.high)):
            columns[exact(name, "GeV")] = np.full(len(table.sizes) + 1, end)
    write_rows([columns, *zip(*columns.values(), strict=True)], path)


def _loses_correlations(table: Tabular) -> bool:
    """Tell that of the tables which are written to be read again as data."""
    if isinstance(table, FormFactor):
        return bool(np.triu(table.squared_covariance, 1).any())
    return isinstance(table, BornData) and table.rows.correlated


def _scan_columns(scan: Scan) -> Columns:
    """Return the columns that read back as the scan, without what a method has added to its errors."""
    scan = scan.replace()
    if scan.correlated:
        warn(_LOST_CORRELATIONS)
    if any(not source.weighs for source in scan.systematics):
        warn(Note("A scan's CSV file holds no systematic errors. A JSON result does.", code="errors-left-out"))
    if scan.events is None or scan.exposure is None:
        return scan.columns()
    columns: Columns = {
        **scan.listed("energy"),
        **scan.listed_bins(),
        **scan.listed("spread", "energy_error", "events"),
    }
    if scan.events_error is None or scan.normalization is not None:
        columns["events_error"] = np.sqrt((scan.error * scan.exposure) ** 2 - scan.background_error**2)
    elif not scan.is_count.all() or states_poisson_errors(scan.events, scan.events_error):
        columns["events_error"] = scan.events_error
    if "events_error" in columns and not (scan.is_count.all() and scan.normalization is None):
        cause = "This CSV file cannot mark them as counts. Keep the file of each run period, or write a JSON result."
        warn(*lost_counts_notes(scan.plain_counts, f"This happens when the file is read again. {cause}"))
    if scan.background.any() or scan.background_error.any():
        columns |= {"background": scan.background, "background_error": scan.background_error}
    # An efficiency that is the same at all points is as good as a part of the luminosity.
    efficiency = scan.accepted if np.ptp(scan.accepted) else 1.0
    columns[f"luminosity [1/{scan.unit}]"] = scan.exposure / efficiency
    if scan.luminosity_error.any() and scan.normalization is None:
        columns[f"luminosity_error [1/{scan.unit}]"] = scan.luminosity_error * scan.exposure / efficiency
    if np.ptp(scan.accepted):
        columns["efficiency"] = scan.accepted
    return columns


def write_covariance(table: Points | Scan, path: Path) -> None:
    """Write the covariance matrix, numbers only."""
    write_rows(table.covariance, path)
