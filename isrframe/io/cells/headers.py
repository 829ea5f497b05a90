"""What a column's header says it holds."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from isrframe.core import units
from isrframe.core.errors import InputError
from isrframe.io.cells.markup import without_latex
from isrframe.io.cells.numbers import with_carets
from isrframe.io.cells.vocabulary import LABEL
from isrframe.io.cells.words import Words, are_known, has, is_in, phrase_of, spelt_out, words_of

_LONGEST = 200  # letters
_PER_CENT = re.compile(r"(?:\bin )?[\[(]? ?(?:%|(?<![a-z])(?:pct|per ?cent)(?![a-z])) ?[\])]?", re.IGNORECASE)
_LAST_BRACKET = re.compile(r"(.*?),? ?(?:\[(.*)\]|\((?!s\))((?:[^()]|\(-1\))*)\))", re.IGNORECASE)
_ROUND_BRACKET = re.compile(r"(?P<space> ?)\((?P<inside>(?:[^()]|\([^()]*\))*)\)")
_POWER_OF_TEN = re.compile(r"(?<![\d.])(?:10(?:0+(?!\d)|(?:\^|\*\*|-)\W*\d+)|1e[-+]?\d+)", re.IGNORECASE)
_ENERGY_UNIT = re.compile(r"[kMGT]eV")
_REACTION = re.compile(r"=|→|->")
_ARGUMENTS = ("e", "s", "w", "sqrts", "ecm")  # as in σ(s)
_SOME_COUNT = re.compile(r"n[_^( ].*")
_MARKS = "error stat sys total relative upper lower"
_UNITS = {"energy": units.energy_exponent, "section": units.cross_section_unit, "luminosity": units.luminosity_unit}


class Header(NamedTuple):
    """A quantity (None if unknown), or with `error` set an error of it ("" if it does not say of what)."""

    quantity: str | None
    unit: str = ""
    error: str | None = None
    """The component: "stat", "sys", "total", or "" if unnamed."""
    side: str = ""
    name: str = ""
    """The header in lower case, without its unit and its markup."""
    subject: Words = ()
    """The words of the name, without those that make it an error."""
    is_qualified: bool = False
    """Whether it is the quantity of something special, as N(K+K-) or N_tight is."""
    is_label: bool = False
    """Whether it cannot change a scan, as a run number or a χ² cannot."""

    def says(self, groups: str) -> bool:
        """Tell whether the subject has a word from these groups of the vocabulary."""
        return has(self.subject, groups)

    def spells(self, words: Words) -> bool:
        """Tell whether the subject is these words, wherever they were divided."""
        return "".join(self.subject) == "".join(words)

    @property
    def is_known(self) -> bool:
        """Whether it means anything to the reader."""
        return self.quantity is not None or self.error is not None or self.is_label


def quantity_of_unit(text: str) -> str | None:
    """Return "energy", "section" or "luminosity" if a text is nothing but a unit of that."""
    for quantity, reader in _UNITS.items():
        with suppress(InputError):
            reader(text.strip().strip("[]()").strip().replace("(-1", "(-1)"))
            return quantity
    return None


def is_unit(text: str) -> bool:
    """Tell whether a cell is nothing but a unit."""
    return quantity_of_unit(text) is not None or text.strip(" []()") == "%"


def split_unit(header: str) -> tuple[str, str]:
    """Split "E [GeV]", "E (GeV)", "E, GeV", "E / GeV", "E_GeV" or "error%" into the name and the unit."""
    text = re.sub(r"\s+", " ", header).strip()
    if _PER_CENT.search(text) and not re.search(r"\d ?%", text) and (name := _PER_CENT.sub(" ", text).strip(" _,")):
        return name, "%"
    if match := _LAST_BRACKET.fullmatch(text):
        unit = (match[2] or match[3] or "").strip()
        if match[2] is not None or not _belongs_to_name(unit):
            return match[1], unit
    for separator in re.finditer(r",? in |[,/_ ]", text):
        if separator.start() and is_unit(rest := text[separator.end() :].strip()):
            return text[: separator.start()], rest
    return text, ""


def _belongs_to_name(bracket: str) -> bool:
    """Tell words, as in err(N), and a channel, as in N(K+K-), from a unit, even from one that is unknown."""
    words = words_of(bracket.lower())
    if is_unit(bracket) or has(words, "unit multiple") or _POWER_OF_TEN.search(bracket) or words in (("r",), ("k",)):
        return False
    return (are_known(words) and not bracket.isdigit()) or has(words, "limit") or _is_channel(bracket)


def _is_channel(bracket: str) -> bool:
    return bool(_REACTION.search(bracket)) or has([word for word in words_of(bracket) if word != "p"], "channel")


@lru_cache(maxsize=4096)
def interpret(header: str) -> Header:
    """Return what a header names.

    >>> interpret("Nsig_errl")[:4], interpret("sqrt_s_MeV")[:2]
    (('events', '', '', '-'), ('energy', 'MeV'))
    """
    text = unicodedata.normalize("NFKC", with_carets(without_latex(header[:_LONGEST])))
    name, unit = split_unit(text)
    name = re.split(r"(?<=\w) ?(?:±|\+/?-) ?(?=\w)", name)[0]  # "N ± dN" heads cells that hold both
    plain, channel = _without_channel(name, has_unit=bool(unit))
    words, unit_in_name = _without_unit(words_of(_ENERGY_UNIT.sub(lambda match: f" {match[0].lower()} ", plain)))
    found = _meaning_of(words, sign=plain.strip()[-1:].replace("−", "-"))
    if not found.is_known and _SOME_COUNT.fullmatch(name.lower()) and not has(words, "simulated background eff"):
        found = Header("events", subject=words, is_qualified=True)
    if found.quantity and (power := _POWER_OF_TEN.search(name)):  # which then is refused, unless the user gives a unit
        unit = f"{power[0]} {unit}".strip()
    return found._replace(
        quantity=found.quantity if name else quantity_of_unit(unit),
        unit=unit or unit_in_name,
        name=spelt_out(name),
        subject=(*found.subject, *channel),
        is_qualified=found.is_qualified or bool(channel),
    )


def _without_channel(name: str, has_unit: bool) -> tuple[str, Words]:
    """Return a name without a bracket that names a channel or an argument, and the words of that channel."""
    match = _ROUND_BRACKET.search(name)
    if not match or not match.start() or _POWER_OF_TEN.search(match["inside"]):
        return name, ()
    inside, rest = words_of(match["inside"]), name[: match.start()] + name[match.end() :]
    if "".join(inside) in _ARGUMENTS and _value_named(words_of(rest)).quantity not in (None, "energy"):
        return rest, ()
    if _is_channel(match["inside"]) or (has_unit and not are_known(inside)):
        kept = [word for word in inside if is_in(word, "born visible background simulated limit") and len(word) > 2]
        return " ".join([rest, *kept]), inside
    return name, ()


def _without_unit(words: Words) -> tuple[Words, str]:
    """Take out a unit that stands among the words, as in sigma_pb_err. At their start, nb is a background."""
    for k, word in enumerate(words):
        if is_in(word, "unit") and not all(is_in(before, f"{_MARKS} difference") for before in words[:k]):
            return words[:k] + words[k + 1 :], next((unit for unit in units.ENERGY if unit.lower() == word), word)
    return words, ""


def _meaning_of(words: Words, sign: str) -> Header:
    value = _value_named(words)
    if has(words, "limit") or (value.is_known and not has(words, "error stat sys") and not _error_by_prefix(words)):
        return value
    subject, side = _without_marks(words, sign)
    part = next((part for part in ("stat", "sys", "total") if has(words, part)), "")
    owner = _error_by_prefix(subject) or _value_named(subject)
    is_by_part = part and (not subject or owner.quantity or is_in(words[0], "sys"))
    if not (has(words, "error") or is_by_part or _error_by_prefix(subject)):
        return value
    if not subject or (part and has(subject, "difference") and len(subject) == 1):
        return Header("", error=part, side=side)
    return owner._replace(error=part, side=side, is_label=False)


def _value_named(words: Words) -> Header:
    quantity = phrase.quantity if (phrase := phrase_of(words)) else None
    if quantity == LABEL:
        return Header(None, subject=words, is_label=True)
    return Header(quantity, subject=words, is_qualified=bool(quantity) and has(words, "channel picked"))


def _error_by_prefix(words: Words) -> Header | None:
    """Return the quantity after a first word that makes it an error: dN, delta_L, elumi, sigma_N."""
    if len(words) < 2 or not (owner := _value_named(words[1:])).quantity:
        return None
    is_after_e = words[0] == "e" and len(words[1]) > 1 and not _value_named(words).quantity
    is_after_sigma = words[0] == "sigma" and owner.quantity in ("events", "luminosity", "efficiency")
    return owner if is_in(words[0], "difference") or is_after_e or is_after_sigma else None


def _without_marks(words: Words, sign: str) -> tuple[Words, str]:
    """Return the words without those that describe an error, and the side that they or a last sign name."""
    side = "+" if has(words, "upper") else "-" if has(words, "lower") else sign if sign in ("+", "-") else ""
    subject = tuple(word for word in words if not is_in(word, _MARKS))
    if len(words) > 1 and is_in(words[-2], "error stat sys") and subject != ("l",):  # errL is the luminosity's
        for letters, their_side in (("upper_letter", "+"), ("lower_letter", "-")):
            if is_in(words[-1], letters):
                return subject[:-1], their_side
    return subject, side


def side_by_side(headers: Sequence[Header]) -> list[Header]:
    """Return the headers of one table, with what only their neighbours can settle."""
    values = {header.quantity for header in headers if header.error is None}
    values |= {"section"} if values & {"visible", "born"} else set()
    settled = list(headers)
    for k, header in enumerate(headers):
        beside = headers[max(k - 1, 0) : k + 2]
        if header.name.endswith("errl") and header.subject == ("l",) and any(one.side == "+" for one in beside):
            settled[k] = header._replace(quantity="", side="-", subject=())
        is_called_error = has(words_of(header.name), "error difference")
        has_no_value = header.quantity == "efficiency" or header.quantity not in values
        if header.error == "total" and header.quantity and has_no_value and not is_called_error:  # eff_total, L_tot
            settled[k] = header._replace(error=None)
    return settled
