import pytest
from hepdata_validator.full_submission_validator import FullSubmissionValidator
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import PHI, noted, phi

YAML = """
independent_variables:
- header: {name: SQRT(S), units: MEV}
  values: [{low: 1000, high: 1100}, {value: 1200}, {value: 1300}, {value: 1400}]
dependent_variables:
- header: {name: Visible cross section, units: PB}
  values:
  - {value: 10, errors: [{label: stat, symerror: 30%}, {label: sys, symerror: 4}]}
  - {value: 20, errors: [{label: sys, symerror: 1.2e1}, {label: stat, asymerror: {plus: 6, minus: -4}}]}
  - {value: '-'}
  - {value: '<7'}
- header: {name: Born cross section, units: PB}
  values: [{value: 1}, {value: 2}, {value: 3}, {value: 4}]
"""
CSV = """#: name: Made up
SQRT(S) [GEV],N,stat +,stat -
1.1,100,12,-8
1.2,400,5%,-5%
1.3,<3,0,0

#: RE,E+ E- --> X
SQRT(S) [GEV],luminosity [nb**-1]
1.2,20
1.3,30
1.1,10
"""


def test_yaml_components_are_matched_by_label_and_limits_are_left_out(tmp_path):
    (path := tmp_path / "table.yaml").write_text(YAML)
    scan = isr.read_scan(path)
    assert_allclose([scan.energy, scan.visible, scan.error], [[1.05, 1.2], [10, 20], [3, 5]])
    assert_allclose(scan.bin_edges, [[1.0, 1.2], [1.1, 1.2]])
    assert scan.unit == "pb"
    assert all(noted(scan, text) for text in ("2 rows hold an upper limit", "sys of", "mean of their two"))
    assert_allclose(isr.read_scan(path, errors=["stat", "sys"]).error, [5, 13])


@pytest.mark.parametrize("delimiter", ",;\t")
def test_csv_blocks_are_joined_by_energy(tmp_path, delimiter):
    (path := tmp_path / "table.csv").write_text(CSV.replace(",", delimiter))
    scan = isr.read_scan(path)
    assert_allclose([scan.energy, scan.visible, scan.error], [[1.1, 1.2], [10, 20], [1, 1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (YAML[:-30], "truncated"),
        (YAML.replace("  - {value: '-'}\n", ""), "same number"),
        ("a: " + "[" * 100 + "]" * 100, "nests deeper"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40)), "aliases"),
        ("comment: only", "no dependent_variables"),
        (YAML.replace("Visible cross section", "ASYM").replace("Born cross section", "ASYM"), "no scan"),
    ],
    ids=lambda text: text[-15:],
)
def test_yaml_that_is_no_scan_is_refused(tmp_path, text, message):
    (path := tmp_path / "table.yaml").write_text(text)
    with pytest.raises(isr.InputError, match=rf"table\.yaml.*{message}"):
        isr.read_scan(path)


def test_the_besiii_tables_give_scans_from_their_yields(data):
    large, small = (isr.read_scan(data / f"hepdata/bes3_pipihc_table{name}.csv") for name in ("3a", "4"))
    assert (len(large), len(small), large.unit) == (19, 14, "pb")
    assert_allclose(
        [large.energy[8], large.visible[8], large.error[8]], [4.178, 699 / 3189 / 0.0385, 41 / 3189 / 0.0385]
    )
    assert 4.558 not in small.energy
    assert small.visible.min() < 0
    assert isr.Problem(isr.Scan.combine([large, small]), 3.81, interpolator="linear").solve().ndf > 0


def test_the_belle_samples(data):
    scan = isr.read_scan(data / "hepdata/belle_pipijpsi.csv", errors=["error", "sys,overall uncertainty"])
    assert_allclose([scan.energy[0], scan.error[0] ** 2], [3.81, 9.15**2 + (0.07 * 22.08) ** 2])
    assert noted(scan, "does not say so")
    with pytest.raises(isr.InputError, match=r"(?s)no scan.*ASYM"):
        isr.read_scan(data / "hepdata/belle_asymmetry_not_a_scan.yaml")


@pytest.mark.parametrize(("name", "argument"), [("out.zip", "archive"), ("out.yaml", "file")])
@pytest.mark.parametrize("budget", [False, True])
@pytest.mark.slow
def test_the_validator_accepts_our_submission(tmp_path, name, argument, budget):
    problem = phi(1).replace(scan=phi(1).scan.replace(notes=["yes: [no, {x}] # *a"]))
    isr.write(
        isr.error_budget(problem, normalization=0.02) if budget else problem.solve(isr.ModelFit(PHI)), tmp_path / name
    )
    validator = FullSubmissionValidator()
    assert validator.validate(**{argument: str(tmp_path / name)}), validator.get_messages()


@pytest.mark.parametrize("order", [(1, 0, 2, 3), (3, 2, 1, 0), (0, 2, 3, 1), (2, 0, 1, 3)], ids=str)
def test_the_columns_of_a_csv_file_may_be_in_any_order(here, order):
    rows = [["SQRT(S) [GEV]", "SIG [PB]", "stat +", "stat -"], ["1.1", "10", "1", "-1"], ["1.2", "20", "2", "-2"]]
    (here / "a.csv").write_text("#: name: T\n" + "".join(",".join(row[k] for k in order) + "\n" for row in rows))
    scan = isr.read_scan("a.csv")
    assert [scan.energy.tolist(), scan.visible.tolist(), scan.error.tolist()] == [[1.1, 1.2], [10, 20], [1, 2]]
