"""From the error components of a column to one error per point."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array, ratio
from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note
from isrframe.io.cells.headers import split_unit
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.source import Source
from isrframe.io.tables.table import Cell, Column

SYSTEMATIC = re.compile(r"sys|сист|系统|norm|model|theo|(?<!un)cor", re.IGNORECASE)
STATISTICAL = re.compile(r"(?<![a-z])sta(?:t|\b)|стат|统计", re.IGNORECASE)
PLAIN = re.compile(r"err|unc|tot|^'?(?:d|Δ|δ|column)|ошибка|погрешность|误差", re.IGNORECASE)
RELATIVE = re.compile(r"(?<![a-z])(?:rel|frac)|(\w+) ?/ ?\1(?!\w)", re.IGNORECASE)
_VARIANCE = re.compile(r"(?:err\w*|unc\w*)\W*(?:\^|\*\*)2|variance", re.IGNORECASE)
FRACTION = "fraction"
"""The unit of an error of which 0.01 is one per cent."""

Scale = Callable[[str], float]
"""Converts from a component's own unit to that of its column."""


class Component(NamedTuple):
    """One part of an error, in the unit of its column."""

    label: str
    sides: Array
    """One row of sizes, or two if the error has two sides: upwards, and then downwards."""
    columns: tuple[Column, ...] = ()
    is_relative: bool = False
    """Whether it was given in per cent, or as a fraction."""


class Uncertainty(NamedTuple):
    """One error per point, the names of its parts, and the columns that they came from."""

    error: Array
    title: str
    columns: list[Column]
    sides: Array
    """The error downwards and upwards, whose mean it is."""


def read_error(
    numbers: Quantities,
    source: Source,
    labels: Sequence[str],
    scale: Scale,
    optional: bool = False,
    apart: Collection[str] = (),
) -> Uncertainty | None:
    """Return a column's error, or None if it has none.

    The components with these `labels`, or else the statistical one, are added in quadrature. The two sides of each
    are averaged. An `optional` error may be systematic throughout, and is then left out. Those that are
    read `apart`, as systematic errors, are passed over.
    """
    components = [
        one for one in components_of(numbers, source, scale) if not any(is_label(one.label, label) for label in apart)
    ]
    name = numbers.table.name
    names = [component.label for component in components]
    if not components or (optional and all(map(SYSTEMATIC.search, names))):
        chosen = []
    else:
        chosen = _named(names, labels, f"{name}, {source.title}") if labels else [_statistical(names, name, source)]
    if others := [label for k, label in enumerate(names) if k not in chosen]:
        numbers.notes.append(
            Note(
                f"{name}: the error components {'; '.join(others)} of {source.title} are not included. "
                "Name each with --correlated or --uncorrelated, for the budget and the table.",
                code="errors-left-out",
            )
        )
    if not chosen:
        return None
    if any((components[k].sides != components[k].sides[0]).any() for k in chosen):
        numbers.notes.append(
            Note(
                f"{name}: asymmetric errors enter as the mean of their two sides. The table per_point() shows both "
                "sides (--per-point).",
                code="symmetrized-errors",
            )
        )
    sizes = [components[k].sides.mean(axis=0) for k in chosen]
    # A single error keeps its sign, so that a negative one is refused with its line.
    error = sizes[0] if len(sizes) == 1 else np.linalg.norm(sizes, axis=0)
    sides = np.linalg.norm([components[k].sides[[-1, 0]] for k in chosen], axis=0)
    return Uncertainty(
        error=error,
        sides=sides if len(sizes) == 1 else sides * ratio(error, sides.mean(axis=0), 0.0),
        title=" and ".join(names[k] for k in chosen),
        columns=[column for k in chosen for column in components[k].columns],
    )


def is_label(title: str, label: str) -> bool:
    """Tell whether a user's label means a title, with its unit or without."""
    title = title.strip("'").lower()
    return label.lower() in (title, split_unit(title)[0])


def components_of(numbers: Quantities, source: Source, scale: Scale) -> list[Component]:
    written = numbers.parsed(source.title, source.column.cells)
    components = []
    for k in range(max(len(value.errors) for value in written)):
        sizes = [value.errors[k] if k < len(value.errors) else 0.0 for value in written]
        skews = np.array([value.skews[k] if k < len(value.skews) else 0.0 for value in written])
        both = [sizes * (1 + skews), sizes * (1 - skews)] if skews.any() else [np.array(sizes)]
        components.append(Component(f"sys {k}" if k else "error in the cell", np.array(both)))
    per_cent = np.abs([value.number for value in written]) / 100
    for label, unit, sides, columns in source.errors:
        factor = 1.0 if unit in ("", "%", FRACTION) else numbers.unit(scale, source, unit)
        rows = []
        for cells in _completed(numbers, label, sides):
            if numbers.table.sparse or SYSTEMATIC.search(label):  # a component need not apply to every point
                cells = [0.0 if cell == "" or numbers.table.is_gap(cell) else cell for cell in cells]
            parsed = numbers.parsed(label, cells)
            if any(value.errors for value in parsed):
                raise InputError(
                    f"{numbers.table.name}, {label}: it is taken for an error, but has errors of its own. Say what the "
                    "columns are, as in --columns 'energy=…[…],events=…,luminosity=…[…]'."
                )
            in_per_cent = np.array([value.percent or unit == "%" for value in parsed])
            relative = in_per_cent | (unit == FRACTION)
            if RELATIVE.search(label) and not relative.all():
                raise InputError(
                    f"{numbers.table.name}, {label}: a relative error must be in per cent and marked [%], or be marked "
                    "[fraction] if 0.01 is 1 %. Give that unit in its header, or after its number in --columns."
                )
            if _VARIANCE.search(label):
                raise InputError(f"{numbers.table.name}, {label}: this is the square of an error. Take its root.")
            share = np.where(in_per_cent, per_cent, 100 * per_cent)
            rows.append([value.number for value in parsed] * np.where(relative, share, factor))
        components.append(
            Component(label, np.abs(rows) if len(rows) > 1 else np.array(rows), columns, bool(relative.all()))
        )
    return components


def _completed(numbers: Quantities, label: str, sides: list[Sequence[Cell]]) -> list[Sequence[Cell]]:
    """Return the two sides of an error, with a missing one as large as the other."""
    if len(sides) != 2 or SYSTEMATIC.search(label):  # a systematic error may well go one way only
        return sides
    upper, lower = map(list, sides)
    for row in numbers.rows:
        missing = [side for side in (upper, lower) if numbers.table.is_gap(side[row])]
        if len(missing) == 1:
            missing[0][row] = (lower if missing[0] is upper else upper)[row]
            text = f"{numbers.table.places[row]}: {label} has one side only, which is taken for both."
            numbers.notes += [] if text in numbers.notes else [Note(text, code="symmetrized-errors")]
    return [upper, lower]


def _named(names: list[str], labels: Sequence[str], where: str) -> list[int]:
    bare, wanted = [name.strip("'").lower() for name in names], [label.lower() for label in labels]
    for label in wanted:
        if label not in bare:
            raise unknown(f"error component of {where}:", label, map(repr, bare))
    return [k for k, name in enumerate(bare) if name in wanted]


def _statistical(names: list[str], file: str, source: Source) -> int:
    found = [k for k, name in enumerate(names) if not SYSTEMATIC.search(name)]
    if len(names) > 1:
        found = [k for k in found if STATISTICAL.search(names[k])] or [k for k in found if PLAIN.search(names[k])]
    if len(found) != 1:
        raise InputError(
            f"{file}: it is not clear which error of {source.title} is the statistical one: {'; '.join(names)}. "
            "Choose with --errors LABEL, or with --columns."
        )
    return found[0]
