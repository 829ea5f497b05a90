"""Analysts' own tables, one of each kind."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.io.cells.headers import interpret
from isrframe.io.cells.vocabulary import PHRASES, WORDS
from tests.setups import codes, noted

ROWS = "1.2 200 20 10\n1.4 300 30 10\n1.5 450 45 10\n"
NUMBERS = [line.split() for line in ROWS.splitlines()]
STATED = {"energy": "1[GeV]", "events": 2, "events_error": 3, "luminosity": "4[1/pb]"}


def lines(form):
    return "".join(form.format(*row) + "\n" for row in NUMBERS)


def read(here, text, **options):
    (here / "work.txt").write_text(text, encoding="utf-8")
    return isr.read_scan("work.txt", **options)


def assert_the_scan(scan):
    assert scan.unit == "pb"
    assert_allclose([scan.energy, scan.visible, scan.error], [[1.2, 1.4, 1.5], [20, 30, 45], [2, 3, 4.5]])


READ = {
    "names of several words": "c.m. energy signal events stat error luminosity (1/pb)\n" + ROWS,
    "a legend from zero": "# 0: E\n# 1: N\n# 2: dN\n# 3: L, 1/pb\n" + ROWS,
    "a legend below": ROWS + "First column: energy\n2nd column: events\n3rd column: error\n4th column: lumi in 1/pb\n",
    "numbers in the header": "# E(1) N(2) dN(3) lumi_ipb(4)\n" + ROWS,
    "fewer units than names": "E N dN L\nGeV 1/pb\n" + ROWS,
    "a name for the error in a cell": "E N dN L[1/pb]\n" + lines("{} {} +- {} {}"),
    "two sides": "E Nsig Nsig_errl Nsig_errh L_pb\n" + lines("{0} {1} {2} {2} {3}"),
    "two sides without a name": "E N errl errh L_pb\n" + lines("{0} {1} {2} {2} {3}"),
    "sigma as an error": "E N σ(N) L_pb\n" + ROWS,
    "errors of two counts": "E Nobs Nobs_err Nsig Nsig_err L_pb\n" + lines("{} 999 99 {} {} {}"),
    "a total efficiency": "E N dN L_pb eff_tot\n" + lines("{} {} {} 20 0.5"),
    "a count of rows and a total": "3\nE N dN L_pb\n" + ROWS + "Total 950 58 30\n",
    "labels with numbers in them": "name E N dN L_pb\n" + lines("scan of {0} {0} {1} {2} {3}").replace("of 1.", "no"),
    "remarks of any length": "E N dN L_pb comment\n" + ROWS.replace("30 10", "30 10 only half of the drift chamber"),
    "names after the numbers": lines("{} GeV: {} +- {} events, L = {} pb^-1"),
    "several lines a point": lines("Luminosity: {3} pb^-1\nEcm: {0} GeV\nNsig: {1} +/- {2}"),
    "labelled errors": lines("E = {} GeV  N = {} +- 7 (syst) +- {} (stat)  L = {} pb^-1"),
    "per cent in a row of units": "# E N err L\n# GeV - % 1/pb\n" + lines("{0} {1} 10 {3}"),
    "a branch descriptor": "ecm/D:nsig/I:nsig_err/D:lumi_pb/D\n" + ROWS,
    "a remark after the header": "# E N dN L_pb (old format)\n" + ROWS,
    "a footnote": "E N dN L_pb\n" + ROWS.replace("1.4", "1.4*") + "* repeated\n",
    "totals without a word": "E N dN L_pb\n" + ROWS + "4.1 950 58 30\n",
    "a footer below names": "name E N L_pb\n" + lines("a{1} {0} {1}+-{2} {3}") + "chi2 = 12.3 / 11 / 2\n",
    "a terminal's colours": lines("\x1b[1;32mE\x1b[0m = {} N = {} +- {} L = {} 1/pb"),
    "glued units": lines("E={}GeV N={}+-{} L={}pb-1"),
    "a fit's log between the lines": lines("FCN=12.5 FROM MIGRAD 61 CALLS\nEcm = {} Nsig = {} +/- {} lumi_pb = {}"),
    "a cross section that holds the efficiency": "E N L_pb eff xs_vis[pb] err\n"
    "1.2 100 10 0.5 20 2\n1.4 150 10 0.5 30 3\n1.5 225 10 0.5 45 4.5\n",
    "a cross section that does not": "E N L_pb eff xs_vis[pb] err\n"
    "1.2 100 10 0.5 10 1\n1.4 150 10 0.5 15 1.5\n1.5 225 10 0.5 22.5 2.25\n",
    "a cross section without errors": "E N dN L_pb xs_vis[pb]\n1.2 200 20 10 20\n1.4 300 30 10 30\n1.5 450 45 10 45\n",
}
# A table, and what its refusal says. Each is read once the columns are stated.
REFUSED = {
    "a header that lacks a name": ("energy events lumi\n" + ROWS, "does not fit the 4 columns"),
    "a unit that could stand for a name": ("E (GeV) N L\n" + ROWS, "does not fit the 4 columns"),
    "half a legend": ("# column 2: events\n" + ROWS, "may be a header"),
    "unknown names": (lines("a={} b={} c={} d={}"), "no column is recognized"),
    "numbers above": ("2019 12\n" + ROWS, "line 1: the row has 2 cells"),
    "a remark on a unit": ("E N dN L_pb\n" + ROWS.replace("30 10", "30 10 (once in nb)"), "line 3: the remark"),
    "a power of ten in a name": ("E N dN L[10^3/nb]\n" + ROWS, "Unknown luminosity unit"),
    "totals over a range": ("E N dN L_pb\n" + ROWS + "1.2-1.5 950 58 30\n", "is not a number"),
    "a result that disagrees": ("E N dN L_pb sigma_fb\n" + lines("{} {} {} {} 25"), "times its own"),
}


@pytest.mark.parametrize("layout", READ)
def test_it_is_read(here, layout):
    assert_the_scan(read(here, READ[layout]))


@pytest.mark.parametrize("layout", REFUSED)
def test_it_is_refused_and_is_read_by_its_stated_columns(here, layout):
    text, message = REFUSED[layout]
    with pytest.raises(isr.InputError, match=message) as refusal:
        read(here, text)
    assert all("…" in form for form in re.findall(r"--columns '.*?'", str(refusal.value)))
    assert_the_scan(read(here, text, columns=STATED))


@pytest.mark.parametrize(
    "text",
    [
        "# the columns are energy, number of events and luminosity\n",
        "# the columns hold the cross section with its error and then the energy\n",
        "# energy\n# events\n# luminosity of the run\n",
        "# 1: E\n# 3: lumi\n",
        "# W foo bar\n",
    ],
)
def test_three_columns_under_other_names_are_not_read_by_position(here, text):
    with pytest.raises(isr.InputError):
        read(here, text + "1.2 200 10\n1.4 300 10\n")


@pytest.mark.parametrize("form", ["a= {} b= {} c= {} d= {}", "{} {} +- {} {}", "run {0}x: {0} {1} {2} {3}"])
def test_a_user_may_count_the_numbers_in_a_row(here, form):
    assert_the_scan(read(here, lines(form), columns=STATED))


@pytest.mark.parametrize(
    ("text", "message", "columns"),
    [
        ("# errors are in per cent\nE N dN L_pb\n" + lines("{0} {1} 10 {3}"), "has no unit", {"events_error": "3[%]"}),
        ("E N dN/N L_pb\n" + lines("{0} {1} 0.1 {3}"), "counts' error", {"events_error": "3[fraction]"}),
        ("E N_corr dN_corr L_pb eff\n" + lines("{} {} {} {} 0.3"), "divided", {"events_error": 3, "efficiency": None}),
        ("E N_signal_region dN L_pb N_bkg\n" + lines("{} {} {} {} 0"), "a background", {"background": 5}),
        ("E N dN L_pb eff trig\n" + lines("{} {} {} 40 0.5 0.5"), r"efficiency=5\*…", {"efficiency": "5*6"}),
        ("# efficiency in %\nE N dN L_pb eff\n" + lines("{} {} {} 2000 0.5"), "no unit", {"efficiency": "5[%]"}),
        ("# after background subtraction\nE Nobs dN L_pb Nbkg\n" + lines("{} {} {} {} 9"), "backgr", {"ignore": 5}),
    ],
    ids=["per cent", "fraction", "corrected", "region", "trigger", "small efficiency", "subtracted"],
)
def test_what_may_change_the_numbers_is_asked_about(here, text, message, columns):
    with pytest.raises(isr.InputError, match=message):
        read(here, text)
    assert_the_scan(read(here, text, columns=columns))


@pytest.mark.parametrize("remark", ["efficiency = 0.30 for all points", "all multiplied by 1000", "in units of 10^-36"])
def test_a_factor_in_the_text_is_noted(here, remark):
    assert codes(read(here, f"# {remark}\nE N dN L[1/pb]\n{ROWS}")) == ["contradicting-text"]


@pytest.mark.parametrize("title", ["# detection efficiency", "# K+K- efficiency", "# beam energy spread included"])
def test_a_title_is_no_header_of_a_table_of_two_columns(here, title):
    (here / "eff.txt").write_text(f"{title}\nenergy efficiency\n1.1 0.2\n1.3 0.4\n")
    assert isr.read_efficiency("eff.txt").values.tolist() == [[0.2, 0.4]]


@pytest.mark.parametrize("title", ["# vacuum polarization factor", "# energy value"])
def test_a_title_leaves_two_bare_columns_in_their_places(here, title):
    (here / "vp.txt").write_text(f"{title}\n1.5 1.03\n2.0 1.04\n")
    assert isr.read_vacuum_polarization("vp.txt").factor.tolist() == [1.03, 1.04]


def test_rows_in_different_units_are_never_read(here):
    text = lines("E = {} N = {} +- {} L = {} pb^-1").replace("30 L = 10 pb", "30 L = 10000 nb")
    for columns in (None, {"energy": 1, "events": 2, "luminosity": "3[1/pb]"}):
        with pytest.raises(isr.InputError, match=r"line 2: the row says 'nb\^-1' where another says 'pb\^-1'"):
            read(here, text, columns=columns)


def test_a_stated_unit_overrules_the_header_with_a_note(here):
    scan = read(here, "E N dN L[1/nb]\n" + ROWS, columns=STATED)
    assert_the_scan(scan)
    assert codes(scan) == ["contradicting-text"]


def test_a_background_brings_its_error(here):
    scan = read(here, "E Nobs Nbkg Nbkg_err L_pb\n1.2 160 60 3 10\n")
    assert_allclose([scan.visible[0], scan.error[0]], [10, 1.3])


def test_several_efficiencies_are_multiplied(here):
    text = "E N dN L_pb eff_det trigger_efficiency[%]\n" + lines("{} {} {} 40 0.5 50")
    with pytest.raises(isr.InputError, match=r"efficiency \(5, 6\).*'efficiency=…'.* \* "):
        read(here, text)
    assert_the_scan(read(here, text, columns={"efficiency": "5*6"}))


@pytest.mark.parametrize(("header", "cells"), [("trig trig_err", "0.5 0.02"), ("trig", "0.5+-0.02")])
def test_each_factor_of_the_efficiency_brings_its_error(here, header, cells):
    text = f"E N dN L[1/pb] eff eff_err {header}\n" + lines("{} {} {} 40 0.5 0.015 " + cells)
    scan = read(here, text, columns={"efficiency": "5*7"})
    assert_allclose(scan.efficiency_error / scan.efficiency, 0.05)  # 3 % and 4 %
    assert scan.notes == ()


def test_a_refusal_shows_the_rows_and_keeps_what_was_stated(cli, here):
    (here / "work.txt").write_text("W N q r1 L_pb\n1200 200 7 8 10\n1400 300 5 6 10\n")
    assert cli("inspect work.txt --columns energy=1[MeV]", 2).stderr.splitlines()[2:] == [
        "  column    1       2       3  4   5",
        "  header    W       N       q  r1  L_pb",
        "            1200    200     7  8   10",
        "            1400    300     5  6   10",
        "  taken as  energy  events  ?  ?   luminosity",
    ]
    assert "--columns 'energy=1[MeV],…=3,…=4'" in cli("inspect work.txt --columns energy=1[MeV]", 2).stderr
    assert "still has a blank" in cli("inspect work.txt --columns energy=1[MeV],…=3,…=4", 2).stderr
    assert "2 points from 1.2" in cli("inspect work.txt --columns energy=1[MeV],ignore=3,ignore=4").stdout


def test_an_assumed_unit_is_noted_for_a_luminosity_and_where_the_file_has_no_place_for_it(here):
    assert noted(read(here, "E N dN L\n" + ROWS), "read in 1/nb")
    assert noted(read(here, "E N dN L_pb\n" + ROWS), "read as 1/pb")
    assert noted(read(here, "1.2 20 2\n1.4 30 3\n"), "the energies in GeV and the cross sections in nb")
    assert read(here, "1.2 20 2\n1.4 30 3\n", unit="pb", energy_unit="GeV").notes == ()
    assert read(here, "E N dN L\n" + ROWS, unit="pb").notes == ()


def test_a_point_that_may_group_thousands_is_asked_about(here):
    text = "E [MeV];N;L [1/nb]\n1200;2.000;100\n1400;3.000;100\n"
    with pytest.raises(isr.InputError, match="--decimal"):
        read(here, text)
    assert read(here, text, decimal=",").visible.tolist() == [20, 30]
    with pytest.raises(isr.InputError, match="--decimal"):
        read(here, "E [MeV];visible [pb];error\n1200;1.612;40\n1400;905;30\n")
    assert read(here, "E;N;L\n1.200;2.000;100\n").visible.tolist() == [0.02]


def test_the_vocabulary_uses_only_its_own_groups_and_plain_words():
    assert {group for phrase in PHRASES for group in f"{phrase.groups} {phrase.also}".split()} <= {*WORDS, "*"}
    assert all(word.isalnum() and word == word.lower() for words in WORDS.values() for word in words.split())


@pytest.mark.parametrize("word", ["width", "weight", "new", "function", "end", "beta", "N_gen", "N_up", "eff_trig"])
def test_a_word_that_merely_holds_known_ones_is_no_quantity(word):
    assert interpret(word)[:3] == (None, "", None)


COUNTS, EFFICIENCY = np.array([612, 1710, 2905]), np.array([0.295, 0.310, 0.324])
IN_NB, IN_PB = np.array([1200.5, 1180.0, 1210.2]), np.array([1.2, 1.18, 1.21])
COLLECTED = {
    "numbered_header.txt": ([1.02, 2.9, 4.8], "nb"),
    "advice_drops_error.txt": (COUNTS / IN_PB / EFFICIENCY, "nb"),
    "header_called_missing.txt": (COUNTS / IN_NB / EFFICIENCY, "nb"),
    "uneven_header.txt": (COUNTS / IN_NB / EFFICIENCY, "nb"),
    "unit_after_value.txt": ([0.95, 1.52, 2.44], "nb"),
    "hepdata_qualified_sig.csv": ([0.95, 1.52, 2.44], "nb"),
    "picobarn.yoda.gz": ([21, 55, 40], "nb"),
    **dict.fromkeys(["luminosity_pb.csv", "yield_with_channel.csv", "sigma_with_macro.tex"], (COUNTS / IN_PB, "pb")),
}


@pytest.mark.parametrize("name", COLLECTED)
def test_the_collected_files_are_read(data, name):
    scan = isr.read_scan(data / "working" / name)
    assert_allclose(scan.visible, COLLECTED[name][0])
    assert scan.unit == COLLECTED[name][1]


def test_the_collected_files_that_need_more(data):
    scan = isr.read_scan(data / "working/advice_drops_error.txt")
    assert_allclose(scan.error * IN_PB * EFFICIENCY, [80, 95, 110])
    assert codes(scan) == ["assumed-unit"]
    assert noted(isr.read_scan(data / "working/picobarn.yoda"), "--unit")
    with pytest.raises(isr.InputError, match="--decimal"):
        isr.read_scan(data / "working/dot_thousands.csv")
    with pytest.raises(isr.InputError, match="'efficiency=…'"):
        isr.read_scan(data / "hepdata/bes3_pi0pi0jpsi.csv")
    scan = isr.read_scan(data / "hepdata/bes3_pi0pi0jpsi.csv", columns={"efficiency": 6})
    assert scan.visible[0] == pytest.approx(8.2 / 43.1 / 0.202)
