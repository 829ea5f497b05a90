"""The record of reading a table: which columns were used, in which units, and with what doubts."""

from __future__ import annotations

from collections.abc import Callable

from isrframe.core import units
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.origin import Origin
from isrframe.io.cells import wording
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.roles.assignment import BLANK, Roles
from isrframe.io.columns.source import Source
from isrframe.io.tables.table import Column

_WITH_ERRORS = ("visible", "born", "events", "luminosity", "background")


class Reader:
    """Hands out the columns by their roles, and keeps the notes and the record of what was read as what."""

    def __init__(self, roles: Roles) -> None:
        self.roles, self.sources, self.name = roles, roles.sources, roles.table.name
        wanted = [roles.measured] if roles.measured in self.sources else ["events", "luminosity"]
        self.numbers = Quantities(
            roles.table, [self.sources[role] for role in (*wanted, "efficiency") if role in self.sources]
        )
        self.notes = self.numbers.notes
        self.energy_unit = "GeV"
        self.read: dict[str, str] = {}
        self.assumed: dict[str, str] = {}
        """The options for the units that the file cannot state, and what is taken without them."""
        self.columns_read: list[Column] = []

    def use(self, role: str, unit: str = "") -> Source:
        """Return a role's column, and record it for the report."""
        source = self.sources[role]
        if role not in (*_WITH_ERRORS, *self.roles.efficiencies) and self.has_written_errors(source):
            text = f"{self.name}: the errors that are written with {source.title} are not used."
            self.notes.append(Note(f"{text} Give them a column of their own, and a role.", code="errors-left-out"))
        self.read[role] = source.title + (f" in {unit}" if unit else "")
        self.columns_read.append(source.column)
        return source

    def has_written_errors(self, source: Source) -> bool:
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

    def agreed(self, source: Source, stated: object, given: object, option: str) -> None:
        if stated != given:
            raise InputError(f"{self.name}: {source.title} states another unit than {option} does. Drop the option.")

    def cannot_state_unit(self, source: Source) -> bool:
        return bool(self.roles.table.implied) or not source.column.header

    def notes_on_assumed_units(self) -> list[Note]:
        """Return one note on all the units that the file had no place for."""
        taken, options = " and ".join(self.assumed.values()), " or ".join(self.assumed)
        text = f"{self.name} does not state its units, and is read with {taken}. If that is wrong, give {options}."
        return [Note(text, code="assumed-unit")] if self.assumed else []

    def unit_form(self, role: str) -> str:
        """Return the option that gives a role's column a unit."""
        return self.roles.option(**{role: f"{(self.roles.index[role] or 0) + 1}[{BLANK}]"})

    def scan_unit(self, source: Source, stated: str, given: str | None, reader: Callable[[str], str]) -> str:
        unit = self.numbers.unit(reader, source, stated) if stated else units.cross_section_unit(given or "nb")
        if given:
            self.agreed(source, unit, units.cross_section_unit(given), "--unit")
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
        elif source is self.sources.get("visible") and self.cannot_state_unit(source):
            self.assumed["--unit"] = "the cross sections in nb"
        return unit

    def section_unit(self, source: Source, given: str | None) -> str:
        """Return the unit of a column of cross sections, which may be R."""
        stated = source.unit or next((error.unit for error in source.errors if error.unit not in ("", "%")), "")
        if "R" not in (stated, given):
            return self.scan_unit(source, stated, given, units.cross_section_unit)
        self.agreed(source, stated or "R", given or "R", "--unit")
        return "R"
