"""Cutting a line of text into the names of columns."""

import re
from collections.abc import Iterator
from functools import cache

from isrframe.io.cells.headers import interpret, is_unit, quantity_of_unit
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.cells.rows import Row, filled
from isrframe.io.cells.words import are_known, has, words_of

_MOST_WORDS = 5  # of one name, in a line that does not show where its names end
_MOST_WAYS = 50
_TELLING = ("energy", "beam_energy", "events", "luminosity", "efficiency")  # "Born curve" is a title
_NO_REMARK = "unit multiple born beam relative visible corrected background"
_LAST_REMARK = re.compile(r" \(([a-z]+(?: [a-z]+)+)\)$")  # E N L (old format)
_OPENING = re.compile(r"(?:\w+ ){0,2}\w+:(?: +|$)")  # columns: E N L
_BRANCH_TYPE = re.compile(r"/[DFIL](?=:|$)")  # as TTree::ReadFile takes it
_DIVIDER = re.compile(r"[,;|\t](?![^(\[]*[)\]])|  +")
_WORD = re.compile(r"(?:\[[^\]]*\]|\([^)]*\)|\S)+")
_WORD_IN_LIST = re.compile(r"(?:\[[^\]]*\]|\([^)]*\)|[^\s,;|:])+")


def is_header(cells: list[str]) -> bool:
    """Tell whether a row names two or more quantities, and little else."""
    if any(map(looks_numeric, cells)):
        return False
    names = [interpret(cell) for cell in with_units(cells) if cell]
    known = sum(name.quantity is not None and bool(name.name) for name in names)
    return known >= 2 and 2 * (known + sum(name.is_label for name in names)) >= len(names) - 2


def with_units(cells: list[str]) -> list[str]:
    """Join again what a delimiter has torn apart, as in "E, GeV" or "energy [GeV]"."""
    joined: list[str] = []
    for cell in cells:
        is_bracket = cell.startswith(("[", "(")) and not (interpret(cell).quantity and interpret(cell).name)
        if joined and cell and (is_unit(cell) or is_bracket or joined[-1].count("[") > joined[-1].count("]")):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def is_list_of_names(names: list[str]) -> bool:
    """Tell names of columns from a title: several are known, or one is and the others are no prose."""
    kinds = {"section" if kind in ("born", "visible") else kind for kind in map(_kind_of_column, names)}
    if len(kinds) == 1 or any(map(looks_numeric, names)):  # "Born cross section" is one name
        return False
    if is_header(names):
        return True
    headers = list(map(interpret, names))
    others = [header.name for header in headers if not header.is_known]
    is_terse = not any(" " in header.name for header in headers) and not has(others, "prose")
    says_more = not all(has([name], "placeholder") for name in others)
    return is_terse and says_more and any(header.quantity in _TELLING for header in headers)


def ways_to_cut(row: Row, columns: int) -> Iterator[list[str]]:
    """Yield the ways in which a line may be cut into names, the plainest first."""
    text = _BRANCH_TYPE.sub("", (row.line or row.text).lstrip("!*;-> "))
    if (remark := _LAST_REMARK.search(text)) and not has(words_of(remark[1]), _NO_REMARK):
        yield from _whole_names(_WORD.findall(text[: remark.start()]))
    if opening := _OPENING.match(text):
        text = text[opening.end() :]
    else:
        yield from _whole_names(row.cells)
    words = _WORD.findall(text)
    listed = [name.strip() for name in _DIVIDER.split(text) if name.strip()]
    for cells in (listed, words, _WORD_IN_LIST.findall(text), row.cells):
        yield from _whole_names(cells)
    yield _ending_in_units(words)
    yield _as_known_names(tuple(with_units(words)), columns)


def _whole_names(cells: list[str]) -> Iterator[list[str]]:
    if all(cell.endswith(f"({number})") for number, cell in enumerate(cells, 1)):
        cells = [cell.rpartition("(")[0] for cell in cells]
    yield with_units(cells)
    torn = (cell for cell in cells if is_unit(cell) and (cell[0] in "[(" or quantity_of_unit(cell) == "energy"))
    if not any(torn) or all(map(is_unit, filter(None, cells))):  # a name may look like a unit, as nb does
        yield cells


def _ending_in_units(words: list[str]) -> list[str]:
    names = [""]
    for word in words:
        names[-1] = f"{names[-1]} {word}".strip()
        names += [""] * is_unit(word)
    return filled(names)


def _as_known_names(words: tuple[str, ...], count: int) -> list[str]:
    """Join words into this many known names, as in "c.m. energy signal events", if one way names most things."""

    def is_name(joined: tuple[str, ...]) -> bool:
        header = interpret(" ".join(joined))
        is_first_alone = interpret(joined[0]).quantity in ("energy", "events", "luminosity") and not header.error
        swallows = is_first_alone and header.quantity in ("efficiency", "born")
        is_plain = are_known(header.subject) and not (header.is_qualified or header.says("prose") or swallows)
        return header.is_known and (len(joined) == 1 or is_plain or not header.subject)

    @cache
    def ways(start: int, left: int) -> list[list[str]]:
        if not left:
            return [[]] if start == len(words) else []
        ends = [end for end in range(start + 1, min(start + _MOST_WORDS, len(words)) + 1) if is_name(words[start:end])]
        return [[" ".join(words[start:end]), *rest] for end in ends for rest in ways(end, left - 1)][:_MOST_WAYS]

    found = ways(0, count) if count < len(words) < 60 else []
    meanings = {tuple(map(_kind_of_column, names)): names for names in found}
    most = max((len(set(kinds)) for kinds in meanings), default=0)
    best = [names for kinds, names in meanings.items() if len(set(kinds)) == most]
    return best[0] if len(best) == 1 and len(found) < _MOST_WAYS else []


def _kind_of_column(name: str) -> str | None:
    header = interpret(name)
    return header.quantity if header.error is None else "error"
