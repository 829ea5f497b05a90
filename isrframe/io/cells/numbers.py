"""Numbers as people write them in tables."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from isrframe.core.errors import InputError

_DIGITS = r"(?:\d[\d.,' ]*|[.,]\d+)"
_EXPONENT = r"(?:[eEdD]([-+]?\d{1,3})|[x×*·]10\^?([-+]?\d{1,3}))"
_NUMBER = re.compile(rf"([-+]?)({_DIGITS})((?:\(\d+(?:[.,]\d+)?\))*){_EXPONENT}?(%?)")
_FACTORED = re.compile(rf"\((.+)\){_EXPONENT}")
_UPS, _DOWNS = r"((?:\+[\d.,]+)+)", r"((?:-[\d.,]+)+)"
_ASYMMETRIC = re.compile(rf"\^?{_UPS}/?_?{_DOWNS}|_{_DOWNS}\^{_UPS}")
_LIMIT_BESIDE = re.compile(r"(?<=\d)[(\[][<≤][\d.,]+[)\]]$")
_BRACKETS = "the number in brackets may be an error or a limit. Write an error with ±, and a limit with <"
_SUPERSCRIPT = re.compile(r"[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PLAIN = re.compile(r"-?\d{1,20}(?:\.\d+)?(?:[eE][-+]?\d{1,2})?")
_ABSENT = re.compile(r"-{1,3}|\.\.\.|n/?a|[<≤>≥].*\d.*", re.IGNORECASE)
_COULD_BE_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[.,]\d{3})+")
RANGE = re.compile(r"\[?\s*(\d[\d.,]*)\s*(?:[-–—−÷]+|to)\s*(\d[\d.,]*)\s*[\])]?")
"""The ends of a bin, as in 1.00–1.05."""


class Value(NamedTuple):
    """A number, the errors written with it, and whether it ends in a per-cent sign."""

    number: float
    errors: tuple[float, ...] = ()
    percent: bool = False
    skews: tuple[float, ...] = ()
    """For each error, by what share of it the upper side is larger and the lower one smaller; none if all are 0."""
    doubt: str = ""
    """Why the cell cannot be read, although it is a number."""


def with_carets(text: str) -> str:
    """Mark raised digits with a caret, so that 10³ does not become 103 when they are lowered."""
    return _SUPERSCRIPT.sub(lambda match: "^" + match[0], text)


def tidy(cell: str) -> str:
    """Return a cell with one spelling of each sign, and no spaces except between digits."""
    text = unicodedata.normalize("NFKC", with_carets(cell)).replace("\u200b", "").replace("’", "'").strip().lstrip("'")
    text = re.sub(r"(?<=\d)\^?[*†‡]+$", "", text)  # the mark of a footnote
    text = re.sub(r"\+/?-", "±", re.sub("[−–—‐‑]", "-", text))
    text = re.sub(r"(?<=[_^])\{([^{}]*)\}", r"\1", text)
    return re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", text)


def is_absent(cell: str) -> bool:
    """Tell whether a cell is a dash or a limit: something written on purpose, but no measurement."""
    return not _PLAIN.fullmatch(cell) and bool(_ABSENT.fullmatch(tidy(cell)))


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands where a number should: it is absent, or a program could not compute it."""
    return cell.lower().lstrip("+-") in ("nan", "inf") or is_absent(cell)


def could_be_grouped(cell: str) -> bool:
    """Tell whether the marks in a number could all group thousands, as in 1.612."""
    return bool(_COULD_BE_GROUPED.fullmatch(re.split(r"[^\d.,]", cell)[0]))


def settles_decimal_mark(cells: Iterable[str]) -> bool:
    """Tell whether any number has a mark that can only be decimal."""
    numbers = (text for cell in cells if looks_numeric(cell) for text in re.findall(r"[\d.,]*[.,][\d.,]*", cell))
    return not all(map(_COULD_BE_GROUPED.fullmatch, numbers))


@lru_cache(maxsize=8192)
def looks_numeric(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return bool(_PLAIN.fullmatch(cell)) or any(_value(tidy(cell), mark) is not None for mark in ".,")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of a table, or None if its commas could be decimal or could group thousands."""
    numbers = [
        text for cell in cells if not cell.isdigit() and looks_numeric(cell) for text in re.findall(r"[\d.,]+", cell)
    ]
    with_comma = [text for text in numbers if "," in text]
    with_point = [text for text in numbers if "." in text]
    both = {max(",.", key=text.rfind) for text in with_comma if "." in text}
    certain = both | {
        mark
        for mark, texts in ((",", with_comma), (".", with_point))
        if any(not _COULD_BE_GROUPED.fullmatch(text) and not ("," in text and "." in text) for text in texts)
    }
    if not with_comma:
        return "."
    return certain.pop() if len(certain) == 1 and (both or not with_point) else None


def parse(cell: str, decimal: str | None, where: str) -> Value:
    """Return the number in a cell: 1.2, 1,2, 1.2D-03, 1.2 ± 0.1, 1.2(1), 1.2^{+0.2}_{-0.1}, 1.2×10⁻³ or 5 %."""
    if decimal != "," and _PLAIN.fullmatch(cell):
        return Value(float(cell))
    if decimal is None and "," in cell and looks_numeric(cell):
        raise InputError(
            f"{where}: the comma in {cell!r} could be a decimal mark or could group thousands, and the other numbers "
            "do not settle it. Give --decimal with the file's decimal mark, a comma or a point."
        )
    value = _value(tidy(cell), decimal or ".")
    if value is None:
        found = f"{cell[:40]!r} is not a number" if cell.strip() else "the cell is empty"
        raise InputError(f"{where}: {found}. Correct it, or drop the row.")
    if re.search(r"\d +\(\d+[.,]", cell) and value.errors and value.errors[0] > abs(value.number):
        value = value._replace(doubt=_BRACKETS)
    if value.doubt:
        raise InputError(f"{where}: in {cell!r}, {value.doubt}.")
    return value


def _value(text: str, decimal: str) -> Value | None:
    if len(text) > 100:
        return None
    text = _LIMIT_BESIDE.sub("", text)
    if factored := _FACTORED.fullmatch(text):
        inner, scale = _value(factored[1], decimal), float(f"1e{factored[2] or factored[3]}")
        return inner and inner._replace(
            number=inner.number * scale, errors=tuple(error * scale for error in inner.errors)
        )
    # An asymmetric pair becomes "±up|down".
    text = text[:1] + _ASYMMETRIC.sub(_paired, text[1:])
    first, *rest = text.split("±")
    power = re.search(rf"{_EXPONENT}$", rest[-1]) if rest else None
    if power and not any(re.search(_EXPONENT, part) for part in [first, *rest[:-1]]):
        scope = _scope(first, rest[-1][: power.start()], power, decimal)
        if scope == "all":
            return _value(f"({text.removesuffix(power[0])}){power[0]}", decimal)
        if scope is None and (inner := _value(text.removesuffix(power[0]), decimal)):
            return inner._replace(
                doubt="the power of ten may be the error's alone. Write (2.1 ± 0.5)e-3, or each in full"
            )
    value = _single(first, decimal)
    if value is None:
        return None
    errors, skews = list(value.errors), [0.0] * len(value.errors)
    for part in rest:
        sides = [side for piece in part.split("|") if (side := _single(piece, decimal)) and side.number >= 0]
        if len(sides) != part.count("|") + 1:
            return None
        size = sum(side.number for side in sides) / len(sides)
        errors.append(size * abs(value.number) / 100 if sides[0].percent and not value.percent else size)
        skews.append(sides[0].number / size - 1 if size else 0.0)
    doubt = _BRACKETS if rest and "(" in text else ""
    return Value(value.number, tuple(errors), value.percent, tuple(skews) if any(skews) else (), doubt)


def _paired(match: re.Match[str]) -> str:
    ups, downs = (match[1] or match[4]).split("+")[1:], (match[2] or match[3]).split("-")[1:]
    if len(ups) != len(downs):
        return match[0]
    return "".join(f"±{up}|{down}" for up, down in zip(ups, downs, strict=True))


def _scope(value: str, error: str, power: re.Match[str], decimal: str) -> str | None:
    """Tell whether a power of ten after the last error is for "all" or for that "error"; None if that is unclear."""
    value_places, error_places = (len(text.rpartition("|")[2].partition(decimal)[2]) for text in (value, error))
    exponent, is_printed = int(power[1] or power[2]), power[1] is not None
    if is_printed and "|" not in error and not error.startswith("0"):  # as a program prints a small number
        return "error"
    if value_places == error_places:
        return "all"
    return "error" if value_places >= -exponent > 0 else None


def _single(text: str, decimal: str) -> Value | None:
    if not (match := _NUMBER.fullmatch(text)):
        return None
    sign, digits, brackets, exponent = match[1], match[2], match[3], int(match[4] or match[5] or 0)
    whole, _, fraction = digits.partition(decimal)
    if not re.fullmatch(r"\d*|[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*", whole) or not re.fullmatch(r"\d*", fraction):
        return None
    whole = re.sub(r"\D", "", whole)
    errors = tuple(
        float(f"{error.replace(',', '.')}e{exponent - len(fraction) * error.isdigit()}")
        for error in re.findall(r"\((.+?)\)", brackets)
    )
    return Value(float(f"{sign}{whole}.{fraction}0e{exponent}"), errors, bool(match[6]))
