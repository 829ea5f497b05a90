"""Tables of the polarization operator Π(s), such as F. Ignatov's. The factor is 1/|1 − Π(s)|²."""

import re
from typing import NamedTuple

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.data.polarization.computed import vacuum_polarization
from isrframe.io.cells.markup import without_latex
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.source import Source
from isrframe.io.readers.positions import check_no_legend, is_bare, seen
from isrframe.io.tables.table import Table

_PI = r"[\s_]*[({\[]?\s*(?:pi|π|p|vp)"
_NAME = re.compile(
    r"[\s,;|]*(?:"
    rf"(?P<spacelike>(?:re(?:al)?)?{_PI}\s*\(\s*[-−]\s*s\s*\)[)}}\]]?)"
    rf"|(?P<real>re(?:al)?{_PI}(?:\s*\(s\))?[)}}\]]?)"
    rf"|(?P<imaginary>im(?:ag)?{_PI}(?:\s*\(s\))?[)}}\]]?)"
    r"|(?:(?P<energy>sqrt[_ ]?\(?s\)?|√s|energy|e_?cm|e)|(?P<s>s))"
    r"(?:[\s,/_]*[(\[]?(?P<unit>[kMGT]?eV)(?P<squared>\W{0,3}[2²]\}?)?[)\]]?)?"
    r")(?![^\s,;|])",
    re.IGNORECASE,
)
_ROLES = ("s", "energy", "spacelike", "real", "imaginary")
_IGNATOV = {"s": 0, "spacelike": 1, "real": 2, "imaginary": 3}
_IGNATOV_WIDTH = 8  # the last four columns are errors
_LARGEST = 0.2  # |Π| is a few per cent, away from narrow resonances
_DOUBTFUL = 0.01  # of the factor: five times the error of the built-in one


class Layout(NamedTuple):
    """The number of each column by its role, and the unit of energy if the table has one."""

    columns: dict[str, int]
    unit: str
    is_named: bool = True


def pi_layout(table: Table) -> Layout | None:
    """Return the layout of a table of Π: as its header or a line of its text names it, or else Ignatov's."""
    if not is_bare(table):
        return _named([_NAME.fullmatch(without_latex(column.header).strip()) for column in table.columns])
    for line in table.context.splitlines():
        if (layout := _named(_leading_names(line))) and max(layout.columns.values()) < len(table.columns):
            return layout
    return Layout(_IGNATOV, "GeV", is_named=False) if len(table.columns) >= len(_IGNATOV) else None


def _leading_names(line: str) -> list[re.Match[str] | None]:
    line, names = re.sub(r"(?i)^\W*(?:columns?\W*)?", "", without_latex(line[:500])), list[re.Match[str] | None]()
    while match := _NAME.match(line):
        names.append(match)
        line = line[match.end() :]
    return names


def _named(names: list[re.Match[str] | None]) -> Layout | None:
    found = [(role, k, match) for k, match in enumerate(names) if match for role in _ROLES if match[role]]
    found = [("s" if match["squared"] else role, k, match) for role, k, match in found]
    columns = {role: k for role, k, _ in found}
    if len(columns) < len(found) or not {"real", "imaginary"} <= columns.keys() or not columns.keys() & {"s", "energy"}:
        return None
    axis = "s" if "s" in columns else "energy"
    return Layout(columns, next(match["unit"] or "" for role, _, match in found if role == axis))


def pi_energies(table: Table, layout: Layout, numbers: Quantities, energy_unit: str) -> Array:
    """Return √s in GeV, with the sign of s."""
    source, unit = _source(table, layout.columns.get("s", layout.columns.get("energy", 0))), layout.unit or energy_unit
    if "s" not in layout.columns:
        return numbers.energies(source, unit)
    s = numbers.values(source)
    return np.sign(s) * np.sqrt(np.abs(s)) * 10.0 ** numbers.unit(units.energy_exponent, source, unit)


def pi_factors(table: Table, layout: Layout, energy_unit: str) -> tuple[Array, Array]:
    """Return the energies in GeV and the factors. Rows with s < 0 are of no use for annihilation."""
    sources = {role: _source(table, k) for role, k in layout.columns.items()}
    numbers = Quantities(table, list(sources.values()))
    energy = pi_energies(table, layout, numbers, energy_unit)
    parts = {role: numbers.values(source)[energy >= 0] for role, source in sources.items() if role in _ROLES[2:]}
    energy, factor = energy[energy >= 0], 1 / np.abs(1 - parts["real"] - 1j * parts["imaginary"]) ** 2
    if not (energy > 0).any():
        raise InputError(f"{table.name} has no row with s > 0, but Π is needed there. Give the time-like table.")
    typical = {role: float(np.median(values[energy > 0])) for role, values in parts.items()}
    notes = [] if layout.is_named else _check_unnamed(table, typical)
    warn(*table.notes, *numbers.notes, *notes, *_compared(table.name, energy, factor, typical))
    warn(*_unused_errors(table, layout))
    return energy, factor


def _source(table: Table, k: int) -> Source:
    return Source(repr(table.columns[k].header or k + 1), table.columns[k], "")


def _check_unnamed(table: Table, typical: dict[str, float]) -> list[Note]:
    """Refuse bare columns that cannot be Ignatov's. In either convention, Π(−s) and Im Π(s) differ in sign."""
    is_whole = len(table.columns) == _IGNATOV_WIDTH
    if max(map(abs, typical.values())) > _LARGEST or not (is_whole or typical["spacelike"] * typical["imaginary"] < 0):
        raise InputError(
            f"{table.name}: {seen(table)}. These are not Ignatov's s, Re Π(−s), Re Π(s) and Im Π(s). Put a header "
            "above the numbers that names energy and factor, or s, Re Pi and Im Pi."
        )
    check_no_legend(table, "s, Re Pi, Im Pi")
    text = f"{table.name} has no header. Its first columns are read as s in GeV², Re Π(−s), Re Π(s) and Im Π(s)."
    return [] if is_whole else [Note(text, code="assumed-column")]


def _compared(name: str, energy: Array, factor: Array, typical: dict[str, float]) -> list[Note]:
    """Compare with the built-in polarization, in which Re Π(s) is mostly positive and Im Π(s) negative."""
    sample = np.flatnonzero(energy > 0)[:: 1 + energy.size // 200]
    given, known = np.log(factor[sample]), np.log(vacuum_polarization()(energy[sample]))
    difference, if_negated = np.median(np.abs(given - known)), np.median(np.abs(given + known))
    is_opposite = if_negated < difference / 3
    if is_opposite and typical.get("spacelike", -typical["imaginary"]) < 0:
        raise InputError(
            f"{name} has the opposite sign of Π, for which the factor is 1/|1 + Π|². Here it is 1/|1 − Π|², with "
            "Re Π mostly above zero. Change the sign of Re Π and of Im Π."
        )
    if difference < _DOUBTFUL and not is_opposite:
        return []
    cause = "Its Re Π(s) seems to have the opposite sign" if is_opposite else "Check its columns and the unit of s"
    text = f"{name}: its factor 1/|1 − Π(s)|² differs from the built-in one by about {100 * difference:.2g} %. {cause}."
    return [Note(text, code="doubtful-polarization")]


def _unused_errors(table: Table, layout: Layout) -> list[Note]:
    rows = range(0, len(table.places), 1 + len(table.places) // 200)
    further = [k for k in range(len(table.columns)) if k not in layout.columns.values()]
    if not any(np.nan_to_num(table.numbers(k, rows)).any() for k in further):
        return []
    text = (
        f"{table.name}: its further columns are not used, so the result includes no uncertainty of the vacuum "
        "polarization."
    )
    return [Note(text, code="errors-left-out")]
