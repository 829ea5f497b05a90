import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.io.readers.lookup import read_curve
from isrframe.io.readers.plan import read_shares

S, REAL, IMAGINARY = (
    np.array([0, 0.25, 1.21, 2.56]),
    np.array([0, 0.007, 0.021, 0.018]),
    np.array([0, -6, -7, -11]) / 1e3,
)
SPACELIKE, FACTOR = np.array([0, 0.008, 0.011, 0.014]), 1 / ((1 - REAL) ** 2 + IMAGINARY**2)
IGNATOV = [S, SPACELIKE, REAL, IMAGINARY, *np.zeros((4, 4))]


def saved(here, header, columns, separator=" "):
    rows = (separator.join(f"{number:.12g}" for number in row) for row in zip(*columns, strict=True))
    (here / "table.dat").write_text(header + "\n".join(rows) + "\n", encoding="utf-8")
    return "table.dat"


def polarization(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return isr.read_vacuum_polarization(path), [one.message.args[0].code for one in caught]


PI_TABLES = {
    "Ignatov": ("", IGNATOV, " "),
    "titled": ("# Vacuum polarization, version 2.7\n", IGNATOV, " "),
    "comment": ("# s  Re P(-s)  Re P(s)  Im P(s)  errors\n", IGNATOV, " "),
    "header": ("s [GeV^2],Re Π,Im Π\n", [S, REAL, IMAGINARY], ","),
    "torn header": ("s Re Pi(s) Im Pi(s)\n", [S, REAL, IMAGINARY], " "),
    "other order": ("ImPi;RePi;s (MeV²)\n", [IMAGINARY, REAL, 1e6 * S], ";"),
    "energy": ("# sqrt(s)[MeV] Re(Pi) Im(Pi)\n", [1e3 * S**0.5, REAL, IMAGINARY], " "),
}


@pytest.mark.parametrize("name", PI_TABLES)
def test_a_table_of_pi_gives_the_factor(here, name):
    table, codes = polarization(saved(here, *PI_TABLES[name]))
    assert_allclose([table.energy, table.factor], [S**0.5, FACTOR])
    assert not codes


def test_doubts_about_a_table_of_pi_are_noted(here):
    assert polarization(saved(here, "", IGNATOV[:4]))[1] == ["assumed-column"]
    assert polarization(saved(here, "", [*IGNATOV[:7], S + 1e-5]))[1] == ["errors-left-out"]
    assert polarization(saved(here, "", [S, SPACELIKE, -REAL, *IGNATOV[3:]]))[1] == ["doubtful-polarization"]


REFUSED = {
    "opposite sign": ("", [S, *(-column for column in IGNATOV[1:])]),
    "4 columns without a header.*not Ignatov's": ("", [S**0.5, REAL, SPACELIKE, SPACELIKE]),
    "seems to name its 8 columns|headers are": ("# columns: energy, then some functions\n", IGNATOV),
    "or else s, Re Pi and Im Pi": ("energy,dalpha\n", [S, REAL], ","),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refused_polarization_names_its_cause(here, cause):
    with pytest.raises(isr.InputError, match=cause):
        isr.read_vacuum_polarization(saved(here, *REFUSED[cause]))


def test_ignatovs_table_is_in_gev_beside_a_scan_in_mev(here, cli):
    (here / "scan.csv").write_text("energy,visible,error\n1200,1,0.1\n1300,2,0.1\n1400,3,0.1\n")
    (here / "factor.csv").write_text("E [GeV],factor\n" + "".join(map("{},{}\n".format, S**0.5, FACTOR)))
    solve = "solve scan.csv --energy-unit MeV --threshold 1GeV --vacuum-polarization"
    assert cli(f"{solve} {saved(here, '', IGNATOV)}").stdout == cli(f"{solve} factor.csv").stdout


def test_the_working_file_is_read_as_it_stands(data):
    table, codes = polarization(data / "working/vpol_layout.dat")
    assert_allclose(table([0.5, 1.1]), [1 / (1.011**2 + 0.004**2), 1 / (1.017**2 + 0.005**2)])
    assert codes == ["doubtful-polarization"]


ENERGY, VALUES = np.array([1.1, 1.2, 1.3]), np.array([2.0, 3, 4])


@pytest.mark.parametrize(
    "text",
    [
        "# 1: Born cross section\n# 2: energy\n",
        "# The columns are the cross section and the c.m. energy\n",
        "# model Ecm\n",
        "# cross section\n# energy\n",
    ],
    ids=["legend", "sentence", "unknown name", "lines"],
)
def test_text_that_names_columns_is_never_passed_over(here, text):
    try:
        found = read_curve(saved(here, text, [VALUES, ENERGY]), "nb", "GeV")[:2]
    except isr.InputError:
        found = read_curve(saved(here, "born energy\n", [VALUES, ENERGY]), "nb", "GeV")[:2]
    assert_allclose(found, [ENERGY, VALUES])


@pytest.mark.parametrize(
    "text", ["", "# Born cross section of e+ e- -> K K versus energy\n", "# mass = 1.7 GeV, E = 3\n", "# Born curve\n"]
)
def test_a_title_leaves_the_columns_in_their_places(here, text):
    assert_allclose(read_curve(saved(here, text, [ENERGY, VALUES]), "nb", "GeV")[:2], [ENERGY, VALUES])


def test_a_legend_in_the_usual_order_gives_its_units(here):
    path = saved(here, "# 1: energy in MeV\n# 2: cross section in pb\n", [1e3 * ENERGY, 1e3 * VALUES])
    assert_allclose(read_curve(path, "nb", "GeV")[:2], [ENERGY, VALUES])


def test_a_refusal_asks_for_what_can_be_done(here):
    with pytest.raises(isr.InputError, match=r"4 columns without a header, which begin with 1\.1, .* Put a header"):
        read_shares(saved(here, "", [ENERGY] * 4), "GeV")
    (here / "a.csv").write_text("E;factor\n1,100;1,035\n1,200;1,036\n")
    with pytest.raises(isr.InputError, match="Save the table with decimal points"):
        isr.read_vacuum_polarization("a.csv")


def test_an_error_away_from_its_efficiency_is_noted(here):
    with pytest.warns(isr.ISRFrameWarning, match="name it efficiency_error"):
        isr.read_efficiency(saved(here, "error efficiency energy\n", [VALUES / 100, VALUES / 10, ENERGY]))
    path = saved(here, "efficiency_error efficiency energy\n", [VALUES / 100, VALUES / 10, ENERGY])
    assert_allclose(isr.read_efficiency(path).errors, [VALUES / 100])


def efficiency(path):
    table = isr.read_efficiency(path)
    return table.values.ravel()


TABLES = {
    "covariance": (
        None,
        [[0.25, 0.125], [0.125, 0.5]],
        lambda path: isr.read_scan({"energy": [1.1, 1.2], "visible": [5, 6]}, covariance=path).covariance,
        [[0.25, 0.125], [0.125, 0.5]],
    ),
    "elements": (
        ["E", "E", "covariance"],
        [[1.1, 1.1, 0.25], [1.1, 1.2, 0.125], [1.2, 1.1, 0.125], [1.2, 1.2, 0.5]],
        lambda path: isr.read_scan({"energy": [1.1, 1.2], "visible": [5, 6]}, covariance=path).covariance,
        [[0.25, 0.125], [0.125, 0.5]],
    ),
    "efficiency": (["energy", "efficiency"], [[1.1, 0.25], [1.2, 0.5], [1.3, 0.75]], efficiency, [0.25, 0.5, 0.75]),
    "polarization": (
        ["energy", "factor"],
        [[1.1, 1.04], [1.2, 1.03], [1.3, 1.035]],
        lambda path: isr.read_vacuum_polarization(path).factor,
        [1.04, 1.03, 1.035],
    ),
    "Ignatov": (None, np.transpose(IGNATOV), lambda path: isr.read_vacuum_polarization(path).factor, FACTOR),
    "model": (
        ["energy", "born"],
        [[1.1, 0.5], [1.2, 12.25], [1.3, 1234.5]],
        lambda path: read_curve(path, "nb", "GeV")[:2],
        [[1.1, 1.2, 1.3], [0.5, 12.25, 1234.5]],
    ),
}


def resaved(header, rows, random):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    separator, quote, minus = pick(",", ";", "\t", " ", " | "), pick("", "", '"'), pick("-", "−")
    mark = pick(".", ",") if separator != "," or quote else "."
    style = pick("{:g}", "{:.5f}", "{:.6e}", "{:+.6E}")
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", *(["cp1252", "cp1251"] * (minus == "-")))
    cells = [[style.format(number).replace(".", mark).replace("-", minus) for number in row] for row in rows]
    lines = [separator.join(f"{quote}{cell}{quote}" for cell in row) for row in ([header] if header else []) + cells]
    lines = [*pick([], ["Made-up numbers", ""], ["# Made-up numbers"]), *lines, *pick([], [""], ["", ""])]
    return pick("\n", "\r\n", "\r").join(lines).encode(encoding)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.slow
def test_a_resaved_table_gives_the_same_numbers(here, name):
    header, rows, read, expected = TABLES[name]
    random = np.random.default_rng(1)
    for _ in range(60):
        (here / "table.csv").write_bytes(content := resaved(header, rows, random))
        assert_allclose(read("table.csv"), expected, err_msg=repr(content))
