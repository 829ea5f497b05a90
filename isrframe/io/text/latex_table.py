"""Tables as LaTeX."""

from pathlib import Path

from isrframe.core.measured import Below, Measured
from isrframe.core.tabular import Tabular, as_heading, text_rows
from isrframe.data.scan import Scan
from isrframe.io.tables.photons import with_photons_stated
from isrframe.results.per_point.table import PerPoint
from isrframe.results.points import Points
from isrframe.results.published.agreement import Agreement
from isrframe.results.published.converted import ConvertedPoints
from isrframe.results.published.form_factor import FormFactor

_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " ", "\r": " "}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


def _escaped(text: str) -> str:
    # The empty group keeps a leading bracket or star from being read as part of the row's end before it.
    return ("{}" if text[:1] in "[*" else "") + "".join(_LATEX.get(sign, sign) for sign in text)


def _symbol(header: str) -> str:
    """Return a header as a paper has it."""
    heading = as_heading(header)
    name = f"${heading.symbol}$" if heading.symbol else _escaped(heading.name.replace("_", " "))
    unit = heading.unit.replace("ub", r"$\mu$b").replace("^2", "$^2$").replace("1e-10", "$10^{-10}$")
    unit = unit[2:] + "$^{-1}$" if unit.startswith("1/") else unit
    return name if unit in ("", "R") else f"{name} ({unit})"


def write_latex(table: Tabular, path: Path) -> None:
    """Write a tabular. Values and their errors are rounded as the Particle Data Group does."""
    is_for_paper = isinstance(table, PerPoint | FormFactor | ConvertedPoints | Agreement)
    if isinstance(table, Points | Scan) and not is_for_paper:
        values = table.visible if isinstance(table, Scan) else table.born
        rows = [[_symbol(header) for header in list(with_photons_stated(table, table.columns()))[:2]]]
        rows += [
            [f"{energy:.7g}", Measured(value, error, error).latex()]
            for energy, value, error in zip(table.energy, values, table.error, strict=True)
        ]
    else:
        header, *texts = text_rows(with_photons_stated(table, table.typeset()))
        rows = [list(map(_symbol if is_for_paper else _escaped, header))]
        for cells, row in zip(zip(*table.typeset().values(), strict=True), texts, strict=True):
            pairs = zip(cells, row, strict=True)
            rows.append(
                [cell.latex() if isinstance(cell, Measured | Below) else _escaped(text) for cell, text in pairs]
            )
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    about = []
    if is_for_paper:  # room for errors above and below the line, and what the caption must say
        body = [r"\noalign{\smallskip}", *(f"{row}[2pt]" for row in body)]
        about = [f"% {line}" for text in table._caption() for line in text.splitlines()]
    lines = [
        *about,
        rf"\begin{{tabular}}{{{'r' * len(rows[0])}}}",
        r"\hline",
        head,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
