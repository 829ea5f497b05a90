"""The tables beside a scan: the unit of their energies, and the models that they hold."""

import glob
import os

import numpy as np

import isrframe as isr
from isrframe.cli.given import Options
from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import Note, warn
from isrframe.data.published.born_data import Kind
from isrframe.io.readers.lookup import read_curve, stated_kind, unitless_energies
from isrframe.models.base import BornModel


def energy_unit_of(path: str, options: Options, points: Array) -> str:
    """Return the unit for a table that states none: --energy-unit, unless the table suits the points as well in GeV.

    That option is first of all the scan's, and a table from a theory code is often in GeV beside a scan in MeV.
    """
    given = options.values.get("energy_unit")
    if not given or not (numbers := unitless_energies(path)).size:
        return "GeV"
    scale = 10.0 ** units.energy_exponent(given)
    in_gev, as_given = _rows_near(numbers, points), _rows_near(numbers * scale, points)
    if scale == 1 or not in_gev:
        return str(options["energy_unit"])
    unit = options["energy_unit"] if as_given > 2 * in_gev else "GeV"
    text = f"{path}: its energies have no unit, and by their size they are read in {unit}. State it in the header."
    warn(Note(text, code="assumed-unit"))
    return unit


def _rows_near(energy: Array, points: Array) -> int:
    """Count the rows within a factor of two of the points. A table that spans them has one at least."""
    near = np.count_nonzero((energy > points.min() / 2) & (energy < 2 * points.max()))
    return int(near or energy.min() < points.min() < energy.max())


def model_in(spec: str, options: Options, points: Array, unit: str) -> tuple[BornModel, Kind | None]:
    """Return one curve, or a model with parameters if there are several: in files of a pattern, or in one.

    The kind is the one that the table's header states, if any.
    """
    files = [spec] if os.path.exists(spec) else sorted(glob.glob(spec)) or [spec]
    energy_unit = energy_unit_of(files[0], options, points)
    if len(files) > 1:
        if len(kinds := {stated_kind(file) for file in files}) > 1:
            raise InputError(f"{spec}: the files are not all headed bare, or all dressed. Give them one header.")
        return isr.read_model(spec, energy_unit=energy_unit), kinds.pop()
    energy, born, kind = read_curve(spec, unit, energy_unit)
    if np.unique(energy).size == energy.size or np.unique(energy).size < 5:
        return isr.create("models", "tabulated", energy=energy, born=born), kind
    return isr.read_model(spec, energy_unit=energy_unit), kind
