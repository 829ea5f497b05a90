"""From a file to a scan."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isrframe.data.scan import Origin, Scan
from isrframe.ground import units
from isrframe.ground.arrays import Array, frozen
from isrframe.ground.errors import InputError
from isrframe.io.columns.quantities import Quantities
from isrframe.io.columns.roles import Roles, Source
from isrframe.io.columns.uncertainty import Scale, read_error
from isrframe.io.disk.files import PathLike, split_address
from isrframe.io.readers.matrix import read_matrix
from isrframe.io.readers.table import read_table


def read_scan(
    path: PathLike,
    *,
    spread: ArrayLike | None = None,
    covariance: PathLike | ArrayLike | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    errors: Sequence[str] = (),
    unit: str | None = None,
    energy_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Scan:
    """Read a scan from a text table, a workbook, a HEPData table or a ROOT file.

    ``scan.origin.report`` says which column was read as what, and ``scan.notes`` what had to be decided.

    Parameters
    ----------
    path
        The file, or ``file.root:object``, ``book.xlsx:sheet``, ``record.yaml:table``.
    spread
        The c.m. energy spread in GeV, in place of the file's.
    covariance
        A matrix, or a file that holds one, in the square of the scan's unit and in the file's order.
    columns
        Roles mapped to headers or to numbers from 1, such as ``{"energy": "W [MeV]", "visible": 2}``; None drops a
        role. They are energy, beam_energy, visible, error, events, events_error, luminosity, luminosity_error,
        efficiency, spread and beam_spread.
    errors
        The labels of the error components to add in quadrature. The default is the statistical one.
    unit, energy_unit
        The units of a file that states none; the defaults are nb and GeV.
    decimal, encoding
        The decimal mark and the text encoding, where they cannot be told from the file.
    """
    file, part = split_address(path)
    table = read_table(file, part, encoding, decimal)
    roles = Roles(table, columns or {})
    reader = _Reader(roles, [errors] if isinstance(errors, str) else errors)
    energy = reader.energy(energy_unit)
    common: dict[str, Any] = {"spread": reader.spread(spread, energy_unit)}
    measured = reader.visible(unit) if "visible" in roles.sources else reader.counts(unit)
    files = [os.path.abspath(file)]
    if isinstance(covariance, str | os.PathLike):
        files.append(os.path.abspath(split_address(covariance)[0]))
        covariance = read_matrix(covariance)
    places = tuple(table.places[row] for row in reader.numbers.rows)
    common["origin"] = Origin(places, tuple(files), (reader.report(),))
    common["notes"] = dict.fromkeys([*table.notes, *roles.notes, *reader.notes])
    has_errors = "events" in measured or "error" in measured
    if not has_errors and covariance is None:
        remedy = "Name them with --columns error=NAME, or give --covariance"
        raise roles.refusal("the visible cross section has no errors", remedy)
    if "events" in measured:
        scan = Scan.from_counts(energy, **measured, **common)
    else:
        stand_in: dict[str, Any] = {"error": 1.0}  # until the covariance replaces it
        scan = Scan(energy, **(stand_in | measured), **common)
    return scan if covariance is None else reader.with_covariance(scan, covariance, has_errors)


class _Reader:
    """Reads each quantity of a scan, and keeps the notes and the record of what was read as what."""

    def __init__(self, roles: Roles, labels: Sequence[str]) -> None:
        self.roles, self.sources, self.labels, self.name = roles, roles.sources, labels, roles.table.name
        wanted = ["visible"] if "visible" in self.sources else ["events", "luminosity"]
        self.numbers = Quantities(
            roles.table, [self.sources[role] for role in (*wanted, "efficiency") if role in self.sources]
        )
        self.notes = self.numbers.notes
        self.energy_unit = "GeV"
        self.read: dict[str, str] = {}
        self.divisor = np.ones(len(self.numbers.rows))

    def _use(self, role: str, unit: str = "") -> Source:
        self.read[role] = self.sources[role].title + (f" in {unit}" if unit else "")
        return self.sources[role]

    def report(self) -> str:
        used = " ".join(self.read.values())
        titles = [self.roles.title(k) for k in range(len(self.roles.headers))]
        idle = [title for k, title in enumerate(titles) if title not in used or k not in self.roles.used]
        text = ", ".join(f"{role} = {title}" for role, title in self.read.items())
        return f"{self.name}: {text}" + (f"; not used: {', '.join(idle)}" if idle else "")

    def _agreed(self, source: Source, stated: object, given: object, option: str) -> None:
        if stated != given:
            raise InputError(f"{self.name}: {source.title} states another unit than {option} does. Drop the option.")

    def energy(self, given: str | None) -> Array:
        role, factor = ("energy", 1) if "energy" in self.sources else ("beam_energy", 2)
        unit = self.energy_unit = self.sources[role].unit or given or "GeV"
        energy = factor * self.numbers.energies(self._use(role, unit), unit)
        if given:
            self._agreed(self.sources[role], units.energy_exponent(unit), units.energy_exponent(given), "--energy-unit")
        return energy

    def spread(self, given: ArrayLike | None, unit: str | None) -> ArrayLike | None:
        role, factor = ("spread", 1) if "spread" in self.sources else ("beam_spread", 2**0.5)
        if (source := self.sources.get(role)) is None:
            return given
        if given is not None:
            self.notes.append(f"{self.name}: the spread that was given replaces the file's, {source.title}.")
            return given
        unit = source.unit or unit or "GeV"
        if "spread" in self.roles.table.implied:  # a graph's x errors, which are in the unit of its x
            unit = self.energy_unit
            self.notes.append(
                f"{self.name}: the x errors are read as the c.m. energy spread, as ISRSolver reads them. If they "
                "are something else, --smearing none ignores them and --spread replaces them."
            )
        elif not source.unit and units.energy_exponent(unit) != units.energy_exponent(self.energy_unit):
            self.notes.append(f"{self.name}: {source.title} has no unit and is read in GeV, unlike the energy.")
        return factor * self.numbers.energies(self._use(role, unit), unit)

    def _scan_unit(self, source: Source, stated: str, given: str | None, reader: Callable[[str], str]) -> str:
        unit = self.numbers.unit(reader, source, stated) if stated else units.cross_section_unit(given or "nb")
        if given:
            self._agreed(source, unit, units.cross_section_unit(given), "--unit")
        mention = re.search(r"(?<![a-zA-Z])(?:[fpuµμ]b)(?![a-zA-Z])", self.roles.table.context)
        if not stated and not given and mention:
            doubt = f"{self.name}: {source.title} has no unit, and the text above it speaks of {mention[0]}."
            if source.column.header.lower() not in ("visible", "luminosity"):  # for these the default is documented
                raise InputError(f"{doubt} Give --unit.")
            self.notes.append(f"{doubt} It is read in nb; --unit changes that.")
        return unit

    def _error(self, role: str, name: str, scale: Scale) -> dict[str, Any]:
        """Return the error of a role under this name, or nothing."""
        secondary = role == "luminosity"
        found = read_error(self.numbers, self.sources[role], () if secondary else self.labels, scale, secondary)
        if found is None:
            return {}
        error, self.read[name] = found
        return {name: error}

    def visible(self, given: str | None) -> dict[str, Any]:
        source = self.sources["visible"]
        stated = source.unit or next((unit for _, unit, _ in source.errors if unit not in ("", "%")), "")
        unit = self._scan_unit(source, stated, given, units.cross_section_unit)
        visible = self.numbers.values(self._use("visible", unit))
        error = self._error("visible", "error", lambda own: units.conversion(units.cross_section_unit(own), unit))
        if "efficiency" in self.sources:
            if {"events", "luminosity"} <= self.sources.keys() and "efficiency" not in self.roles.chosen:
                raise self.roles.refusal(
                    f"it has counts and {source.title}, which may or may not be divided by the efficiency already",
                    "Use the counts with --columns visible=none, or give efficiency=none or efficiency=NAME",
                )
            self.divisor = self.numbers.fraction(self._use("efficiency"))
            if (bad := ~((self.divisor > 0) & (self.divisor <= 1))).any():
                place = self.roles.table.places[self.numbers.rows[bad.argmax()]]
                raise InputError(
                    f"{place}: efficiency is {self.divisor[bad][0]:g}, but it must be in (0, 1], or marked as [%]. "
                    "Correct it, or drop the point."
                )
        return {name: values / self.divisor for name, values in ({"visible": visible} | error).items()} | {"unit": unit}

    def counts(self, given: str | None) -> dict[str, Any]:
        source, numbers = self.sources["luminosity"], self.numbers
        unit = self._scan_unit(source, source.unit, given, units.luminosity_unit)
        numbers.unit(_no_unit, self.sources["events"], self.sources["events"].unit)
        found = {"events": numbers.values(self._use("events")), "unit": unit}
        found |= self._error("events", "events_error", _no_unit)
        if "events_error" not in found and (idle := self.roles.unrecognized()):
            self.notes.append(
                f"{self.name}: the events have the error √N. If one of {', '.join(idle)} is their error, name it "
                "with --columns events_error=NAME."
            )
        found["luminosity"] = numbers.values(self._use("luminosity", f"1/{unit}"))
        found |= self._error(
            "luminosity", "luminosity_error", lambda own: units.conversion(unit, units.luminosity_unit(own))
        )
        if "efficiency" in self.sources:
            found["efficiency"] = numbers.fraction(self._use("efficiency"))
        if self.roles.table.sparse:
            self.notes.append(
                f"{self.name}: the cross section is events / (luminosity · efficiency). Branching fractions that the "
                "publication applies apart are not in it, and an efficiency averaged over radiation is approximate."
            )
        return found

    def with_covariance(self, scan: Scan, covariance: ArrayLike, has_errors: bool) -> Scan:
        matrix, rows = frozen(covariance, "The covariance"), self.numbers.rows
        if matrix.shape == (len(self.roles.table.places),) * 2:
            matrix = matrix[np.ix_(rows, rows)]
        if matrix.shape == (len(rows),) * 2:
            matrix = matrix / np.outer(self.divisor, self.divisor)
        try:
            full = scan.replace(covariance=matrix)
        except InputError as error:
            raise InputError(f"{scan.origin.files[-1] if len(scan.origin.files) > 1 else self.name}: {error}") from None
        change = full.error / scan.error
        if not has_errors or 0.95 < change.min() <= change.max() < 30:
            return full
        note = (
            f"The covariance's errors are {change.min():.3g} to {change.max():.3g} times those in {self.name}, "
            f"which it replaces. It must be the total covariance in {scan.unit}², in the file's order, and no "
            "correlation matrix."
        )
        return full.replace(notes=[*full.notes, note])


def _no_unit(unit: str) -> float:
    if unit.lower() not in ("", "events", "counts"):
        raise InputError(f"Counts have no unit, but this column has {unit!r}. Give the plain number of events.")
    return 1.0
