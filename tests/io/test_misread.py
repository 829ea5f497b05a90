"""The collection of inputs that release 1 got wrong."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import codes

GOOD = [0.51, 1.45, 2.4], [0.05, 0.08, 0.1], "nb"
IN_PB = [510, 1450], [50, 80], "pb"
FROM_COUNTS = [1, 3, 4.8], [0.16, 0.26, 0.32], "nb"
READ = {
    "header_in_comment.txt": ([1.02, 2.9, 4.8], np.sqrt([510, 1450, 2400]) / 500, "nb"),
    "efficiency_with_index.tex": FROM_COUNTS,
    "final_sigma.tex": FROM_COUNTS,
    "shared_exponent.tex": ([0.0021, 0.0054, 0.008], [0.0005, 0.0006, 0.0007], "nb"),
    "percent_in_name.csv": (GOOD[0], [0.0255, 0.058, 0.072], "nb"),
    "side_by_side.tex": ([*GOOD[0], 2.75, 2.25, 1.52], [*GOOD[1], 0.11, 0.1, 0.08], "nb"),
    "background.tex": ([290 / 3000, 325 / 1100, 230 / 800], [23 / 3000, 21 / 1100, 18 / 800], "pb"),
    "one_sided.yaml": ([0, 2], [0.4, 0.3], "nb"),
    "limit_beside_value.tex": ([500 / 3000, 2.1 / 50], [25 / 3000, 1.9 / 50], "pb"),
    "two_asymmetric_errors.tex": ([12.1, 30.2], [0.55, 1.45], "pb"),
    **dict.fromkeys(["pm_columns.tex", "math_in_markdown.md", "siunitx.tex", "from_pdf.txt"], IN_PB),
    "inline_comment.txt": GOOD,
    "printed_frame.txt": ([0.51, 1.45], [0.05, 0.08], "nb"),
    **dict.fromkeys(["space_in_cell.tsv", "text_columns.csv"], ([0.5, 1.4], [0.05, 0.08], "nb")),
    "hepdata_long_description.csv": ([10, 20, 30, 25], [1] * 4, "pb"),
    "two_tables.yoda:/REF/MADE_UP/d02-x01-y01": ([0.5, 1.4], [0.1, 0.1], "nb"),
}
REFUSED = {
    "rows_without_header.tex": "errors of its own",
    "second_header.txt": "divides the table",
    "two_channels.tex": "neutral mode",
    "two_line_header.tex": "is a beam energy",
    "caption_below.tex": "speaks of pb",
    "limit_in_brackets.tex": "error or a limit",
    "hepdata_born.csv": "Born or dressed",
    "hepdata_unit_in_description.csv": "speaks of pb",
    "two_tables.yoda": "d01-x01-y01",
}
NOTED = {
    "all_in_mev.csv": "assumed-unit",
    "hepdata_download.root": "assumed-error",
    "one_sided.yaml": "symmetrized-errors",
    "two_asymmetric_errors.tex": "errors-left-out",
}


@pytest.fixture(autouse=True)
def in_the_folder(data, monkeypatch):
    monkeypatch.chdir(data / "misread")


@pytest.mark.parametrize("name", READ)
def test_it_is_read(name):
    scan, (visible, error, unit) = isr.read_scan(name), READ[name]
    assert_allclose([scan.visible, scan.error], [visible, error])
    assert scan.unit == unit


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused(name):
    with pytest.raises(isr.InputError, match=REFUSED[name]):
        isr.read_scan(name)


@pytest.mark.parametrize("name", NOTED)
def test_it_is_noted(name):
    assert NOTED[name] in codes(isr.read_scan(name))


def test_the_files_beside_a_scan():
    assert isr.read_scan("spread_without_unit.csv").spread.tolist() == [0.0005] * 3
    assert_allclose(isr.read_scan("good.csv", covariance="labelled_covariance.csv").error, GOOD[1])
    assert isr.read_scan("good.csv", covariance="correlation.txt").covariance[0, 1] == pytest.approx(0.2 * 0.05 * 0.08)
    assert isr.read_efficiency("underflow.root:e").values[0, 0] == pytest.approx(0.566, abs=5e-4)
    plain = isr.Problem(isr.read_scan("good.csv"), 1)
    lossy = plain.replace(efficiency=isr.read_efficiency("efficiency_by_energy.csv"))
    assert_allclose(lossy.matrix, plain.matrix * [[0.2], [0.25], [0.3]])
    with pytest.raises(isr.InputError, match="and not s"):
        isr.read_vacuum_polarization("polarization_in_s.txt")


def test_every_published_scan_needs_no_option(data):
    for path in (data / "scans").iterdir():
        rows = [line for line in path.read_text(encoding="utf-8").splitlines() if line[0].isdigit()]
        scales = [float(row.split(",")[0]) for row in rows] / isr.read_scan(path).energy
        assert_allclose(scales, 1000 if "energy [MeV]" in path.read_text(encoding="utf-8") else 1)
