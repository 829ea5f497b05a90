"""The rows of a LaTeX table."""

import re
from collections.abc import Iterator

from isrframe.io.cells.markup import without_latex
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.cells.rows import Row

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_RULES = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|centering)|\\(?:cline|cmidrule|noalign|end)(?:\([lr]*\))?\{[^{}]*\}"
    rf"|\\begin\{{[^{{}}]*\}}(?:\[[^]]*\])?(?:{_GROUP})*"
)
_COLUMN_SPECIFICATION = re.compile(
    rf"\\begin\{{(?:tabular|longtable|array)[^{{}}]*\}}(?:\[[^]]*\])?(?:{_GROUP})*?({_GROUP})(?!\{{)"
)


def is_latex(text: str) -> bool:
    """Tell by an ampersand between two numbers."""
    return "\\\\" in text and re.search(r"\d[^\n&]{0,40}&[^\n&]{0,40}\d", text) is not None


def latex_rows(name: str, text: str) -> Iterator[Row]:
    """Yield the rows. A caption or a line across the table is a comment."""
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = re.sub(r"\\(?:begin|end)\{(?:tabular|longtable|array)", r"\\\\\g<0>", text)
    line, glue = 1, dict[int, str]()
    for piece in re.split(r"\\\\(?:\[[^]\n]*\])?", text):
        if specification := _COLUMN_SPECIFICATION.search(piece):
            glue = _glue(specification[1][1:-1])
        content = _RULES.sub(lambda match: "\n" * match[0].count("\n"), piece)
        start = line + content[: len(content) - len(content.lstrip())].count("\n")
        written = re.split(r"(?<!\\)&", content)
        cells = [without_latex(written[0])] if len(written) == 1 else _cells(written, glue)
        yield Row(f"{name}, line {start}", cells, comment=len(cells) == 1 and not looks_numeric(cells[0]))
        line += piece.count("\n")


def _glue(specification: str) -> dict[int, str]:
    """Return the sign that a specification such as r@{$\\pm$}l puts before a column, by that column's number."""
    specification = re.sub(r"\*\{(\d{1,2})\}(" + _GROUP + ")", lambda m: m[2][1:-1] * int(m[1]), specification)
    glue, column = {}, 0
    for inserted, letter in re.findall(rf"@({_GROUP})|{_GROUP}|\[[^]]*\]|([a-zA-Z])", specification):
        column += bool(letter)
        if (sign := without_latex(inserted)) in ("±", ".", ",") and column:
            glue[column] = sign
    return glue


def _cells(written: list[str], glue: dict[int, str]) -> list[str]:
    """Return a cell for each column. One that spans several stands in each, and columns with glue become one."""
    cells: list[str] = []
    column = 0
    for text in written:
        span = re.search(r"\\multicolumn\{(\d{1,3})\}", text)
        for repeat in range(int(span[1]) if span else 1):
            cell = without_latex(text)
            if column not in glue:
                cells.append(cell)
            elif cell and not repeat:
                cells[-1] += (glue[column] if looks_numeric(cell) else " ") + cell
            column += 1
    return cells
