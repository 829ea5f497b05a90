import re

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import noted

ROWS = "1.2,0.5,0.03\n1.1,-0.25,0.02\n1.35,1.5,0.04\n"
CLEAN = "energy,visible,error\n" + ROWS
IN_MEV = "1200,0.5,0.03\n1100,-0.25,0.02\n1350,1.5,0.04\n"


def german(text):
    return text.replace(",", ";").replace(".", ",")


SAME_SCAN = {
    "clean": CLEAN,
    "semicolons and decimal commas": german(CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": german(CLEAN).replace(";", " "),
    "quoted decimal commas": re.sub(r"([^;\n]+)", r'"\1"', german(CLEAN)).replace(";", ","),
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "cyrillic": german("Сечение процесса, сезон 2019\nE (МэВ),сечение (нб),ошибка\n" + IN_MEV).encode("cp1251"),
    "koi8": ("Заход 2013\nЭнергия [МэВ],visible,error\n" + IN_MEV).encode("koi8_r"),
    "chinese": ("观测截面测量结果\n\n√s (MeV),σ_vis,误差\n" + IN_MEV).encode("gbk"),
    "latin ±": "E;sigma_vis\n1.2;0.5 ± 0.03\n1.1;-0.25±0.02\n1.35;1.5 +- 0.04".encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "titles and empty rows": "Run 12 of 2019,,\n,,\n\n" + CLEAN.replace("\n1.1", "\n,,\n1.1") + ",,\n",
    "upper case": CLEAN.upper(),
    "another order": "error,Ecm,sigma_vis\n0.03,1.2,0.5\n0.02,1.1,-0.25\n0.04,1.35,1.5\n",
    "unit after a comma": german("@,σ_vis,err\n" + IN_MEV).replace("@", "E, MeV"),
    "unit torn off by the delimiter": "E, MeV, sigma_vis, nb, error, nb\n" + IN_MEV,
    "units with single spaces": "sqrt_s [MeV] visible [nb] error [nb]\n" + IN_MEV.replace(",", " "),
    "row of units": "E,visible,error\nMeV,nb,nb\n" + IN_MEV,
    "header in a comment": "# E_MeV sigma_vis err\n" + IN_MEV.replace(",", " "),
    "bare": ROWS,
    "bare under a title": "Scan of the spring season\n" + ROWS.replace(",", " "),
    "errors in brackets": "E sigma_vis\n1.2 0.50(3)\n1.1 −0.25(2)\n1.35 1.50(0.04)\n",
    "fortran": "1.2D+00 5.0D-01 3.0d-2\n1.1 -2.5D-01 2.0D-02\n1.35 1.5 4×10⁻²\n",
    "per cent": "E,visible,error [%]\n1.2,0.5,6\n1.1,-0.25,8\n1.35,1.5,2.6666666666666667\n",
    "error in its own unit": "E [eV],visible [nb],error [pb]\n1.2e9,0.5,30\n1.1e9,-0.25,20\n1.35e9,1.5,40\n",
    "two sides": "E,visible,err+,err-\n1.2,0.5,0.04,-0.02\n1.1,-0.25,0.02,-0.02\n1.35,1.5,0.05,-0.03\n",
    "other columns": "run,E,dE,born,err,visible,err,syst\n"
    "a,1.2,0,9,9,0.5,0.03,1\nb,1.1,0,9,9,-0.25,0.02,1\nc,1.35,0,9,9,1.5,0.04,1\n",
    "repeated header": CLEAN.replace("1.35", "energy,visible,error\n1.35"),
    "markdown": "| E | visible | error |\n|---|---|---|\n"
    + "".join(f"| {row.replace(',', ' | ')} |\n" for row in ROWS.split()),
    "latex": r"""\begin{table}\caption{Our 3 points} % 1 & 2
        \begin{tabular}{|c|c|}\hline
        $\sqrt{s}$ (MeV) & $\sigma_{\rm vis}$ (nb) \\ \hline
        1200 & $0.5 \pm 0.03 \pm 0.1$ \\
        1100 & $-0.25^{+0.03}_{-0.01}$ \\[2pt]
        1350 & $(15 \pm 0.4)\times 10^{-1}$ \\
        1400 & $<2.1$ \\ \hline
        \end{tabular}\end{table}""",
    "latex rows": ROWS.replace(",", " & ").replace("\n", " \\\\\n"),
}


def read(folder, content, **options):
    path = folder / "scan.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return isr.read_scan(path, **options)


def assert_the_scan(scan):
    assert scan.unit == "nb"
    assert_allclose(
        [scan.energy, scan.visible, scan.error], [[1.2, 1.1, 1.35], [0.5, -0.25, 1.5], [0.03, 0.02, 0.04]], rtol=1e-14
    )


@pytest.mark.parametrize("form", SAME_SCAN)
def test_every_way_of_saving_gives_the_same_numbers(tmp_path, form):
    assert_the_scan(read(tmp_path, SAME_SCAN[form]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("-0.25", "NaN"), "line 3, 'visible': 'NaN' is not a number"),
        (CLEAN.replace("1.2,", "#N/A,"), "line 2, 'energy': '#N/A' is not a number"),
        (CLEAN.replace("1.2,0.5,0.03", "nan,nan,nan"), "line 2"),
        (CLEAN.replace("1.35,1.5,0.04", "nan,nan,nan"), "line 4"),
        (CLEAN.replace("1.1,", "#DIV/0!,"), "line 3, 'energy': '#DIV/0!' is not a number"),
        (CLEAN.replace("0.02", ""), "line 3, 'error': the cell is empty"),
        (CLEAN.replace("0.02", "0"), "line 3: error is 0"),
        (CLEAN.replace("0.02", "-0.02"), "line 3: error is -0.02"),
        (CLEAN.replace("0.5,0.03", "0.5"), "line 2: the row has 2 cells"),
        (ROWS.replace("0.5,0.03", "0.5"), "line 1: the row has 2 cells"),
        (ROWS.replace("1.2,0.5,0.03", "1.2,nan,nan"), "line 1"),
        (CLEAN[:-6], "line 4: the row has 2 cells"),
        (CLEAN[:-11], "line 4: the row has 1 cells"),
        (CLEAN.replace("0.04", "1e999"), "line 4: error is inf"),
        (CLEAN.replace(".", ","), "decimal commas"),
        (CLEAN.replace("energy", "energy [GeV/furlong]"), "Unknown energy unit.*MeV"),
        (CLEAN.replace("visible", "visible (barn)"), "Unknown cross-section unit.*pb"),
        (CLEAN.replace("energy", "E_beam"), "beam_energy=1' doubles it"),
        ("Sorted by the beam energy\n" + CLEAN.replace("energy", "E"), "may be a beam energy"),
        (CLEAN.replace("visible", "σ_Born"), "labelled as a Born.*visible=…"),
        (CLEAN.replace("visible", "dressed cross section"), "labelled as a Born"),
        ("Born cross section\n" + ROWS, "Born"),
        ("Cross sections in pb\n" + ROWS, "Give --unit"),
        (CLEAN.replace("error", "rel_err"), "must be in per cent"),
        (CLEAN.replace("error", "syst"), "which error"),
        (CLEAN.replace("error", "comment"), "has no errors"),
        ("a,b,c\n" + ROWS, "--columns 'energy=…"),
        ("1,2,3,4\n2,3,4,5\n", "no header"),
        ("E;N;L\n1,020;1,500;2,000\n", "--decimal"),
        ("E,visible,visible,error\n1,2,3,4\n", "several columns"),
        ("E,N,L,error\n1,2,3,4\n", "whose error"),
        ("E,visible,error,beam spread\n1,2,3,0.001\n", "spread of one beam"),
        ("E,N,L,eff\n1,2,3,31\n", r"line 2: efficiency is 31.*\[%\]"),
        ("E,N,L,eff,visible,error\n1,2,3,0.3,2,1\n", "may or may not be divided"),
        ("", "is empty"),
        ("energy,visible,error\n", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "not a text file"),
        (CLEAN.encode("utf-16")[:-3], "truncated"),
        ("1 2 3\n" * 5001, "more than 5000"),
        ("1 2 3\n" * 1_000_000, "more than 5000"),
        ("#" * 2**24 + "\n", "limit is 16 MB"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_what_is_wrong_or_ambiguous_names_the_file_and_the_cause(tmp_path, content, message):
    with pytest.raises(isr.InputError, match=message) as caught:
        read(tmp_path, content)
    assert "scan.txt" in str(caught.value)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("a,b,c\n" + IN_MEV, {"columns": {"energy": "A [MeV]", "visible": 2, "error": "c"}}),
        (IN_MEV, {"energy_unit": "MeV"}),
        (CLEAN.replace("visible", "born"), {"columns": {"visible": "born"}}),
        ("Ebeam,visible,error\n0.6,0.5,0.03\n0.55,-0.25,0.02\n0.675,1.5,0.04", {"columns": {"beam_energy": 1}}),
        ("E;visible;error\n1,200;0.5;0.03\n1,100;-0.25;0.02\n1,350;1.5;0.04", {"decimal": ".", "energy_unit": "MeV"}),
        (
            "E,visible,stat,syst\n1.2,0.5,0.018,0.024\n1.1,-0.25,0.012,0.016\n1.35,1.5,0.04,-",
            {"errors": ["stat", "syst"]},
        ),
    ],
)
def test_the_option_that_a_message_names_settles_it(tmp_path, content, options):
    assert_the_scan(read(tmp_path, content, **options))


def test_counts_with_their_units_and_a_report(tmp_path):
    scan = read(tmp_path, "Ecm,spread (keV),N,dN,L (pb^-1),dL (1/nb),eff [%],run\n1.02,350,1600,30,2,50,25,a\n")
    assert (scan.unit, scan.spread[0], scan.visible[0], scan.error[0], scan.events[0]) == (
        "pb",
        0.00035,
        3200,
        100,
        1600,
    )
    assert "events = 'N', events_error = 'dN'" in scan.origin.report[0]
    assert scan.origin.report[0].endswith("not used: 'run'")


def test_whatever_is_left_out_or_assumed_is_noted(tmp_path):
    assert read(tmp_path, CLEAN).notes == ()
    assert noted(read(tmp_path, SAME_SCAN["latex"]), "upper limit")
    assert noted(read(tmp_path, SAME_SCAN["other columns"]), "'syst' of 'visible' are not included")
    assert noted(read(tmp_path, SAME_SCAN["two sides"]), "mean of their two sides")
    assert noted(read(tmp_path, CLEAN.replace("visible", "sigma")), "does not say so")
    assert noted(read(tmp_path, "# 5 pb^-1\n" + CLEAN), "It is read in nb")
    assert noted(read(tmp_path, "E,N,fluct,L\n1,400,30,5", columns={"events": 2, "luminosity": 4}), "'fluct' may be")
    assert noted(read(tmp_path, CLEAN + "Source: run 7\n"), "skipped")


def test_a_covariance_file_replaces_the_errors(tmp_path):
    covariance = np.diag([0.03, 0.02, 0.04]) ** 2 + 1e-4
    np.savetxt(tmp_path / "a.txt", covariance)
    np.save(tmp_path / "b.npy", covariance)
    (tmp_path / "c.csv").write_text("Covariance\n" + german("\n".join(",".join(map(str, row)) for row in covariance)))
    for name in ("a.txt", "b.npy", "c.csv"):
        assert_allclose(
            read(tmp_path, "E,visible\n1.2,1\n1.1,2\n1.35,3", covariance=tmp_path / name).covariance, covariance
        )
    assert noted(read(tmp_path, CLEAN, covariance=1e-6 * covariance), "times those in")
    np.savetxt(tmp_path / "a.txt", np.tril(covariance))
    with pytest.raises(isr.InputError, match=r"a\.txt: The covariance is not symmetric"):
        read(tmp_path, CLEAN, covariance=tmp_path / "a.txt")


def test_a_row_left_out_of_another_table_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "vp.csv").write_text("E (MeV),factor\n1100,1.03\n1000,-\n900,1.01\n")
    with pytest.warns(isr.ISRFrameWarning, match="line 3"):
        table = isr.read_vacuum_polarization(tmp_path / "vp.csv")
    assert (table.energy.tolist(), table.factor.tolist()) == ([0.9, 1.1], [1.01, 1.03])


def test_a_workbook_gives_the_same_numbers_and_names_its_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "scan.xlsx"
    book.active.append(["Read me"])
    page = book.create_sheet("2019")
    for row in [
        ["A title"],
        [],
        [None, "√s (MeV)", "σ_vis", "error"],
        [None, 1200, 0.5, 0.06],
        [None, 1100, "-0,25", 0.02],
        [None, 1350, 1.5, 0.04],
    ]:
        page.append(row)
    page["D4"].number_format = "0%"
    book.save(path)
    assert_the_scan(isr.read_scan(path))
    book.create_sheet("2020").append([1, 2, 3])
    book.save(path)
    assert_the_scan(isr.read_scan(f"{path}:2019"))
    with pytest.raises(isr.InputError, match="several sheets: 2019, 2020"):
        isr.read_scan(path)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(isr.InputError, match=r"scan\.xlsx is truncated"):
        isr.read_scan(path)


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path):
    import zipfile

    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(65 * 2**20))
    with pytest.raises(isr.InputError, match="unpacks to 65 MB"):
        isr.read_scan(tmp_path / "big.xlsx")


@pytest.mark.parametrize(
    ("state", "mass"),
    [("eta pi+ pi-", 0.827), ("K(S)0 K(L)0", 0.99522), ("p pbar", 1.87654), ("pi+ pi- J/psi", 3.37604)],
)
def test_a_final_state_gives_its_threshold(state, mass):
    assert isr.threshold(state) == pytest.approx(mass, abs=1e-5)


@pytest.mark.parametrize(("state", "message"), [("pi+ pi+", "no net charge"), ("pi+ pion", "Unknown particle 'pion'")])
def test_an_impossible_final_state_is_refused(state, message):
    with pytest.raises(isr.InputError, match=message):
        isr.threshold(state)
