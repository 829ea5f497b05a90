"""What a scan has measured at its points: a visible cross section or counts, with errors and efficiencies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.checks import require
from isrframe.data.counts import states_poisson_errors
from isrframe.io.cells.headers import quantity_of_unit
from isrframe.io.columns.reader import Reader
from isrframe.io.columns.source import Source
from isrframe.io.columns.systematics import SystematicColumn, factor_error, read_systematic
from isrframe.io.columns.uncertainty import SYSTEMATIC, Scale, is_label, read_error


class Visible(NamedTuple):
    """What a table of cross sections gives."""

    visible: Array
    error: Array | None
    efficiency: Array
    """What both have been divided by."""
    unit: str


class Counts(NamedTuple):
    """What a table of events gives."""

    events: Array
    events_error: Array | None
    luminosity: Array
    luminosity_error: Array | None
    efficiency: Array
    background: Array | float
    background_error: Array | float
    unit: str


class Signal:
    """Reads that. `labels` name the statistical errors, and `apart` the systematic ones: True if correlated."""

    def __init__(self, reader: Reader, labels: Sequence[str], apart: Mapping[str, bool]) -> None:
        self.reader, self.labels, self.apart = reader, labels, apart
        self.roles, self.sources, self.name = reader.roles, reader.sources, reader.name
        self.numbers, self.notes = reader.numbers, reader.notes
        self.systematics: dict[str, SystematicColumn] = {}
        self.unit = "nb"

    def _background(self, role: str) -> Array | float:
        if role not in self.sources or any(self._is_error_of_role(role, label) for label in self.apart):
            return 0.0
        self.numbers.unit(_no_unit, self.sources[role], self.sources[role].unit)
        return self.numbers.values(self.reader.use(role))

    def _error(self, role: str, name: str, scale: Scale) -> Array | None:
        """Return the error of a role, in two rows if it has two sides, and record it under this name."""
        secondary = role == "luminosity"
        source, apart = self.sources[role], () if secondary else self.apart
        for label in apart:
            if self._is_error_of_role("energy_error", label) and not self.apart[label]:
                continue  # that is what its role makes it
            self.systematics[label] = self._factor_systematic(label) or read_systematic(
                self.numbers, source, label, scale
            )
            self.reader.columns_read += self.systematics[label].columns
            self.reader.read[f"{'' if self.apart[label] else 'un'}correlated error {label!r}"] = (
                "relative" if self.systematics[label].relative else "absolute"
            )
        labels = () if secondary else self.labels or self._stated_error(source, name)
        found = read_error(self.numbers, source, labels, scale, secondary, apart)
        if found is None:
            return None
        self.reader.read[name] = found.title
        self.reader.columns_read += found.columns
        return found.error if secondary or (found.sides[0] == found.sides[1]).all() else found.sides

    def _stated_error(self, source: Source, role: str) -> list[str]:
        """Return the label of the error that the user has named, whatever its header says, if it is the only one."""
        is_alone = self.roles.has(role) and role in self.roles.chosen and not self.reader.has_written_errors(source)
        labels = [error.label.strip("'") for error in source.errors if is_alone]
        return [label for label in labels if not any(is_label(label, apart) for apart in self.apart)]

    def _is_error_of_role(self, role: str, label: str) -> bool:
        return role in self.sources and is_label(self.sources[role].title, label)

    def _factor_systematic(self, label: str) -> SystematicColumn | None:
        """Return the error of this label if it is the luminosity's or the efficiency's, which then no longer has it."""
        for role in self.sources.keys() & {"luminosity", "efficiency"}:
            source, headers = self.sources[role], self.roles.headers
            named = [
                self.roles.error_cells(k, one.unit)
                for k, one in enumerate(headers)
                if one.quantity == role and one.error is not None
            ]
            attached = [error for error in source.errors if error.columns and not SYSTEMATIC.search(error.label)]
            for error in (error for error in (*attached, *named) if is_label(error.label, label)):
                source.errors = [other for other in source.errors if other.label != error.label]
                scale = partial(_luminosity_conversion, to=self.unit) if role == "luminosity" else None
                return factor_error(self.numbers, source, error, scale)
        return None

    def efficiency_error(self) -> Array:
        """Return the relative error of the efficiency, from all its components that have no other use."""
        parts, titles = [np.zeros(len(self.numbers.rows))], []
        for source in (self.sources[role] for role in self.roles.efficiencies):
            written = self.numbers.parsed(source.title, source.column.cells)
            parts.append(np.array([np.linalg.norm(value.errors) / value.number for value in written]))
            for error in source.errors:
                parts.append(factor_error(self.numbers, source, error, None).sizes)
                titles.append(error.label)
                self.reader.columns_read += error.columns
        if (total := np.linalg.norm(parts, axis=0)).any():
            named = " and ".join(titles) or "error in the cell"
            self.reader.read["efficiency_error"] = f"{named} (up to {100 * total.max():.2g} % of the efficiency)"
        return total

    def _efficiency(self) -> Array:
        product = np.ones(len(self.numbers.rows))
        places = [self.roles.table.places[row] for row in self.numbers.rows]
        for role in self.roles.efficiencies:
            factor = self.numbers.fraction(self.reader.use(role))
            in_per_cent = f"in (0, 1], or marked as [%] in its header or with {self._efficiency_form(role)}"
            require(places, "efficiency", factor, (factor > 0) & (factor <= 1), in_per_cent)
            product = product * factor
        return product

    def _efficiency_form(self, role: str) -> str:
        return self.reader.unit_form(role) if role == "efficiency" else "--columns"

    def visible(self, given: str | None) -> Visible:
        source = self.sources["visible"]
        unit = self.reader.section_unit(source, given)
        visible = self.numbers.values(self.reader.use("visible", unit))
        error = self._error("visible", "error", partial(conversion, to=unit))
        efficiency = self._efficiency()
        return Visible(visible / efficiency, None if error is None else error / efficiency, efficiency, unit)

    def counts(self, given: str | None) -> Counts:
        source, numbers = self.sources["luminosity"], self.numbers
        if quantity_of_unit(source.unit) == "section":
            text = f"{self.name}: {source.title} is a luminosity, so its unit {source.unit} is read as 1/{source.unit}."
            self.notes.append(Note(text, code="assumed-unit"))
        unit = self.unit = self.reader.scan_unit(source, source.unit, given, _luminosity_unit)
        numbers.unit(_no_unit, self.sources["events"], self.sources["events"].unit)
        events = numbers.values(self.reader.use("events"))
        if (matrix := self.sources["events"].column.covariance) is not None and np.count_nonzero(matrix) > len(matrix):
            raise InputError(f"{self.name}: the events are correlated. Divide them yourself, and give that as visible.")
        events_error = self._error("events", "events_error", _no_unit)
        luminosity = numbers.values(self.reader.use("luminosity", f"1/{unit}"))
        luminosity_error = self._error("luminosity", "luminosity_error", partial(_luminosity_conversion, to=unit))
        if events_error is not None and states_poisson_errors(events, events_error):
            events_error = None
        if self.roles.table.sparse:
            self.notes.append(
                Note(
                    f"{self.name}: the cross section is taken as events / (luminosity · efficiency), which may lack "
                    "other factors. Give any branching fraction (--branching FRACTION). An efficiency that is "
                    "averaged over radiation is valid only for the line shape that it was simulated with.",
                    code="hepdata-yields",
                )
            )
        background, background_error = self._background("background"), self._background("background_error")
        if "background" in self.sources and "background_error" not in self.sources:
            written = numbers.parsed(self.sources["background"].title, self.sources["background"].column.cells)
            background_error = np.array([np.linalg.norm(value.errors) for value in written])
        if np.any(background) and (events % 1).any() and "background" not in self.roles.chosen:
            text = (
                f"{self.name}: the background may be subtracted twice, because the events are not whole numbers. If "
                "they are signal yields already, give --columns background=none."
            )
            self.notes.append(Note(text, code="assumed-column"))
        efficiency = self._efficiency()
        return Counts(
            events, events_error, luminosity, luminosity_error, efficiency, background, background_error, unit
        )


def conversion(unit: str, to: str) -> float:
    """Return the factor from an error's unit to that of its cross section."""
    if to == "R" and unit != "R":
        raise InputError(f"the values are in R, but this error is in {unit}. Give it in R or in per cent.")
    return 1.0 if to == "R" else units.conversion(units.cross_section_unit(unit), to)


def _luminosity_unit(unit: str) -> str:
    """A name such as lumi_pb has no room for the inverse."""
    return units.cross_section_unit(unit) if quantity_of_unit(unit) == "section" else units.luminosity_unit(unit)


def _luminosity_conversion(unit: str, to: str) -> float:
    return units.conversion(to, _luminosity_unit(unit))


def _no_unit(unit: str) -> float:
    if unit.lower() not in ("", "events", "counts"):
        remedy = "Give the plain number of events. If it is that already, give it the unit [1] in --columns."
        raise InputError(f"Counts have no unit, but this column has {unit!r}. {remedy}")
    return 1.0
