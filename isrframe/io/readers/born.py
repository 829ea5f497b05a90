"""From a file to published Born cross sections."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from isrframe.core.errors import InputError, unknown
from isrframe.data.published.born_data import BornData, Kind
from isrframe.data.published.pairs import Pair
from isrframe.io.columns.measurement import Given
from isrframe.io.columns.published.facts import kind_of, photons_in
from isrframe.io.columns.published.values import FurtherErrors, published_rows
from isrframe.io.columns.roles.born import BornRoles
from isrframe.io.columns.roles.form_factor import FormFactorRoles
from isrframe.io.columns.roles.stated import states_the_scan
from isrframe.io.disk.files import PathLike
from isrframe.io.disk.packed import plain_name
from isrframe.io.readers.inputs import Inputs, as_labels


def read_born(
    path: PathLike | object,
    *,
    kind: Kind | None = None,
    fsr: str | None = None,
    form_factor: str | None = None,
    squared: bool | None = None,
    name: str | None = None,
    normalization: ArrayLike = 0.0,
    covariance: PathLike | ArrayLike | None = None,
    systematics: PathLike | object | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    errors: Sequence[str] = (),
    correlated: Sequence[str] = (),
    uncorrelated: Sequence[str] = (),
    relative: Sequence[str] = (),
    unit: str | None = None,
    energy_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> BornData:
    """Read a published Born cross section from any file or object that `read_scan` takes.

    The values may be points or bins, in the energy or in s. ``data.origin.report`` says which column was read as what,
    and ``data.notes`` what had to be decided.

    Parameters
    ----------
    kind, fsr, normalization
        As for `BornData`. Without `kind`, a column that is headed dressed or bare is taken at its word. Any other is
        read as dressed with a note, or is refused if the file's text says "bare".
    form_factor
        A pair such as ``"pi+ pi-"``. Its form factor is then read, and turned into a cross section in nb. It is dressed
        and without photons unless stated. All errors, and `normalization` too, are those of the file's numbers.
    squared
        Whether that column is the square. It is needed if the header does not say so, as F2 and G_eff do.
    name
        The default is the file's name without its ending.
    covariance
        The statistical covariance, or its file, in the square of the file's unit. Systematic errors are added to it.
    systematics
        A table of relative errors in per cent, with the columns low and high and one for each source. Each source is
        common to all points.
    columns
        Roles mapped to headers or to numbers from 1: energy, beam_energy, low, high, born, error, total_error and
        energy_error. A total error holds the systematic ones, which are then not added again. One that is named here
        holds `normalization` too.
    errors
        The labels of the error components to add in quadrature as the statistical error.
    correlated, uncorrelated
        The headers or labels of systematic errors. One whose name does not say which it is, and that is not listed
        here, is taken as correlated, with a note.
    relative
        The headers or labels of errors that are fractions of the values: 0.01 is 1 %.
    path, unit, energy_unit, decimal, encoding
        As for `read_scan`.

    Examples
    --------
    >>> table = {"low": [1.0, 1.1], "high": [1.1, 1.2], "dressed [pb]": [40, 30], "stat": [3, 2], "correlated [%]": 10}
    >>> data = read_born(table)
    >>> data.energy.tolist(), data.error.round(2).tolist(), data.unit
    ([1.05, 1.15], [5.0, 3.61], 'pb')
    """
    if kind not in (None, "dressed", "bare"):
        raise unknown("kind of cross section", kind, ["dressed", "bare"])
    if squared is not None and (form_factor is None or squared not in (True, False)):
        raise InputError("squared is True or False, and is for a form factor. Name its pair too, or leave squared out.")
    inputs = Inputs()
    table = inputs.table(path, encoding, decimal, usual_graph="bcs", is_stated=states_the_scan(columns or {}))
    errors, correlated, uncorrelated, relative = map(as_labels, (errors, correlated, uncorrelated, relative))
    labels = [*errors, *correlated, *uncorrelated, *relative]
    if form_factor is None:
        roles = BornRoles(table, columns or {}, kind, labels)
    else:
        roles = FormFactorRoles(table, columns or {}, None if squared is None else bool(squared), labels)
    by_range = None if systematics is None else inputs.table(systematics, encoding, decimal)
    given = Given(None, inputs.covariance(covariance), errors, unit, energy_unit, correlated, uncorrelated)
    fsr = photons_in(roles, fsr)
    kind, notes = kind_of(roles, kind, fsr, unit)
    with roles.shown_on_error():
        rows = published_rows(roles, given, FurtherErrors(by_range, normalization, relative), tuple(inputs.files))
    rows = inputs.checked(rows)
    if name is None:
        name = plain_name(Path(inputs.files[0])).stem if isinstance(path, str | os.PathLike) else ""
    rows = rows.with_record(rows.record, notes=[*notes, *rows.notes])
    if form_factor is None or not isinstance(roles, FormFactorRoles):
        return BornData.of(rows, kind, fsr, name)
    Pair.named(form_factor).check_photons(fsr)
    numbers = BornData.of(rows.with_record(rows.record.scaled(roles.unit_of_values)), kind, fsr, name)
    return numbers.from_form_factor(form_factor, squared=roles.squared)
