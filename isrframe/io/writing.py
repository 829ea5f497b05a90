"""From a result to a file, in the format that its name asks for."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from isrframe.core.errors import InputError
from isrframe.core.notes import warn
from isrframe.core.tabular import Tabular, WithCovariance
from isrframe.data.published.born_data import BornData
from isrframe.data.scan import Scan
from isrframe.io.disk.files import PathLike, check_writable, replacing
from isrframe.io.json.plain import write_json
from isrframe.io.json.solution import write_result
from isrframe.io.tables.photons import with_photons_stated
from isrframe.io.text.csv_table import write_covariance, write_csv
from isrframe.io.text.generators import write_conexc, write_kkmc
from isrframe.io.text.latex_table import write_latex
from isrframe.results.points import Points
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.solution import Solution

Writer = Callable[[Any, Path], None]


def _write_columns(table: Tabular, path: Path) -> None:
    about = {"caption": table._caption(), "notes": getattr(table, "notes", ())}
    columns = with_photons_stated(table, table.columns())
    write_json(about | {"columns": columns, "covariance": getattr(table, "covariance", None)}, path)


def _write_root(result: Solution | Scan, path: Path) -> None:
    from isrframe.io.root.write import write_root

    write_root(result, path)


def _write_report(result: Tabular, path: Path) -> None:
    from isrframe.io.html.report import write_report

    write_report(result, path)


def _write_hepdata(result: Points | FormFactor, path: Path) -> None:
    from isrframe.io.hepdata.write import write_hepdata

    write_hepdata(result, path)


# The first entry that fits both the name and the result is taken.
_WRITERS: list[tuple[str, tuple[type, ...], Writer]] = [
    (".json", (Solution,), write_result),
    (".json", (Tabular,), _write_columns),
    (".cov.csv", (WithCovariance,), write_covariance),
    (".csv", (Tabular,), write_csv),
    (".tex", (Tabular,), write_latex),
    (".root", (Solution, Scan), _write_root),
    (".html", (Tabular,), _write_report),
    (".zip", (Points, FormFactor), _write_hepdata),
    (".yaml", (Points, FormFactor), _write_hepdata),
    (".txt", (Solution,), write_conexc),
    (".dat", (Solution,), write_kkmc),
]


def writer_for(kind: type, path: PathLike) -> Writer:
    """Return the function that writes this kind of result under this name."""
    able = [(suffix, writer) for suffix, kinds, writer in _WRITERS if issubclass(kind, kinds)]
    if not able:
        raise InputError(
            f"A {kind.__name__} cannot be written. Give a solution, a scan or a study's result first, then the path."
        )
    for suffix, writer in able:
        if os.fspath(path).lower().endswith(suffix):
            return writer
    raise InputError(f"{path}: its ending names no format for this result. Use one of {', '.join(dict(able))}.")


def write(result: Tabular, path: PathLike) -> None:
    """Write a solution, a scan or any table. The file appears whole or not at all, and never replaces the input.

    The ending chooses the format: .json (which `read_solution` reads), .csv, .cov.csv (the covariance), .tex,
    .html (a report), .root, .zip or .yaml (HEPData), .txt (ConExc), .dat (KKMC).
    """
    saved = result._saved_form()
    writer, scan = writer_for(type(saved), path), getattr(saved, "scan", saved)
    check_writable(path, scan.origin.files if isinstance(scan, Scan | BornData) else ())
    if isinstance(saved, Solution) and writer not in (write_result, _write_hepdata, write_kkmc):
        warn(*saved.notes_on_left_out_errors())
    with replacing(path) as temporary:
        writer(result if writer is _write_report else saved, temporary)
