"""Scans from the objects of other libraries."""

import hist
import numpy as np
import pandas as pd
import pint
import pytest
import uproot
from astropy import units
from astropy.table import QTable, Table
from numpy.testing import assert_allclose
from uncertainties import ufloat, unumpy

import isrframe as isr

ENERGY, VISIBLE, ERROR = np.array([1.2, 1.4]), np.array([20.0, 30.0]), np.array([2.0, 3.0])
PINT = pint.UnitRegistry()
COLUMNS = {"E [MeV]": 1000 * ENERGY, "visible [pb]": VISIBLE, "error": ERROR, "who": ["a", "b"]}
ASTROPY = {"energy": 1000 * ENERGY * units.MeV, "visible": VISIBLE * units.pbarn, "error": 1000 * ERROR * units.fbarn}


def histogram(label="visible [pb]"):
    made = hist.Hist(hist.axis.Regular(2, 1100, 1500, label="energy [MeV]"), storage=hist.storage.Weight(), label=label)
    made[...] = np.c_[VISIBLE, ERROR**2]
    return made


SOURCES = {
    "a dict": COLUMNS,
    "a DataFrame": pd.DataFrame(COLUMNS, index=[7, 3]),
    "its index": pd.DataFrame(COLUMNS).set_index("E [MeV]"),
    "a record array": np.rec.fromarrays([ENERGY, VISIBLE, ERROR], names="energy,visible_pb,error"),
    "astropy's QTable": QTable(ASTROPY),
    "astropy's Table": Table(ASTROPY),
    "pint": {"energy": ENERGY * PINT.GeV, "visible": VISIBLE * PINT.picobarn, "error": 10 * PINT.percent},
    "uncertainties": {"energy": ENERGY, "visible [pb]": unumpy.uarray(VISIBLE, ERROR)},
    "hist": histogram(),
}


def assert_the_scan(scan):
    assert scan.unit == "pb"
    assert_allclose([scan.energy, scan.visible, scan.error], [ENERGY, VISIBLE, ERROR])


@pytest.mark.parametrize("kind", SOURCES)
def test_an_object_is_read_as_a_file_would_be(kind):
    assert_the_scan(isr.read_scan(SOURCES[kind]))


def test_what_uproot_has_read(here):
    isr.write(isr.read_scan(COLUMNS), "scan.root")
    with uproot.open("scan.root") as file:
        assert_the_scan(isr.read_scan(file["vcs"]))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.DataFrame(COLUMNS).rename(columns={"visible [pb]": "born"}), "labelled as a Born"),
        (pd.DataFrame(COLUMNS | {"error": [2, None]}), "row 2, 'error': nan is not a number"),
        ({"E": ENERGY, "N": VISIBLE, "L": 5, "acceptance": 0.3}, "may be an efficiency"),
        (COLUMNS | {"error": [2]}, "one value per point"),
        (ASTROPY | {"energy": ENERGY * units.m}, "Unknown energy unit 'm'"),
        ({"energy [GeV]": ASTROPY["energy"], "visible": VISIBLE, "error": ERROR}, "Drop the header's"),
        (hist.Hist(hist.axis.Regular(2, 1, 2)).fill([1.2, 1.7]), "variances of its own"),
        (histogram("Born cross section"), "Born"),
        (ENERGY, "use isr.Scan"),
    ],
)
def test_it_is_refused_as_a_file_would_be(source, message):
    with pytest.raises(isr.InputError, match=message):
        isr.read_scan(source)


@pytest.mark.parametrize(("mev", "nb"), [(units.MeV, units.nbarn), (PINT.MeV, PINT.nanobarn)], ids=["astropy", "pint"])
def test_units_are_converted_or_refused_and_never_dropped(mev, nb):
    scan = isr.Scan(1000 * ENERGY * mev, VISIBLE / 1000 * nb, [0.002 * nb, 0.003 * nb], spread=2 * mev, unit="pb")
    problem = isr.Problem(scan, 1000 * mev)
    assert_the_scan(scan)
    assert (scan.spread[0], problem.threshold) == pytest.approx((0.002, 1))
    assert_the_scan(isr.Scan.from_counts(ENERGY, [100, 150], 5000 / nb, events_error=[10, 15], unit="pb"))
    for call in (problem.solve().at, lambda energy: isr.Scan(ENERGY, energy, 1), lambda e: problem.replace(knots=e)):
        with pytest.raises(isr.InputError, match="has the unit"):
            call(1000 * ENERGY * mev)


def test_uncertainties_keep_their_correlations():
    values = unumpy.uarray(VISIBLE, ERROR) * ufloat(1, 0.1)
    for scan in (isr.Scan(ENERGY, values), isr.read_scan(pd.DataFrame({"energy": ENERGY, "visible": values}))):
        assert_allclose(scan.covariance, np.diag(ERROR**2) + 0.01 * np.outer(VISIBLE, VISIBLE))
    with pytest.raises(isr.InputError, match="of its own"):
        isr.Scan(ENERGY, values, ERROR)


def test_a_series_serves_wherever_an_array_does():
    def results(kind):
        scan = isr.Scan.from_counts(kind(ENERGY), kind(VISIBLE), kind([5, 6]), spread=kind([0.001, 0.002]))
        problem = isr.Problem(scan, 1.0, efficiency=kind([0.5, 0.6]), knots=kind(ENERGY))
        budget = isr.error_budget(problem, luminosity=kind([0.01, 0.02]), kernels=[])
        simulated = isr.simulate("phase-space", kind(ENERGY), 1.0, error=kind([0.1, 0.2]), seed=1)
        return [budget.solution.at(kind(ENERGY)).error, simulated.visible, isr.vacuum_polarization()(kind(ENERGY))]

    assert_allclose(results(lambda values: pd.Series(values, index=[9, 4])), results(np.array))
