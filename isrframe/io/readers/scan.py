"""From a file to a scan."""

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from isrframe.data.scan import Scan
from isrframe.io.columns.measurement import Given, scan_from
from isrframe.io.columns.roles.scan import scan_roles
from isrframe.io.columns.roles.stated import states_the_scan
from isrframe.io.disk.files import PathLike
from isrframe.io.readers.inputs import Inputs, as_labels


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
        efficiency, efficiency_error, spread, beam_spread, energy_error, background, background_error, and low and high,
        the ends of bins. ``"ignore": "4/6"`` declares columns harmless. If the energy and the measurement are given
        by number, any rectangle of numbers is read.
    errors
        The labels of the error components to add in quadrature. The default is the statistical one.
    correlated, uncorrelated
        The headers or labels of systematic errors, as for `Scan.with_systematic`; those in per cent are relative.
    unit, energy_unit
        The units of a file that states none; the defaults are nb and GeV. The unit may be R.
    decimal, encoding
        The decimal mark and the text encoding, where they cannot be told from the file.
    """
    inputs = Inputs()
    table = inputs.table(path, encoding, decimal, is_stated=states_the_scan(columns or {}))
    roles = scan_roles(table, columns or {}, has_covariance=covariance is not None)
    errors, correlated, uncorrelated = map(as_labels, (errors, correlated, uncorrelated))
    given = Given(spread, inputs.covariance(covariance), errors, unit, energy_unit, correlated, uncorrelated)
    with roles.shown_on_error():
        scan = scan_from(roles, given, tuple(inputs.files))
    return inputs.checked(scan)
