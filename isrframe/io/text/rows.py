"""Text tables with any delimiter, and the rows of a LaTeX table."""

import csv
import re
from collections.abc import Callable, Iterator

from isrframe.ground.errors import InputError
from isrframe.io.cells.markup import without_latex
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.cells.rows import COMMENT, Row

_RULES = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|centering)|\\(?:cline|cmidrule|noalign|end)(?:\([lr]*\))?\{[^{}]*\}"
    r"|\\begin\{[^{}]*\}(?:\[[^]]*\])?(?:\{(?:[^{}]|\{[^{}]*\})*\})*"
)


def text_rows(name: str, text: str) -> list[Row]:
    """Split a text into rows of cells, by the delimiter that yields the most numbers."""
    if re.search(r"\d[^\n&]{0,40}&[^\n&]{0,40}\d", text) and "\\\\" in text:
        return list(_latex_rows(name, text))
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    plain = [line for _, line in lines if not COMMENT.match(line)]
    sample = [line[:2000] for line in plain[:40] + plain[40:][-20:]]
    splitters = [*map(_delimited, "\t;|&,"), _spaced]
    split = max(splitters, key=lambda split: sum(_score(split(line)) for line in sample))
    rows, pending = [], ""
    for number, line in lines:
        if split is not _spaced and not COMMENT.match(line) and len(pending) < 1000:
            line = f"{pending} {line}".lstrip(" ")
            if pending := line if _open_quote(line) else "":  # a spreadsheet's cell with a line break in it
                continue
        comment = COMMENT.match(line)
        rows.append(Row(f"{name}, line {number}", split(line[comment.end() :] if comment else line), bool(comment)))
    if pending:
        raise InputError(f"{name}: a quotation mark is never closed, at {pending[:40]!r}. Is the file truncated?")
    return rows


def _open_quote(line: str) -> bool:
    return line.count('"') % 2 == 1 and re.search(r'(?:^|[,;\t|])"(?:[^"]|"")*$', line) is not None


def _score(cells: list[str]) -> float:
    filled = [cell for cell in cells if cell]
    return sum(map(looks_numeric, filled)) ** 1.01 / len(filled) if len(filled) > 1 else 0.0


def _delimited(delimiter: str) -> Callable[[str], list[str]]:
    def split(line: str) -> list[str]:
        cells = line.split(delimiter)
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return [cell.strip() for cell in cells]

    return split


def _spaced(line: str) -> list[str]:
    line = re.sub(
        r" ?(±|\+/?-) ?| (?=%|\(\d+\))|(?<=[<≤]) ", lambda match: match[1] or "", re.sub(r"\s\s+|\t", "\t", line)
    )
    line = re.sub(r"\t?(±|\+/?-)\t?", r"\1", line).strip()
    wide = line.split("\t")
    # Words in a header may hold single spaces, where wider gaps divide the columns.
    if len(wide) > 1 and not any(map(looks_numeric, line.split())):
        return [cell.strip().strip('"') for cell in wide]
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]


def _latex_rows(name: str, text: str) -> Iterator[Row]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = re.sub(r"\\(?:begin|end)\{(?:tabular|longtable|array)", r"\\\\\g<0>", text)
    line = 1
    for piece in re.split(r"\\\\(?:\[[^]\n]*\])?", text):
        content = _RULES.sub(lambda match: "\n" * match[0].count("\n"), piece)
        start = line + content[: len(content) - len(content.lstrip())].count("\n")
        cells = [without_latex(cell) for cell in re.split(r"(?<!\\)&", content)]
        yield Row(f"{name}, line {start}", cells, comment=len(cells) == 1 and not looks_numeric(cells[0]))
        line += piece.count("\n")
