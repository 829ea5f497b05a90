"""The command that shows how a file is understood."""

from dataclasses import dataclass
from typing import Any

import click
import numpy as np

from isrframe.cli import options
from isrframe.cli.analysis import Analysis
from isrframe.cli.command import Command
from isrframe.cli.outputs import check_outputs, deliver
from isrframe.cli.values import THRESHOLD
from isrframe.core.notes import warn
from isrframe.core.tabular import Columns, Tabular, error_heading
from isrframe.data.columns import COLUMNS
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.io.tables.photons import with_photons_stated


@dataclass(frozen=True, eq=False, repr=False)
class _Understood(Tabular):
    scan: Scan

    def columns(self) -> Columns:
        scan = self.scan
        table = scan.columns()
        if scan.listed("lower_side", "upper_side"):
            table[error_heading("error_lower")] = scan.lower_side * scan.statistical_error
            table[error_heading("error_upper")] = scan.upper_side * scan.statistical_error
        if scan.luminosity is not None:
            table |= {**scan.listed("events", "background"), f"luminosity [1/{scan.unit}]": scan.luminosity}
        table |= scan.listed("efficiency", *(name for name, column in COLUMNS.items() if column.in_table), "season")
        for name in dict.fromkeys(source.name for source in scan.record.systematics):
            sizes = [source.size(scan.visible) for source in scan.record.systematics if source.name == name]
            table[f"systematic {name}"] = sizes[0] if len(sizes) == 1 else np.linalg.norm(sizes, axis=0)
        return table | {"from": [scan.label(point).rpartition(", ")[2] for point in range(len(scan))]}

    def _caption(self) -> list[str]:
        return self.scan._caption() + ["The points are correlated."] * self.scan.correlated


@dataclass(frozen=True, eq=False, repr=False)
class _Published(Tabular):
    data: BornData

    def columns(self) -> Columns:
        rows = self.data.rows
        table = with_photons_stated(self.data, self.data.columns())
        table |= {error_heading("statistical", rows.unit): rows.statistical_error}
        for name in dict.fromkeys(source.name for source in rows.systematics):
            sizes = [source.size(rows.visible) for source in rows.systematics if source.name == name]
            table[f"systematic {name}"] = np.linalg.norm(sizes, axis=0)
        return table | {"from": [rows.label(point).rpartition(", ")[2] for point in range(len(rows))]}

    def _caption(self) -> list[str]:
        return [*self.data._caption(), "The column 'error' is the total."]


@click.command(cls=Command, name="inspect")
@options.CONFIG
@click.option("--threshold", type=THRESHOLD, help="For --below-threshold.")
@options.READING
@options.SCAN
@options.PUBLISHED
@options.NOTES
@options.OUTPUT
def inspect_scan(**given: Any) -> None:
    """Show a SCAN file as it is understood, and solve nothing."""
    analysis = Analysis(given)
    check_outputs(analysis, _Understood)
    data = analysis.data
    warn(*data.notes)
    deliver(analysis, _Published(data) if isinstance(data, BornData) else _Understood(data))


COMMANDS = (inspect_scan,)
