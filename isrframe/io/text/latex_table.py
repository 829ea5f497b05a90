"""Tables as LaTeX."""

from pathlib import Path

from isrframe.data.scan import Scan
from isrframe.ground.measured import Measured
from isrframe.ground.tabular import Tabular
from isrframe.results.points import Points

_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " ", "\r": " "}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


def _escaped(text: str) -> str:
    # The empty group keeps a leading bracket or star from being read as part of the row's end before it.
    return ("{}" if text[:1] in "[*" else "") + "".join(_LATEX.get(sign, sign) for sign in text)


def write_latex(table: Tabular, path: Path) -> None:
    """Write a tabular. Values and their errors are rounded as the Particle Data Group does."""
    if isinstance(table, Points | Scan):
        kind, values = ("vis", table.visible) if isinstance(table, Scan) else (table.kind, table.born)
        unit = table.unit.replace("ub", r"$\mu$b")
        rows = [[r"$\sqrt{s}$ (GeV)", rf"$\sigma_\mathrm{{{kind}}}$ ({unit})"]]
        rows += [
            [f"{energy:.7g}", Measured(value, error, error).latex()]
            for energy, value, error in zip(table.energy, values, table.error, strict=True)
        ]
    else:
        header, *texts = table._rows(rounded=True)
        rows = [list(map(_escaped, header))]
        for cells, row in zip(zip(*table.typeset().values(), strict=True), texts, strict=True):
            pairs = zip(cells, row, strict=True)
            rows.append([cell.latex() if isinstance(cell, Measured) else _escaped(text) for cell, text in pairs])
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    lines = [
        rf"\begin{{tabular}}{{{'r' * len(rows[0])}}}",
        r"\hline",
        head,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
