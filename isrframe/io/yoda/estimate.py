"""The estimates of YODA 2 that have one axis."""

import json
import math
import re
from itertools import pairwise
from typing import NamedTuple

from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.io.tables.points import IMPLIED
from isrframe.io.tables.table import Cell, Column, Edges, Table, check_length
from isrframe.io.yoda.objects import YodaObject

_CONTINUOUS = ("ESTIMATE1D", "BINNEDESTIMATE<D>")
ESTIMATES = (*_CONTINUOUS, "BINNEDESTIMATE<I>", "BINNEDESTIMATE<S>")

_NUMBER = r"(\d+\.?\d*(?:[eE][-+]?\d+)?)"
_POINT_OR_BIN = re.compile(rf"{_NUMBER}(?:\s*(?:-+|–|to)\s*{_NUMBER})?", re.IGNORECASE)
_NO_ERROR = "---"
_BOOKKEEPING = ("Path", "Type", "IsRef", "Edges(A1)", "ErrorLabels", "MaskedBins", "Title", "XLabel", "YLabel")


class _Bin(NamedTuple):
    """A point has two equal ends."""

    low: float
    high: float


def estimate_table(item: YodaObject) -> Table:
    """Return the columns x and y, with each labelled error of y."""
    bins, labels = _bins(item), _error_labels(item)
    _check_rows(item, len(bins), len(labels))
    masked = {int(number) for number in re.findall(r"\d+", item.annotations.get("MaskedBins", ""))}
    kept = {k: one for k, one in enumerate(bins) if one is not None and k not in masked}
    if not kept:
        raise InputError(f"{item.where} has no bins, or all are masked. Choose another object.")
    low, high = ([*ends] for ends in zip(*kept.values(), strict=True))
    centres = [round((one.low + one.high) / 2, 12) for one in kept.values()]
    values, *sides = ([_cell(item.rows[k][column]) for k in kept] for column in range(1 + 2 * len(labels)))
    errors = {label: [up, down] for label, down, up in zip(labels, sides[::2], sides[1::2], strict=True)}
    return Table(
        item.where,
        places=[f"{item.where}, bin {k}" for k in kept],
        columns=[Column("x", centres, edges=None if low == high else Edges(low, high)), Column("y", values, errors)],
        implied=IMPLIED,
        sparse=True,
        notes=_outside_notes(item, [k for k, one in enumerate(bins) if one is None and k not in masked]),
    )


def qualifiers(item: YodaObject) -> list[str]:
    """Return what HEPData says about the values, such as the reaction."""
    return [f"{key}: {value}" for key, value in item.annotations.items() if key not in _BOOKKEEPING]


def _cell(text: str) -> Cell:
    return "" if text == _NO_ERROR or text.lower().lstrip("+-") == "nan" else text


def _listed(item: YodaObject, key: str) -> list[str]:
    text = item.annotations.get(key, "[]")
    try:
        entries = json.loads(text) if '"' in text else text.strip("[] ").replace(",", " ").split()
    except (ValueError, RecursionError):
        raise InputError(f"{item.where}: its line {key} is no whole list. Is the file truncated?") from None
    return [str(entry).strip() for entry in entries]


def _bins(item: YodaObject) -> list[_Bin | None]:
    """Return the bin of each row, with None for the rows that collect what falls outside the axis."""
    edges = _listed(item, "Edges(A1)")
    check_length(item.where, len(edges) - 1)
    if not edges:
        raise InputError(f"{item.where} has no line Edges(A1), which gives its energies. Is it whole?")
    if item.kind not in _CONTINUOUS:
        return [None, *(_discrete(item.where, edge) for edge in edges)]
    try:
        numbers = [float(edge) for edge in edges]
    except ValueError:
        raise InputError(f"{item.where}: the edges of its bins are not all numbers. Download it again.") from None
    return [None, *(_Bin(*ends) if math.isfinite(sum(ends)) else None for ends in pairwise(numbers)), None]


def _discrete(where: str, edge: str) -> _Bin:
    if not (match := _POINT_OR_BIN.fullmatch(edge)):
        raise InputError(
            f"{where}: its axis has the label {edge[:40]!r}, but needs energies such as '1.15', or bins such as "
            "'1.1 - 1.2'. Choose another object, or correct the label."
        )
    return _Bin(round(float(match[1]), 12), round(float(match[2] or match[1]), 12))


def _error_labels(item: YodaObject) -> list[str]:
    """YODA gives no label to the total error, nor to an only one."""
    written, labels = _listed(item, "ErrorLabels"), list[str]()
    for label in written:
        label = label or ("total" if len(written) > 1 else "error")
        while label in labels:
            label += "'"
        labels.append(label)
    return labels


def _check_rows(item: YodaObject, count: int, errors: int) -> None:
    if len(item.rows) != count:
        raise InputError(
            f"{item.where} has {len(item.rows)} rows, but its edges need {count}, with the rows for what falls outside "
            "the axis. Is it whole?"
        )
    for number, row in enumerate(item.rows):
        if len(row) != 1 + 2 * errors:
            raise InputError(
                f"{item.where}, bin {number}: the row has {len(row)} cells, but a value and {errors} errors with two "
                f"sides need {1 + 2 * errors}. Is it whole?"
            )


def _outside_notes(item: YodaObject, rows: list[int]) -> list[Note]:
    if not any(re.match(r"[-+]?[0.]*[1-9]", item.rows[k][0]) for k in rows):
        return []
    text = f"{item.where}: its underflow or overflow holds a value, which has no energy and was left out."
    return [Note(text, code="rows-left-out")]
