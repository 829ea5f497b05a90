"""From a file to published Born cross sections."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from isrframe.core.errors import unknown
from isrframe.data.published.born_data import BornData, Kind
from isrframe.io.columns.measurement import Given
from isrframe.io.columns.published.facts import kind_of
from isrframe.io.columns.published.roles import BornRoles
from isrframe.io.columns.published.values import published_rows
from isrframe.io.disk.files import PathLike
from isrframe.io.readers.inputs import Inputs, as_labels


def read_born(
    path: PathLike | object,
    *,
    kind: Kind | None = None,
    fsr: str | None = None,
    name: str | None = None,
    normalization: ArrayLike = 0.0,
    covariance: PathLike | ArrayLike | None = None,
    systematics: PathLike | object | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    errors: Sequence[str] = (),
    correlated: Sequence[str] = (),
    uncorrelated: Sequence[str] = (),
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
    name
        The default is the file's name without its ending.
    covariance
        The statistical covariance, or its file, in the square of the file's unit. Systematic errors are added to it.
    systematics
        A table of relative errors in per cent, with the columns low and high and one for each source. Each source is
        common to all points.
    columns
        Roles mapped to headers or to numbers from 1: energy, beam_energy, low, high, born, error, total_error and
        energy_error. A total error holds the systematic ones, which are then not added again.
    errors
        The labels of the error components to add in quadrature as the statistical error.
    correlated, uncorrelated
        The headers or labels of systematic errors. One whose name does not say which it is, and that is not listed
        here, is taken as correlated, with a note.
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
    inputs = Inputs()
    table = inputs.table(path, encoding, decimal, usual_graph="bcs")
    errors, correlated, uncorrelated = map(as_labels, (errors, correlated, uncorrelated))
    roles = BornRoles(table, columns or {}, kind, [*errors, *correlated, *uncorrelated])
    by_range = None if systematics is None else inputs.table(systematics, encoding, decimal)
    given = Given(None, inputs.covariance(covariance), errors, unit, energy_unit, correlated, uncorrelated)
    kind, notes = kind_of(roles, kind, fsr, unit)
    rows = published_rows(roles, given, by_range, tuple(inputs.files))
    inputs.check_order(rows)
    if name is None:
        name = Path(inputs.files[0]).stem if isinstance(path, str | os.PathLike) else ""
    return BornData.of(rows.with_record(rows.record, notes=[*notes, *rows.notes]), kind, fsr, name, normalization)
