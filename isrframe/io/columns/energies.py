"""The energies of a table's points: their values, bins, spreads and errors, in GeV."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.scan import Scan
from isrframe.io.columns.bins import Bins, cm_energies, energy_unit, is_in_s
from isrframe.io.columns.reader import Reader

_SPREAD_SHARES = (2e-5, 1.5e-2)  # of the energy; less than a factor of 1000 apart, so that only one unit fits
_MOST_GEV = 250  # above the energy of any e⁺e⁻ collider so far


class Energies:
    """Reads them, and leaves its notes and its record with the `reader`."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.roles, self.sources, self.name = reader.roles, reader.sources, reader.name
        self.numbers, self.notes = reader.numbers, reader.notes

    def energy(self, given: str | None) -> Array:
        """Return the c.m. energies in GeV: the table's own, or else the centres of its bins."""
        role = next(role for role in ("energy", "beam_energy", "low") if role in self.sources)
        stated = energy_unit(self.sources[role])
        self.reader.energy_unit = stated or given or "GeV"
        energy = self._energies(role, given)
        if role == "low":
            energy = ((energy + self._energies("high", given)) / 2).round(12)
        if not (given or stated) and energy.min() > _MOST_GEV:
            text = (
                f"{self.name}: the energies have no unit, and are read as {energy.min():g} GeV and above. If they are "
                "in MeV, give --energy-unit MeV, and the threshold with its unit."
            )
            self.notes.append(Note(text, code="assumed-unit"))
        elif not (given or stated) and self.reader.cannot_state_unit(self.sources[role]):
            self.reader.assumed["--energy-unit"] = "the energies in GeV"
        return energy

    def _energies(self, role: str, given: str | None) -> Array:
        source, factor = self.sources[role], 2 if "beam_energy" in self.sources else 1
        unit = energy_unit(source) or given or "GeV"
        energy = cm_energies(self.numbers, self.reader.use(role, unit + "^2" * is_in_s(source)), unit)
        if given:
            self.reader.agreed(source, units.energy_exponent(unit), units.energy_exponent(given), "--energy-unit")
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
            unit = self.reader.energy_unit
            self.notes.append(
                Note(
                    f"{self.name}: the x errors are read as the c.m. energy spread, as ISRSolver reads them. If they "
                    "are not the spread, give the spread with --spread. A scan without a spread needs no smearing "
                    "(--smearing none).",
                    code="assumed-spread",
                )
            )
        elif not source.unit and units.energy_exponent(unit) != units.energy_exponent(self.reader.energy_unit):
            unit = self._unit_of_spread(role, energy)
        return factor * self.numbers.energies(self.reader.use(role, unit), unit)

    def _unit_of_spread(self, role: str, energy: Array) -> str:
        """Return GeV or the energy's unit for a spread that states none: whichever a collider could have."""
        source = self.sources[role]
        for unit in (self.reader.energy_unit, "GeV"):
            share = np.median(self.numbers.energies(source, unit) / energy)
            if not share or _SPREAD_SHARES[0] < share < _SPREAD_SHARES[1]:
                text = (
                    f"{self.name}: {source.title} has no unit, and by its size it is read in {unit}. State the unit "
                    "in the header."
                )
                self.notes.append(Note(text, code="assumed-unit"))
                return unit
        raise self.roles.refusal(f"{source.title} has no unit", f"Give {self.reader.unit_form(role)}")

    def energy_error(self) -> Array | float:
        if (source := self.sources.get("energy_error")) is None:
            return 0.0
        if not source.unit and units.energy_exponent(self.reader.energy_unit):
            unit = self.reader.energy_unit
            text = f"{self.name}: {source.title} has no unit and is read in {unit}, like the energy. State its unit."
            self.notes.append(Note(text, code="assumed-unit"))
        unit, factor = source.unit or self.reader.energy_unit, 2 if "beam_energy" in self.sources else 1
        return factor * self.numbers.energies(self.reader.use("energy_error", unit), unit)
