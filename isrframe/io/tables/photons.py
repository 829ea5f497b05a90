"""Final-state photons in the header of a column, where every format can keep them and the reader finds them again."""

from collections.abc import Mapping
from typing import TypeVar

from isrframe.core.tabular import Heading, Tabular, as_heading
from isrframe.data.published.born_data import BornData
from isrframe.results.per_point.table import PerPoint
from isrframe.results.published.agreement import Agreement
from isrframe.results.published.converted import ConvertedPoints
from isrframe.results.solution import Solution

T = TypeVar("T")

_HOLD_PHOTONS = ("bare", "dressed", "a_mu")


def photons_of(result: Tabular) -> str | None:
    """Return the pair whose final-state photons a result holds, if any."""
    saved = result._saved_form()
    return saved.fsr if isinstance(saved, Solution | PerPoint | BornData | ConvertedPoints | Agreement) else None


def photon_words(result: Tabular) -> str:
    """Return what follows the name of the values; nothing if they hold no photons."""
    pair = photons_of(result)
    return f" with FSR of {' '.join(pair.replace(',', ' ').split())}" if pair else ""


def with_photons_stated(result: Tabular, columns: Mapping[str, T]) -> dict[str, T]:
    """Return a result's columns, with any photons in the header of its values."""
    words = photon_words(result)

    def stated(header: str) -> str:
        old = as_heading(header)
        if not words or old.name not in _HOLD_PHOTONS:
            return header
        return Heading(old.name + words, old.unit, old.symbol and rf"{old.symbol}\ \textrm{{{words.strip()}}}")

    return {stated(header): values for header, values in columns.items()}
