"""Tables as CSV."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.notes import Note, warn
from isrframe.ground.tabular import Tabular
from isrframe.results.points import Points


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
    if isinstance(table, Scan):  # without what a solver has added for the energies' errors, which are listed too
        table = table.replace() if table.calibration_error.any() else table
    columns = table.columns()
    if isinstance(table, Scan):
        if table.correlated:
            warn(
                Note(
                    "A CSV file holds no correlations. Write the covariance too, to a file named *.cov.csv.",
                    code="lost-correlations",
                )
            )
        if table.events is not None and table.exposure is not None:
            error, doubt = table.error * table.exposure, table.background_error
            counts = {"events": table.events, "events_error": np.sqrt(error**2 - doubt**2) if doubt.any() else error}
            if table.background.any() or doubt.any():
                counts |= {"background": table.background, "background_error": doubt}
            kept = {header: values for header, values in columns.items() if header.endswith("[GeV]")}
            columns = kept | counts | {f"luminosity [1/{table.unit}]": table.exposure}
        if table.record.systematics:
            warn(Note("A scan's CSV file holds no systematic errors. A JSON result does.", code="errors-left-out"))
    write_rows([columns, *zip(*columns.values(), strict=True)], path)


def write_covariance(table: Points | Scan, path: Path) -> None:
    """Write the covariance matrix, numbers only."""
    write_rows(table.covariance, path)
