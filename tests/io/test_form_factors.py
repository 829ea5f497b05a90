"""Form factors as input and output, and final-state photons in files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.constants import ALPHA, GEV2_NB

pytestmark = pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")

PAIR = "pi+ pi-"
ENERGY, F = np.array([0.5, 0.6, 0.7, 0.8]), np.array([2.0, 2.7, 4.9, 5.3])
SIGMA = GEV2_NB * np.pi * ALPHA**2 / (3 * ENERGY**2) * (1 - (0.279141 / ENERGY) ** 2) ** 1.5 * F**2


@pytest.mark.parametrize(
    ("header", "error", "power", "factor"),
    [
        ("F", "error", 1, 1),
        ("|F|", "dF", 1, 1),
        ("G_eff", "G_eff stat", 1, 1),
        ("|F| [10^-2]", "error [10^-2]", 1, 100),
        ("|F|×100", "error", 1, 100),
        ("F2", "F2_error", 2, 1),
        ("|F_π(s)|²", "stat", 2, 1),
        (r"$|F_\pi|^2$", "err", 2, 1),
        ("ABS(FORMFACTOR(NAME=PI))**2", "error", 2, 1),
    ],
)
def test_the_header_says_whether_a_form_factor_is_squared(header, error, power, factor):
    values = factor * F**power
    table = {"energy": ENERGY, header: values, error: 0.01 * power * values, "correlated [%]": 1.5 * power}
    data = isr.read_born(table, form_factor=PAIR)
    assert_allclose([data.born, data.rows.statistical_error], [SIGMA, 0.02 * SIGMA], rtol=1e-4)
    assert_allclose(data.covariance[0, 1], 0.03**2 * SIGMA[0] * SIGMA[1], rtol=1e-4)
    assert (data.kind, data.fsr, data.notes) == ("dressed", None, ())


@pytest.mark.parametrize(
    ("head", "options", "words"),
    [
        ("energy,form factor,error", {}, "does not say whether"),
        ("", {}, "does not say whether"),
        ("# The values are |F|^2\nenergy,F,error", {}, "not headed as a square"),
        ("energy,F2,error", {"squared": False}, "opposite is stated"),
        ("energy,G_M,error", {}, "no column is recognized"),
        ("energy,sigma [nb],error", {"columns": {"born": 2}}, "no form factor"),
        ("# bare\nenergy,F2,error", {}, "State kind"),
        ("energy,F2,error", {"unit": "pb"}, "has no unit"),
    ],
)
def test_a_doubtful_form_factor_is_refused(here, head, options, words):
    np.savetxt("f.csv", np.c_[ENERGY, F**2, 0.1 * F], delimiter=",", header=head, comments="")
    with pytest.raises(isr.InputError, match=words):
        isr.read_born("f.csv", form_factor=PAIR, **options)
    if "square" in words or "whether" in words:
        stated = isr.read_born("f.csv", form_factor=PAIR, squared=True, columns={"born": 2})
        assert_allclose(stated.born, SIGMA, rtol=1e-4)


def test_a_relative_error_is_a_fraction_if_the_user_or_the_text_names_it(here):
    def read(text, size, **options):
        header = f"# {text}\nenergy,F2,error,systematic"
        np.savetxt("f.csv", np.c_[ENERGY, F**2, 0.1 * F, [size] * 4], delimiter=",", header=header, comments="")
        return isr.read_born("f.csv", form_factor=PAIR, correlated="systematic", **options)

    for data, notes in ((read("systematic is relative", 0.02), 1), (read("Text", 0.02, relative="systematic"), 0)):
        assert_allclose(data.covariance[0, 3], 0.02**2 * SIGMA[0] * SIGMA[3], rtol=1e-4)
        assert len(data.notes) == notes
    for text, size in (("systematic is relative", 0.7), ("Some errors are relative", 0.02)):
        with pytest.raises(isr.InputError, match="speaks of relative errors"):
            read(text, size)


def test_a_named_total_holds_the_error_of_normalization():
    table = {"energy": ENERGY, "dressed [nb]": SIGMA, "total": 0.05 * SIGMA}
    inside = isr.read_born(table, normalization=0.03, columns={"total_error": "total"})
    assert_allclose([inside.error, inside.rows.statistical_error], [0.05 * SIGMA, 0.04 * SIGMA])
    on_top = isr.read_born(table, normalization=0.03)
    assert_allclose(on_top.error, np.hypot(0.05, 0.03) * SIGMA)
    assert [note.code for note in on_top.notes] == ["assumed-error"] and not inside.notes


@pytest.mark.parametrize("name", ["f.csv", "f.tex", "f.yaml:Form factor"])
@pytest.mark.parametrize("in_s", [False, True])
def test_our_own_form_factor_reads_back(here, name, in_s):
    data = isr.BornData.binned(ENERGY - 0.05, ENERGY + 0.05, SIGMA, 0.002 * SIGMA, in_s=in_s)
    isr.write(isr.form_factor(data, PAIR), name.partition(":")[0])
    again = isr.read_born(name, form_factor=PAIR)
    assert_allclose([again.low, again.born], [data.low, data.born], rtol=2e-3 if "tex" in name else 1e-9)
    assert_allclose(again.error, data.error, rtol=0.15 if "tex" in name else 1e-9)


@pytest.fixture
def bare():
    return isr.Problem(isr.Scan(ENERGY, SIGMA, 1e-3 * SIGMA), 0.27914).solve().to_bare(fsr=PAIR)


@pytest.mark.parametrize(
    "name", ["a.csv", "a.tex", "a.root", "a.yaml:Cross section", "rows.csv", "rows.tex", "rows.yaml:Cross section"]
)
def test_photons_are_not_added_twice_after_a_file_is_read_back(here, bare, name):
    isr.write(bare.per_point() if "rows" in name else bare, name.partition(":")[0])
    again = isr.read_born(name)
    assert (again.kind, again.fsr) == ("bare", PAIR)
    assert_allclose(again.to_bare(fsr=PAIR).born, bare.born, rtol=1e-3)
    with pytest.raises(isr.InputError, match="holds the photons of pi"):
        isr.read_born(name, fsr="K+ K-")


def test_a_printed_table_and_a_report_state_the_photons(here, bare):
    (here / "printed.txt").write_text(str(bare))
    assert isr.read_born("printed.txt").fsr == PAIR
    isr.write(bare.per_point(), "a.html")
    assert f"with FSR of {PAIR}" in (here / "a.html").read_text()


@pytest.mark.parametrize("ending", ["txt", "dat"])
def test_a_generators_file_holds_no_photons(here, bare, ending):
    isr.write(bare, f"with.{ending}")
    isr.write(bare.to_dressed().to_bare(), f"without.{ending}")
    assert_allclose(np.loadtxt(f"with.{ending}"), np.loadtxt(f"without.{ending}"))


@pytest.mark.parametrize(
    ("file", "pair"), [("pipi_kloe", PAIR), ("pipi_besiii", PAIR), ("pipi_snd_2020", PAIR), ("ppbar_babar", "p pbar")]
)
def test_a_published_form_factor_gives_the_published_cross_section(data, file, pair):
    path, facts = data / f"born/{file}.csv", {"kind": "bare", "fsr": PAIR} if pair == PAIR else {}
    found, published = isr.read_born(path, form_factor=pair), isr.read_born(path, **facts).to_dressed().in_unit("nb")
    assert abs(np.median(found.born / published.born) - 1) < 0.005
    assert not found.notes
