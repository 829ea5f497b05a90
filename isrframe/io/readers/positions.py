"""The columns of a table without a header, which are known by their places unless its text says otherwise."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from isrframe.core.errors import InputError
from isrframe.io.cells import wording
from isrframe.io.cells.headers import interpret, is_unit
from isrframe.io.cells.numbers import looks_numeric
from isrframe.io.cells.words import has
from isrframe.io.tables.table import Table

_AXES = ("energy", "beam_energy", "x", "s")
_SETTING = re.compile(r"\S+\s*=\s*[-+]?\.?\d\S*(?:\s*[kMGT]?eV)?")  # mass = 172.1 GeV
_TWO_WORDS = re.compile(r"\b(cross|beam|vacuum)[ -](?=section|energy|polari)", re.IGNORECASE)
_WORD = re.compile(r"sqrt\(s\)|[^\s,;:=()\[\]]+", re.IGNORECASE)
_LEGEND = re.compile(r"\bcol(?:umns?\b|\.? ?\d)|^\W*2\s*[:=).-]\s*[^\W\d]", re.IGNORECASE | re.MULTILINE)
_DEPENDENCE = re.compile(r"\b(?:vs|versus|against|function|depend\w+|at|over|per|by|for)\b", re.IGNORECASE)


class _Name(NamedTuple):
    quantity: str
    unit: str


def is_bare(table: Table) -> bool:
    """Tell whether a table has no header."""
    return not any(column.header for column in table.columns)


def seen(table: Table) -> str:
    """Say what a table's columns are called, or else how it begins."""
    if not is_bare(table):
        return f"its headers are {', '.join(repr(column.header) for column in table.columns[:20])}"
    first_row = ", ".join(str(column.cells[0]) for column in table.columns[:10])
    return f"it has {len(table.columns)} columns without a header, which begin with {first_row}"


def units_by_position(table: Table, wanted: Sequence[tuple[str, ...]]) -> list[str]:
    """Return the unit that the text gives to each of the first columns, and refuse text that names other columns."""
    if squared := wording.SQUARED_ENERGY.search(table.context.replace("\n", " and ")):
        raise InputError(f"{table.name} speaks of {squared[0]}, but it needs the energy √s, and not s. Take the root.")
    text = _legend(table)
    names = _names(text)
    if not text:
        return [""] * len(wanted)
    if len(names) < len(wanted) or any(name.quantity not in group for name, group in zip(names, wanted, strict=False)):
        raise _unmatched(table, text, ", ".join(group[0] for group in wanted))
    return [name.unit for name in names[: len(wanted)]]


def check_no_legend(table: Table, needed: str) -> None:
    """Refuse a table without a header whose text names columns."""
    if text := _legend(table):
        raise _unmatched(table, text, needed)


def _unmatched(table: Table, text: str, needed: str) -> InputError:
    return InputError(
        f"{table.name}: the text {' '.join(text.split())[:80]!r} seems to name its {len(table.columns)} columns, but "
        "cannot be matched with them. In its place, put a header with one name for each column, and with the "
        f"separator of the numbers. It needs {needed}."
    )


def _legend(table: Table) -> str:
    """Return the text that names columns: a legend, or a line with an axis and further names. A title names none."""
    text = _SETTING.sub(" ", table.context)
    if _LEGEND.search(text):
        start = re.search(r"^.*\bcol(?:umns?\b|\.? ?\d)|^\W*1\s*[:=).-]", text, re.IGNORECASE | re.MULTILINE)
        return text[start.start() if start else 0 :]
    lines = text.splitlines()
    for line in reversed(lines):
        quantities = [name.quantity for name in _names(line)]
        words = [word for word in _words(line) if not is_unit(word)]
        has_word_each = len(words) == len(table.columns) and not has([word.lower() for word in words], "placeholder")
        is_list = len(quantities) > 1
        if set(quantities) & set(_AXES) and (has_word_each or is_list) and not _DEPENDENCE.search(line):
            return line
    last = lines[-len(table.columns) :]  # a line for each column
    quantities = [name.quantity for line in last for name in _names(line)[:1]]
    is_legend = len(set(quantities)) == len(table.columns) and set(quantities) & set(_AXES)
    return "\n".join(last) if is_legend and not _DEPENDENCE.search(" ".join(last)) else ""


def _words(text: str) -> list[str]:
    return _WORD.findall(_TWO_WORDS.sub(r"\1_", text[:2000]))


def _names(text: str) -> list[_Name]:
    """Return the quantities that a text names, in their order, each with any unit that follows it."""
    names, previous = list[_Name](), ""
    for word in _words(text):
        meaning = interpret(word)
        quantity = "s" if word == "s" else "born" if meaning.quantity == "section" else meaning.quantity
        is_new = not names or names[-1].quantity != quantity
        if is_unit(word):
            if names and not looks_numeric(previous):
                names[-1] = names[-1]._replace(unit=word)
        elif quantity and is_new and meaning.error is None and not word.endswith(("+", "-")):  # as e+ is no energy
            names.append(_Name(quantity, meaning.unit))
        previous = word
    return names
