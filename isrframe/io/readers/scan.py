"""From a file to a scan."""

import os
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from isrframe.core.errors import InputError
from isrframe.data.scan import Scan
from isrframe.io.columns.measurement import Given, scan_from
from isrframe.io.columns.roles import Roles
from isrframe.io.disk.files import PathLike, split_address
from isrframe.io.memory.objects import memory_table
from isrframe.io.readers.matrix import read_labelled_matrix
from isrframe.io.readers.table import read_table


def read_scan(
    path: PathLike | object,
    *,
    spread: ArrayLike | None = None,
    covariance: PathLike | ArrayLike | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    errors: Sequence[str] = (),
    unit: str | None = None,
    energy_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    correlated: Sequence[str] = (),
    uncorrelated: Sequence[str] = (),
) -> Scan:
    """Read a scan from a text table, a workbook, a HEPData table, a ROOT or YODA file, or an object.

    ``scan.origin.report`` says which column was read as what, and ``scan.notes`` what had to be decided.

    Parameters
    ----------
    path
        The file, or ``file.root:object``, ``book.xlsx:sheet``, ``record.yaml:table``, ``table.tex:2``.
        Or a DataFrame or other mapping of columns, a `hist` histogram, or a graph or histogram of PyROOT or uproot.
    spread
        The c.m. energy spread in GeV, in place of the file's.
    covariance
        A matrix, or a file that holds one, in the square of the scan's unit and in the file's order.
    columns
        Roles mapped to headers or to numbers from 1, such as ``{"energy": "W [MeV]", "visible": 2}``; None drops a
        role. They are energy, beam_energy, visible, error, events, events_error, luminosity, luminosity_error,
        efficiency, efficiency_error, spread, beam_spread, energy_error, background and background_error.
        ``"ignore": "4/6"`` declares columns harmless.
    errors
        The labels of the error components to add in quadrature. The default is the statistical one.
    correlated, uncorrelated
        The headers or labels of systematic errors, as for `Scan.with_systematic`; those in per cent are relative.
    unit, energy_unit
        The units of a file that states none; the defaults are nb and GeV. The unit may be R.
    decimal, encoding
        The decimal mark and the text encoding, where they cannot be told from the file.
    """
    if isinstance(path, str | os.PathLike):
        file, part = split_address(path)
        table, files = read_table(file, part, encoding, decimal), [os.path.abspath(file)]
    else:
        table, files = memory_table(path), []
    roles, labels = Roles(table, columns or {}), None
    if isinstance(covariance, str | os.PathLike):
        files.append(os.path.abspath(split_address(covariance)[0]))
        covariance, labels = read_labelled_matrix(covariance)
    errors, correlated, uncorrelated = (
        [one] if isinstance(one, str) else one for one in (errors, correlated, uncorrelated)
    )
    given = Given(spread, covariance, errors, unit, energy_unit, correlated, uncorrelated)
    scan = scan_from(roles, given, tuple(files))
    if labels is not None and labels.size == len(scan):
        scales = labels / scan.energy
        if not np.allclose(scales, scales[0], rtol=1e-4):
            raise InputError(
                f"{files[-1]}: its rows are labelled {labels[:3]}…, which are not the scan's energies in their order. "
                "Sort both alike."
            )
    return scan
