"""Tables as LaTeX."""

from pathlib import Path

from isrframe.data.scan import Scan
from isrframe.ground.tabular import Tabular
from isrframe.results.points import Points

_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " ", "\r": " "}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


def _rounded(value: float, error: float) -> str:
    """Keep two digits of an error that begins with 100 to 354, and one otherwise (950 and up round to two)."""
    if not error:
        return f"{value:.6g}"
    mantissa, exponent = f"{error:.2e}".split("e")
    digits = (float(mantissa) < 3.545) - int(exponent)
    return " \\pm ".join(f"{round(float(number), digits) + 0.0:.{max(digits, 0)}f}" for number in (value, error))


def write_latex(table: Tabular, path: Path) -> None:
    """Write a tabular. Values and their errors are rounded as the Particle Data Group does."""
    if isinstance(table, Points | Scan):
        kind, values = ("vis", table.visible) if isinstance(table, Scan) else (table.kind, table.born)
        unit = table.unit.replace("ub", r"$\mu$b")
        rows = [[r"$\sqrt{s}$ (GeV)", rf"$\sigma_\mathrm{{{kind}}}$ ({unit})"]]
        rows += [
            [f"{energy:.7g}", f"${_rounded(value, error)}$"]
            for energy, value, error in zip(table.energy, values, table.error, strict=True)
        ]
    else:
        # The empty group keeps a leading bracket or star from being read as part of the row's end before it.
        rows = [
            ["{}" * (cell[:1] in "[*") + "".join(_LATEX.get(sign, sign) for sign in cell) for cell in row]
            for row in table._rows()
        ]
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
