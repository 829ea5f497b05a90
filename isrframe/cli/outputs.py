"""What a command leaves behind: its table, its files and its figures."""

import glob
import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

import click

from isrframe.cli.analysis import Analysis
from isrframe.cli.config import OUTPUT_KEYS
from isrframe.cli.published.figure import requested_figures
from isrframe.cli.published.spec import Spec
from isrframe.cli.screen import terminal
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.core.tabular import Tabular
from isrframe.io.disk.files import PathLike, check_writable, replacing, split_address
from isrframe.io.writing import write, writer_for
from isrframe.results.solution import Solution

_FIGURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")


class _HasSolutions(Protocol):
    @property
    def notes(self) -> tuple[Note, ...]: ...

    def select(self, index: int) -> Self: ...


_Fitted = TypeVar("_Fitted", bound=_HasSolutions)


def chosen_solution(analysis: Analysis, result: _Fitted) -> _Fitted:
    """Return a fit with the solution that --solution asks for, whose notes are then shown too."""
    if not analysis["solution"]:
        return result
    result = result.select(analysis["solution"] - 1)
    warn(*result.notes)
    return result


def finish(valid: bool) -> None:
    """End with status 1 if a search has failed."""
    if not valid:
        click.get_current_context().exit(1)


def input_files(analysis: Analysis) -> list[str]:
    """Return every existing file that an option names, other than the outputs."""
    given = [value for key, value in analysis.options.values.items() if key not in OUTPUT_KEYS]
    given += [value for season in analysis.seasons for value in (season.file, *season.values.values())]
    items = [item for value in given for item in (value if isinstance(value, tuple) else [value])]
    texts = [item for item in items if isinstance(item, str)]
    texts += [option.partition("=")[2] for text in texts for option in text.split(",")]  # files among options
    texts += [part for spec in map(Spec.parse, texts) for part in (spec.head, *(value for _, value in spec.pairs))]
    paths = [re.sub(r"(\.py):.*", r"\1", str(split_address(text)[0])) for text in texts]
    return [path for text in paths for path in [text, *glob.glob(text)] if os.path.isfile(path)]


def check_outputs(analysis: Analysis, kind: type | Mapping[str, type], more_inputs: Sequence[str] = ()) -> None:
    """Find every output that could not be written, before the work starts. The kind of result may be one per path."""
    results, tables = analysis["output"], analysis["parameters"] or analysis["agreement"] or ()
    figures = [path for path in (analysis["plot"], analysis["plot_l_curve"]) if path]
    for path in results:
        writer_for(kind if isinstance(kind, type) else kind[path], path)
    for path in tables:
        writer_for(Tabular, path)
    for path in figures:
        if Path(path).suffix.lower() not in _FIGURES:
            raise InputError(f"{path}: its ending names no format for a figure. Use one of {', '.join(_FIGURES)}.")
    for_print = requested_figures(analysis)
    figures += [figure.path for figure in for_print]
    paths = [*set(map(os.path.realpath, results)), *map(os.path.realpath, [*tables, *figures])]
    if len(set(paths)) < len(paths):
        raise InputError("Two figures or tables have the same name. Give each its own.")
    inputs = [*input_files(analysis), *more_inputs, *(path for figure in for_print for path in figure.inputs)]
    for path in [*results, *tables, *figures]:
        check_writable(path, inputs)


def save_figure(path: PathLike, draw: Callable[[Any, Any], Any]) -> None:
    """Write the figure that `draw(isrframe.plots, figure)` fills."""
    from matplotlib.figure import Figure

    from isrframe import plots

    draw(plots, figure := Figure())
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=130, format=Path(path).suffix[1:].lower())


def save(analysis: Analysis, result: Tabular, paths: Sequence[str]) -> None:
    """Write a result, once every option has been read. Reports come last, so that they have all the notes."""
    analysis.options.note_unused()
    reports = [path for path in paths if path.lower().endswith(".html")]
    for path in paths:
        if path not in reports:
            write(result, path)
    for path in reports:
        from isrframe.io.html.report import Provenance, write_report

        meta = click.get_current_context().meta
        made = Provenance(meta["command"], meta.get("config", ""), meta.get("readings", ()), meta.get("notes", ()))
        with replacing(path) as temporary:
            write_report(result, temporary, made)


def deliver(
    analysis: Analysis,
    result: Tabular,
    shown: Tabular | None = None,
    drawn: Tabular | None = None,
    paths: Sequence[str] | None = None,
    solution: Solution | None = None,
) -> None:
    """Write the files, and then print the table: a closed pipe must not cost them.

    `solution` is the one that a table was made from. If it is a fit, a figure for print shows its curve.
    """
    save(analysis, result, analysis["output"] if paths is None else paths)
    if analysis["plot"]:
        save_figure(analysis["plot"], lambda plots, figure: plots.overview(result if drawn is None else drawn, figure))
    for request in requested_figures(analysis):
        request.write(analysis, result if drawn is None else drawn, solution)
    show(result if shown is None else shown)


def show(table: Tabular, err: bool = False) -> None:
    """Print a table: on a terminal rounded to its errors, and into a pipe with the digits that a program needs."""
    click.echo(table.for_reading() if terminal.is_terminal(err) else str(table), err=err)
