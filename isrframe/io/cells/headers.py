"""What a column's header says it holds."""

import re
import unicodedata
from contextlib import suppress
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from isrframe.core import units
from isrframe.core.errors import InputError
from isrframe.io.cells.markup import without_latex

_SECTION = "(?:sigma|sig|xs|xsec|xsect|cs|crosssections?|сечение|截面)"
_SEEN = "(?:visible|vis|observed|obs|видимое|наблюдаемое|观测|可见)"
_CM = "(?:cms?|com|cent(?:er|re)ofmass|цм|сцм|质心)"
_ENERGY = "(?:e|е|energy|энергия|能量)"  # the second is Cyrillic
_QUANTITIES = {
    "beam_spread": r".*beam.*spread.*|.*spread.*beam.*|sigmae?b(?:eam)|sigmaeb|bes",
    "spread": rf"{_CM}?{_ENERGY}?{_CM}?spread{_CM}?{_ENERGY}?|sigma(?:e{_CM}?|w|sqrts)|разброс(?:энергии)?|能散",
    "energy": rf"{_CM}?{_ENERGY}{_CM}?|sqrts|roots|w|2e(?:b|beam)?",
    "beam_energy": r".*(?:beam|пучк|束流).*|eb",
    "born": rf".*(?:born|dressed|bare|борн|published).*|bcs.*|{_SECTION}(?:b|0|d|dre|dress)",
    "visible": rf"{_SEEN}{_SECTION}?|{_SECTION}{_SEEN}|vcs",
    "section": _SECTION,
    "background": r"n?(?:bkg|bkgd|bg|back|background)(?:events)?|nb|фон|本底",
    "isr_factor": r"1delta(?:isr|rad|r)?|(?:isr|rad|radiative)(?:corr|correction)?(?:factor)?|fisr",
    "events": r"n(?:sig|signal|net|obs|data|tot|total|ev|evt|evts|events?)?"
    r"|(?:signal|net|observed|numberof)?(?:events?|yields?|counts?)"
    r"|числособытий|事例数",
    "luminosity": r"l|lint|il|(?:int|integrated)?lum(?:i|inosity)?|светимость|亮度",
    "efficiency": r".*efficiency|(?:eff|eps|epsilon|varepsilon)(?:det|mc|rec|sel|0)?|эффективность|效率",
    "x": "x",
    "factor": r"factor|vp|11(?:pi|π)2|vacuumpolari[sz]ation(?:factor)?",
}
_ERROR = "(?:errors?|errs?|uncertaint(?:y|ies)|unc|ошибка|погрешность|误差)"
_PART = r"(?P<part>statistical|stat|sta|стат|统计|systematic|syst|sys|сист|系统|total|tot)"
_SIDE = re.compile(r"[\s_]*(?:(?P<up>\+|(?<![a-z])(?:up|upper|high|hi|plus))|-|(?<![a-z])(?:down|lower|low|lo|minus))$")
_PER_CENT = re.compile(r"(?:\bin )?[\[(]? ?(?:%|(?<![a-z])(?:pct|per ?cent)(?![a-z])) ?[\])]?", re.IGNORECASE)
_GREEK = {"σ": "sigma", "√": "sqrt", "ε": "eps", "δ": "delta", "∆": "delta", "−": "-"}
_LONG_NAMES = ("luminosity", "efficiency", "energy", "visible", "spread")


class Header(NamedTuple):
    """A quantity (None if unknown), or with `error` set an error of it ("" if it does not say of what)."""

    quantity: str | None
    unit: str = ""
    error: str | None = None
    """The component: "stat", "sys", "total", or "" if unnamed."""
    side: str = ""
    name: str = ""
    """The header without its unit and its markup, if the quantity is unknown."""


def is_unit(text: str) -> bool:
    """Tell whether a cell is nothing but a unit."""
    bare = text.strip().strip("[]()").strip()
    for reader in (units.energy_exponent, units.cross_section_unit, units.luminosity_unit):
        with suppress(InputError):
            reader(bare)
            return True
    return bare == "%"


def split_unit(header: str) -> tuple[str, str]:
    """Split "E [GeV]", "E (GeV)", "E, GeV", "E / GeV", "E_GeV" or "error%" into the name and the unit."""
    text = re.sub(r"\s+", " ", header).strip()
    if _PER_CENT.search(text) and not re.search(r"\d ?%", text) and (name := _PER_CENT.sub(" ", text).strip(" _,")):
        return name, "%"
    if match := re.fullmatch(r"(.*?),? ?(?:\[(.*)\]|\((?!s\))((?:[^()]|\(-1\))*)\))", text, re.IGNORECASE):
        unit = (match[2] or match[3] or "").strip()
        if match[2] is not None or not re.fullmatch(rf"{_PART}\.?|{_SEEN}|{_CM}|born|dressed|beam", unit.lower()):
            return match[1], unit
    for separator in re.finditer(r" in |[,/_ ]", text):
        if separator.start() and is_unit(rest := text[separator.end() :].strip()):
            return text[: separator.start()], rest
    return text, ""


@lru_cache(maxsize=1024)
def interpret(header: str) -> Header:
    """Return what a header names."""
    name, unit = split_unit(unicodedata.normalize("NFKC", without_latex(header[:200])))
    name = "".join(_GREEK.get(letter, letter) for letter in name.lower())
    if quantity := _quantity(_key(name), exact=True):
        return Header(quantity, unit)
    side = _SIDE.search(name, 1)
    key = _key(name[: side.start()] if side else name)
    part = re.search(_PART, key)
    rest, marks = re.subn(f"(?:rel(?:ative)?|abs)?{_ERROR}(?:rel|abs)?|{_PART}", "", key)
    if not (marks and (part is None or re.search(_ERROR, key) or not rest or _quantity(rest))):
        rest, marks = re.subn(r"^(?:delta|d)(?=.)", "", key)
        marks *= bool(_quantity(rest))
    if not marks:
        return Header(_quantity(_key(name)), unit, name=name)
    label = {"sy": "sys", "си": "sys", "系统": "sys", "to": "total"}.get(part[0][:2], "stat") if part else ""
    return Header(_quantity(rest) if rest else "", unit, label, "" if not side else "+" if side["up"] else "-")


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name)


def _quantity(key: str, exact: bool = False) -> str | None:
    """With `exact`, names that merely contain a known word, or nearly spell one, do not count."""
    if exact and re.search(rf"{_ERROR}|stat|sys|^d(?!ressed)", key):
        return None
    for quantity, pattern in _QUANTITIES.items():
        if re.fullmatch(pattern, key):
            return quantity
    close = [] if exact else get_close_matches(key, _LONG_NAMES, n=1, cutoff=0.86)
    return close[0] if close and abs(len(close[0]) - len(key)) < 2 and key[0] == close[0][0] else None
