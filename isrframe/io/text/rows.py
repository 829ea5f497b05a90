"""Text tables with any delimiter."""

import csv
import re
from collections.abc import Callable

from isrframe.core.errors import InputError
from isrframe.io.cells.markup import without_latex
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.cells.rows import COMMENT, Row, is_data
from isrframe.io.text.latex_rows import is_latex, latex_rows

_REMARK = re.compile(r"(?<=[\d)])[\s,;]+(?:#|//|!) +(.*)|(?<=[\d)])\s+#(?=[a-z])(.*)")
_LABELLED_ERROR = re.compile(r"[ \t]*(?:±|\+/?-)[ \t]*(\d[\d.,eE+%-]*)[ \t]*\((stat|sys)[a-z.]*\)")
_LABELLED_ERRORS = re.compile(f"(?:{_LABELLED_ERROR.pattern})+")


def text_rows(name: str, text: str) -> list[Row]:
    """Split a text into rows of cells, by the delimiter that yields the most numbers."""
    if is_latex(text):
        return list(latex_rows(name, text))
    text = _LABELLED_ERRORS.sub(_statistical_first, text) if "(s" in text else text
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    plain = [line for _, line in lines if not COMMENT.match(line)]
    sample = [line[:2000] for line in plain[:40] + plain[40:][-20:]]
    splitters = [*map(_delimited, "\t;|&,*│"), _spaced]
    sample = [_REMARK.sub("", line) for line in sample]
    split = max(splitters, key=lambda split: sum(_score(split(line)) for line in sample))
    if split is _spaced and _is_regular([splitters[0](line) for line in sample]):
        split = splitters[0]
    rows, pending = [], ""
    for number, line in lines:
        if split is not _spaced and not COMMENT.match(line) and len(pending) < 1000:
            line = f"{pending} {line}".lstrip(" ")
            if pending := line if _open_quote(line) else "":  # a spreadsheet's cell with a line break in it
                continue
        comment = COMMENT.match(line)
        remark = None if comment or '"' in line else _REMARK.search(line)
        content = line[comment.end() if comment else 0 : remark.start() if remark else None]
        said = (remark[1] or remark[2] or "") if remark else ""
        rows.append(Row(f"{name}, line {number}", split(content), bool(comment), said, content.strip()))
    if pending:
        raise InputError(f"{name}: a quotation mark is never closed, at {pending[:40]!r}. Is the file truncated?")
    return rows


def _statistical_first(match: re.Match[str]) -> str:
    """Turn "± 2 (syst) ± 5 (stat)" into "± 5 ± 2", since the first error of a cell is the statistical one."""
    errors = sorted(_LABELLED_ERROR.findall(match[0]), key=lambda error: error[1])
    follows_error = re.search(r"(?:±|\+/?-)\s*\S+$", match.string[max(match.start() - 30, 0) : match.start()])
    return "".join(f" ± {size}" for size, _ in errors) if errors[0][1] == "stat" or follows_error else match[0]


def _is_regular(rows: list[list[str]]) -> bool:
    """Tell whether all rows have one width, and no cell is several numbers: then spaces belong to the cells."""
    several = (cell for cells in rows for cell in cells if " " in cell and not looks_numeric(cell))
    return (
        len({len(cells) for cells in rows}) == 1 and len(rows[0]) > 2 and not any(is_data(c.split()) for c in several)
    )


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
        return [without_latex(cell) if cell.count("$") > 1 else cell.strip() for cell in cells]

    return split


def _spaced(line: str) -> list[str]:
    line = re.sub(
        r" ?(±|\+/?-) ?|(?<=\d) (?=%)| (?=\(\d+\))|(?<=[<≤]) ",
        lambda match: match[1] or "",
        re.sub(r"\s\s+|\t", "\t", line),
    )
    line = re.sub(r"\t?(±|\+/?-)\t?", r"\1", line).strip()
    wide = line.split("\t")
    # Words in a header may hold single spaces, where wider gaps divide the columns.
    if len(wide) > 1 and not any(map(looks_numeric, line.split())):
        return [cell.strip().strip('"') for cell in wide]
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
