"""A matrix with what its file says about it."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.io.cells.markup import without_latex

COVARIANCE = re.compile(r"(?<![a-z])cov", re.IGNORECASE)
CORRELATION = re.compile(r"(?<![a-z])(?:correlations?|corr|rho|ρ)(?![a-z])", re.IGNORECASE)

_SQUARED_UNIT = re.compile(r"(?<![a-z])(mub|[fpnuμm]b)\)?(?: ?(?:\^|\*\*) ?)?[{(]?2(?![\d.])[})]?", re.IGNORECASE)
_POWER = re.compile(r"(?:10\s*(?:\^|\*\*|(?=[-−]))|(?<![\d.])1e)[{(]?([-−+]?\d{1,2})[})]?", re.IGNORECASE)
_SCALED_UNIT = re.compile(rf"{_POWER.pattern}[ *·]*{_SQUARED_UNIT.pattern}", re.IGNORECASE)
_TOTAL = re.compile(r"\btotal (?:cov|corr|error|uncert)|\bstat\w*\.? ?(?:and|plus|\+|⊕) ?sys", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"\[(.*)\]")
_RELATIVE = re.compile(r"(?<![a-z])(?:rel(?:ative)?|fractional)(?![a-z])|%", re.IGNORECASE)


class Labels(NamedTuple):
    """The bin that each row stands for, in the unit of the axis with this title. A point has two equal ends."""

    low: Array
    high: Array
    title: str = ""

    @property
    def only_count(self) -> bool:
        """Whether they number the rows from 0 or from 1, and are no energies."""
        counts = self.low[0] in (0, 0.5, -0.5, 1) and (np.diff(self.low) == 1).all()
        return bool(counts) and not re.search(r"[kMGT]eV|sqrt|√|energy", self.title, re.IGNORECASE)


class Covariance(NamedTuple):
    """A matrix, the name of its file, any labels of its rows, and the unit whose square the file states."""

    matrix: Array
    name: str
    labels: Labels | None = None
    unit: str = ""
    is_sorted: bool = False
    """Whether the rows are in the order of their labels, because the file gives them no order."""
    is_total: bool = False
    """Whether the file says that it holds the systematic errors too."""


def described(found: Covariance, header: str, text: str = "") -> Covariance:
    """Return the matrix as the `header` of its values describes it, or else as the `text` about it does."""
    header, text = (_plain(words) for words in (header, text))
    found = found._replace(is_total=found.is_total or bool(_TOTAL.search(f"{header}\n{text}")))
    diagonal = found.matrix.diagonal() if found.matrix.ndim == 2 else np.zeros(1)
    is_named = CORRELATION.search(header) and not COVARIANCE.search(header)
    may_be = is_named or "%" in header or (CORRELATION.search(text) and not COVARIANCE.search(header))
    for one in (1, 100) if may_be else ():
        if np.allclose(diagonal, one, rtol=1e-4) and not _SQUARED_UNIT.search(header):
            matrix = found.matrix / one
            np.fill_diagonal(matrix, 1)
            return found._replace(matrix=matrix)
    if is_named:
        raise InputError(
            f"{found.name}: {header!r} is a correlation, but its diagonal runs from {diagonal.min():g} to "
            f"{diagonal.max():g}. It must be 1 throughout, or 100 in per cent."
        )
    if not _IN_BRACKETS.search(header) and (scaled := _SCALED_UNIT.search(text)) and not _units_in(header):
        header += f" [{scaled[0]}]"
    stated = _units_in(header) or _units_in(text)
    unit = stated.pop() if len(stated) == 1 else ""
    return found._replace(matrix=found.matrix * _factor(found.name, header), unit=unit)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", without_latex(text))


def _units_in(text: str) -> set[str]:
    return {units.cross_section_unit(unit) for unit in _SQUARED_UNIT.findall(text)}


def _factor(name: str, header: str) -> float:
    """Return the power of ten in a unit such as [10^-6 nb^2], and refuse a header that says anything less clear."""
    unit = match[1] if (match := _IN_BRACKETS.search(header)) else ""
    unknown = _POWER.sub("", _SQUARED_UNIT.sub("", unit)).strip(" *·×x()")
    if unknown or _RELATIVE.search(header) or _POWER.search(_IN_BRACKETS.sub("", header)):
        raise InputError(
            f"{name}: its values are headed {header!r}, but a covariance must be in the square of the scan's unit, "
            "such as [nb^2] or [10^-6 nb^2]. Convert the values, and their header."
        )
    return 10.0 ** int(power[1].replace("−", "-")) if (power := _POWER.search(unit)) else 1.0
