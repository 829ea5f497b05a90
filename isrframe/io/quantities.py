"""The numbers of a table's columns, in the scan's units."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from isrframe import units
from isrframe.arrays import Array
from isrframe.errors import InputError, unknown
from isrframe.io.numbers import Value, is_absent, parse
from isrframe.io.roles import Source
from isrframe.io.table import Table

T = TypeVar("T")

_SYSTEMATIC = re.compile(r"sys|сист|系统|norm|model|theo|(?<!un)cor", re.IGNORECASE)
_STATISTICAL = re.compile(r"(?<![a-z])sta(?:t|\b)|стат|统计", re.IGNORECASE)
_PLAIN = re.compile(r"err|unc|tot|^'?(?:d|Δ|δ|column)|ошибка|погрешность|误差", re.IGNORECASE)


class Quantities:
    """Reads the rows that hold a measurement; those with a limit or a missing value are left out, with a note."""

    def __init__(self, table: Table, required: Sequence[Source]) -> None:
        self.table, self.notes = table, list[str]()

        def absent(cell: str) -> bool:
            return is_absent(cell) or (table.sparse and not cell)

        self.rows = [k for k in range(len(table.places)) if not any(absent(item.column.cells[k]) for item in required)]
        if not self.rows:
            raise InputError(
                f"{table.name} holds no measured value, only limits or gaps. Check that it is the right table."
            )
        if (
            left := [place for k, place in enumerate(table.places) if k not in set(self.rows)]
            if len(self.rows) < len(table.places)
            else []
        ):
            shown = "; ".join(place.rpartition(", ")[2] for place in left[:10]) + " …" * (len(left) > 10)
            self.notes.append(
                f"{table.name}: {len(left)} rows hold an upper limit or no value, and were left out ({shown})."
            )

    def _parsed(self, title: str, cells: list[str], empty: str = "") -> list[Value]:
        table = self.table
        return [parse(cells[k] or empty, table.decimal, f"{table.places[k]}, {title}") for k in self.rows]

    def unit(self, reader: Callable[[str], T], source: Source, unit: str) -> T:
        """Return `reader(unit)`, with the file and the column in its error."""
        try:
            return reader(unit)
        except InputError as error:
            raise InputError(f"{self.table.name}, {source.title}: {error}") from None

    def values(self, source: Source) -> Array:
        """Return a column's numbers; per cent is allowed only in a `fraction`."""
        parsed = self._parsed(source.title, source.column.cells)
        for row, value in zip(self.rows, parsed, strict=True):
            if value.percent:
                raise InputError(
                    f"{self.table.places[row]}, {source.title}: it cannot be in per cent. Give the value itself."
                )
        return np.array([value.number for value in parsed])

    def energies(self, source: Source, default: str) -> Array:
        """Return a column in GeV."""
        exponent = self.unit(units.energy_exponent, source, source.unit or default)
        return np.array([units.shifted(value, exponent) for value in self.values(source)])

    def fraction(self, source: Source) -> Array:
        """Return a column that may be in per cent."""
        if source.unit not in ("", "%"):
            raise unknown(f"unit of {self.table.name}, {source.title}:", source.unit, ["%", "none"])
        parsed = self._parsed(source.title, source.column.cells)
        return np.array([units.shifted(value.number, -2 * bool(value.percent or source.unit)) for value in parsed])

    def errors(self, source: Source, labels: Sequence[str], scale: Callable[[str], float]) -> tuple[Array | None, str]:
        """Return the error of a column and its description; `scale` converts from a component's own unit.

        The two sides of an asymmetric error are averaged, and the chosen components are added in quadrature.
        """
        written = self._parsed(source.title, source.column.cells)
        values = np.array([value.number for value in written])
        components = []
        for k in range(max(len(value.errors) for value in written)):
            sizes = np.array([(*value.errors, *[0.0] * (k + 1))[k] for value in written])
            components.append(("error in the cell" if k == 0 else f"sys {k}", sizes))
        for label, unit, sides in source.errors:
            components.append(
                (
                    label,
                    np.mean(
                        [self._size(label, unit, side, values, scale, source, len(sides) > 1) for side in sides], axis=0
                    ),
                )
            )
        if not components:
            return None, ""
        names = [name for name, _ in components]
        chosen = self._choose(source, names, labels)
        if others := [name for k, name in enumerate(names) if k not in chosen]:
            self.notes.append(
                f"{self.table.name}: the error components {'; '.join(others)} of {source.title} are not included. "
                "Add independent ones with --errors, and correlated ones in the error budget."
            )
        if any(
            len(sides) == 2 and [cell.lstrip("+-") for cell in sides[0]] != [cell.lstrip("+-") for cell in sides[1]]
            for label, _, sides in source.errors
            if label in [names[k] for k in chosen]
        ):
            self.notes.append(f"{self.table.name}: asymmetric errors were replaced by the mean of their two sides.")
        total = components[chosen[0]][1] if len(chosen) == 1 else np.sqrt(sum(components[k][1] ** 2 for k in chosen))
        return total, " and ".join(names[k] for k in chosen)

    def _size(
        self,
        label: str,
        unit: str,
        cells: list[str],
        values: Array,
        scale: Callable[[str], float],
        source: Source,
        signed: bool,
    ) -> Array:
        if _SYSTEMATIC.search(label) or self.table.sparse:  # a component may not apply to every point
            cells = ["" if is_absent(cell) else cell for cell in cells]
        parsed = self._parsed(label, cells, "0" if _SYSTEMATIC.search(label) or self.table.sparse else "")
        relative = np.array([value.percent or unit == "%" for value in parsed])
        if re.search(r"(?<![a-z])(?:rel|frac)", label.lower()) and not relative.all():
            raise InputError(f"{self.table.name}, {label}: a relative error must be in per cent, and marked [%].")
        factor = self.unit(scale, source, unit) if unit not in ("", "%") else 1.0
        sizes = np.array([value.number for value in parsed]) * np.where(relative, np.abs(values) / 100, factor)
        return np.abs(sizes) if signed else sizes

    def _choose(self, source: Source, names: list[str], labels: Sequence[str]) -> list[int]:
        bare = [name.strip("'").lower() for name in names]
        if labels:
            for label in labels:
                if label.lower() not in bare:
                    raise unknown(f"error component of {self.table.name}, {source.title}:", label, map(repr, bare))
            return [k for k, name in enumerate(bare) if name in map(str.lower, labels)]
        if len(names) == 1 and not _SYSTEMATIC.search(names[0]):
            return [0]
        plain = [k for k, name in enumerate(names) if not _SYSTEMATIC.search(name)]
        found = [k for k in plain if _STATISTICAL.search(names[k])] or [k for k in plain if _PLAIN.search(names[k])]
        if len(found) != 1:
            raise InputError(
                f"{self.table.name}: it is not clear which error of {source.title} is the statistical one: "
                f"{'; '.join(names)}. Choose with --errors LABEL, or with --columns."
            )
        return found
