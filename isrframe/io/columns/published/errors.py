"""What each error component of a Born cross section is."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import unknown
from isrframe.io.columns.uncertainty import PLAIN, STATISTICAL, SYSTEMATIC, Component, is_label

ROUNDING = 1.02  # by what factor a total and the sum of its rounded parts may differ, on average

_TOTAL = re.compile(r"^\W*tot(?!.*sys)|(?<!sys)(?<!syst)_tot|stat\w*\W*(?:\+|⊕|and|&)\W*sys", re.IGNORECASE)
_UNCORRELATED = re.compile(r"uncor|point.to.point|independent", re.IGNORECASE)
_CORRELATED = re.compile(r"(?<![a-z])(?:cor(?:r|related)?(?![a-z])|norm|overall|common)", re.IGNORECASE)


class Meaning(Enum):
    """What a component is, in the words of the report."""

    STATISTICAL = "error"
    TOTAL = "total error"
    CORRELATED = "correlated"
    UNCORRELATED = "uncorrelated"
    SYSTEMATIC = "taken as correlated"
    PLAIN = "an error that says nothing about itself"
    LEFT_OUT = "left out"


Sorted = dict[Meaning, list[Component]]


def sorted_components(components: Sequence[Component], stated: Mapping[str, Meaning], where: str) -> Sorted:
    """Return the components by their meaning: as it is `stated` for a label, or else as the label says."""
    for label in stated:
        if not any(is_label(one.label, label) for one in components):
            raise unknown(f"error component of {where}:", label, (one.label for one in components))
    found: Sorted = {meaning: [] for meaning in Meaning}
    has_chosen = Meaning.STATISTICAL in stated.values()
    for one in components:
        own = _by_label(one.label)
        given = next((meaning for label, meaning in stated.items() if is_label(one.label, label)), None)
        if given is None and has_chosen and own in (Meaning.STATISTICAL, Meaning.PLAIN, Meaning.TOTAL):
            given = Meaning.LEFT_OUT
        is_chosen_total = given is Meaning.STATISTICAL and own is Meaning.TOTAL  # which holds the others
        found[own if given is None or is_chosen_total else given].append(one)
    while found[Meaning.PLAIN]:
        plain = found[Meaning.PLAIN].pop(0)
        found[_of_plain(plain, found)].append(plain)
    if not found[Meaning.STATISTICAL] and not found[Meaning.TOTAL]:
        found[Meaning.STATISTICAL], found[Meaning.UNCORRELATED] = found[Meaning.UNCORRELATED], []
    found[Meaning.LEFT_OUT] += found[Meaning.TOTAL][1:]
    del found[Meaning.TOTAL][1:]
    return found


def _by_label(label: str) -> Meaning:
    fits = {
        Meaning.TOTAL: _TOTAL.search(label),
        Meaning.STATISTICAL: STATISTICAL.search(label),
        Meaning.UNCORRELATED: _UNCORRELATED.search(label),
        Meaning.CORRELATED: _CORRELATED.search(label),
        Meaning.SYSTEMATIC: SYSTEMATIC.search(label),
        Meaning.PLAIN: PLAIN.search(label),
    }
    return next((meaning for meaning, match in fits.items() if match), Meaning.SYSTEMATIC)


def _of_plain(plain: Component, found: Sorted) -> Meaning:
    """Beside a statistical error, a plain one is the total, unless it is too small to hold the others."""
    if not found[Meaning.STATISTICAL]:
        return Meaning.STATISTICAL
    parts = (Meaning.STATISTICAL, Meaning.CORRELATED, Meaning.UNCORRELATED, Meaning.SYSTEMATIC)
    others = in_quadrature([one for meaning in parts for one in found[meaning]])
    is_named = STATISTICAL.search(found[Meaning.STATISTICAL][0].label)
    holds_others = ROUNDING * ratio(in_quadrature([plain]), others, 1.0).mean() > 1
    return Meaning.TOTAL if is_named and holds_others and not found[Meaning.TOTAL] else Meaning.SYSTEMATIC


def in_quadrature(components: Sequence[Component]) -> Array:
    """Return the sum of errors, each the mean of its sides. A single one keeps its sign, so that it can be refused."""
    sizes = [one.sides.mean(axis=0) for one in components]
    return sizes[0] if len(sizes) == 1 else np.linalg.norm(sizes, axis=0)
