"""Lines that a program has printed, with text between their numbers: `E = 1.15 GeV, N = 612 +- 25`."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

from isrframe.io.cells.headers import interpret
from isrframe.io.cells.rows import Row
from isrframe.io.tables.labels import labels_between

_LONGEST_LINE = 5000
_POWER = r"(?:[eEdD][-+]?\d{1,3}| ?[x×*·] ?10(?:\^|\*\*)\{?[-+]?\d{1,3}\}?)"
_NO_NUMBER = (
    r"\d+(?P<joint>[-./])\d+(?P=joint)\d+|\d+(?::\d\d){1,2}(?![\d.])"  # a date, a time
    r"|1 ?/ ?(?=[^\W\d]|\|)|1 ?[-+] ?(?=[^\W\d])|\|(?:\^|\*\*)2"  # 1/nb, 1+δ, |F|^2
    r"|[^\W\d]\w*(?:(?:\^|\*\*)[({]?-?\d[)}]?|(?<=b)-1(?![\d.])|\[\d+\])?"  # a word: chi2, nb^-1, x[3]
    r"|\d+(?![kMGT]?eV|[fpnuµμm]b|[eEdD][-+]?\d|[x×]10)[^\W\d]\w*"  # 3pi
)
_WITH_POINTS, _WITH_COMMAS = r"(?:\d+(?:\.\d+|\.(?![^\W\d]))?|\.\d+)", r"\d+(?:,\d+)*"
_WORD = re.compile(r"[^\W\d]\w*")


@cache  # and not at import: compiling it takes 7 ms
def _tokens(digits: str) -> re.Pattern[str]:
    size = rf"{digits}{_POWER}?(?: ?%)?"
    errors = rf"(?:\s*(?:±|\+/?-)\s*{size}|\s*\+{size}\s*/?\s*[-−]{size}|\(\d+\))"
    value = rf"\([-+−]?{size}{errors}+\){_POWER}|(?:[<≤] ?)?[-+−]?{size}{errors}*"
    missing = r"(?i:-?\b(?:nan|inf)\b)|(?<!\S)-{1,3}(?=\s+[-\d]|\s*$)(?<![^\W\d] -)"
    return re.compile(rf"(?P<missing>{missing})|{_NO_NUMBER}|(?P<number>{value})")


def as_printout(rows: Sequence[Row]) -> list[Row]:
    """Return the rows. Those of the likeliest table among them are cut at their numbers, and have `gaps`."""
    lines = {k: row.line or row.text for k, row in enumerate(rows) if not row.comment}
    has_points = 2 * sum(bool(re.search(r"\d\.\d", line)) for line in lines.values()) > sum(
        bool(re.search(r"\d,\d", line)) for line in lines.values()
    )
    tokens = _tokens(_WITH_POINTS if has_points else _WITH_COMMAS)
    cut = {k: _cut(rows[k], line, tokens) for k, line in lines.items() if len(line) < _LONGEST_LINE}
    records = _records(cut)
    joined = {k for record in records for k in record[1:]}
    cut = {k: row for k, row in cut.items() if k not in joined} | {one[0]: _joined(cut, one) for one in records}
    if not (models := _commonest([row for row in cut.values() if len(row.cells) > 1])):
        return list(rows)
    pattern = _Pattern(models)
    body = {k: row for k, row in cut.items() if row.cells and pattern.is_followed_by(row)}
    if len(set(map(_opening_signs, body.values()))) != 1:
        return list(rows)
    has_names = len({row.gaps[0] for row in body.values()}) > 1 and not pattern.words
    body = {k: _with_name(row) if has_names else row for k, row in body.items()}
    return [body.get(k, row._replace(is_text=True)) for k, row in enumerate(rows) if k not in joined]


def _cut(row: Row, line: str, tokens: re.Pattern[str]) -> Row:
    """Return the row with its numbers as cells, and the texts around them as gaps."""
    numbers = [token for token in tokens.finditer(line) if token["number"] or token["missing"]]
    ends = [0, *(end for token in numbers for end in token.span()), len(line)]
    gaps = [re.sub(r"\[\d+\]", "", line[start:end]).strip() for start, end in zip(ends[::2], ends[1::2], strict=True)]
    return row._replace(cells=[token[0] for token in numbers], gaps=tuple(gaps))


def _records(cut: dict[int, Row]) -> list[list[int]]:
    """Return the numbers of each point's lines, if every point takes the same several lines."""
    labels = {k: tuple(labels_between(row.gaps)) for k, row in cut.items() if row.cells}
    quantities = {k: {interpret(label.name).quantity for label in own} - {None} for k, own in labels.items()}
    lines = [k for k in labels if quantities[k]]
    starts = [place for place, k in enumerate(lines) if quantities[k] & {"energy", "beam_energy"}]
    if len(starts) < 2 or (period := starts[1] - starts[0]) < 2 or (starts[0] and len(lines) != period * len(starts)):
        return []
    records = [lines[first : first + period] for first in range(0, period * len(starts), period)]
    return records if len({tuple(labels[k] for k in record) for record in records}) == 1 else []


def _joined(cut: dict[int, Row], record: list[int]) -> Row:
    row = cut[record[0]]
    for other in (cut[k] for k in record[1:]):
        gaps = (*row.gaps[:-1], f"{row.gaps[-1]}, {other.gaps[0]}", *other.gaps[1:])
        row = row._replace(cells=[*row.cells, *other.cells], gaps=gaps)
    return row


def _commonest(rows: list[Row]) -> list[Row]:
    """Return the rows that name the same quantities: those with an energy if there are any, and with most numbers."""
    kinds: dict[tuple[str | None, ...], list[Row]] = {}
    for row in rows:
        named = tuple(interpret(label.header).quantity for label in labels_between(row.gaps))
        kinds.setdefault(named, []).append(row)

    def rank(kind: tuple[str | None, ...]) -> tuple[bool, int]:
        is_scan = len(kinds[kind]) > 1 and bool({"energy", "beam_energy"} & set(kind))
        return is_scan, len(kinds[kind]) ** 2 * len(kind)

    return kinds[max(kinds, key=rank)] if kinds else []


class _Pattern:
    """What most lines of a printout have in common."""

    def __init__(self, rows: list[Row]) -> None:
        words = Counter(word for row in rows for word in _words(row))
        places = Counter(place for row in rows for place in _places_of_words(row))
        self.words = {word for word, count in words.items() if 2 * count > len(rows)}
        self.places = {place for place, count in places.items() if 2 * count > len(rows)}
        signs = Counter(sign for row in rows for sign in _signs(row))
        self.signs = {sign for sign, count in signs.items() if 2 * count > len(rows)}
        self.width = len(rows[0].cells)

    def is_followed_by(self, row: Row) -> bool:
        """Tell a row of the table, even a damaged one, from other text with numbers."""
        if not self.places:
            return not _places_of_words(row) - {len(row.cells)}
        if len(self.words) > 1:
            return 2 * len(self.words & _words(row)) > len(self.words)
        if not _signs(row) <= self.signs:  # as in "chi2 = 12 / 11" below rows that begin with a name
            return False
        return 2 * len(row.cells) > self.width and _places_of_words(row) <= {*self.places, len(row.cells)}


def _words(row: Row) -> set[str]:
    return set(_WORD.findall(" ".join(row.gaps)))


def _signs(row: Row) -> set[str]:
    return set("".join(row.gaps[:-1])) & set("=:/,;")


def _places_of_words(row: Row) -> set[int]:
    return {place for place, gap in enumerate(row.gaps) if _WORD.search(gap)}


def _opening_signs(row: Row) -> str:
    """Return a mark before a row, such as a star, which may mean that it does not count."""
    return "" if _WORD.search(row.gaps[0]) else row.gaps[0].strip("[({ ")


def _with_name(row: Row) -> Row:
    """Make a column of the text before the first number, as a header would count it."""
    if not _WORD.search(row.gaps[0]):
        return row
    return row._replace(cells=[row.gaps[0], *row.cells], gaps=("", "", *row.gaps[1:]))
