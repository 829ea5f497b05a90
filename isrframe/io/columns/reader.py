"""Each quantity of a scan from its column, in our units."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.checks import require
from isrframe.data.counts import states_poisson_errors
from isrframe.data.origin import Origin
from isrframe.data.scan import Scan
from isrframe.io.cells import wording
from isrframe.io.cells.headers import quantity_of_unit
from isrframe.io.columns.bins import Bins, cm_energies, energy_unit, is_in_s
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.roles.assignment import BLANK, FURTHER_EFFICIENCY, Roles
from isrframe.io.columns.source import Source
from isrframe.io.columns.systematics import SystematicColumn, factor_error, read_systematic
from isrframe.io.columns.uncertainty import SYSTEMATIC, Scale, is_label, read_error
from isrframe.io.tables.table import Column

_SPREAD_SHARES = (2e-5, 1.5e-2)  # of the energy; less than a factor of 1000 apart, so that only one unit fits
_WITH_ERRORS = ("visible", "born", "events", "luminosity", "background", "efficiency")
_MOST_GEV = 250  # above the energy of any e⁺e⁻ collider so far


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


class Reader:
    """Reads each quantity of a scan, and keeps the notes and the record of what was read as what."""

    def __init__(self, roles: Roles, labels: Sequence[str], apart: Mapping[str, bool]) -> None:
        self.apart, self.systematics = apart, dict[str, SystematicColumn]()
        self.roles, self.sources, self.labels, self.name = roles, roles.sources, labels, roles.table.name
        wanted = [roles.measured] if roles.measured in self.sources else ["events", "luminosity"]
        self.numbers = Quantities(
            roles.table, [self.sources[role] for role in (*wanted, "efficiency") if role in self.sources]
        )
        self.notes = self.numbers.notes
        self.energy_unit, self.unit = "GeV", "nb"
        self.read: dict[str, str] = {}
        self.assumed: dict[str, str] = {}
        """The options for the units that the file cannot state, and what is taken without them."""
        self.columns_read: list[Column] = []

    def use(self, role: str, unit: str = "") -> Source:
        """Return a role's column, and record it for the report."""
        source = self.sources[role]
        if role not in _WITH_ERRORS and self._has_written_errors(source):
            text = f"{self.name}: the errors that are written with {source.title} are not used."
            self.notes.append(Note(f"{text} Give them a column of their own, and a role.", code="errors-left-out"))
        self.read[role] = source.title + (f" in {unit}" if unit else "")
        self.columns_read.append(source.column)
        return source

    def _has_written_errors(self, source: Source) -> bool:
        return any(value.errors for value in self.numbers.parsed(source.title, source.column.cells))

    def origin(self, files: tuple[str, ...]) -> Origin:
        table, read = self.roles.table, set(map(id, self.columns_read))
        idle = [self.roles.title(k) for k, column in enumerate(table.columns) if id(column) not in read]
        report = f"{self.name}: " + ", ".join(f"{role} = {title}" for role, title in self.read.items())
        if idle:
            report += f"; not used: {', '.join(idle)}"
        places = tuple(table.places[row] for row in self.numbers.rows)
        return Origin(
            labels=places, files=files, report=(report,), roles=frozenset(self.read), energy_unit=self.energy_unit
        )

    def _agreed(self, source: Source, stated: object, given: object, option: str) -> None:
        if stated != given:
            raise InputError(f"{self.name}: {source.title} states another unit than {option} does. Drop the option.")

    def energy(self, given: str | None) -> Array:
        """Return the c.m. energies in GeV: the table's own, or else the centres of its bins."""
        role = next(role for role in ("energy", "beam_energy", "low") if role in self.sources)
        stated = energy_unit(self.sources[role])
        self.energy_unit = stated or given or "GeV"
        energy = self._energies(role, given)
        if role == "low":
            energy = ((energy + self._energies("high", given)) / 2).round(12)
        if not (given or stated) and energy.min() > _MOST_GEV:
            text = (
                f"{self.name}: the energies have no unit, and are read as {energy.min():g} GeV and above. If they are "
                "in MeV, give --energy-unit MeV, and the threshold with its unit."
            )
            self.notes.append(Note(text, code="assumed-unit"))
        elif not (given or stated) and self._cannot_state_unit(self.sources[role]):
            self.assumed["--energy-unit"] = "the energies in GeV"
        return energy

    def _cannot_state_unit(self, source: Source) -> bool:
        return bool(self.roles.table.implied) or not source.column.header

    def notes_on_assumed_units(self) -> list[Note]:
        """Return one note on all the units that the file had no place for."""
        taken, options = " and ".join(self.assumed.values()), " or ".join(self.assumed)
        text = f"{self.name} does not state its units, and is read with {taken}. If that is wrong, give {options}."
        return [Note(text, code="assumed-unit")] if self.assumed else []

    def _energies(self, role: str, given: str | None) -> Array:
        source, factor = self.sources[role], 2 if "beam_energy" in self.sources else 1
        unit = energy_unit(source) or given or "GeV"
        energy = cm_energies(self.numbers, self.use(role, unit + "^2" * is_in_s(source)), unit)
        if given:
            self._agreed(source, units.energy_exponent(unit), units.energy_exponent(given), "--energy-unit")
        return factor * energy

    def bins(self, given: str | None) -> Bins | None:
        """Return the bins, if the table has any."""
        if "low" not in self.sources:
            return None
        return Bins(self._energies("low", given), self._energies("high", given), is_in_s(self.sources["low"]))

    def binned(self, scan: Scan, bins: Bins | None) -> Scan:
        """Return the scan with these bins. An end that differs from the energy only by rounding is that energy."""
        if bins is None:
            return scan
        low, high = (np.where(np.isclose(end, scan.energy, rtol=1e-12, atol=0), scan.energy, end) for end in bins[:2])
        try:
            return scan.with_bins(low, high, in_s=bins.in_s)
        except InputError as error:
            raise InputError(f"{error} If the values are no means over bins, give --columns low=none.") from None

    def spread(self, given: ArrayLike | None, unit: str | None, energy: Array) -> ArrayLike | None:
        role, factor = ("spread", 1) if "spread" in self.sources else ("beam_spread", 2**0.5)
        if (source := self.sources.get(role)) is None:
            return given
        if given is not None:
            self.notes.append(
                Note(
                    f"{self.name}: the spread that was given replaces the file's, {source.title}.",
                    code="spread-replaced",
                )
            )
            return given
        unit = source.unit or unit or "GeV"
        if "spread" in self.roles.table.implied:  # a graph's x errors, which are in the unit of its x
            unit = self.energy_unit
            self.notes.append(
                Note(
                    f"{self.name}: the x errors are read as the c.m. energy spread, as ISRSolver reads them. If they "
                    "are not the spread, give the spread with --spread. A scan without a spread needs no smearing "
                    "(--smearing none).",
                    code="assumed-spread",
                )
            )
        elif not source.unit and units.energy_exponent(unit) != units.energy_exponent(self.energy_unit):
            unit = self._unit_of_spread(role, energy)
        return factor * self.numbers.energies(self.use(role, unit), unit)

    def _unit_of_spread(self, role: str, energy: Array) -> str:
        """Return GeV or the energy's unit for a spread that states none: whichever a collider could have."""
        source = self.sources[role]
        for unit in (self.energy_unit, "GeV"):
            share = np.median(self.numbers.energies(source, unit) / energy)
            if not share or _SPREAD_SHARES[0] < share < _SPREAD_SHARES[1]:
                text = (
                    f"{self.name}: {source.title} has no unit, and by its size it is read in {unit}. State the unit "
                    "in the header."
                )
                self.notes.append(Note(text, code="assumed-unit"))
                return unit
        raise self.roles.refusal(f"{source.title} has no unit", f"Give {self._unit_form(role)}")

    def _unit_form(self, role: str) -> str:
        """Return the option that gives a role's column a unit."""
        return self.roles.option(**{role: f"{(self.roles.index[role] or 0) + 1}[{BLANK}]"})

    def energy_error(self) -> Array | float:
        if (source := self.sources.get("energy_error")) is None:
            return 0.0
        if not source.unit and units.energy_exponent(self.energy_unit):
            text = (
                f"{self.name}: {source.title} has no unit and is read in {self.energy_unit}, like the energy. State "
                "the unit in the header."
            )
            self.notes.append(Note(text, code="assumed-unit"))
        unit, factor = source.unit or self.energy_unit, 2 if "beam_energy" in self.sources else 1
        return factor * self.numbers.energies(self.use("energy_error", unit), unit)

    def _background(self, role: str) -> Array | float:
        if role not in self.sources or any(self._is_error_of_role(role, label) for label in self.apart):
            return 0.0
        self.numbers.unit(_no_unit, self.sources[role], self.sources[role].unit)
        return self.numbers.values(self.use(role))

    def _scan_unit(self, source: Source, stated: str, given: str | None, reader: Callable[[str], str]) -> str:
        unit = self.numbers.unit(reader, source, stated) if stated else units.cross_section_unit(given or "nb")
        if given:
            self._agreed(source, unit, units.cross_section_unit(given), "--unit")
        mention = wording.SECTION_UNIT.search(f"{self.roles.table.context}\n{source.column.about}")
        if stated or given:
            return unit
        if mention:
            doubt = f"{self.name}: {source.title} has no unit, and the text about it speaks of {mention[0]}."
            if source.column.header.lower() not in ("visible", "luminosity"):  # for these the default is documented
                raise InputError(f"{doubt} Give --unit.")
            self.notes.append(Note(f"{doubt} It is read in nb; --unit changes that.", code="assumed-unit"))
        elif source is self.sources.get("luminosity"):
            text = f"{self.name}: {source.title} has no unit, and is read in 1/nb. For 1/pb, give --unit pb."
            self.notes.append(Note(text, code="assumed-unit"))
        elif source is self.sources.get("visible") and self._cannot_state_unit(source):
            self.assumed["--unit"] = "the cross sections in nb"
        return unit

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
            self.columns_read += self.systematics[label].columns
            self.read[f"{'' if self.apart[label] else 'un'}correlated error {label!r}"] = (
                "relative" if self.systematics[label].relative else "absolute"
            )
        labels = () if secondary else self.labels or self._stated_error(source, name)
        found = read_error(self.numbers, source, labels, scale, secondary, apart)
        if found is None:
            return None
        self.read[name] = found.title
        self.columns_read += found.columns
        return found.error if secondary or (found.sides[0] == found.sides[1]).all() else found.sides

    def _stated_error(self, source: Source, role: str) -> list[str]:
        """Return the label of the error that the user has named, whatever its header says, if it is the only one."""
        is_alone = self.roles.has(role) and role in self.roles.chosen and not self._has_written_errors(source)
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

    def efficiency_error(self) -> Array | float:
        """Return the relative error of the efficiency, from all its components that have no other use."""
        if (source := self.sources.get("efficiency")) is None:
            return 0.0
        written = self.numbers.parsed(source.title, source.column.cells)
        parts = [np.array([np.linalg.norm(value.errors) / value.number for value in written])]
        for error in source.errors:
            parts.append(factor_error(self.numbers, source, error, None).sizes)
            self.columns_read += error.columns
        if (total := np.linalg.norm(parts, axis=0)).any():
            titles = " and ".join(error.label for error in source.errors) or "error in the cell"
            self.read["efficiency_error"] = f"{titles} (up to {100 * total.max():.2g} % of the efficiency)"
        return total

    def _efficiency(self) -> Array:
        product = np.ones(len(self.numbers.rows))
        places = [self.roles.table.places[row] for row in self.numbers.rows]
        for role in [role for role in self.sources if role == "efficiency" or role.startswith(FURTHER_EFFICIENCY)]:
            factor = self.numbers.fraction(self.use(role))
            in_per_cent = f"in (0, 1], or marked as [%] in its header or with {self._efficiency_form(role)}"
            require(places, "efficiency", factor, (factor > 0) & (factor <= 1), in_per_cent)
            product = product * factor
        return product

    def _efficiency_form(self, role: str) -> str:
        return self._unit_form(role) if role == "efficiency" else "--columns"

    def section_unit(self, source: Source, given: str | None) -> str:
        """Return the unit of a column of cross sections, which may be R."""
        stated = source.unit or next((error.unit for error in source.errors if error.unit not in ("", "%")), "")
        if "R" not in (stated, given):
            return self._scan_unit(source, stated, given, units.cross_section_unit)
        self._agreed(source, stated or "R", given or "R", "--unit")
        return "R"

    def visible(self, given: str | None) -> Visible:
        source = self.sources["visible"]
        unit = self.section_unit(source, given)
        visible = self.numbers.values(self.use("visible", unit))
        error = self._error("visible", "error", partial(conversion, to=unit))
        efficiency = self._efficiency()
        return Visible(visible / efficiency, None if error is None else error / efficiency, efficiency, unit)

    def counts(self, given: str | None) -> Counts:
        source, numbers = self.sources["luminosity"], self.numbers
        if quantity_of_unit(source.unit) == "section":
            text = f"{self.name}: {source.title} is a luminosity, so its unit {source.unit} is read as 1/{source.unit}."
            self.notes.append(Note(text, code="assumed-unit"))
        unit = self.unit = self._scan_unit(source, source.unit, given, _luminosity_unit)
        numbers.unit(_no_unit, self.sources["events"], self.sources["events"].unit)
        events = numbers.values(self.use("events"))
        if (matrix := self.sources["events"].column.covariance) is not None and np.count_nonzero(matrix) > len(matrix):
            raise InputError(f"{self.name}: the events are correlated. Divide them yourself, and give that as visible.")
        events_error = self._error("events", "events_error", _no_unit)
        luminosity = numbers.values(self.use("luminosity", f"1/{unit}"))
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
