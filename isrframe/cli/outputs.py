"""What a command leaves behind: its table, its files and its figures."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from isrframe.cli.analysis import Analysis
from isrframe.ground.errors import InputError
from isrframe.ground.tabular import Tabular
from isrframe.io.disk.files import PathLike, check_writable, replacing
from isrframe.io.writing import write, writer_for

_FIGURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")


def check_outputs(analysis: Analysis, kind: type) -> None:
    """Find every output that could not be written, before the work starts."""
    figures = [path for path in (analysis["plot"], analysis["plot_l_curve"]) if path]
    for path in analysis["output"]:
        writer_for(kind, path)
    for path in figures:
        if Path(path).suffix.lower() not in _FIGURES:
            raise InputError(f"{path}: its ending names no format for a figure. Use one of {', '.join(_FIGURES)}.")
    paths, inputs = [*analysis["output"], *figures], analysis.inputs()
    if len(set(map(os.path.realpath, figures))) < len(figures):
        raise InputError("Two figures have the same name. Give each its own.")
    for path in paths:
        check_writable(path, inputs)


def save_figure(path: PathLike, draw: Callable[[Any, Any], Any]) -> None:
    """Write the figure that `draw(isrframe.plots, figure)` fills."""
    from matplotlib.figure import Figure

    from isrframe import plots

    draw(plots, figure := Figure())
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=130, format=Path(path).suffix[1:].lower())


def deliver(analysis: Analysis, result: Tabular, shown: Tabular | None = None) -> None:
    """Write the files, and then print the table: a closed pipe must not cost them."""
    for path in analysis["output"]:
        write(result, path)
    if analysis["plot"]:
        save_figure(analysis["plot"], lambda plots, figure: plots.overview(result, figure))
    click.echo(str(result if shown is None else shown))
