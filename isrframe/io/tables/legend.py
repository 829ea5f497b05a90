"""Legends: text that explains the columns one by one, by their numbers, their order or their names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from isrframe.io.cells.headers import interpret, is_unit, split_unit

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_ORDINAL = re.compile(rf"(?:the )?(?:({'|'.join(_ORDINALS)})|(\d+)(?:st|nd|rd|th)) +col(?:umn|\.)?", re.IGNORECASE)
_NUMBER = re.compile(
    r"(?:^|(?<=[\s,;]))(?:(?P<word>(?:col(?:umn)?|field)[._ #]*|\$)|(?P<opening>[(\[]))?(?P<number>\d{1,3})(?![\w/+^])"
    r"(?P<sign>[)\]]? *(?:[:=–—-]+|\.)(?!\d)|[)\]])? *(?:is +(?:the +)?)?",
    re.IGNORECASE,
)
_EXPLAINED = re.compile(r"(?P<name>\S+?)(?: *[:=] *| +[-–—]+ +| +is +(?:the +)?| +(?=in |[(\[]))(?P<meaning>.+)")
_QUANTITY_WITH_SIZE = re.compile(r"(?<![\w^*(-])\d+(?![\d/+]| ?[+/])")


class Legend(NamedTuple):
    """A text for each column, and the numbers of the lines that hold them."""

    entries: list[str]
    lines: frozenset[int]


def numbered_entries(line: str) -> list[tuple[int, str]]:
    """Return the numbers and texts in a line such as "column 2: events", or "1: E  2: N  3: L"."""
    line = _ORDINAL.sub(lambda match: f"column {match[2] or _ORDINALS.index(match[1].lower()) + 1}", line[:2000])
    marks = [mark for mark in _NUMBER.finditer(line) if mark["word"] or mark["sign"] or not mark.start()]
    if len(marks) == 1 and not marks[0]["word"] and marks[0].start() > len("columns: "):
        return []
    ends = [*(mark.start() for mark in marks[1:]), len(line)]
    entries = [
        (int(mark["number"]), line[mark.end() : end].strip(" ,;.")) for mark, end in zip(marks, ends, strict=False)
    ]
    return [(number, text) for number, text in entries if re.search(r"[^\W\d]", text)]


def numbered_legend(lines: Sequence[str], width: int) -> Legend | None:
    """Return the legend that has a numbered entry for each of `width` columns, if the lines hold one."""
    entries = [(k, number, text) for k, line in enumerate(lines) for number, text in numbered_entries(line)]
    for start in range(len(entries) - width + 1):
        found = sorted(entries[start : start + width], key=lambda entry: entry[1])
        places, numbers, texts = zip(*found, strict=True)
        others = {number for _, number, _ in entries} - set(numbers)
        is_whole = numbers in (tuple(range(width)), tuple(range(1, width + 1))) and not others & {0, width, width + 1}
        names = list(map(_clearest, texts))
        is_about_columns = any(interpret(name).quantity for name in names) or all(" " not in name for name in names)
        if is_whole and is_about_columns:
            return Legend(names, frozenset(places))
    return None


def legend_in_order(lines: Sequence[str], width: int) -> Legend | None:
    """Return a run of `width` lines that each name one column and nothing else, if there is one."""
    names = [_clearest(line.lstrip("-*• ")) for line in lines]
    known = [k for k, name in enumerate(names) if _names_one_column(name)]
    if width < 2 or len(known) != width or known[-1] - known[0] != width - 1:
        return None
    quantities = [one.quantity for one in (interpret(names[k]) for k in known) if one.quantity and one.error is None]
    if len(set(quantities)) < len(quantities) or not {"energy", "beam_energy", "x"} & set(quantities):
        return None
    return Legend([names[k] for k in known], frozenset(known))


def _names_one_column(text: str) -> bool:
    header = interpret(text)
    is_known = header.quantity is not None or header.is_label or header.error == "sys"
    return is_known and bool(header.name) and len(text.split()) < 9 and not _QUANTITY_WITH_SIZE.search(text)


def _clearest(entry: str) -> str:
    """Return the part of an entry such as "Ecm - the energy, in MeV" that makes the best header."""
    if (explained := _EXPLAINED.fullmatch(entry)) and not is_unit(explained["meaning"].removeprefix("in ")):
        name, meaning = explained["name"], explained["meaning"]
        if interpret(meaning).is_known and interpret(meaning).name:
            return meaning
        if interpret(name).is_known and not interpret(entry).is_known and not split_unit(meaning)[1]:
            return name if not _QUANTITY_WITH_SIZE.search(meaning) else entry
    return entry


def explanation_of(header: str, lines: Sequence[str]) -> str:
    """Return what a line such as "L: luminosity in 1/pb" or "E in MeV, L in 1/pb" says about a header."""
    name = split_unit(header)[0]
    for line in (line[:2000] for line in lines if name and name in line):
        for clause in re.split(r"; *|, +(?=\S+ (?:in |is |[-:=(\[])|\S+[:=])", re.sub(r"(?i)^units?: *", "", line)):
            explained = _EXPLAINED.fullmatch(clause.strip(" ."))
            if explained and explained["name"] == name and not _QUANTITY_WITH_SIZE.search(explained["meaning"]):
                unit = explained["meaning"].removeprefix("in ")
                return f"[{unit.strip('[]()')}]" if is_unit(unit) else explained["meaning"]
    return ""
