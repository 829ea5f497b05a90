"""The cells of a table as LaTeX that needs no package, and their widths."""

import re
from collections.abc import Sequence

from isrframe.core.layout import whole_part
from isrframe.core.measured import Below, Digits
from isrframe.core.symbols import SIGNS, Label, symbol_text, unit_factors
from isrframe.core.tabular import Cell, as_heading, as_printed

_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " ", "\r": " "}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
_LATEX |= {sign: f"$\\{command}$" for command, sign in SIGNS.items()}
_LATEX |= {sign: f"$^{{{plain}}}$" for sign, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)}
_LATEX |= {sign: f"$_{digit}$" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")} | {"−": "$-$"}

_POINTS = {"±": 12.3, "-": 7.8, "+": 7.8, "<": 13.3, " ": 3.4, "m": 8.4, "w": 7.3, "M": 10.8, "W": 10.3, "%": 8.4}
_POINTS |= dict.fromkeys(".,|il:'", 2.8) | dict.fromkeys("()ftrsj", 3.9) | dict.fromkeys("0123456789aceogz/", 5.0)
_SCRIPT = 0.8  # the width of an index, over that of normal text


def escaped(text: str) -> str:
    """Return any text so that it stays text."""
    # The empty group keeps a leading bracket or star from being read as part of the row's end before it.
    return ("{}" if text.startswith(("[", "*")) else "") + "".join(_LATEX.get(sign, sign) for sign in text)


def _with_unit(name: str, unit: str) -> str:
    factors = "".join(escaped(text) + f"$^{{{power}}}$" * bool(power) for text, power in unit_factors(unit))
    return name if unit in ("", "R") else f"{name} ({factors})"


def header_cell(header: str) -> str:
    """Return a header as a paper has it."""
    heading = as_heading(header)
    name = f"${heading.symbol}$" if heading.symbol else escaped(heading.name.replace("_", " "))
    return _with_unit(name, heading.unit)


def _label(label: Label) -> str:
    name = f"${label.symbol}$" if label.symbol else escaped(label.name)
    return _with_unit(name + f", {escaped(label.qualifier)}" * bool(label.qualifier), label.unit)


def column_cells(header: str, cells: Sequence[Cell]) -> list[str]:
    """Return the cells of a column that is set flush left. Blank digits bring the decimal points below each other."""
    printed = [as_printed(cell, header) for cell in cells]
    wholes = [whole_part(cell) for cell in printed if isinstance(cell, Digits)]
    digits = max((len(whole.lstrip("-")) for whole in wholes), default=0)
    has_sign = any(whole.startswith("-") for whole in wholes)

    def written(cell: Digits | Below | Label | str) -> str:
        if isinstance(cell, Label):
            return _label(cell)
        if not isinstance(cell, Digits):
            return cell.latex() if isinstance(cell, Below) else escaped(cell)
        whole = whole_part(cell)
        blank = "-" * (has_sign and not whole.startswith("-")) + "0" * (digits - len(whole.lstrip("-")))
        number = re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r"{\\times 10^{\1\2}}", cell.latex())
        return rf"\phantom{{${blank}$}}" * bool(blank) + number

    return list(map(written, printed))


def width_of(cell: str) -> float:
    """Estimate the width of a cell in points, in Computer Modern at 10 pt. It errs on the large side."""
    cell = re.sub(r"\\phantom|\\text[a-z]+\{\}", "", cell).replace(r" \pm ", "±")
    scripts = re.findall(r"\^(\{\+[^{}]*\})_\{-[^{}]*\}", cell)  # two errors stand above each other
    cell = re.sub(r"\^\{\+[^{}]*\}_\{-[^{}]*\}", "", cell)
    cell = re.sub(r"\$([^$]*\\[^$]*)\$", lambda match: symbol_text(match[1]) or match[1], cell)
    return _plain_width(cell) + _SCRIPT * sum(map(_plain_width, scripts))


def _plain_width(text: str) -> float:
    signs = re.sub(r"[\\${}^_]", "", text)
    return sum(_POINTS.get(sign, 5.6 if sign.isascii() and sign.islower() else 7.8) for sign in signs)
