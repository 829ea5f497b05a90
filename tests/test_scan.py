import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.core import units
from isrframe.data.columns import COLUMNS, Column, ScanColumns

GOOD = {"energy": [1.0, 1.1], "visible": [1.0, 2.0], "error": [0.1, 0.2]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"visible": [1, np.nan]}, "point 2: visible is nan"),
        ({"visible": np.ma.array([1.0, 2.0], mask=[0, 1])}, "point 2: visible is nan"),
        ({"visible": [1, 2j]}, "real numbers"),
        ({"visible": [1.0]}, "one value per point"),
        ({"error": [0.1, 0]}, "point 2: error is 0"),
        ({"error": None}, "Give error or covariance"),
        ({"energy": [1, -1]}, "energy is -1"),
        ({"spread": 0.35}, "in GeV"),
        ({"unit": "barns"}, "fb, pb, nb, ub, mb"),
        ({"error": None, "covariance": [[1, 0.5], [0.4, 1]]}, "not symmetric"),
        ({"error": None, "covariance": [[1, 1], [1, 1]]}, "not positive definite"),
        ({"error": None, "covariance": [[1, 2], [2, 1]]}, "not positive definite"),
        ({"error": None, "covariance": np.eye(3)}, r"need \(2, 2\)"),
        ({"covariance": np.eye(2)}, "only one of the two"),
        ({"energy": np.ones(5001)}, "limit is 5000"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(isr.InputError, match=message):
        isr.Scan(**(GOOD | change))


def test_a_scan_is_an_immutable_copy_that_pickles():
    visible = np.array([1.0, 2.0])
    scan = isr.Scan(**(GOOD | {"visible": visible}))
    visible[0] = 9
    assert pickle.loads(pickle.dumps(scan)).visible.tolist() == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        scan.visible[0] = 9
    with pytest.raises(AttributeError, match="replace"):
        scan.unit = "pb"


def test_counts_may_be_zero_or_negative():
    scan = isr.Scan.from_counts([1, 2, 3], [400, 0, -9], 10.0, luminosity_error=1.2, efficiency=0.5)
    assert_allclose(scan.visible, [80, 0, -1.8])
    assert_allclose(scan.error, [52 / 5, 1 / 5, np.hypot(3, 1.08) / 5])
    assert "fewer than 10 events" in scan.notes[0]


def test_seasons_combine_in_one_unit_with_their_own_normalization():
    both = isr.Scan.combine([isr.Scan(**GOOD), isr.Scan([1.2], [3000.0], 300.0, unit="pb")], [0.1, 0.2])
    assert_allclose(both.visible, [1, 2, 3])
    assert_allclose(both.covariance, [[0.02, 0.02, 0], [0.02, 0.08, 0], [0, 0, 0.45]])
    with pytest.raises(isr.InputError, match=r"0\.02 for 2 %"):
        isr.Scan.combine([both], 2)


@pytest.mark.parametrize(
    ("text", "value"), [("0.35MeV", 0.00035), ("350 keV", 0.00035), ("1.02", 1.02), ("2e3mev", 2.0)]
)
def test_energies_take_units(text, value):
    assert units.parse_energy(text) == value


def test_a_notebook_table_shows_users_text_as_text():
    html = isr.Scan(**GOOD, notes=["<script>$x$"])._repr_html_()
    assert "<td>1.1</td>" in html
    assert "<script>" not in html
    assert "$x$" not in html


def test_a_column_that_is_declared_reaches_the_table_the_file_and_the_report(here, monkeypatch):
    column = Column(0.0, power=1, in_table=True, symbol=r"\sigma_c")
    monkeypatch.setitem(COLUMNS, "continuum", column)
    monkeypatch.setattr(ScanColumns, "continuum", column, raising=False)
    column.__set_name__(ScanColumns, "continuum")
    in_pb = isr.Scan([1.3, 1.2], [2e3, 1e3], 100.0, unit="pb").with_columns(continuum=[250, 125])
    scan = isr.Scan.combine([isr.Scan([1.4], [3.0], 0.1), in_pb]).replace(spread=0.001).within(1.25)
    isr.write(isr.Problem(scan, 1.0).solve(), "born.json")
    table = isr.read_solution("born.json").per_point()
    assert table.columns()["continuum [nb]"].tolist() == [0, 0.25]
    for name, text in (("table.html", "continuum [nb]"), ("table.tex", r"$\sigma_c$ (nb)")):
        isr.write(table, name)
        assert text in (here / name).read_text("utf-8")
