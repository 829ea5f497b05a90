"""Tables as LaTeX."""

from collections.abc import Iterator
from pathlib import Path

from isrframe.core.measured import Below, Measured
from isrframe.core.tabular import Tabular, text_rows
from isrframe.data.scan import Scan
from isrframe.io.tables.photons import with_photons_stated
from isrframe.io.text.latex_cells import escaped, header_cell
from isrframe.io.text.latex_paper import paper_lines
from isrframe.results.points import Points


def write_latex(table: Tabular, path: Path) -> None:
    """Write a tabular. Values and their errors are rounded as the Particle Data Group does."""
    if table._is_for_paper:
        about = [f"% {line}" for text in table._reading_caption() for line in text.splitlines()]
        parts = [with_photons_stated(table, part) for part in table._parts()]
        lines = [*about, *paper_lines(parts, table._footnotes())]
    else:
        header, *body = _value_rows(table) if isinstance(table, Points | Scan) else _all_rows(table)
        head, *rows = (" & ".join(row) + r" \\" for row in (header, *body))
        begin = rf"\begin{{tabular}}{{{'r' * len(header)}}}"
        lines = [begin, r"\hline", head, r"\hline", *rows, r"\hline", r"\end{tabular}"]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def _value_rows(table: Points | Scan) -> Iterator[list[str]]:
    """Yield the header, and each energy with its value."""
    values = table.visible if isinstance(table, Scan) else table.born
    yield [header_cell(header) for header in list(with_photons_stated(table, table.columns()))[:2]]
    for energy, value, error in zip(table.energy, values, table.error, strict=True):
        yield [f"{energy:.7g}", Measured(value, error, error).latex()]


def _all_rows(table: Tabular) -> Iterator[list[str]]:
    """Yield the header, and the rows of a study."""
    header, *texts = text_rows(with_photons_stated(table, table.typeset()))
    yield list(map(escaped, header))
    for cells, row in zip(zip(*table.typeset().values(), strict=True), texts, strict=True):
        pairs = zip(cells, row, strict=True)
        yield [cell.latex() if isinstance(cell, Measured | Below) else escaped(text) for cell, text in pairs]
