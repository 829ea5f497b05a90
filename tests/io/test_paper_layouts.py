"""Tables as papers lay them out. Each is read rightly or refused; none gives other numbers."""

import json

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import isrframe as isr
from tests.setups import codes


def latex(*rows, columns="ccc", caption=""):
    return (
        f"\\begin{{tabular}}{{{columns}}}\n" + "".join(f"{row} \\\\\n" for row in rows) + "\\end{tabular}\n" + caption
    )


def read(here, text, name="table.txt", part="", **options):
    (here / name).write_text(text, encoding="utf-8")
    return isr.read_scan(f"{name}:{part}" if part else name, **options)


HEAD = r"$\sqrt{s}$ (GeV) & $\sigma_{\rm vis}$ (pb)"
FIRST, SECOND = r"1.2 & $20\pm2$", r"1.4 & $30\pm3$"
COUNTS = "E,L [1/pb],N,dN,{}\n1.2,10,200,20,{}\n1.4,10,300,30,{}\n"
HEPDATA = "#: name: T\n#: description: {}\n#: data_file: t.yaml\n"
HEPDATA += "SQRT(S) [GEV],SIG{},stat +,stat -\n1.2,20,2,-2\n1.4,30,3,-3\n"
YODA = "BEGIN YODA_SCATTER2D_V2 /REF/A/d0{}\nYLabel: visible [pb]\n---\n"
YODA += "1.2 0 0 20 2 2\n1.4 0 0 {} 3 3\nEND YODA_SCATTER2D_V2\n"
JSON = {
    "headers": [{"name": "SQRT(S) [MEV]", "colspan": 1}, {"name": "visible [PB]", "colspan": 1}],
    "qualifiers": {"RE": [{"value": "E+ E- --> K+ K-", "colspan": 1, "group": 0}]},
    "values": [
        {"x": [{"value": "1200"}], "y": [{"value": "20", "errors": [{"symerror": "10%", "label": "stat"}]}]},
        {"x": [{"low": 1390, "high": 1410}], "y": [{"value": 30, "errors": [{"symerror": 3, "label": "stat"}]}]},
    ],
}

READ = {
    "a label before the header": "# Format: W/GeV  sigma_vis/pb  err\n1.2 20 2\n1.4 30 3\n",
    "seasons under sub-headings": latex(
        HEAD, r"\multicolumn{2}{c}{2019 scan}", FIRST, r"\multicolumn{2}{c}{2021 scan}", SECOND
    ),
    "a header in two lines": latex("Energy & Visible", r"(GeV) & cross section (pb)", FIRST, SECOND),
    "halves, one shorter": latex(f"{HEAD} & {HEAD}", f"{FIRST} & {SECOND}", r"1.5 & $<4$ & & "),
    "a decimal point as glue": latex(
        r"\multicolumn{2}{c}{E} & visible (pb)", r"1&2&$20\pm2$", r"1&4&$30\pm3$", columns="r@{.}lc"
    ),
    "units of siunitx": latex(
        r"E (\si{\mega\electronvolt}) & visible (\unit{\pico\barn})", "1200 & 20(2)", "1400 & 30(3)"
    ),
    "a power for both": latex(HEAD, r"1.2 & $2.0\pm0.2\cdot10^{1}$", r"1.4 & $0.30^{+0.03}_{-0.03}\times10^2$"),
    "a power for the error alone": "E visible[pb]\n1.2 20.0±2e+00\n1.4 30.000±3000×10^-3\n",
    "per cent in words": "E,visible [pb],error in percent\n1.2,20,10\n1.4,30,10\n",
    "a remark that says nothing new": "E visible[pb] err\n1.2 20 2 # took 3 pb^-1\n1.4 30 3\n",
    "a column of run numbers": COUNTS.format("run", 4071, 4190),
    "a background that is out already": COUNTS.format("N_bkg", 9, 9).replace(",N,", ",N_sig,"),
    "a background that is still in": "E,L [1/pb],N_obs,dN,N_bkg\n1.2,10,250,20,50\n1.4,10,310,30,10\n",
    "a column that the result clears": COUNTS.format("q,1+delta,sigma [nb]", "7,0.8,0.025", "5,0.75,0.04"),
    "HEPData's per cent": "#: name: T\nE,N,dN,L [1/PB],EFFICIENCY [PCT]\n1.2,100,10,10,50\n1.4,150,15,10,50\n",
    "HEPData's long description": HEPDATA.format('Visible, "as seen"\n1.5, 2.5, 3, 4\nand more', " [PB]"),
    "YODA": YODA.format(1, 30),
}
# A table, what its refusal says, and the options that then read it; None if only a change of the file does.
REFUSED = {
    "an unknown column": (COUNTS.format("acc", 1, 1), "…=5", {"columns": {"ignore": 5}}),
    "a background that may be out": (COUNTS.format("N_bkg", 0, 0), "…=5", {"columns": {"background": 5}}),
    "a result that disagrees": (COUNTS.format("sigma [fb]", 20, 30), "times its own", {"columns": {"ignore": "sigma"}}),
    "a result without its counts": (
        "E,1+delta,sigma [pb],err\n1.2,1,20,2\n1.4,1,30,3",
        "final",
        {"columns": {"visible": 3}},
    ),
    "a header that does not fit": (
        "# energy lumi events and so on\n1.2 20 2\n1.4 30 3\n",
        "may be a header",
        {"columns": {"energy": 1, "visible": "2[pb]", "error": 3}},
    ),
    "a unit below": (
        "E visible error\n1.2 20 2\n1.4 30 3\n".replace("visible", "sigma_vis") + "All in pb\n",
        "of pb",
        {"unit": "pb"},
    ),
    "Born in a caption": (
        latex(HEAD.replace(r"_{\rm vis}", ""), FIRST, SECOND, caption=r"\caption{Born}"),
        "Born",
        {"columns": {"visible": 2}},
    ),
    "Born in a description": (HEPDATA.format("Corrected for ISR.", " [PB]"), "Born", {"columns": {"visible": 2}}),
    "a unit in a description": (HEPDATA.format("Visible, in PB.", ""), "of PB", {"unit": "pb"}),
    "a second header": (
        "E visible[nb] err\n1.1 1 0.1\nE visible[pb] err\n1.2 20 2\n1.4 30 3\n",
        "table.txt:… with the number of a part, from 1 to 2[.]",
        {"part": "2"},
    ),
    "a second channel": (
        "E visible[pb] err\n1.2 20 2\n# K+ K- channel\n1.4 30 3\n",
        "or with the word all",
        {"part": "all"},
    ),
    "channels side by side": (
        latex(f"{HEAD} & {HEAD}", rf"1.2 & $1\pm0.1$ & {FIRST}", rf"1.4 & $2\pm0.1$ & {SECOND}"),
        "different channels",
        {"part": "2"},
    ),
    "two objects": (YODA.format(1, 99) + YODA.format(2, 30), "/REF/A/d02", {"part": "d02"}),
    "a unit in a remark": ("E visible[pb] err\n1.2 20 2\n1.4 0.03 0.003 # in nb\n", "line 3: the remark", None),
    "a bracket beside ±": (latex(HEAD, r"1.2 & $20\pm2$ (24.1)", SECOND), "error or a limit", None),
    "a bracket above its value": (latex(HEAD, "1.2 & 2.0 (4.1)", SECOND), "error or a limit", None),
    "a power of unclear reach": (latex(HEAD, r"1.2 & $2.05\pm0.2\times10^{3}$", SECOND), "power of ten", None),
    "s for the energy": ("s,visible,error\n1.44,20,2\n", "is s, but", None),
    "errors that are the values": ("E,visible,error\n1.2,20,20\n1.4,30,30\n", "as large as its value", None),
}


def assert_the_scan(scan):
    assert scan.unit == "pb"
    assert_allclose([scan.energy, scan.visible, scan.error], [[1.2, 1.4], [20, 30], [2, 3]])


@pytest.mark.parametrize("layout", READ)
def test_it_is_read(here, layout):
    assert_the_scan(read(here, READ[layout]))


@pytest.mark.parametrize("layout", REFUSED)
def test_it_is_refused_and_the_remedy_works(here, layout):
    text, message, remedy = REFUSED[layout]
    with pytest.raises(isr.InputError, match=message):
        read(here, text)
    if remedy:
        assert_the_scan(read(here, text, **remedy))


def test_hepdatas_json_and_its_channels_of_one_name(here):
    assert_the_scan(read(here, json.dumps(JSON), "table.json"))
    two = {**JSON, "values": [{**point, "y": [{"value": 1}, *point["y"]]} for point in JSON["values"]]}
    two["headers"] = [JSON["headers"][0], {"name": "visible [PB]", "colspan": 2}]
    with pytest.raises(isr.InputError, match=r"(?s)several columns.*\(2, 3\).*about +RE E\+ E- --> K\+ K-"):
        read(here, json.dumps(two), "table.json")
    assert_the_scan(read(here, json.dumps(two), "table.json", columns={"visible": 3}))


def test_the_choice_of_one_energy_does_not_lose_the_other_half(here):
    text = "E,visible [pb],err,W\n1.2,20,2,1.7\n1.4,30,3,1.9"
    with pytest.raises(isr.InputError, match="further energies"):
        read(here, text, columns={"energy": 1})
    assert_the_scan(read(here, text, columns={"ignore": "W"}))


def test_a_factor_that_the_counts_lack_is_named(here):
    scan = read(here, COUNTS.format("1+delta,born [pb]", "0.8,50", "0.75,80"))
    assert "missing-factor" in codes(scan)
    assert "0.5 times" in scan.notes[0]


def test_a_covariance_must_fit_its_labels_and_a_correlation_is_scaled(here):
    text = "E,visible [pb],error\n1.2,20,2\n1.4,30,3\n"
    (here / "a.csv").write_text("E,1200,1400\n1200,1,0.5\n1400,0.5,1\n")
    assert_allclose(read(here, text, covariance="a.csv").covariance, [[4, 3], [3, 9]])
    (here / "b.csv").write_text(",1.4,1.2\n1.4,9,3\n1.2,3,4\n")
    with pytest.raises(isr.InputError, match="not the scan's energies"):
        read(here, text, covariance="b.csv")
    with pytest.raises(isr.InputError, match="correlation matrix"):
        read(here, "E,visible\n1.2,20\n1.4,30\n", covariance="a.csv")


def test_an_inverted_polarization_is_refused(here):
    (here / "vp.txt").write_text("1.5 0.967\n2.0 0.962\n")
    with pytest.raises(isr.InputError, match="Invert it"):
        isr.read_vacuum_polarization("vp.txt")


@pytest.mark.parametrize(
    "text",
    [
        latex(*["1.2 & 20 & 2"] * 20_000),
        "#: name: T\nE,SIG\n" + "1.2,20\n" * 20_000,
        "1.5," * 5000 + "\n",
    ],
    ids=["LaTeX", "HEPData", "wide"],
)
def test_what_is_far_too_large_is_refused_before_it_is_split(here, text, monkeypatch):
    monkeypatch.setattr("isrframe.io.text.rows.Row", None)
    monkeypatch.setattr("isrframe.io.text.latex_rows.Row", None)
    with pytest.raises(isr.InputError, match="limit"):
        read(here, text)


NOTATIONS = [
    lambda value, error: rf"${value:.3f}\pm{error:.3f}$",
    lambda value, error: rf"${value:.3f}^{{+{error:.3f}}}_{{-{error:.3f}}}$",
    lambda value, error: rf"${value:.3f}\pm{error:.3f}\pm0.017$",
    lambda value, error: rf"${value:.3f}^{{+{error:.3f}+0.02}}_{{-{error:.3f}-0.01}}$",
    lambda value, error: rf"${value / 100:.5f}\pm{error / 100:.5f}\times10^{{2}}$",
    lambda value, error: rf"$({value * 10:.2f}\pm{error * 10:.2f})\cdot10^{{-1}}$",
    lambda value, error: f"{value:.3f}({1000 * error:.0f})",
    lambda value, error: rf"${value:.3f}\pm{error:.3f}$ ($<{value + 2 * error:.1f}$)",
    lambda value, error: rf"${value:.3f}\pm{error:.3f}$ ({value + 2 * error:.1f})",
]


@st.composite
def papers(draw):
    """Return a table's text, and the energies, values and errors in GeV and nb that it means."""
    random, pick = np.random.default_rng(draw(st.integers(0, 2**32))), lambda *options: draw(st.sampled_from(options))
    size, notation, captions = 2 * draw(st.integers(1, 4)), pick(*NOTATIONS), []
    energy = np.sort(random.choice(np.arange(1100, 1900), size, replace=False)) / 1000
    value, error = random.uniform(50, 900, size).round(3), random.uniform(5, 30, size).round(3)
    unit, in_header = pick("nb", "pb"), pick(True, True, False)
    captions += [] if in_header else [f"All values refer to {unit}."]
    name, scale = pick((r"$\sqrt{s}$ (GeV)", 1), (r"$E_{\rm c.m.}$, MeV", 1000), (r"$E_{\rm beam}$ (MeV)", 500))
    columns, divisor = {name: [f"{scale * e:.7g}" for e in energy]}, np.ones(size)
    if pick(True, False):
        title = pick(r"$\sigma_{\rm vis}$", r"$\sigma^{\rm obs}$", r"$\sigma$")
        columns[title + f" ({unit})" * in_header] = list(map(notation, value, error))
    else:
        divisor = random.integers(20, 900, size).astype(float)
        columns[r"$\mathcal{L}$" + f" ({unit}$^{{-1}}$)" * in_header] = [f"{one:g}" for one in divisor]
        background = pick(None, None, r"$N_{\rm bkg}$", "$N^{b}$", "$B$")
        gross = value + 11 * bool(background)
        columns[pick("$N$", r"$N_{\rm obs}$", r"$N_{K\pi}$")] = list(map(notation, gross, error))
        columns |= {background: ["11"] * size} if background else {}
        if efficiency := pick(
            None, r"$\epsilon$ (\%)", r"$\varepsilon_0$, \%", r"eff.\%", r"$A$ (\%)", r"$\epsilon B$ (\%)"
        ):
            shares = random.uniform(5, 60, size).round(1)
            columns[efficiency], divisor = [f"{share:.1f}" for share in shares], divisor * shares / 100
        if pick(True, False):
            final = map(NOTATIONS[0], value / divisor / 0.9, error / divisor / 0.9)
            columns |= {r"$1+\delta$": ["0.90"] * size, pick(r"$\sigma$", r"$\sigma_B$") + f" ({unit})": list(final)}
    for extra in draw(st.lists(st.sampled_from(["Run", r"$\chi^2$", "$S$", r"$1/|1-\Pi|^2$", "Q"]), max_size=2)):
        columns[extra] = [f"{number:.2f}" for number in random.uniform(1, 1.1, size)]
    header, *others = columns
    order = [header, *draw(st.permutations(others))]
    rows = [order, *([columns[name][k] for name in order] for k in range(size))]
    if pick(False, False, True):
        rows = [order * 2, *(left + right for left, right in zip(rows[1:], rows[1 + size // 2 :], strict=False))]
    captions += [pick("", "Results of the 2019 scan.", "The errors are statistical.")]
    if pick(True, False):
        table, caption = latex(*map(" & ".join, rows)), rf"\caption{{{' '.join(captions)}}}"
    else:
        table, caption = "".join(f"| {' | '.join(row)} |\n" for row in rows), " ".join(captions)
    text = f"{caption}\n{table}" if pick(True, False) else f"{table}\n{caption}"
    return text, energy, np.array([value, error]) / divisor * {"nb": 1, "pb": 1e-3}[unit]


@settings(max_examples=400)
@given(papers())
@pytest.mark.slow
def test_a_random_paper_is_read_rightly_or_refused(here, paper):
    text, energy, expected = paper
    try:
        scan = read(here, text)
    except isr.InputError:
        event("refused")
        return
    assert_allclose(scan.energy, energy)
    assert_allclose(np.array([scan.visible, scan.error]) * {"nb": 1, "pb": 1e-3}[scan.unit], expected, rtol=1e-9)
