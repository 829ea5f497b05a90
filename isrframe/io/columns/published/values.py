"""From columns in their roles to the numbers of published data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.arrays import Array, per_point, ratio
from isrframe.core.errors import InputError
from isrframe.core.notes import Note
from isrframe.data.checks import check_normalization, require
from isrframe.data.scan import Scan
from isrframe.data.systematics import Systematic
from isrframe.io.cells import wording
from isrframe.io.cells.headers import split_unit
from isrframe.io.columns.energies import Energies
from isrframe.io.columns.leftovers import with_leftovers
from isrframe.io.columns.measurement import Given, check_labels, own_covariance, per_measured, with_covariance
from isrframe.io.columns.published.errors import ROUNDING, Meaning, Sorted, in_quadrature, sorted_components
from isrframe.io.columns.published.fractions import mark_fractions
from isrframe.io.columns.published.ranges import systematics_by_range
from isrframe.io.columns.reader import Reader
from isrframe.io.columns.roles.born import BornRoles
from isrframe.io.columns.roles.form_factor import FormFactorRoles
from isrframe.io.columns.signal import conversion
from isrframe.io.columns.uncertainty import STATISTICAL, Component, components_of
from isrframe.io.tables.table import Table

_SOURCES = (Meaning.CORRELATED, Meaning.UNCORRELATED, Meaning.SYSTEMATIC)
_BIN_WIDTH = re.compile(r"width|(?<![a-z])bin|^\W*(?:d|δ|Δ|delta)\W*_?(?:e|m|w|s|√s|sqrt)(?![a-z])", re.IGNORECASE)
_NAMES_R = re.compile(r"(?<![A-Za-z])R(?![A-Za-z])")
_MISMATCH = 1.1  # between a covariance's errors and the table's, on average


class FurtherErrors(NamedTuple):
    """What the user has said about the errors of published data alone; `read_born` explains each."""

    by_range: Table | None
    normalization: ArrayLike
    relative: Sequence[str]


def published_rows(roles: BornRoles, given: Given, further: FurtherErrors, files: tuple[str, ...]) -> Scan:
    """Return the values with their bins and all their errors. A form factor is not converted yet."""
    check_labels(given)
    reader = Reader(roles)
    energies = Energies(reader)
    unit = _unit(reader, given.unit)
    mark_fractions(reader, further.relative)
    _drop_empty_rows(reader, unit)
    energy, bins = energies.energy(given.energy_unit), energies.bins(given.energy_unit)
    born = reader.numbers.values(reader.use("born", unit))
    if isinstance(roles, FormFactorRoles):
        printed = "" if roles.unit_of_values == 1 else f" in units of {roles.unit_of_values:g}"
        reader.read["born"] = f"{roles.sources['born'].title}{printed} (a {'squared ' * roles.squared}form factor)"
    errors, by_range = _errors(reader, roles, given, unit), further.by_range
    sources = [_source(one, born, meaning) for meaning in _SOURCES for one in errors[meaning]]
    sources += [] if by_range is None else systematics_by_range(by_range, energy, reader.energy_unit)
    common = _normalization(reader, roles, errors, further.normalization)
    inside, on_top = (common, []) if roles.total_label else ([], common)
    sources += inside
    error = _statistical(reader, errors, _variance(sources, born))
    covariance = own_covariance(roles) if given.covariance is None else given.covariance
    if error is None and covariance is None:
        remedy = "Give --columns error=NAME or --covariance, or choose another column by its kind or with born=NAME"
        raise roles.refusal(f"{roles.sources['born'].title} has no statistical errors", remedy)
    energy_error = energies.energy_error()
    notes = [*roles.table.notes, *roles.notes, *reader.notes, *reader.notes_on_assumed_units()]
    notes += _notes(roles, errors, by_range is not None)
    scan = Scan(
        energy,
        born,
        1.0 if error is None else error,  # a stand-in, until the covariance replaces it
        energy_error=energy_error,
        unit=unit,
        notes=notes,
        origin=reader.origin(files),
    )
    scan = with_leftovers(roles, energies.binned(scan, bins), reader.numbers.rows, reader.columns_read)
    factor = per_measured(scan)
    if covariance is not None:
        full = with_covariance(reader, scan, covariance, 1 / factor, has_errors=error is not None)
        scan = full if error is None else _compared(full, scan, roles.table.name, bool(errors[Meaning.TOTAL]))
    sources = [replace(one, amount=one.amount * factor) for one in sources]
    scan = scan.with_record(scan.record.with_systematics(*sources))
    for total in errors[Meaning.TOTAL]:
        scan = _with_rest(scan, in_quadrature([total]) * factor, f"{roles.table.name}: {total.label}")
    return scan.with_record(scan.record.with_systematics(*on_top))


def _normalization(reader: Reader, roles: BornRoles, errors: Sorted, size: ArrayLike) -> list[Systematic]:
    """Return the user's error of scale, if there is one. Only a total that the user has named holds it."""
    fraction = per_point(size, len(reader.numbers.rows), "normalization")
    check_normalization(fraction[None], fraction.size, signed=False)
    if not fraction.any():
        return []
    if errors[Meaning.TOTAL] and not roles.total_label:
        text = f"{reader.name}: the error of normalization is added to the total, {_titles(errors[Meaning.TOTAL])}."
        advice = "If the total includes it already, give --columns total_error=NAME."
        reader.notes.append(Note(f"{text} {advice}", code="assumed-error"))
    return [Systematic.scale("normalization", fraction, correlated=True)]


def _unit(reader: Reader, given: str | None) -> str:
    source = reader.sources["born"]
    if isinstance(reader.roles, FormFactorRoles):
        if given:
            raise InputError(f"{reader.name}: a form factor has no unit, but {given} is given. Leave the unit out.")
        return "nb"  # which it is turned into
    if not source.unit and (source.column.meaning.name == "r" or _NAMES_R.search(source.column.header)):
        source.unit = "R"
    if not (given or source.unit or any(error.unit not in ("", "%") for error in source.errors)):
        text = f"{reader.name}: {source.title} has no unit, and is read in nb. --unit states it."
        reader.notes.append(Note(text, code="assumed-unit"))
    return reader.section_unit(source, given)


def _components(reader: Reader, unit: str) -> list[Component]:
    return components_of(reader.numbers, reader.sources["born"], partial(conversion, to=unit))


def _drop_empty_rows(reader: Reader, unit: str) -> None:
    """Leave out 0 ± 0, which stands for a bin without a measurement in formats that have no gaps."""
    if not (components := _components(reader, unit)):
        return
    is_empty = (reader.numbers.values(reader.sources["born"]) == 0) & (in_quadrature(components) == 0)
    if is_empty.any() and not is_empty.all():
        reader.numbers.rows = np.array(reader.numbers.rows)[~is_empty].tolist()
        text = f"{reader.name}: {is_empty.sum()} rows hold zero with no error, and were left out."
        reader.notes.append(Note(text, code="rows-left-out"))


def _errors(reader: Reader, roles: BornRoles, given: Given, unit: str) -> Sorted:
    """Return the error components by their meaning, and record them in the report."""
    source = reader.sources["born"]
    stated = dict.fromkeys(given.errors, Meaning.STATISTICAL)
    stated |= dict.fromkeys(given.correlated, Meaning.CORRELATED)
    stated |= dict.fromkeys(given.uncorrelated, Meaning.UNCORRELATED)
    if (k := roles.index.get("error")) is not None:
        stated[roles.title(k).strip("'")] = Meaning.STATISTICAL
    if roles.total_label:
        stated[roles.total_label] = Meaning.TOTAL
    found = sorted_components(_components(reader, unit), stated, f"{reader.name}, {source.title}")
    for meaning, components in found.items():
        if components:
            reader.read[meaning.value] = _titles(components)
            reader.columns_read += [column for one in components for column in one.columns]
    is_doubtful = source.unit or (isinstance(roles, FormFactorRoles) and not roles.table.sparse)
    if is_doubtful and wording.RELATIVE_ERRORS.search(roles.table.context):
        for one in (one for meaning in _SOURCES for one in found[meaning]):
            if one.columns and not one.columns[0].meaning.unit and not one.is_relative:
                raise InputError(
                    f"{reader.name}: {one.label} has no unit, and the text speaks of relative errors. Give it in per "
                    f"cent and mark it [%], give --relative if 0.01 is 1 %, or mark it [{source.unit or 'abs'}]."
                )
    return found


def _titles(components: Sequence[Component]) -> str:
    return " and ".join(one.label for one in components)


def _source(component: Component, born: Array, meaning: Meaning) -> Systematic:
    name, size = split_unit(component.label.strip("'"))[0], in_quadrature([component])
    correlated = meaning is not Meaning.UNCORRELATED
    if component.is_relative and (np.abs(size) <= np.abs(born) / 2).all():
        return Systematic.scale(name, ratio(size, np.abs(born), 0.0), correlated)
    return Systematic.offset(name, size, correlated)


def _variance(sources: Sequence[Systematic], born: Array) -> Array:
    return sum((source.size(born) ** 2 for source in sources), np.zeros(born.size))


def _statistical(reader: Reader, errors: Sorted, systematic_variance: Array) -> Array | None:
    """Return the statistical error, or else what the systematic ones leave of the total."""
    if len(own := errors[Meaning.STATISTICAL]) == 1 and np.ptp(own[0].sides, axis=0).any():
        return own[0].sides[::-1]
    if own or not errors[Meaning.TOTAL]:
        return in_quadrature(own) if own else None
    total = in_quadrature(errors[Meaning.TOTAL])
    places = [reader.roles.table.places[row] for row in reader.numbers.rows]
    require(places, "the total error", total, total > np.sqrt(systematic_variance), "above its systematic parts")
    return np.sqrt(total**2 - systematic_variance)


def _notes(roles: BornRoles, errors: Sorted, has_ranges: bool) -> list[Note]:
    name, own, notes = roles.table.name, errors[Meaning.STATISTICAL], []
    if any(np.ptp(one.sides, axis=0).any() for components in errors.values() for one in components):
        notes.append(
            Note(f"{name}: asymmetric errors enter as the mean of their two sides.", code="symmetrized-errors")
        )
    if unstated := errors[Meaning.SYSTEMATIC]:
        text = f"{name} does not say how {_titles(unstated)} is correlated, and it is taken as common to all points."
        notes.append(Note(f"{text} Name each with --correlated or --uncorrelated.", code="assumed-error"))
    is_unclear = len(own) == 1 and own[0].columns and not STATISTICAL.search(own[0].label)
    if has_ranges and is_unclear and "error" not in roles.chosen:
        text = f"{name}: {own[0].label} is taken as statistical, and the table's systematic errors are added to it."
        advice = "If it includes them already, give --columns total_error=NAME; error=NAME confirms that it does not."
        notes.append(Note(f"{text} {advice}", code="assumed-error"))
    left = [*(one.label for one in errors[Meaning.LEFT_OUT]), *map(roles.title, roles.possible_errors())]
    if left and not errors[Meaning.TOTAL]:
        text = f"{name}: {', '.join(left)} may be a further error, but is not included."
        advice = "Name each with --correlated or --uncorrelated, or give --columns ignore=NAME."
        notes.append(Note(f"{text} {advice}", code="errors-left-out"))
    for k in roles.idle() if "low" not in roles.index else ():
        if _BIN_WIDTH.search(roles.table.columns[k].header):
            text = f"{name}: {roles.title(k)} may give bins, but the values are read as points."
            advice = "Give the ends of the bins as the columns low and high, or give --columns ignore=NAME."
            notes.append(Note(f"{text} {advice}", code="bin-centres"))
    return notes


def _compared(full: Scan, plain: Scan, name: str, has_total: bool) -> Scan:
    """Return the scan with the covariance, and a note if that does not fit the errors which it has replaced."""
    change = float(np.mean(full.error / plain.error))
    if change < _MISMATCH and (has_total or change > 1 / _MISMATCH):
        return full
    text = (
        f"The covariance's errors are {change:.3g} times the statistical ones in {name}, which it replaces. It must be "
        "the statistical covariance of the column that is read, in the square of its unit. If the file's errors "
        "are total ones, give --columns total_error=NAME."
    )
    return full.replace(notes=[*full.notes, Note(text, code="covariance-mismatch")])


def _with_rest(scan: Scan, total: Array, where: str) -> Scan:
    """Return the scan with what the total error has beyond its known parts, as a further source."""
    known = scan.statistical_error**2 + _variance(scan.record.systematics, scan.visible)
    if np.mean(total / np.sqrt(known)) < ROUNDING:
        return scan
    text = (
        f"{where} is read as the total error, and its excess over the listed components is taken as common to all "
        "points. To take all of it as independent, name it with --errors."
    )
    scan = scan.with_systematic("rest of the total", np.sqrt(np.maximum(total**2 - known, 0)), correlated=True)
    return scan.with_record(scan.record, notes=[*scan.notes, Note(text, code="assumed-error")])
