"""The ends of bins, and energies that are given as their squares."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.io.cells.headers import interpret, split_unit
from isrframe.io.cells.markup import without_latex
from isrframe.io.cells.numbers import RANGE
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.source import Source
from isrframe.io.tables.table import Column, Edges

ENDS = ("low", "high")

_END = re.compile(
    r"(?:(?<![a-z])|(?<=^[esmwx]))(?:(?P<low>low(?:er)?|lo|min|from)|high|hi|upper|up|max|to)(?![a-z])", re.IGNORECASE
)
_OWN_END = re.compile(r"(?:s_)?(?:low|high) \[.+\]")  # as we write them
_ENERGY_UNIT = re.compile(r"([kMGT]?eV)(?:/c\W{0,3}[2²]\W?)?(?P<squared>\W{0,3}[2²]\W?)?", re.IGNORECASE)
_MASS = re.compile(r"m|mass|m[_( ].*")


class Bins(NamedTuple):
    """The ends in GeV, and whether the table gave them in s."""

    low: Array
    high: Array
    in_s: bool


def _end_of(header: str) -> tuple[str, str]:
    """Return which end of a bin a header names, if any, and the header without that word."""
    text = without_latex(header)
    if not (word := _END.search(text)):
        return "", header
    rest = re.sub(r"(?i)bin|edge|_", " ", text[: word.start()] + text[word.end() :]).strip()
    name, unit = ("", rest) if _ENERGY_UNIT.fullmatch(rest) else split_unit(rest)
    is_axis = name.lower() in ("", "s", "x", "m", "mass") or interpret(name)[:3] == ("energy", "", None)
    if not is_axis or (unit and not _ENERGY_UNIT.fullmatch(unit)):
        return "", header
    return "low" if word["low"] else "high", f"{name} [{unit}]"


def end_columns(columns: Sequence[Column], free: Sequence[int], own_names_only: bool = False) -> dict[str, int]:
    """Return the numbers of the columns `low` and `high`, if the `free` ones have one of each."""
    named = [k for k in free if not own_names_only or _OWN_END.fullmatch(columns[k].header)]
    found = {end: [k for k in named if _end_of(columns[k].header)[0] == end] for end in ENDS}
    return {end: numbers[0] for end, numbers in found.items()} if all(len(one) == 1 for one in found.values()) else {}


def end_unit(column: Column) -> str:
    """Return the unit of a column of ends, wherever it stands in the header."""
    return split_unit(_end_of(column.header)[1])[1]


def is_mass_or_s(column: Column) -> bool:
    """Tell whether a column is s, or the hadrons' mass that a measurement by radiative return gives for √s."""
    name, unit = column.meaning.name, column.meaning.unit
    return name == "s" or bool(_MASS.fullmatch(name) and _ENERGY_UNIT.fullmatch(unit))


def with_ends(sources: Mapping[str, Source], from_format: bool) -> dict[str, Source]:
    """Return the sources with `low` and `high`, if the energy has such ends: in its cells, or `from_format`."""
    role = "energy" if "energy" in sources else "beam_energy"
    if role not in sources:
        return dict(sources)
    axis = sources[role]
    if "low" in sources:
        return {**sources, **{end: replace(sources[end], unit=sources[end].unit or axis.unit) for end in ENDS}}
    if role == "energy" and (ranges := _ranges(axis.column)):
        return {name: source for name, source in sources.items() if name != role} | _as_sources(axis, ranges)
    return {**sources, **(_as_sources(axis, axis.column.edges) if from_format and axis.column.edges else {})}


def _ranges(column: Column) -> Edges | None:
    """Return the ends in cells such as 1.00–1.05."""
    if not RANGE.fullmatch(str(column.cells[0])):
        return None
    matches = [(RANGE.fullmatch(str(cell)), cell) for cell in column.cells]
    return Edges(*([match[side] if match else cell for match, cell in matches] for side in (1, 2)))


def _as_sources(axis: Source, edges: Edges) -> dict[str, Source]:
    return {
        end: Source(f"the {side} ends of {axis.title}", Column(axis.column.header, cells), axis.unit)
        for end, side, cells in zip(ENDS, ("lower", "upper"), edges, strict=True)
    }


def energy_unit(source: Source) -> str:
    """Return the unit of energy that a column states: MeV for MeV, MeV/c² and MeV² alike."""
    return match[1] if (match := _ENERGY_UNIT.fullmatch(source.unit)) else source.unit


def is_in_s(source: Source) -> bool:
    """Tell whether a column holds s: by its unit, or without one by its name."""
    if source.unit:
        return bool((match := _ENERGY_UNIT.fullmatch(source.unit)) and match["squared"])
    return split_unit(_end_of(source.column.header)[1])[0] == "s"


def cm_energies(numbers: Quantities, source: Source, unit: str) -> Array:
    """Return √s in GeV, from a column in this unit of energy or in its square."""
    values = numbers.energies(replace(source, unit=unit), unit)
    if not is_in_s(source):
        return values
    return np.sign(values) * np.sqrt(np.abs(values) * 10.0 ** units.energy_exponent(unit))
