"""The table of correlations as YAML text. It has a row for each pair of points: too many for a YAML library."""

from collections.abc import Iterable, Iterator

import numpy as np

from isrframe.core.arrays import Array

_MOST_IN_FULL = 300  # points; with more, the plain form may exceed HEPData's limit for a table
_DECIMALS = 12  # of a coefficient in the short form
_AXES = ("SQRT(S)", "SQRT(S) of the other point")


def correlation_lines(energy: Array, coefficients: Array) -> Iterator[str]:
    """Yield the table in pieces, a row of the matrix at a time.

    A large table takes a short form: each energy is written once, and is then repeated by a YAML alias.
    """
    is_short = energy.size > _MOST_IN_FULL
    first = later = list(map(_entry, energy.tolist()))
    if is_short:
        anchors = [np.base_repr(k, 36) for k in range(energy.size)]
        first = [f"&{anchor} {entry}" for anchor, entry in zip(anchors, first, strict=True)]
        later = [f"*{anchor}" for anchor in anchors]
    own = ([once, *[again] * (energy.size - 1)] for once, again in zip(first, later, strict=True))
    rows = (row.round(_DECIMALS) if is_short else row for row in coefficients)
    yield "independent_variables:\n"
    yield from _variable(f"name: {_AXES[0]}, units: GEV", own)
    yield from _variable(f"name: {_AXES[1]}, units: GEV", [later] * energy.size)
    yield "dependent_variables:\n"
    yield from _variable("name: Correlation", (map(_entry, row.tolist()) for row in rows))


def _variable(header: str, rows: Iterable[Iterable[str]]) -> Iterator[str]:
    yield f"- header: {{{header}}}\n  values: [\n"
    for row in rows:
        yield f"    {','.join(row)},\n"
    yield "    ]\n"


def _entry(value: float) -> str:
    if value != value:
        return "{value: '-'}"
    text = repr(value)
    if "." not in text:  # YAML 1.1 reads 1e-05 as a word
        text = text.replace("e", ".0e")
    return f"{{value: {text}}}"
