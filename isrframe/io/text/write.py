"""Text files: CSV, LaTeX, and curves for event generators."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from isrframe.data.scan import Scan
from isrframe.ground.arrays import Array
from isrframe.ground.errors import warn
from isrframe.ground.tabular import Tabular
from isrframe.results.solution import Points, Solution

_CURVE_POINTS = 1000
_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " ", "\r": " "}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


def _write_rows(rows: Iterable[Iterable[Any]], path: Path, delimiter: str = ",") -> None:
    def cell(value: Any) -> str:
        if not isinstance(value, str):
            return repr(float(value))
        # A spreadsheet would run text that begins like a formula.
        return "'" + value if value.lstrip(" ")[:1] in tuple("=+-@\t\r") else value

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(map(cell, row) for row in rows)


def write_csv(table: Tabular, path: Path) -> None:
    """Write the columns with every digit. A scan of counts keeps them."""
    columns = table.columns()
    if isinstance(table, Scan):
        if table.correlated:
            warn("A CSV file holds no correlations. Write the covariance too, to a file named *.cov.csv.")
        if table.events is not None and table.exposure is not None:
            counts = {"events": table.events, "events_error": table.error * table.exposure}
            kept = {header: values for header, values in columns.items() if header.endswith("[GeV]")}
            columns = kept | counts | {f"luminosity [1/{table.unit}]": table.exposure}
    _write_rows([columns, *zip(*columns.values(), strict=True)], path)


def write_covariance(table: Any, path: Path) -> None:
    """Write the covariance matrix, numbers only."""
    _write_rows(table.covariance, path)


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


def _generator_curve(solution: Solution) -> tuple[Array, Array, Array]:
    """Return the curve from the threshold to the last point, densest where it has the most structure."""
    curve, top = solution.curve, float(solution.scan.energy.max())
    edges = np.append(curve.edges[curve.edges < top * (1 - 1e-12)], top)
    parts = max(1, (_CURVE_POINTS - 1) // (edges.size - 1))
    energy = np.unique(np.append(edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts, top))
    born, error = curve.band(energy)
    if (negative := born < 0).any():
        warn(
            f"The curve is negative between {energy[negative][0]:.6g} and {energy[negative][-1]:.6g} GeV, down to "
            f"{born.min():.3g} {solution.unit}. A generator cannot sample that, so its file has zero there."
        )
    return energy, np.maximum(born, 0) + 0.0, error


def write_conexc(solution: Solution, path: Path) -> None:
    """Write ConExc's xs_user.txt: energy, value, error."""
    _write_rows(zip(*_generator_curve(solution), strict=True), path, " ")


def write_kkmc(solution: Solution, path: Path) -> None:
    """Write KKMC's xs_user.dat: energy, value."""
    _write_rows(zip(*_generator_curve(solution)[:2], strict=True), path, " ")
