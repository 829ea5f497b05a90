import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import codes, noted

NOTHING = "nan --- ---"
ROWS = ["10 -1 1", "20 -2 2", "30 -3 3"]


def estimate(kind, edges, rows, labels='"stat"', path="/REF/A/d01", further=""):
    head = f"Path: {path}\nTitle: made up\n---\nEdges(A1): [{edges}]\n{further}ErrorLabels: [{labels}]\n# value\n"
    return f"BEGIN YODA_{kind}_V3 {path}\n{head}" + "\n".join(rows) + f"\nEND YODA_{kind}_V3\n\n"


POINTS = estimate("BINNEDESTIMATE<S>", '"1.1", "1.25", "1.4"', [NOTHING, *ROWS])
AXES = {
    "strings": (POINTS, [1.1, 1.25, 1.4], [1.1, 1.25, 1.4]),
    "long preamble": ("# a remark\n" * 1000 + POINTS, [1.1, 1.25, 1.4], [1.1, 1.25, 1.4]),
    "integers": (estimate("BINNEDESTIMATE<I>", "4, 2, 3", [NOTHING, *ROWS]), [4, 2, 3], [4, 2, 3]),
    "ranges": (
        estimate("BINNEDESTIMATE<S>", '"1.1 - 1.2000000000000002", "1.2 - 1.3", "1.5"', [NOTHING, *ROWS]),
        [1.1, 1.2, 1.5],
        [1.2, 1.3, 1.5],
    ),
    "edges": (estimate("BINNEDESTIMATE<D>", "1.0e+00, 1.5, 2, 3", [NOTHING, *ROWS, NOTHING]), [1, 1.5, 2], [1.5, 2, 3]),
    "masked": (
        estimate(
            "ESTIMATE1D", "1, 2, 3, 4, 5", [NOTHING, ROWS[0], "7 -1 1", *ROWS[1:], NOTHING], further="MaskedBins: [2]\n"
        ),
        [1, 3, 4],
        [2, 4, 5],
    ),
    "scatter": (
        "BEGIN YODA_SCATTER2D_V3 /a\n---\n1.5 .5 .5 10 1 1\n3 0 0 20 2 2\n4 0 0 30 3 3\nEND YODA_SCATTER2D_V3\n",
        [1, 3, 4],
        [2, 3, 4],
    ),
}


@pytest.mark.parametrize("name", AXES)
def test_each_kind_of_axis_gives_its_points_or_bins(here, name):
    text, low, high = AXES[name]
    (here / "a.yoda").write_text(text)
    scan, born = isr.read_scan("a.yoda", unit="pb"), isr.read_born("a.yoda", kind="dressed", unit="pb")
    for rows in (scan, born.rows):
        assert_allclose([*rows.bin_edges, rows.visible, rows.error], [low, high, [10, 20, 30], [1, 2, 3]])
        assert "rows-left-out" not in codes(rows)


def test_errors_keep_their_labels_and_may_have_gaps(here):
    rows = [f"{NOTHING} --- ---", "10 -4 4 -2 4", "20 --- --- -3 3", f"{NOTHING} --- ---"]
    (here / "a.yoda").write_text(estimate("BINNEDESTIMATE<I>", "2, 3, 4", rows, '"sys,lumi", "stat"'))
    scan = isr.read_scan("a.yoda")
    assert_allclose([scan.energy, scan.error], [[2, 3], [3, 3]])
    assert noted(scan, "sys,lumi")
    assert "rows-left-out" in codes(scan)
    assert_allclose(isr.read_born("a.yoda", kind="dressed").error, [5, 3])


def test_a_value_in_the_overflow_is_noted(here):
    (here / "a.yoda").write_text(estimate("ESTIMATE1D", "1, 2, 3", [NOTHING, *ROWS]))
    assert noted(isr.read_scan("a.yoda"), "overflow")


REFUSED = {
    "several objects.*d01, /REF/A/d02": POINTS + POINTS.replace("d01", "d02"),
    "2 objects with the path": POINTS * 2,
    "several axes": estimate("BINNEDESTIMATE<S,S>", '"1"', ROWS),
    "sums of weights": estimate("HISTO1D", "1, 2", ROWS),
    "no axis": estimate("ESTIMATE0D", "", ROWS[:1]),
    "the label 'ee'": POINTS.replace("1.25", "ee"),
    "3 rows, but its edges need 4": POINTS.replace(NOTHING, ""),
    "bin 2: the row has 2 cells": POINTS.replace("20 -2", "20"),
    "no END": POINTS.partition("END")[0],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(here, cause):
    (here / "a.yoda").write_text(REFUSED[cause])
    with pytest.raises(isr.InputError, match=cause):
        isr.read_scan("a.yoda")


def test_hepdatas_own_files_are_read(data):
    scan = isr.read_scan(data / "working/binned_estimate.yoda")
    assert_allclose([scan.energy, scan.visible], [[1.15, 1.2, 1.3, 1.4], [0.95, 1.52, 2.44, 2.7]])
    scan = isr.read_scan(data / "hepdata/atlas_format_sample.yoda:d01-x01-y01")
    assert_allclose([scan.energy, scan.error], [[7000, 8000, 9000], [3.15, 3.65, 3.0]])
    scan = isr.read_scan(data / "hepdata/atlas_format_sample.yoda:d06-x01-y01")
    assert_allclose([*scan.bin_edges, scan.error], [[220, 250, 300], [250, 300, 400], [4400, 2630, 1210]])
