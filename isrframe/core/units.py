"""Units of energy, cross section and luminosity."""

import re
import unicodedata
from decimal import Decimal

from isrframe.core.errors import InputError, unknown

# Powers of ten, so that 1004.066 MeV and 1.004066 GeV become the very same float.
ENERGY = {"eV": -9, "keV": -6, "MeV": -3, "GeV": 0, "TeV": 3}
CROSS_SECTION = {"fb": -6, "pb": -3, "nb": 0, "ub": 3, "mb": 6}

_SPELLINGS = {"μb": "ub", "mub": "ub", "microb": "ub", "мкб": "ub", "фб": "fb", "пб": "pb", "нб": "nb", "мб": "mb"}
_SPELLINGS |= {"эв": "ev", "кэв": "kev", "мэв": "mev", "гэв": "gev"}
_SPELLINGS |= {f"{size}barn{s}": f"{size[0]}b" for size in ("femto", "pico", "nano") for s in ("", "s")}
_INVERSE = re.compile(r"1?/(.+)|(?:inverse|inv|per|i)[._]?(.+)|(.+?)(?:(?:\^|\*\*)?[({]?-1[)}]?|_?inv|_1)")
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([^\W\d_]*)\s*")


def _plain(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).lower().replace("−", "-").replace(" ", "")
    return _SPELLINGS.get(plain, plain)


def energy_exponent(unit: str) -> int:
    """Return the power of ten that turns this unit into GeV."""
    for name, exponent in ENERGY.items():
        if name.lower() == _plain(unit):
            return exponent
    raise unknown("energy unit", unit, ENERGY)


def cross_section_unit(unit: str) -> str:
    """Return the standard spelling of a unit of cross section."""
    name = _plain(str(unit))
    if name not in CROSS_SECTION:
        raise unknown("cross-section unit", unit, CROSS_SECTION)
    return name


def luminosity_unit(unit: str) -> str:
    """Return the unit of cross section whose inverse this is.

    >>> luminosity_unit("pb**-1"), luminosity_unit("1/nb")
    ('pb', 'nb')
    """
    match = _INVERSE.fullmatch(_plain(unit))
    name = _plain(match.group(match.lastindex or 0)) if match else ""
    if name not in CROSS_SECTION:
        raise unknown("luminosity unit", unit, (f"1/{choice}" for choice in CROSS_SECTION))
    return name


def conversion(unit: str, to: str = "nb") -> float:
    """Return the factor that turns a cross section in `unit` into `to`."""
    return 10.0 ** (CROSS_SECTION[unit] - CROSS_SECTION[to])


def shifted(value: float, exponent: int) -> float:
    """Move the decimal point, without the rounding of a multiplication."""
    return float(Decimal(repr(float(value))).scaleb(exponent)) if exponent else float(value)


def parse_energy(text: str) -> float:
    """Return an energy in GeV; a number without a unit is in GeV already.

    >>> parse_energy("0.35MeV")
    0.00035
    """
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise InputError(f"{text!r} is not an energy. Write a number in GeV, or add a unit, as in 0.35MeV.")
    return shifted(float(match[1]), energy_exponent(match[2] or "GeV"))
