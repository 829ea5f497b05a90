"""The values that options take."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

import click

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.units import parse_energy, shifted
from isrframe.data.checks import MAX_POINTS
from isrframe.data.particles import parse_threshold
from isrframe.data.published.final_state import radiating_particle
from isrframe.data.published.pairs import Pair
from isrframe.models.parameter import Parameter, Steps
from isrframe.models.units import parse_quantity

T = TypeVar("T")


class _Parsed(click.ParamType):  # type: ignore[type-arg]
    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self.parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(value) if isinstance(value, str) else value
        except InputError as error:
            raise InputError(f"{max(param.opts, key=len) if param else self.name}: {error}") from None


def parse_fraction(text: str) -> float:
    """Return 0.02 for 0.02 or 2%."""
    try:
        return shifted(float(text.strip().removesuffix("%")), -2 if text.strip().endswith("%") else 0)
    except ValueError:
        raise InputError(f"{text!r} is not a fraction. Write 0.02 or 2%.") from None


def _steps(text: str) -> list[float | Steps]:
    """Return the items in a list of single values and of ranges LOW:HIGH:COUNT."""
    items: list[float | Steps] = []
    for item in text.split(","):
        parts = item.split(":")
        if len(parts) == 1:
            items.append(parse_quantity(item))
        elif len(parts) == 3 and parts[2].strip().isdecimal() and 1 <= int(parts[2]) <= MAX_POINTS:
            items.append(Steps(parse_quantity(parts[0]), parse_quantity(parts[1]), int(parts[2])))
        else:
            raise InputError(
                f"{item!r} is no value and no range. Write LOW:HIGH:COUNT, with at most {MAX_POINTS} points."
            )
    return items


def grid(text: str) -> Array:
    """Return the energies in a list of single ones and of ranges LOW:HIGH:COUNT."""
    return Parameter(0.0, unit="GeV").numbers(_steps(text), "An energy")


def by_name(what: str, pairs: Iterable[tuple[str, T]]) -> dict[str, T]:
    """Return named values as a mapping, and refuse a name that has two."""
    found: dict[str, T] = {}
    for name, value in pairs:
        if found.setdefault(name, value) != value:
            raise InputError(f"{what} {name} is given twice, but only one counts. Keep one.")
    return found


def _columns(text: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in re.split(r",(?=\s*\w+\s*=)", text)]
    if "…" in text:
        raise InputError(f"{text!r} still has a blank. Write a role, a column's number or a unit in place of each ….")
    if not all(equals for _, equals, _ in pairs):
        raise InputError(f"Cannot read {text!r}. Write role=column,role=column, as in energy=W,visible=2.")
    stated = [(role.strip(), column.strip()) for role, _, column in pairs]
    roles = by_name("the role", (pair for pair in stated if pair[0] != "ignore"))
    ignored = [column for role, column in stated if role == "ignore"]
    return roles | {"ignore": "/".join(ignored)} if ignored else roles


def _named_pair(text: str) -> tuple[str, tuple[float | None, ...]]:
    name, _, pair = text.partition("=")
    if pair.count(":") != 1:
        raise InputError(f"Cannot read {text!r}. Write NAME=FIRST:SECOND.")
    return name.strip(), parse_range(pair, parse_quantity)


def parse_range(text: str, parse: Callable[[str], float] = parse_energy) -> tuple[float | None, ...]:
    """Return the ends in LOW:HIGH, with None for one that is left out."""
    if text.count(":") != 1:
        raise InputError(f"Cannot read {text!r}. Write LOW:HIGH; one of the two may be left out.")
    return tuple(parse(part) if part.strip() else None for part in text.split(":"))


def parse_branching(text: str) -> tuple[float, float]:
    """Return the fraction and its error in VALUE or VALUE:ERROR."""
    value, _, error = text.partition(":")
    if error and value.strip().endswith("%") != error.strip().endswith("%"):
        raise InputError(f"Write both parts of {text!r} in per cent, or neither. The error is absolute.")
    return parse_fraction(value), parse_fraction(error or "0")


class Amount(NamedTuple):
    """A cross section to some power: 1, or −1 for a luminosity. Without a unit of its own it has the scan's."""

    value: float
    unit: str | None
    power: int

    def in_terms_of(self, unit: str) -> float:
        """Return the value for this unit of cross section."""
        return self.value * units.conversion(self.unit or unit, unit) ** self.power


def _amount(text: str, power: int) -> Amount:
    if not (match := re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", text)):
        raise InputError(
            f"Cannot read {text!r}. Write a number with any unit, as in {'0.5pb' if power > 0 else '50/pb'}."
        )
    unit = units.cross_section_unit if power > 0 else units.luminosity_unit
    return Amount(float(match[1]), unit(match[2]) if match[2] else None, power)


def parse_yes_or_no(text: str) -> bool:
    """Return the answer in yes or no; true and false, as TOML has them, count too."""
    answers = {"yes": True, "true": True, "no": False, "false": False}
    if text.strip().lower() not in answers:
        raise InputError(f"Cannot read {text!r}. Write yes or no.")
    return answers[text.strip().lower()]


def _scale_factor(text: str) -> bool | float:
    with suppress(InputError):
        return parse_yes_or_no(text)
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is no factor. Give a number, or put the flag alone after the files.") from None


def _radiating_pair(text: str) -> str:
    radiating_particle(text)
    return text


YES_OR_NO = _Parsed("yes|no", parse_yes_or_no)
SCALE_FACTOR = _Parsed("[factor]", _scale_factor)
RADIATING_PAIR = _Parsed("pair", _radiating_pair)
HADRON_PAIR = _Parsed("pair", lambda text: Pair.named(text).name)
CROSS_SECTION = _Parsed("cross section", partial(_amount, power=1))
LUMINOSITY = _Parsed("luminosity", partial(_amount, power=-1))
BRANCHING = _Parsed("fraction[:error]", parse_branching)
ENERGY = _Parsed("energy", parse_energy)
THRESHOLD = _Parsed("energy|particles", parse_threshold)
FRACTION = _Parsed("fraction", parse_fraction)
FRACTIONS = _Parsed("fractions", lambda text: [parse_fraction(part) for part in text.split(",")])
GRID = _Parsed("low:high:count,...", grid)
PARAMETER_VALUES = _Parsed("low:high:count,...", _steps)
COLUMNS = _Parsed("role=column,...", _columns)
PAIR = _Parsed("name=a:b", _named_pair)
CONSTRAINT = _Parsed("name[=a:b]", lambda text: _named_pair(text) if "=" in text else (text.strip(), None))
RANGE = _Parsed("low:high", parse_range)
