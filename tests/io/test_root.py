import json
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
import uproot
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import noted, paper, planned

needs_root = pytest.mark.skipif(not find_spec("ROOT"), reason="ROOT is not installed: pip install --pre root")


def in_root(script):
    """Run real ROOT in a process of its own, and return what it prints."""
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", f"import ROOT, array, json\n{script}"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_every_object_in_the_sample_file_is_read(data):
    file = data / "root/etapipi_simulated.root"
    expected = json.loads((data / "reference/isrsolver.json").read_text())
    for name in ("vcs", "vcs_asymm"):
        scan = isr.read_scan(f"{file}:{name}")
        assert_allclose(
            [scan.energy, scan.visible, scan.error], [expected[key] for key in ("energy", "visible", "error")]
        )
        assert (scan.spread == 0.002).all()
        assert noted(scan, "x errors are read as the c.m. energy spread")
    full, packed = (
        isr.read_scan(f"{file}:vcs", covariance=f"{file}:{name}").covariance
        for name in ("covariance", "covariance_sym")
    )
    assert_allclose(full, packed)
    assert_allclose(full, scan.covariance + 0.02**2 * np.outer(scan.visible, scan.visible))
    counted, filled, flat = (isr.read_efficiency(f"{file}:efficiency{name}") for name in ("", "_th2", "_1d"))
    assert_allclose(counted.values, filled.values)
    assert_allclose(counted.errors, np.sqrt(counted.values * (1 - counted.values) / 1000))
    with uproot.open(file) as root:
        passed = root["efficiency_1d"].member("fPassedHistogram").values() / 1000
    ratio = isr.Problem(scan, 0.827, efficiency=flat).fold(np.exp) / isr.Problem(scan, 0.827).fold(np.exp)
    assert_allclose(ratio, passed[1 * (scan.energy > 1.5)])


def test_our_file_has_isrsolvers_names_classes_and_numbers(data, tmp_path):
    scan = isr.read_scan(data / "root/etapipi_simulated.root:vcs")
    isr.write(isr.Problem(scan, 0.827, interpolator="linear", smearing="none").solve(), tmp_path / "ours.root")
    with uproot.open(tmp_path / "ours.root") as ours, uproot.open(data / "root/isrsolver_result.root") as theirs:
        assert ours.classnames() == {name: cls for name, cls in theirs.classnames().items() if cls != "TF1"}
        for name, cls in ours.classnames().items():
            for member in ("fX", "fY", "fEX", "fEY") if cls == "TGraphErrors" else ("fElements",):
                expected = theirs[name].member(member)
                assert_allclose(ours[name].member(member), expected, atol=1e-7 * np.abs(expected).max())
    with pytest.raises(isr.InputError, match="labelled as a Born"):
        isr.read_scan(data / "root/isrsolver_result.root:bcs")


@needs_root
@pytest.mark.slow
def test_real_root_reads_our_file(here):
    problem = paper(0.002, seed=1, knots=paper().knots[::2])
    solution = problem.solve()
    isr.write(solution, "born.root")
    found = json.loads(
        in_root("""
file = ROOT.TFile("born.root")
vcs, bcs, matrix = file.Get("vcs"), file.Get("bcs"), file.Get("intergalOperatorMatrix")
cov, inv = file.Get("covMatrixBornCS"), file.Get("invCovMatrixBornCS")
unit = ROOT.TMatrixD(cov, ROOT.TMatrixD.kMult, inv)
graphs = [vcs.GetN(), vcs.GetErrorX(3), bcs.GetPointY(3), bcs.GetErrorY(3)]
print(json.dumps([*graphs, cov(3, 2), matrix(9, 2), unit(4, 4)]))
""")
    )
    assert_allclose(
        found, [50, 0.002, solution.born[3], solution.error[3], solution.covariance[3, 2], problem.matrix[9, 2], 1]
    )


@needs_root
@pytest.mark.slow
def test_we_read_what_real_root_writes(here):
    in_root("""
file = ROOT.TFile("in.root", "recreate")
graph = ROOT.TGraphAsymmErrors(2)
for k in range(2):
    graph.SetPoint(k, 1100 + 100 * k, 5 + k); graph.SetPointError(k, 1, 1, 0.1, 0.3)
graph.GetXaxis().SetTitle("#sqrt{s} (MeV)"); graph.GetYaxis().SetTitle("#sigma_{vis}, pb"); graph.Write("graph")
graph.GetXaxis().SetTitle("E_{beam} (MeV)"); graph.Write("beam")
histogram = ROOT.TH1F("histogram", "", 3, 1.0, 1.3)
histogram.SetBinContent(1, 2); histogram.SetBinError(1, 0.5); histogram.SetBinError(3, 0.25); histogram.Write()
matrix = ROOT.TMatrixDSym(2); matrix.SetMatrixArray(array.array("d", [0.05, 0.01, 0.01, 0.06]))
matrix.Write("matrix")
efficiency = ROOT.TEfficiency("efficiency", "", 2, 0, 0.2, 1, 1, 2)
for k in range(8): efficiency.Fill(k < 2, 0.05, 1.5)
efficiency.Write(); efficiency.SetDirectory(ROOT.nullptr); file.Close()
""")
    scan = isr.read_scan("in.root:graph", covariance="in.root")
    assert (scan.unit, scan.energy.tolist(), scan.spread.tolist()) == ("pb", [1.1, 1.2], [0.001, 0.001])
    assert scan.covariance.tolist() == [[0.05, 0.01], [0.01, 0.06]]
    binned = isr.read_scan("in.root:histogram")
    assert_allclose([binned.energy, binned.visible, binned.error], [[1.05, 1.25], [2, 0], [0.5, 0.25]])
    with pytest.raises(isr.InputError, match="beam energy"):
        isr.read_scan("in.root:beam")
    with pytest.raises(isr.InputError, match=r"unknown from x = 0\.1 "):
        isr.Problem(scan, 1.0, efficiency=isr.read_efficiency("in.root:efficiency"))
    nearest = isr.read_efficiency("in.root:efficiency", unknown="nearest")
    assert_allclose(*(isr.Problem(scan, 1.0, efficiency=item).matrix for item in (nearest, 0.25)), atol=1e-8)


def test_a_wrong_name_lists_the_content_and_a_truncated_file_names_itself(here):
    isr.write(paper().scan, "scan.root")
    assert len(isr.read_scan("scan.root")) == 50
    with pytest.raises(isr.InputError, match=r"no 'graph'.*holds: vcs \(TGraphErrors\)"):
        isr.read_scan("scan.root:graph")
    with pytest.raises(isr.InputError, match="'vcs' is a TGraphErrors"):
        isr.read_efficiency("scan.root:vcs")
    (here / "cut.root").write_bytes((here / "scan.root").read_bytes()[:-200])
    with pytest.raises(isr.InputError, match=r"cut\.root is truncated"):
        isr.read_scan("cut.root")


def test_one_histogram_per_point_goes_by_the_numbers_in_the_names(here):
    with uproot.recreate("eff.root") as file:
        for number in (10, 2, 1):
            file[f"curves/eff_{number}"] = np.array([number / 20, 0.01]), np.array([0, 0.5, 1.0])
    for address in ("eff.root:curves/eff_*", "eff.root:curves"):
        found, expected = (
            planned([1.1, 1.2, 1.3], 1.0, efficiency=item) for item in (isr.read_efficiency(address), [0.05, 0.1, 0.5])
        )
        assert_allclose(found.matrix, expected.matrix, atol=1e-8)
    with pytest.raises(isr.InputError, match="--efficiency-axis"):
        isr.read_efficiency("eff.root:curves/eff_2")
    assert isr.read_efficiency("eff.root:curves/eff_2", axis="x").values.tolist() == [[0.1], [0.01]]


def test_trees_and_lists_of_events_give_the_same_efficiency(cli):
    random, energy, samples = np.random.default_rng(0), [1.1, 1.2], []
    with uproot.recreate("mc.root") as file:
        for k, value in enumerate(energy):
            mass, weight = value * (1 - 0.2 * random.random(3000) ** 4), random.uniform(0.5, 1, 3000)
            samples.append((mass, mass[:900], weight, weight[:900]))
            for name, count in (("gen", 3000), ("sel", 900)):
                file.mktree(f"{name}_{k}", {"m": float, "w": float}).extend({"m": mass[:count], "w": weight[:count]})
                np.savetxt(f"{name}_{k}.txt", np.column_stack([mass, weight])[:count])
    expected = isr.efficiency_from_events(energy, samples)
    for found in (
        isr.read_simulated_events(energy, "mc.root:gen_*/m", "mc.root:sel_*/m", weight="w"),
        isr.read_simulated_events(energy, "gen_*.txt", ["sel_0.txt", "sel_1.txt"]),
    ):
        assert_allclose(np.concatenate(found.values), np.concatenate(expected.values))
    with pytest.raises(isr.InputError, match="Choose from: m, w"):
        isr.read_simulated_events(energy, "mc.root:gen_*/mass", "mc.root:sel_*/mass")
    isr.write(isr.Scan(energy, [1, 2], 0.1), "scan.csv")
    assert (
        "simulation [nb]"
        in cli("budget scan.csv --threshold 1 --generated mc.root:gen_*/m --selected mc.root:sel_*/m --weight w").stdout
    )


@needs_root
@pytest.mark.slow
def test_pyroots_own_objects_are_read(here):
    printed = in_root("""
import isrframe as isr
x, y, e = (array.array("d", values) for values in ([1200, 1400], [20, 30], [2, 3]))
graph = ROOT.TGraphErrors(2, x, y, ROOT.nullptr, e)
histogram = ROOT.TH1D("h", "", 2, 1100, 1500)
for k in range(2):
    histogram.SetBinContent(k + 1, y[k])
    histogram.SetBinError(k + 1, e[k])
for item in (graph, histogram):
    item.SetTitle("Scan;E [MeV];visible [pb]")
    scan = isr.read_scan(item)
    print(scan.unit, *scan.energy, *scan.visible, *scan.error, *scan.spread)
""")
    assert printed.splitlines() == ["pb 1.2 1.4 20.0 30.0 2.0 3.0 0.0 0.0"] * 2


@needs_root
@pytest.mark.slow
def test_float_matrices_split_branches_flags_and_underflows(here):
    in_root("""
ROOT.gInterpreter.Declare('''
void fill() {
    TTree tree("events", "");
    TParameter<double> truth;
    bool good;
    tree.Branch("truth", &truth);
    tree.Branch("good", &good);
    for (int k = 0; k < 400; k++) { truth.SetVal(1.2 - 0.0002 * k); good = k % 2; tree.Fill(); }
    tree.Write();
}''')
file = ROOT.TFile("all.root", "recreate")
matrix = ROOT.TMatrixFSym(2, array.array("f", [4, 1.5, 1.5, 9]))
matrix.Write("cov")
efficiency = ROOT.TEfficiency("e", ";x", 2, 0, 0.5)
for passed, x in ((True, -1e-9), (True, -1e-9), (True, 0.1), (False, 0.1), (False, 0.3), (True, 0.3)):
    efficiency.Fill(passed, x)
efficiency.Write()
ROOT.fill()
efficiency.SetDirectory(ROOT.nullptr)
file.Close()
""")
    scan = isr.read_scan({"energy": [1.2, 1.4], "visible": [20, 30]}, covariance="all.root:cov")
    assert scan.covariance.tolist() == [[4, 1.5], [1.5, 9]]
    assert isr.read_efficiency("all.root:e").values.ravel().tolist() == [0.75, 0.5]
    source = "all.root:events/truth/fVal"
    curves = isr.read_simulated_events([1.2], source, source, weight="good", bins=2)
    assert np.nanmax(curves.values[0]) == 1


def test_the_energies_ascend_and_the_matrices_follow(here):
    solution = isr.Problem(isr.Scan([1.4, 1.2, 1.3], [3.0, 1.0, 2.0], [0.3, 0.1, 0.2]), 1.0).solve("iterative")
    isr.write(solution, "out.root")
    order = [1, 2, 0]
    with uproot.open("out.root") as file:
        assert_allclose([file["vcs"].member(axis) for axis in ("fX", "fY")], [[1.2, 1.3, 1.4], [1, 2, 3]])
        assert_allclose(file["bcs"].member("fY"), solution.born[order])
        assert_allclose(file["radiative_correction"].member("fY"), solution.radiative_correction[order])
        assert_allclose(file["covMatrixBornCS"].member("fElements")[::4], solution.error[order] ** 2)
    assert isr.read_scan("out.root").visible.tolist() == [1, 2, 3]


@needs_root
@pytest.mark.slow
def test_root_reads_the_radiative_correction(here):
    isr.write(solution := paper().solve("iterative"), "out.root")
    printed = in_root(
        'f = ROOT.TFile("out.root"); g = f.Get("radiative_correction"); print(g.ClassName(), g.GetPointY(3))'
    )
    assert printed.split() == ["TGraph", repr(float(solution.radiative_correction[3]))]


def test_a_file_that_does_not_read_back_is_not_put_in_place(here, monkeypatch):
    monkeypatch.setattr("isrframe.io.root.write._doubles", lambda values: b"\x01" + values.astype("<f8").tobytes())
    with pytest.raises(isr.ISRFrameError, match="has not written the file rightly"):
        isr.write(paper().scan, "out.root")
    assert not list(here.iterdir())


@needs_root
@pytest.mark.slow
def test_hepdatas_graphs_and_histograms_have_bins_and_no_spread(here):
    in_memory = in_root("""
import isrframe as isr
def doubles(*numbers): return array.array("d", numbers)
file = ROOT.TFile("hepdata.root", "recreate"); file.mkdir("Table 1").cd()
centres, half, errors = doubles(1.05, 1.15, 1.4), doubles(0.05, 0.05, 0.1), doubles(1, 2, 3)
graph = ROOT.TGraphAsymmErrors(3, centres, doubles(10.1, 20.2, 30.3), half, half, errors, errors)
graph.GetXaxis().SetTitle("SQRT(S) [GEV]"); graph.GetYaxis().SetTitle("SIG [PB]")
for name in ("Graph1D_y1", "renamed", "vcs"):
    graph.SetName(name); graph.Write()
    print(isr.read_scan(graph).has_bins)
for name, title, values in [("", "SIG [PB]", (10.1, 20.2, 30.3)), ("_e1plus", "stat_plus", (1.5, 2, 3)),
                            ("_e1minus", "stat_minus", (-0.5, -2, -3)), ("_e2", "sys", (4, 4, 4))]:
    histogram = ROOT.TH1F("Hist1D_y1" + name, "", 4, doubles(1, 1.1, 1.2, 1.3, 1.5))
    histogram.GetXaxis().SetTitle("SQRT(S) [GEV]"); histogram.GetYaxis().SetTitle(title)
    for centre, value in zip(centres, values): histogram.Fill(centre, value)
    histogram.Write(); histogram.SetDirectory(ROOT.nullptr)
file.Close()
""")
    assert in_memory.split() == ["True", "True", "False"]
    table = "hepdata.root:Table 1/"
    for name in ("Graph1D_y1", "Hist1D_y1", "renamed"):
        scan = isr.read_scan(table + name)
        assert_allclose(scan.bin_edges, [[1, 1.1, 1.3], [1.1, 1.2, 1.5]])
        assert_allclose([scan.visible, scan.error], [[10.1, 20.2, 30.3], [1, 2, 3]], rtol=1e-12)
        assert (scan.unit, scan.spread.any()) == ("pb", False)
    assert noted(scan, "--columns spread=ex,low=none")
    assert not isr.read_born(table + "renamed", kind="dressed").notes
    for scan in (isr.read_scan(table + "renamed", columns={"spread": "ex", "low": None}), isr.read_scan(table + "vcs")):
        assert (scan.spread.tolist(), scan.has_bins) == ([0.05, 0.05, 0.1], False)
    assert noted(scan, "half widths of bins")
    assert_allclose(isr.read_born(table + "Hist1D_y1", kind="dressed").error, np.hypot([1, 2, 3], 4))
    with pytest.raises(isr.InputError, match="holds only an error"):
        isr.read_scan(table + "Hist1D_y1_e2")
    with uproot.open("hepdata.root") as file, pytest.raises(isr.InputError, match="errors in further histograms"):
        isr.read_scan(file["Table 1/Hist1D_y1"])
