"""A result as one HTML page that needs no other file."""

import base64
import io
import json
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from importlib import resources
from pathlib import Path
from string import Template
from typing import NamedTuple

from isrframe.core.notes import Note, without_repeats
from isrframe.core.tabular import Tabular
from isrframe.core.version import __version__
from isrframe.data.scan import Scan
from isrframe.io.html.table import html_table
from isrframe.io.tables.known import known_lines
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.published.combination import Combination
from isrframe.results.published.in_range import CombinationInRange
from isrframe.results.solution import Solution
from isrframe.studies.budget import Budget
from isrframe.studies.fits.limit import UpperLimit
from isrframe.studies.fits.significance import Significance

_LONGEST_SETTING = 400  # characters


class Provenance(NamedTuple):
    """How a command has made a result: what was typed, its TOML file's text, how files were read, and its notes."""

    command: str = ""
    config: str = ""
    readings: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()


def write_report(result: Tabular, path: Path, made: Provenance = Provenance()) -> None:  # noqa: B008
    """Write the notes, the figure, the tables, and how they were obtained."""
    result = CombinationInRange(result) if isinstance(result, Combination) else result
    title, *caption = result._reading_caption()
    solution, scan = _solution_of(result), _scan_of(result)
    notes = without_repeats([*made.notes, *getattr(result, "notes", ())])
    readings = dict.fromkeys([*made.readings, *(scan.origin.report if scan else ())])
    agreement = result.agreement if isinstance(result, CombinationInRange) else None
    said_elsewhere = [*readings, *result._footnotes(), *(agreement._footnotes() if agreement else ())]
    sections = {
        "Summary": _lines(line for line in caption if line not in said_elsewhere),
        "Notes": "".join(f'<p class="note">{escape(note)} <code>{escape(note.code)}</code></p>' for note in notes)
        or "<p>None.</p>",
        **{heading: html_table(table) for heading, table in _parameter_tables(result, solution)},
        "Figure": _figure(result),
        "Agreement of the sets": html_table(agreement) if agreement else "",
        "Table": html_table(result),
        "What was known": _lines(known_lines(solution)) if solution else "",
        "What was read as what": _lines(readings),
        "To repeat it": "".join(f"<pre>{escape(text)}</pre>" for text in (made.command, made.config) if text),
        "Settings": _settings(solution.settings) if solution else "",
    }
    body = "\n".join(
        f"<section><h2>{heading}</h2>\n{content}</section>" for heading, content in sections.items() if content
    )
    page = Template(resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    text = page.substitute(title=escape(title), body=body, version=__version__)
    path.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def _solution_of(result: Tabular) -> Solution | None:
    if isinstance(result, Budget):
        return result.solution
    if isinstance(result, CombinationInRange):
        return result.combination
    if isinstance(result, Significance | UpperLimit):
        return result.fit
    return result if isinstance(result, Solution) else None


def _scan_of(result: Tabular) -> Scan | None:
    scan = getattr(_solution_of(result) or result, "scan", result)
    return scan if isinstance(scan, Scan) else None


def _parameter_tables(result: Tabular, solution: Solution | None) -> Iterator[tuple[str, Tabular]]:
    if isinstance(solution, CorrectedSolution) and solution.fitted:
        yield "Parameters", solution.parameter_table()
    if isinstance(result, Budget) and result.parameters:
        yield "Errors of the parameters by source", result.parameter_table()


def _lines(lines: Iterable[str]) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in lines)


def _figure(result: Tabular) -> str:
    from matplotlib.figure import Figure

    from isrframe.plots.overview import can_draw, overview

    if not can_draw(result):
        return ""
    figure, image = Figure(), io.BytesIO()
    overview(result, figure)
    figure.savefig(image, format="png", dpi=130)
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    least = f"min-width: {3.6 * figure.get_figwidth():.0f}em"  # below that its labels cannot be read
    return f'<div class="wide" tabindex="0"><img style="{least}" alt="The result as a figure" src="{source}"></div>'


def _settings(settings: Mapping[str, object]) -> str:
    texts = {name: json.dumps(value, ensure_ascii=False, default=str) for name, value in settings.items()}
    cut = {name: text[:_LONGEST_SETTING] + " …" * (len(text) > _LONGEST_SETTING) for name, text in texts.items()}
    return "<dl>" + "".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in cut.items()) + "</dl>"
