"""The figure of a paper: its numbers, its words, its size and its file."""

import io
import re
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe import plots
from isrframe.plots.printing.wording import _symbols, plain, typeset_reaction
from tests.setups import PHI, phi

PAIR = "pi+ pi-"
VACUUM = isr.VacuumPolarization([0.5, 2.0], [1.25, 1.25])
ENERGY = np.array([1.012, 1.019, 1.026])
POSTER = {"font.size": 26, "axes.labelsize": 32, "xtick.labelsize": 30, "figure.figsize": (10, 10)}
POSTER |= {"lines.markersize": 16, "savefig.bbox": "tight", "xtick.direction": "in", "font.family": "serif"}
POSTER |= {"axes.prop_cycle": matplotlib.cycler(color=["#aa0000", "#0000aa"])}


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def fit():
    return phi(1).solve(isr.ModelFit(PHI, thorough=False))


@pytest.fixture(scope="module")
def narrow():
    energy = np.r_[np.linspace(1.0, 1.012, 3), np.linspace(1.014, 1.026, 9), np.linspace(1.05, 1.4, 8)]
    scan = isr.simulate(PHI, energy, 0.9952, error=0.03, seed=1)
    return isr.Problem(scan, 0.9952).solve(isr.ModelFit(PHI, thorough=False))


def drawn(ax, number=0):
    """Return a set's energies and values, and the two ends of its error bars."""
    line, _, bars = ax.containers[number].lines
    return *np.array(line.get_data(), dtype=float), np.array(bars[-1].get_segments())[:, :, 1].T


def curve(ax):
    return next(line.get_data() for line in ax.lines if len(line.get_xdata()) > 100)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_fit_is_drawn_with_its_own_numbers_and_a_papers_words(fit):
    ax = plots.for_print(fit, reaction="KS KL", label="CMD-3", energy_unit="mev")
    energy, born, ends = drawn(ax)
    assert_allclose([energy, born, *ends], [1e3 * fit.energy, fit.born, fit.born - fit.error, fit.born + fit.error])
    assert_allclose(curve(ax)[1], fit.model(curve(ax)[0] / 1e3), rtol=1e-5)
    assert (legend(ax), ax.get_legend().get_title().get_text()) == (["Data", "Fit"], "CMD-3")
    assert ax.get_xlabel() == r"$\sqrt{s}$ [MeV]"
    assert ax.get_ylabel() == r"$\sigma_\mathrm{dressed}$($e^{+}e^{-}\to K_{S}^{0}K_{L}^{0}$) [nb]"
    assert ax.figure.axes == [ax] and not ax.child_axes


def test_the_axis_says_which_cross_section_is_drawn(fit):
    bare = plots.for_print(fit.to_bare(VACUUM))
    assert "bare" in bare.get_ylabel()
    assert_allclose(drawn(bare)[1], fit.born / 1.25)
    assert_allclose(curve(bare)[1], fit.model(curve(bare)[0]) / 1.25, rtol=1e-5)
    with_photons = fit.to_bare(VACUUM, fsr=PAIR)
    assert "with FSR" in plots.for_print(with_photons).get_ylabel()
    assert r"\pi^{-}(\gamma)" in plots.for_print(with_photons, reaction=PAIR).get_ylabel()
    for ax in (plots.for_print(fit, visible=True), plots.for_print(fit.scan)):
        assert "visible" in ax.get_ylabel()
        assert_allclose(drawn(ax)[1], fit.scan.visible)


def test_only_a_models_curve_is_called_a_fit():
    assert legend(plots.for_print(phi(1).solve("naive"))) == ["Data"]
    assert legend(plots.for_print(phi(1).solve("adaptive"))) == ["Data", "Smooth curve"]


def test_the_energies_have_the_unit_of_their_file_whatever_their_size(here):
    (here / "mev.csv").write_text("energy [MeV],visible [nb],error [nb]\n1100,1,0.1\n1200,2,0.1\n")
    (here / "gev.csv").write_text("energy,visible [nb],error [nb]\n1100,1,0.1\n1200,2,0.1\n")
    in_mev, in_gev = isr.read_scan("mev.csv"), isr.read_scan("gev.csv")
    scans = [in_mev, isr.read_scan("gev.csv", energy_unit="MeV"), isr.Scan.combine([in_mev, in_mev]), in_gev]
    assert [plots.for_print(scan).get_xlabel()[-4:-1] for scan in scans] == ["MeV", "MeV", "MeV", "GeV"]
    assert_allclose(drawn(plots.for_print(isr.Problem(in_mev, 1.0).solve().per_point()))[0], [1100, 1200])


def test_a_table_keeps_its_intervals_systematic_errors_and_limits():
    scan = isr.Scan.from_counts([1.1, 1.2, 1.3, 1.4], [0, 1, 9, 20], 10.0)
    table = isr.Problem(scan.with_systematic("all", 0.1, relative=True), 1.0).solve("adaptive").per_point()
    ax = plots.for_print(table)
    assert_allclose(drawn(ax)[2], [table.born - table.lower, table.born + table.upper])
    (limits,) = [line for line in ax.lines if line.get_marker() == "v"]
    assert_allclose(limits.get_ydata(), table.upper_limit()[~table.significant])
    boxes = np.ptp(np.array(ax.collections[-1].get_segments())[:, :, 1], axis=1)
    assert_allclose(boxes, 2 * table.systematic[table.systematic > 0])
    assert legend(ax) == ["Data", "Syst. uncertainty", "Upper limit, 90% C.L."]


def test_a_fits_curve_is_converted_like_the_points_it_is_drawn_with(fit):
    energy, in_pb = curve(plots.for_print(fit.per_point(unit="pb"), fit=fit))
    assert_allclose(in_pb, 1e3 * fit.model(energy), rtol=1e-5)
    energy, in_r = curve(plots.for_print(fit.per_point(unit="R"), fit=fit))
    assert_allclose(in_r, fit.model(energy) * energy**2 / 86.854, rtol=1e-4)
    factor = isr.form_factor(fit, "KS KL")
    ax = plots.for_print(factor, fit=fit.to_bare(VACUUM))
    assert_allclose(drawn(ax)[1], factor.value)
    assert_allclose(np.interp(fit.energy, *curve(ax)), factor.value * np.sqrt(fit.model(fit.energy) / fit.born), 1e-3)
    with pytest.raises(isr.InputError, match="points are bare, but the fit is dressed"):
        plots.for_print(fit.to_bare().per_point(), fit=fit)


def test_other_points_are_converted_in_unit_and_kind(fit):
    in_pb = isr.BornData(ENERGY, [5e4, 1e6, 2e5], 1e4, unit="pb", name="A")
    as_r = isr.BornData(ENERGY, [1.0, 2.0, 3.0], 0.1, unit="R", kind="bare", name="B")
    ax = plots.for_print(fit.to_bare(VACUUM), others=[in_pb, as_r])
    assert_allclose(drawn(ax, 1)[1], [40, 800, 160])
    assert_allclose(np.ptp(drawn(ax, 1)[2], axis=0), 16)
    assert_allclose(drawn(ax, 2)[1], np.array([1, 2, 3]) * 86.854 / ENERGY**2, rtol=1e-4)
    assert legend(ax) == ["Data", "Fit", "A", "B"]


@pytest.mark.parametrize(
    "shown",
    [
        lambda fit: fit,
        lambda fit: fit.to_bare(),
        lambda fit: fit.to_bare(fsr=PAIR),
        isr.r_ratio,
        lambda fit: isr.form_factor(fit, PAIR),
    ],
    ids=["dressed", "bare", "photons", "R", "form factor"],
)
def test_the_same_measurement_in_any_form_falls_on_the_figures_own_points(fit, shown):
    forms = [fit, fit.to_bare(), fit.to_bare(fsr=PAIR), isr.r_ratio(fit)]
    result = shown(fit)
    ax = plots.for_print(result, others=forms, ax=Figure().subplots())
    for number in range(1, 5):
        assert_allclose(drawn(ax, number)[1], drawn(ax)[1], rtol=1e-9)


def test_other_bins_keep_their_ends(fit):
    ax = plots.for_print(fit, others={"Bins": isr.BornData.binned([1.01], [1.02], [500.0], 9.0)}, energy_unit="MeV")
    assert_allclose(ax.containers[1].lines[2][0].get_segments()[0], [[1010, 500], [1020, 500]])


def test_known_data_are_drawn_as_the_results_kind():
    known = isr.BornData([1.05, 1.1], [1.0, 2.0], 0.1, name="Earlier")
    solution = isr.Problem(isr.Scan([1.15, 1.2, 1.3], [2.0, 2.5, 3.0], 0.1), 1.0, known=known).solve()
    ax = plots.for_print(solution.to_bare(VACUUM))
    assert legend(ax) == ["Data", "Earlier"]
    assert_allclose(drawn(ax, 1)[:2], [[1.05, 1.1], [0.8, 1.6]])


def test_a_combination_has_its_sets_and_its_curve():
    sets = {name: isr.BornData([1.0, 1.1, 1.2], [value] * 3, 0.3) for name, value in (("A", 10.0), ("B", 10.4))}
    ax = plots.for_print(isr.combine(sets, 0.9))
    assert legend(ax) == ["Combination", "A", "B"]
    assert_allclose(drawn(ax, 1)[1], 10.4)
    assert_allclose(np.interp([1.0, 1.1, 1.2], *curve(ax)), 10.2, rtol=1e-3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"others": [isr.Scan(ENERGY, [1, 2, 3], 0.1)]}, "no Born cross section"),
        ({"others": "babar.csv"}, "a str holds no Born"),
        ({"others": isr.BornData([2.0], [1.0], 0.1, name="Far")}, "Far has no point in the figure's range"),
        ({"others": isr.BornData(ENERGY, [1, 2, 3], 0.1), "visible": True}, "among visible ones"),
        ({"others": isr.form_factor(isr.BornData(ENERGY, [1, 2, 3], 0.1), PAIR)}, "form factor of pi"),
        ({"inset": (1015, 1025)}, "in GeV"),
        ({"inset": "phi"}, "two energies"),
        ({"energy_range": (1.03, 1.01)}, "lower end first"),
        ({"energy_unit": "nb"}, "energy unit"),
        ({"reaction": ["pi+", "pi-"]}, "must be text"),
        ({"width": 3.4}, "in cm"),
        ({"path": "figure.tex"}, "no format for print"),
        ({"path": "nowhere/figure.pdf"}, "cannot be written"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_drawn_rightly_is_refused(fit, here, settings, cause):
    with pytest.raises(isr.InputError, match=cause):
        plots.for_print(fit, **settings)
    assert not list(here.iterdir()) and not pyplot.get_fignums()


def test_the_photons_of_another_pair_are_refused(fit):
    kaons = isr.BornData(ENERGY, [1, 2, 3], 0.1, kind="bare", fsr="K+ K-")
    with pytest.raises(isr.InputError, match="photons of 'K"):
        plots.for_print(fit.to_bare(fsr=PAIR), others=kaons)


def test_a_narrow_peak_gets_an_inset_that_can_be_set_or_left_out(narrow):
    (inset,) = plots.for_print(narrow).child_axes
    low, high = inset.get_xlim()
    assert 1.0 < low < 1.015 and 1.024 < high < 1.04
    assert_allclose(drawn(inset)[1], narrow.born[(narrow.energy >= low) & (narrow.energy <= high)])
    (inset,) = plots.for_print(narrow, inset=(1.1, 1.3), energy_unit="MeV").child_axes
    assert_allclose(inset.get_xlim(), (1100, 1300))
    assert not plots.for_print(narrow, inset=False).child_axes


@pytest.mark.parametrize("log", [None, True, False])
def test_no_point_is_lost_or_hidden(narrow, log):
    result = replace(narrow, born=np.append(narrow.born[:-1], -0.2))
    ax = plots.for_print(result, label="An experiment", log=log)
    ax.figure.draw_without_rendering()
    boxes = ax.get_legend().get_window_extent(), ax.child_axes[0].get_tightbbox()
    assert not boxes[0].overlaps(boxes[1])
    for place in ax.transData.transform(np.column_stack([result.energy, result.born])):
        assert ax.bbox.contains(*place) and not any(box.contains(*place) for box in boxes)


def test_a_legend_that_finds_no_room_stands_above_the_frame(fit):
    ax = plots.for_print(fit, others={f"Experiment {number} of many": fit for number in range(12)}, inset=(1.01, 1.02))
    ax.figure.draw_without_rendering()
    assert (
        ax.bbox.y1 < ax.get_legend().get_window_extent().y0 < ax.get_legend().get_window_extent().y1 < ax.figure.bbox.y1
    )


@pytest.mark.parametrize(
    ("reaction", "expected"),
    [
        ("pi+ pi- J/psi", r"\pi^{+}\pi^{-}J/\psi$"),
        ("eta,pi+,pi-", r"\eta\pi^{+}\pi^{-}$"),
        ("p pbar pi0", r"p\bar{p}\pi^{0}$"),
        ("gamma chi_c1", r"\gamma\chi_{c1}$"),
        ("pi+ pi- psi(2S)", r"\psi(2S)$"),
        ("D*+ D*-", "D^{*+}D^{*-}$"),
        ("K(S)0 K(L)0", "K_{S}^{0}K_{L}^{0}$"),
        ("J/psi X", r"J/\psi X$"),
        ("omega + hadrons", r"\omega$ + hadrons"),
        ("100% of $x_1$", r"\to$ 100% of \$x_1\$"),
    ],
)
def test_particles_are_typeset_and_other_words_stay(reaction, expected):
    assert typeset_reaction(reaction).endswith(expected)
    assert typeset_reaction(f"e+ e- -> {reaction.replace(',', ' ')}") == typeset_reaction(reaction)


@pytest.mark.slow
def test_every_particles_symbol_can_be_drawn():
    for text in {typeset_reaction(name) for name in _symbols()}:
        MathTextParser("path").parse(text)


def test_a_users_text_is_no_markup(fit, here):
    text = r"_a $\nosuch{$ 5% & #1 ^ \ "
    ax = plots.for_print(fit, "figure.pdf", reaction=f"pi0 {text} eta", label=text, others={text: fit})
    assert legend(ax)[-1] == text.replace("$", r"\$")
    with matplotlib.rc_context({"text.usetex": True}):
        assert plain(r"5% of a_1 \input") == r"5\% of a\_1 \textbackslash{}input"


def check_readable(ax, file):
    width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", file)[1])
    assert width / 72 * 2.54 == pytest.approx(8.6, abs=0.01)
    assert b"/Type3" not in file and b"/FontFile" in file
    sizes = [text.get_fontsize() for text in ax.figure.findobj(Text) if text.get_visible() and text.get_text()]
    assert min(sizes) > 6.5 and max(sizes) <= 9
    ax.figure.draw_without_rendering()
    assert ax.get_position().width > 0.75 and ax.get_position().height > 0.75
    label = ax.yaxis.label.get_window_extent()
    assert min(label.x0, label.y0) >= 0 and label.y1 <= ax.figure.bbox.y1


def test_a_posters_style_is_followed_at_the_size_of_a_column_and_stays_as_it_was(narrow, here):
    with matplotlib.rc_context(POSTER):
        before = dict(matplotlib.rcParams)
        ax = plots.for_print(narrow, "figure.pdf", reaction="pi+ pi- pi0 eta' K+ K-", label="BESIII")
        assert dict(matplotlib.rcParams) == before and not pyplot.get_fignums()
    check_readable(ax, (here / "figure.pdf").read_bytes())
    assert ax.xaxis.label.get_fontfamily() == ["serif"] and ax.xaxis.majorTicks[0].get_tickdir() == "in"
    assert "#aa0000" in [line.get_color() for line in ax.lines]


def test_a_figure_that_the_user_saves_later_has_real_fonts_too(fit):
    with matplotlib.rc_context(POSTER):
        ax = plots.for_print(fit)
        ax.figure.savefig(file := io.BytesIO(), format="pdf")
    check_readable(ax, file.getvalue())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["CMS", "ATLAS", "LHCb2", "ALICE"])
def test_mplheps_styles_are_readable(narrow, here, name, caplog):
    with pyplot.style.context(getattr(pytest.importorskip("mplhep").style, name)):
        ax = plots.for_print(narrow, "figure.pdf", reaction="KS KL", label=name)
    check_readable(ax, (here / "figure.pdf").read_bytes())
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_no_input_is_overwritten_and_a_failure_leaves_the_old_file(fit, here, monkeypatch):
    (here / "data.csv").write_text(text := "energy,dressed [nb],error\n1.015,200,10\n1.02,1300,20\n")
    (here / "link.pdf").symlink_to("data.csv")
    data = isr.read_born("data.csv")
    for result, others in ((data, ()), (fit, data)):
        with pytest.raises(isr.InputError, match="is an input"):
            plots.for_print(result, "link.pdf", others=others)
    (here / "old.pdf").write_text("old")

    def full_disk(figure, path, **settings):
        path.write_text("half")
        raise OSError("No space left")

    monkeypatch.setattr(Figure, "savefig", full_disk)
    with pytest.raises(isr.InputError, match="No space left"):
        plots.for_print(data, "old.pdf")
    assert {path.name: path.read_text() for path in here.iterdir()} == {
        "data.csv": text,
        "link.pdf": text,
        "old.pdf": "old",
    }
