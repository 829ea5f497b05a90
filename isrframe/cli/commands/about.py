"""The commands that show what isrframe can do, and how it understands a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from isrframe.cli import options
from isrframe.cli.analysis import Analysis
from isrframe.cli.command import Command
from isrframe.cli.outputs import check_outputs, deliver, save_figure, show
from isrframe.cli.values import THRESHOLD
from isrframe.core.errors import InputError
from isrframe.core.notes import warn
from isrframe.core.tabular import Columns, Tabular, error_heading
from isrframe.data.columns import COLUMNS
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.io.readers.scan import read_scan
from isrframe.io.tables.photons import with_photons_stated
from isrframe.io.writing import write
from isrframe.problem import Problem
from isrframe.studies.simulate import simulate


@click.command(cls=Command)
@click.argument("folder", default="isrframe-demo", type=click.Path(file_okay=False, path_type=Path))
def demo(folder: Path) -> None:
    """Solve a simulated scan of the phi meson, into FOLDER.

    It gets the scan, the result, a figure and a report.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Name another folder.") from None
    energy = np.r_[np.linspace(1.002, 1.012, 5), np.linspace(1.014, 1.025, 12), np.linspace(1.027, 1.045, 7)].round(6)
    model = "breit-wigner:masses=0.497611/0.497611,wave=1,peak=1400"
    names = ("scan.csv", "born.json", "born.png", "report.html")
    scan, result, figure, report = (folder / f"simulated_{name}" for name in names)
    write(simulate(model, energy, 0.99522, error=0.02, spread=0.00035, seed=1), scan)
    solution = Problem(read_scan(scan), 0.99522).solve("adaptive")
    write(solution, result)
    write(solution, report)
    save_figure(figure, lambda plots, canvas: plots.overview(solution, canvas))
    show(solution)
    click.echo(
        f"This scan is simulated. To get the same again, run:\n  isrframe solve {scan} --threshold 0.99522 --method "
        f"adaptive -o {result} -o {report} --plot {figure}",
        err=True,
    )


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


COMMANDS = (inspect_scan, demo)
