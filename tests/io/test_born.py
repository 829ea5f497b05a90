"""Published Born cross sections from every format."""

import json

import numpy as np
import pytest
import uproot
from numpy.testing import assert_allclose

import isrframe as isr

LOW, HIGH = np.array([1.0, 1.1, 1.3]), np.array([1.1, 1.3, 1.4])
BORN, STAT = np.array([40.0, 30.0, 20.0]), np.array([3.0, 2.0, 1.0])
CENTRES = (LOW + HIGH) / 2
POINTS = {"energy": CENTRES, "dressed [nb]": BORN}


def codes(data):
    return [note.code for note in data.notes]


def lines(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


def _hepdata(low, high, name, unit):
    bins = [{"low": a, "high": b} for a, b in zip(low.tolist(), high.tolist(), strict=True)]
    values = [{"value": y, "errors": [{"symerror": e}]} for y, e in zip(BORN.tolist(), STAT.tolist(), strict=True)]
    independent = [{"header": {"name": name, "units": unit}, "values": bins}]
    dependent = [{"header": {"name": "SIG", "units": "PB"}, "values": values}]
    return json.dumps({"independent_variables": independent, "dependent_variables": dependent})


HALF = (HIGH - LOW) / 2
BINNED = {
    "own.csv": "low [GeV],high [GeV],sigma [pb],error\n" + lines("{},{},{},{}", LOW, HIGH, BORN, STAT),
    "mev.txt": "# Emin(MeV) Emax(MeV) Born(pb) err\n" + lines("{:g} {:g} {} {}", 1e3 * LOW, 1e3 * HIGH, BORN, STAT),
    "beside.csv": "E,E_low,E_high,sigma [pb],stat\n" + lines("{},{},{},{},{}", CENTRES, LOW, HIGH, BORN, STAT),
    "ranges.tex": "$M$ (GeV/$c^2$) & $\\sigma$ (pb) \\\\\n"
    + lines("{:.2f}--{:.2f} & ${} \\pm {}$ \\\\", LOW, HIGH, BORN, STAT),
    "in_s.csv": "s_low [GeV^2],s_high [GeV^2],sigma [pb],error\n" + lines("{},{},{},{}", LOW**2, HIGH**2, BORN, STAT),
    "hepdata.csv": "#: name: T\nSQRT(S) [GEV],SQRT(S) [GEV] LOW,SQRT(S) [GEV] HIGH,SIG [PB],error +,error -\n"
    + lines("{},{},{},{},{},-{}", CENTRES, LOW, HIGH, BORN, STAT, STAT),
    "hepdata.yaml": _hepdata(LOW, HIGH, "SQRT(S)", "GEV"),
    "in_s.json": _hepdata(1e6 * LOW**2, 1e6 * HIGH**2, "S", "MEV**2"),
    "rivet.yoda": "BEGIN YODA_SCATTER2D_V2 /REF/A/d01\nYLabel: sigma [pb]\n---\n"
    + lines("{} {} {} {} {} {}", LOW + 0.02, [0.02] * 3, HIGH - LOW - 0.02, BORN, STAT, STAT)
    + "1.5 0.1 0.1 0 0 0\nEND YODA_SCATTER2D_V2\n",
}


@pytest.mark.parametrize("name", BINNED)
def test_bins_are_read_from_text(here, name):
    (here / name).write_text(BINNED[name])
    data = isr.read_born(name, kind="dressed")
    assert_allclose([data.low, data.high, data.born, data.error], [LOW, HIGH, BORN, STAT])
    assert (data.unit, data.name) == ("pb", name.partition(".")[0])
    assert data.rows.bin_in_s.all() == name.startswith("in_s")
    assert codes(data) == ["rows-left-out", "assumed-unit"] * name.endswith("yoda")


def test_a_histogram_has_bins_as_a_scan_and_as_published_data(here):
    hist = pytest.importorskip("hist")
    histogram = hist.Hist(hist.axis.Variable([*LOW, 1.4, 1.5]), storage=hist.storage.Weight())
    histogram[...] = np.column_stack([[*BORN, 0], [*STAT**2, 0]])
    with uproot.recreate("h.root") as file:
        file["h"] = histogram
    for source in (histogram, "h.root"):
        assert_allclose(isr.read_born(source).rows.bin_edges, [LOW, HIGH])
        assert_allclose(isr.read_scan(source).bin_edges, [LOW, HIGH])
    assert not isr.read_scan("h.root", columns={"low": None}).has_bins


def test_the_x_errors_of_a_graph_are_a_scans_spread_but_the_bins_of_published_data(here):
    isr.write(isr.Scan(CENTRES, BORN, STAT, spread=HALF), "graph.root")
    assert not isr.read_scan("graph.root").has_bins
    with pytest.raises(isr.InputError, match="is a visible cross section"):
        isr.read_born("graph.root")
    data = isr.read_born("graph.root", columns={"born": 2})
    assert_allclose([data.low, data.high], [LOW, HIGH])
    assert not data.rows.spread.any()


def test_points_in_s_and_a_root_that_may_have_been_lost():
    assert_allclose(isr.read_born({"s": CENTRES**2, "born": BORN, "error": STAT}).energy, CENTRES)
    doubtful = {"s [GeV]": CENTRES, "born": BORN, "error": STAT}
    with pytest.raises(isr.InputError, match=r"energy=1\[…\]"):
        isr.read_born(doubtful)
    assert_allclose(isr.read_born(doubtful, columns={"energy": "1[GeV]"}).energy, CENTRES)


def test_errors_may_stand_before_the_only_value():
    assert_allclose(isr.read_born({"stat": STAT, "sigma": BORN, "high": HIGH, "low": LOW}).error, STAT)


def test_the_born_column_is_taken_with_its_own_errors():
    table = {"E": CENTRES, "visible": 0.8 * BORN, "error": 0.8 * STAT, "published": BORN, "published_error": STAT}
    data = isr.read_born(table | {"F2": BORN / 7, "F2_error": STAT / 7, "Born upper limit": 2 * BORN})
    assert_allclose([data.born, data.error], [BORN, STAT])
    assert codes(data) == ["assumed-kind", "assumed-unit"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("energy,visible,error", {}, "is a visible cross section"),
        ("# The observed cross section\nenergy,sigma,error", {}, "may not be corrected"),
        ("energy,|F|^2,error", {}, "form factor"),
        ("energy,G_eff,error", {"columns": {"born": 2}}, "form factor"),
        ("# bare values\nenergy,sigma,error", {}, "State kind="),
        ("energy,R,error", {}, "R is mostly published bare"),
        ("energy,sigma_bare,error", {"kind": "dressed"}, "is bare, but"),
        ("energy,sigma,syst", {}, "no statistical errors"),
        ("low,sigma,error", {}, "no column is recognized as the c.m. energy"),
        ("energy,sigma,error", {"kind": "naked"}, "dressed"),
        ("energy,sigma,error", {"correlated": "other"}, "error component"),
    ],
)
def test_what_is_no_born_cross_section_or_is_unclear_is_refused(here, text, options, message):
    (here / "t.csv").write_text(text + "\n" + lines("{},{},{}", CENTRES, BORN, STAT))
    with pytest.raises(isr.InputError, match=message):
        isr.read_born("t.csv", **options)


def test_a_header_states_the_kind_and_the_kind_chooses_the_column():
    table = {"E": CENTRES, "dressed": BORN, "bare": 0.9 * BORN, "dressed_error": STAT, "bare_error": 0.9 * STAT}
    assert_allclose(isr.read_born(table, kind="bare").error, 0.9 * STAT)
    assert_allclose(isr.read_born(table, kind="dressed").born, BORN)
    with pytest.raises(isr.InputError, match="several columns"):
        isr.read_born(table)
    data = isr.read_born({"E": CENTRES, "undressed [nb]": BORN, "error": STAT})
    assert (data.kind, data.notes) == ("bare", ())


def test_text_that_speaks_of_photons_or_of_the_other_kind_is_noted(here):
    (here / "t.csv").write_text("# Bare, including FSR\nE,sigma [nb],error\n" + lines("{},{},{}", CENTRES, BORN, STAT))
    assert not isr.read_born("t.csv", kind="bare", fsr="pi+ pi-").notes
    assert codes(isr.read_born("t.csv", kind="bare")) == ["contradicting-text"]
    assert codes(isr.read_born("t.csv", kind="dressed", fsr="pi+ pi-")) == ["contradicting-text"]


SYST = 0.1 * BORN
INDEPENDENT, COMMON = np.diag(STAT**2 + SYST**2), np.diag(STAT**2) + np.outer(SYST, SYST)
TOTAL = np.hypot(STAT, SYST)


@pytest.mark.parametrize(
    ("errors", "options", "covariance", "notes"),
    [
        ({"stat": STAT, "syst": SYST}, {}, COMMON, ["assumed-error"]),
        ({"stat": STAT, "syst": SYST}, {"correlated": "syst"}, COMMON, []),
        ({"stat": STAT, "syst": SYST}, {"uncorrelated": "syst"}, INDEPENDENT, []),
        ({"stat": STAT, "syst": SYST}, {"errors": ["stat", "syst"]}, INDEPENDENT, []),
        ({"stat": STAT, "syst": SYST}, {"columns": {"error": "stat"}}, COMMON, ["assumed-error"]),
        ({"error": STAT, "correlated [%]": 10}, {}, COMMON, []),
        ({"error": STAT, "corr_err": SYST}, {}, COMMON, []),
        ({"error": STAT, "uncorrelated": SYST}, {}, INDEPENDENT, []),
        ({"uncorrelated": STAT, "normalization [%]": 10}, {}, COMMON, []),
        ({"stat": STAT, "model error": SYST}, {}, COMMON, ["assumed-error"]),
        ({"stat": STAT, "sys_lumi": 0.6 * SYST, "sys_eff": 0.8 * SYST}, {}, COMMON, ["assumed-error"]),
        ({"stat": STAT, "correlated": SYST, "total": TOTAL}, {}, COMMON, []),
        ({"total": TOTAL, "correlated": SYST}, {}, COMMON, []),
        ({"error": TOTAL, "correlated": SYST}, {"columns": {"total_error": "error"}}, COMMON, []),
        ({"stat": STAT, "total": TOTAL}, {}, COMMON, ["assumed-error"]),
        ({"stat": STAT, "total": TOTAL}, {"errors": "total"}, INDEPENDENT, []),
        ({"stat": STAT, "unfolding [nb]": SYST}, {}, np.diag(STAT**2), ["errors-left-out"]),
        ({"stat": STAT, "unfolding [nb]": SYST}, {"correlated": "unfolding"}, COMMON, []),
        ({"stat": STAT, "eff": 0.3, "syst": SYST}, {}, np.diag(STAT**2), ["errors-left-out"]),
        ({"stat": STAT, "lumi_error [%]": 10}, {}, np.diag(STAT**2), ["errors-left-out"]),
        ({"stat": STAT, "lumi_error [%]": 10}, {"correlated": "lumi_error"}, COMMON, []),
        ({"stat": STAT, "norm": 1.02}, {}, np.diag(STAT**2), ["errors-left-out"]),
        ({"stat": STAT}, {"normalization": 0.1}, COMMON, []),
    ],
)
def test_every_error_is_counted_once_or_is_noted(errors, options, covariance, notes):
    data = isr.read_born(POINTS | errors, **options)
    assert_allclose(data.covariance, covariance)
    assert codes(data) == notes


def test_a_covariance_replaces_the_statistical_errors_only():
    matrix = np.outer(STAT, STAT) * (0.3 + 0.7 * np.eye(3))
    for errors in ({"stat": STAT, "correlated": SYST}, {"correlated": SYST}, {"total": TOTAL}):
        data = isr.read_born(POINTS | errors, covariance=matrix)
        assert_allclose(data.covariance, matrix + np.outer(SYST, SYST))
        assert "covariance-mismatch" not in codes(data)
    assert codes(isr.read_born(POINTS | {"error": TOTAL}, covariance=matrix)) == ["covariance-mismatch"]


def test_errors_in_r_are_turned_into_nb_with_their_values():
    data = isr.read_born({"E": CENTRES, "R": BORN, "stat": STAT, "correlated": SYST}, kind="bare")
    pointlike = 86.8545 / CENTRES**2
    assert_allclose(data.covariance, COMMON * np.outer(pointlike, pointlike), rtol=1e-5)


def test_systematic_errors_by_range_of_energy():
    ranges = {"low": [0.9, 1.25], "high": [1.25, 2], "trigger [%]": [1, 2], "tracking [%]": [3, 0]}
    shifts = np.array([[0.01, 0.01, 0.02], [0.03, 0.03, 0]]) * BORN
    added = isr.read_born(POINTS | {"error": STAT}, systematics=ranges)
    assert_allclose(added.covariance, np.diag(STAT**2) + shifts.T @ shifts)
    assert codes(added) == ["assumed-error"]
    assert not isr.read_born(POINTS | {"error": STAT}, systematics=ranges, columns={"error": 3}).notes
    within = isr.read_born(POINTS | {"error": STAT}, systematics=ranges, columns={"total_error": 3})
    assert_allclose(within.error, STAT)
    assert_allclose(within.covariance[0, 1], added.covariance[0, 1])
    with pytest.raises(isr.InputError, match=r"no range that holds 1\.35"):
        isr.read_born(POINTS | {"error": STAT}, systematics=ranges | {"high": [1.25, 1.3]})
    with pytest.raises(isr.InputError, match="must be in per cent"):
        isr.read_born(POINTS | {"error": STAT}, systematics=ranges | {"other": 0.01})


def test_our_own_results_read_back(here):
    problem = isr.Problem(isr.Scan(CENTRES, BORN, STAT), 0.9)
    solution, budget = problem.solve(), isr.error_budget(problem, normalization=0.1)
    results = {
        "a.csv": solution,
        "a.root": solution,
        "bare.csv": solution.to_bare(),
        "fit.csv": problem.solve("iterative"),
        "table.csv": solution.per_point(),
    }
    for name, result in results.items():
        isr.write(result, name)
        data = isr.read_born(name)
        assert_allclose([data.born, data.error], [result.born, result.error], rtol=1e-9)
        assert data.kind == result.kind and "errors-left-out" not in codes(data)
    isr.write(budget, "budget.csv")
    assert_allclose(isr.read_born("budget.csv").error, budget.solution.error, rtol=0.02)


def test_read_scan_points_to_read_born():
    with pytest.raises(isr.InputError, match="read_born, --born or --known"):
        isr.read_scan(POINTS | {"error": STAT})


def test_a_scans_runs_may_span_a_range_that_is_no_bin():
    table = {"energy": CENTRES, "E_min": LOW, "E_max": HIGH, "visible": BORN, "error": STAT}
    assert not isr.read_scan(table).has_bins
    assert_allclose(isr.read_scan(table, columns={"low": 2, "high": 3}).bin_edges, [LOW, HIGH])


@pytest.mark.parametrize("in_s", [False, True])
def test_a_scans_csv_keeps_its_bins_and_root_says_that_it_loses_them(here, in_s):
    for plain in (isr.Scan(CENTRES, BORN, STAT), isr.Scan.from_counts(CENTRES, 10 * BORN, 10.0)):
        isr.write(scan := plain.with_bins(LOW, HIGH, in_s=in_s), "scan.csv")
        again = isr.read_scan("scan.csv")
        assert_allclose([again.energy, *again.bin_edges, again.bin_in_s], [CENTRES, LOW, HIGH, [in_s] * 3])
    with pytest.warns(isr.ISRFrameWarning, match="no place for the bins"):
        isr.write(scan, "scan.root")


def test_published_data_are_written_as_what_they_are(here):
    data = isr.BornData.binned(LOW, HIGH, BORN, STAT)
    for result, name in ((data, "a.csv"), (isr.Problem(data, 0.9).scan, "b.csv")):
        isr.write(result, name)
        again = isr.read_born(name)
        assert_allclose([again.low, again.high, again.born, again.error], [LOW, HIGH, BORN, STAT])
        assert not again.notes
    isr.write(isr.Problem(data, 0.9).solve(), "c.root")
    assert "vcs" not in uproot.open("c.root")
    assert_allclose(isr.read_born("c.root:published").rows.bin_edges, [LOW, HIGH])
    isr.write(data.to_bare(fsr="pi+ pi-"), "d.csv")
    assert isr.read_born("d.csv").fsr == "pi+ pi-"
    with pytest.raises(isr.InputError, match="is an input"):
        isr.write(isr.read_born("a.csv"), "a.csv")


PIONS = {"kind": "bare", "fsr": "pi+ pi-"}


@pytest.mark.parametrize(
    ("name", "facts", "first_row"),
    [
        ("born/3pi_babar.csv", {}, [0.62, 0.63, 0.192, np.linalg.norm([0.086, 0.036, 0.018])]),
        ("born/pipi_babar.csv", PIONS, [0.3, 0.31, 25.4904, 2.69943]),
        ("born/pipi_besiii.csv", PIONS, [0.6, 0.605, 288.3, 15.2]),
        ("born/pipi_kloe.csv", PIONS, [0.1**0.5, 0.11**0.5, 47.27, 8.41]),
        ("born/pipi_snd_2020.csv", PIONS, [0.5251, 0.5251, 209.7, 12.94372]),
        ("born/ppbar_babar.csv", {}, [1.877, 1.9, 806, np.hypot(46, 30)]),
        ("hepdata/belle_pipijpsi.csv", {}, [3.8, 3.82, 22.08, np.hypot(9.15, 0.07 * 22.08)]),
        ("scans/cmd3_kskl.csv", {}, [1.004066, 1.004066, 6.87, 0.42]),
        ("scans/snd_pipi.csv", {}, [0.5251, 0.5251, 210.4, 12.9437]),
    ],
)
def test_published_files(data, name, facts, first_row):
    found = isr.read_born(data / name, **facts)
    assert_allclose([found.low[0], found.high[0], found.born[0], found.error[0]], first_row)
    if facts:
        with pytest.raises(isr.InputError):
            isr.read_born(data / name)
