"""Names and units that stand in the rows themselves, beside each number."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from isrframe.io.cells.headers import interpret, is_unit
from isrframe.io.cells.words import are_known, has, words_of

_FIRST_WORD = re.compile(
    r"[\s)\]]*[\[(]?(?P<word>1 ?/ ?\w+|[^\s,;:|=()\[\]]+(?:\(-1\))?)[\])]?(?![^\s,;:|)\]])(?!\s*=)"
)
_SQUARED_ENERGY = re.compile(r"[kMGT]eV(?:/c)?(?:\^|\*\*)?[2²]")
_DIVIDER = re.compile(r"[,;|:](?![^()]*\))|->|=>")
_PLUS_MINUS = re.compile(r"±|\+/?-")


class Label(NamedTuple):
    """What the text beside a number says; each part may be empty."""

    name: str = ""
    unit: str = ""

    @property
    def header(self) -> str:
        """The two as a header."""
        return f"{self.name} [{self.unit}]".lstrip() if self.unit else self.name


def leading_unit(gap: str) -> tuple[str, str]:
    """Split the text after a number into that number's unit, if it begins with one, and the rest."""
    first = _FIRST_WORD.match(gap)
    if first and (is_unit(first["word"].rstrip(".")) or _SQUARED_ENERGY.fullmatch(first["word"])):
        return first["word"].rstrip("."), gap[first.end() :].strip()
    return "", gap


@lru_cache(maxsize=256)
def labels_between(gaps: tuple[str, ...]) -> list[Label]:
    """Return the label of each number in a line, from the texts before, between and after the numbers.

    >>> [label.header for label in labels_between(("point A: E =", "MeV,", "events, lumi", "1/nb"))]
    ['E [MeV]', 'events', 'lumi [1/nb]']
    """
    units, rests = zip(*map(leading_unit, gaps[1:]), strict=True)
    befores = [gaps[0], *rests[:-1]]
    ends_with_name = interpret(_name_after(rests[-1])).quantity is not None
    if ends_with_name and not _name_before(gaps[0]) and not any("=" in gap for gap in gaps):
        names = list(map(_name_after, rests))
    else:
        names = [_name_before(before) or _set_off_name(rest) for before, rest in zip(befores, rests, strict=True)]
    return _with_units_of_errors(list(map(Label, names, units)))


def _name_before(text: str) -> str:
    """Return the last words before a number: as many as the vocabulary knows, and at least one."""
    if _PLUS_MINUS.fullmatch(text.strip("( ")):
        return "error"
    words = _DIVIDER.split(text.rstrip(" =:([{"))[-1].split()
    start = max(len(words) - 1 - (bool(words) and is_unit(words[-1])), 0)
    while start and _continues_name(words[start - 1], words[start:]):
        start -= 1
    name = " ".join(words[start:]).lstrip(")]}* ")
    return name if re.search(r"[^\W\d]", name) else ""


def _continues_name(word: str, name: Sequence[str]) -> bool:
    own = words_of(word)
    is_ended = interpret(" ".join(name)).is_known and (has(own, "label run prose channel") or not are_known(own))
    return has(own, "filler") or not is_ended


def _name_after(text: str) -> str:
    return _DIVIDER.split(text)[0].strip(" .")


def _set_off_name(text: str) -> str:
    """Return a name after a number that a comma or the end of the line sets off, as in "612 events, L = …"."""
    name = _name_after(text)
    is_set_off = bool(re.match(rf"{re.escape(name)}\s*[,;]", text))
    return name if is_set_off and interpret(name).quantity else ""


def _with_units_of_errors(labels: list[Label]) -> list[Label]:
    """In "1.2 ± 0.1 pb" the unit is that of both."""
    for k in range(len(labels) - 1, 0, -1):
        if labels[k].name == "error" and labels[k].unit != "%" and not labels[k - 1].unit:
            labels[k - 1] = labels[k - 1]._replace(unit=labels[k].unit)
    return labels
