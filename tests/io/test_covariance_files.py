import json

import numpy as np
import openpyxl
import pytest
import uproot
import yaml
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import paper

ENERGY, ERROR = [1.3, 1.1, 1.2], np.array([3.0, 2, 4])  # out of order on purpose
MATRIX = np.array([[9, 3, -3], [3, 4, 2], [-3, 2, 16]])
CORRELATION = MATRIX / np.outer(ERROR, ERROR)
ALL = [(1, 2), (0, 0), (2, 1), (0, 1), (2, 2), (1, 0), (0, 2), (1, 1), (2, 0)]
TRIANGLE = [(i, j) for i, j in ALL if i <= j]
BINS = [(round(energy - 0.05, 2), round(energy + 0.05, 2)) for energy in ENERGY]
POINTS = "energy,visible [pb],error\n1.3,30,3\n1.1,10,2\n1.2,20,4\n"
BINNED = "low [GeV],high [GeV],visible [pb],error\n1.25,1.35,30,3\n1.05,1.15,10,2\n1.15,1.25,20,4\n"


def listed(header, pairs=ALL, labels=ENERGY, matrix=MATRIX, separator=","):
    rows = [[labels[i], labels[j], matrix[i, j]] for i, j in pairs]
    return header + "".join(separator.join(map(str, row)) + "\n" for row in rows)


def hepdata(title, **options):
    return listed(f"#: name: Table 2\nSQRT(S) [GEV],SQRT(S) [GEV],{title}\n", **options)


def document(pairs, binned=False, unit="PB**2"):
    def axis(side):
        places = [dict(zip(("low", "high"), BINS[k], strict=True)) if binned else {"value": ENERGY[k]} for k in side]
        return {"header": {"name": "SQRT(S)", "units": "GEV"}, "values": places}

    values = {"header": {"name": "Covariance", "units": unit}, "values": [{"value": int(MATRIX[k])} for k in pairs]}
    return {"independent_variables": [axis(side) for side in zip(*pairs, strict=True)], "dependent_variables": [values]}


def json_download():
    points = [{"x": [{"value": str(ENERGY[k])} for k in pair], "y": [{"value": str(MATRIX[pair])}]} for pair in ALL]
    return json.dumps({"headers": [{"name": name} for name in ("E", "E", "Covariance [PB**2]")], "values": points})


WITH_ENDS = [f"{energy},{low},{high}" for energy, (low, high) in zip(ENERGY, BINS, strict=True)]
SAME = {
    "integers.txt": "9 3 -3\n3 4 2\n-3 2 16\n",
    "semicolons.csv": "Covariance of 3 points\n9,0;3,0;-3,0\n3,0;4,0;2,0\n-3,0;2,0;16,0\n",
    "quotes.csv": '"9.0","3.0","-3.0"\n"3.0","4.0","2.0"\n"-3.0","2.0","16.0"\n',
    "lower.txt": "9\n3 4\n-3 2 16\n",
    "upper.csv": "9,3,-3\n,4,2\n,,16\n",
    "labelled.csv": "Title\nE,1.3,1.1,1.2\n1.30,9,3,-3\n1.10,3,4,2\n1.20,-3,2,16\n",
    "no corner.txt": "1300 1100 1200\n1300 9 3 -3\n1100 3 4 2\n1200 -3 2 16\n",
    "zero corner.csv": "0;1.3;1.1;1.2\n1.3;9;3;-3\n1.1;3;4;2\n1.2;-3;2;16\n",
    "names.csv": ",a,b,c\na,9,3,-3\nb,3,4,2\nc,-3,2,16\n",
    "names above.csv": "a,b,c\n9,3,-3\n3,4,2\n-3,2,16\n",
    "numbers above.csv": "0,1,2\n9,3,-3\n3,4,2\n-3,2,16\n",
    "per cent.txt": "# Correlation in %\n100 50 -25\n50 100 25\n-25 25 100\n",
    "long.csv": hepdata("Covariance [PB**2]"),
    "long triangle.csv": hepdata("Covariance", pairs=TRIANGLE),
    "power.txt": "# Covariance in 10⁻² pb²\n900.0 300 -300\n300 400 200\n-300 200 1600\n",
    "long with a power.csv": hepdata("Covariance [10^-2 PB**2]", matrix=100 * MATRIX),
    "long correlation.csv": hepdata("Correlation", matrix=CORRELATION),
    "long per cent.csv": hepdata("Correlation [%]", matrix=100 * CORRELATION),
    "long no diagonal.csv": hepdata("Correlation", pairs=[(0, 1), (0, 2), (1, 2)], matrix=CORRELATION),
    "long bins.csv": listed("#: name: T\nM,M LOW,M HIGH,M,M LOW,M HIGH,COV\n", labels=WITH_ENDS),
    "long with remarks.csv": hepdata("Covariance").replace("\n", ",checked\n"),
    "long ranges.csv": listed("bin,bin,cov\n", labels=[f"{low}-{high}" for low, high in BINS]),
    "indices.txt": listed("", labels=[0, 1, 2], separator=" "),
    "indices headed.txt": listed("i j value\n", TRIANGLE, labels=[1, 2, 3], separator=" "),
    "long.yaml": yaml.dump(document(ALL)),
    "long bins.yaml": yaml.dump(document(TRIANGLE, binned=True)),
    "long.json": json_download(),
}


def read(here, name, text, scan=POINTS, part="", **options):
    (here / "scan.csv").write_text(scan)
    (here / name).write_text(text)
    return isr.read_scan("scan.csv", covariance=name + part, **options).covariance


@pytest.mark.parametrize("scan", [POINTS, BINNED], ids=["points", "bins"])
@pytest.mark.parametrize("name", SAME)
def test_each_layout_gives_the_matrix(here, name, scan):
    assert_allclose(read(here, name, SAME[name], scan), MATRIX)


REFUSED = {
    "is in nb², but .* are in pb": hepdata("Covariance [NB**2]"),
    "is in fb²": "# Covariance in fb^2\n9.0 3 -3\n3 4 2\n-3 2 16\n",
    "headed 'Relative covariance'": hepdata("Relative covariance"),
    "headed 'Covariance x 10.3'": hepdata("Covariance x 10^3"),
    "diagonal runs from 4 to 16": hepdata("Correlation"),
    "none for 1.1 and 1.2": hepdata("Covariance", pairs=TRIANGLE[1:]),
    "different values for 1.3 and 1.3": hepdata("Covariance") + "1.3,1.3,8\n",
    "Point 1 is at 1.3 GeV, but its row is labelled 1.4": hepdata("Covariance", labels=[1.4, 1.1, 1.2]),
    "differ from those of the rows": ",1.1,1.3,1.2\n1.3,9,3,-3\n1.1,3,4,2\n1.2,-3,2,16\n",
    "not symmetric": "9;3;-3\n3;4;2\n3;2;16\n",
    "line 2: the row has 2 numbers": "9;3;-3\n3;4\n-3;2;16\n",
    "line 1: 'x' is not a number": "9;x;-3\n3;4;2\n-3;2;16\n",
    "line 1: 'n/a' is not a number": "n/a;3;-3\n3;4;2\n-3;2;16\n",
    "line 1: '#DIV/0!' is not a number": "#DIV/0!,3,-3\n3,4.0,2\n-3,2,16\n",
    r"shape \(2, 3\)": "9;3;-3\n3;4;2\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(here, cause):
    with pytest.raises(isr.InputError, match=cause):
        read(here, "matrix.csv", REFUSED[cause])


def test_other_bins_with_the_same_centres_are_refused(here):
    with pytest.raises(isr.InputError, match="not the scan's energies"):
        read(here, "a.yaml", SAME["long bins.yaml"], BINNED.replace("1.25,1.35", "1.28,1.32"))


def test_labels_are_checked_where_a_row_is_left_out(here):
    scan = POINTS.replace("10,2", "<5,2")
    assert_allclose(read(here, "a.csv", SAME["long.csv"], scan), [[9, -3], [-3, 16]])
    with pytest.raises(isr.InputError, match="not the scan's energies"):
        read(here, "a.csv", SAME["long.csv"], scan.replace("1.3,", "1.4,"))


def test_the_advice_of_a_refusal_works(here):
    two = hepdata("Total covariance", matrix=2 * MATRIX) + "\n" + hepdata("Statistical covariance")
    with pytest.raises(isr.InputError, match=r"2: 'Statistical covariance'\. Write a\.csv:NUMBER"):
        read(here, "a.csv", two)
    assert_allclose(read(here, "a.csv", two, part=":2"), MATRIX)
    table = document(ALL) | {"name": "T"}
    table["dependent_variables"] *= 2
    with pytest.raises(isr.InputError, match=r"Write a\.yaml:T/NUMBER"):
        read(here, "a.yaml", yaml.dump(table))
    assert_allclose(read(here, "a.yaml", yaml.dump(table), part=":T/2"), MATRIX)
    unclear = "9,000;3,000;-3,000\n3,000;4,000;2,000\n-3,000;2,000;16,000\n"
    with pytest.raises(isr.InputError, match="--decimal"):
        read(here, "a.csv", unclear)
    assert_allclose(read(here, "a.csv", unclear, POINTS.replace(",", ";").replace(".", ","), decimal=","), MATRIX)


def test_a_list_for_two_points_is_no_square_of_three(here):
    two_points = POINTS.rpartition("1.2")[0]
    assert_allclose(read(here, "a.txt", "1 1 9\n1 2 3\n2 2 4\n", two_points), [[9, 3], [3, 4]])
    assert_allclose(read(here, "a.txt", "2 2 1\n2 3 1\n1 1 4\n"), [[2, 2, 1], [2, 3, 1], [1, 1, 4]])


def test_a_workbook_and_a_histogram_are_read(here):
    (here / "scan.csv").write_text(POINTS)
    book = openpyxl.Workbook()
    for row in MATRIX.tolist():
        book.active.append([None, *row])
    book.save("a.xlsx")
    ordered, edges = MATRIX[np.ix_([1, 2, 0], [1, 2, 0])].astype(float), np.array([1.05, 1.15, 1.25, 1.35])
    with uproot.recreate("a.root") as file:
        file["energies"] = ordered, edges, edges
        file["indices"] = MATRIX.astype(float), np.arange(4.0), np.arange(4.0)
    for name in ("a.xlsx", "a.root:energies", "a.root:indices"):
        assert_allclose(isr.read_scan("scan.csv", covariance=name).covariance, MATRIX)


@pytest.mark.parametrize("name", ["hepdata.zip", "hepdata.yaml"])
def test_our_own_correlations_read_back(here, name):
    solution = paper(seed=1, knots=paper().knots[::5]).solve()
    isr.write(solution, name)
    table = {"energy": solution.energy, "dressed [nb]": solution.born, "error": solution.error}
    assert_allclose(isr.read_born(table, covariance=name).covariance, solution.covariance, atol=1e-15)


def test_the_working_files_are_read(data):
    def covariance(name):
        return isr.read_scan(data / "working/scan5.csv", covariance=data / "working" / name).covariance

    assert_allclose(covariance("cov5.xlsx"), np.loadtxt(data / "working/cov5_commas.csv", delimiter=","))
    assert_allclose(covariance("hepdata_covariance.csv"), 4e-4 + np.diag([0.05, 0.05, 0.06, 0.06, 0.07]) ** 2)
