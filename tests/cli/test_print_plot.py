"""--print-plot and its flags."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe import plots

MODEL = "breit-wigner:mass=1.6,width=0.2,peak=1"
ENERGY = np.linspace(1300, 1900, 7)
SOLVE = "solve scan.csv --threshold 'KS KL'"


@pytest.fixture(autouse=True)
def figures(here, monkeypatch):
    """The axes of each figure that was written, by its file's name."""
    scan = isr.simulate(MODEL, ENERGY / 1e3, 0.9952, error=0.03, seed=1)
    rows = np.transpose([ENERGY, scan.visible, scan.error])
    np.savetxt("scan.csv", rows, delimiter=",", header="energy [MeV],visible [nb],error [nb]", comments="")
    Path("other.csv").write_text("energy [GeV],dressed [pb],error [pb]\n1.4,200,20\n1.5,500,20\n1.7,450,20\n")
    Path("known.csv").write_text("energy [GeV],dressed [nb],error [nb]\n1.1,0.04,0.01\n1.2,0.06,0.01\n")
    found, for_print = {}, plots.for_print
    monkeypatch.setattr(
        plots,
        "for_print",
        lambda result, path, **given: found.update({Path(path).name: for_print(result, path, **given)}),
    )
    return found


def words(ax):
    return [text.get_text() for text in (ax.get_legend().get_title(), *ax.get_legend().get_texts())]


def values(ax, number=0):
    return np.array(ax.containers[number].lines[0].get_data(), dtype=float)


def test_the_figure_has_the_printed_numbers_the_files_unit_and_the_thresholds_particles(cli, figures):
    flags = "--known known.csv:name=Old --others other.csv:name=New --label SND -o born.json"
    assert "no effect" not in cli(f"{SOLVE} {flags} --print-plot born.pdf").stderr
    ax = figures["born.pdf"]
    assert_allclose(values(ax), [ENERGY, isr.read_solution("born.json").born])
    assert_allclose(values(ax, 2), [[1400, 1500, 1700], [0.2, 0.5, 0.45]])
    assert words(ax) == ["SND", "Data", "Old", "New"] and "K_{S}^{0}K_{L}^{0}" in ax.get_ylabel()
    assert Path("born.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("flags", ["--threshold 995MeV", "--threshold 'KS KL' --reaction ''"])
@pytest.mark.slow
def test_no_reaction_is_made_up(cli, figures, flags):
    cli(f"solve scan.csv {flags} --print-plot born.pdf")
    assert figures["born.pdf"].get_ylabel() == r"$\sigma_\mathrm{dressed}$ [nb]"


@pytest.mark.slow
def test_each_file_has_its_own_options(cli, figures):
    own = "visible=yes,energy-unit=GeV,range=1.35:,inset=1450MeV:1.75,log=yes,width=17.8cm"
    cli(f"{SOLVE} --bare --others other.csv --print-plot a.pdf --print-plot b.pdf:{own}")
    assert "bare" in figures["a.pdf"].get_ylabel() and words(figures["a.pdf"])[-1] == "other"
    ax = figures["b.pdf"]
    assert "visible" in ax.get_ylabel() and ax.get_yscale() == "log"
    assert_allclose(
        [ax.get_xlim()[0], *ax.child_axes[0].get_xlim(), 2.54 * ax.figure.get_figwidth()], [1.35, 1.45, 1.75, 17.8]
    )


def test_a_toml_file_has_the_same_keys_and_its_own_folder(cli, figures):
    Path("sub").mkdir()
    Path("sub/a.toml").write_text(
        'scan = "../scan.csv"\nthreshold = 1.0\nprint-plot = "born.pdf:log=no"\nreaction = "K+ K-"\nlabel = "A, B"\n'
        '[[others]]\nfile = "../other.csv"\nname = "New"\n'
    )
    cli("solve --config sub/a.toml")
    assert Path("sub/born.pdf").exists() and words(figures["born.pdf"]) == ["A, B", "Data", "New"]
    assert "K^{+}K^{-}" in figures["born.pdf"].get_ylabel()


@pytest.mark.slow
def test_each_channel_has_its_own_figure_and_reaction(cli, figures):
    Path("joint.toml").write_text(
        f'model = "{MODEL}"\nshared = ["mass"]\nscan = "scan.csv"\nthreshold = "KS KL"\n[channel.a]\n'
        '[channel.b]\nthreshold = "K+ K-"\n[channel.c]\nreaction = "hadrons"\nothers = "other.csv"\n'
    )
    assert "no effect" not in cli("joint --config joint.toml --print-plot {}.pdf").stderr
    for name, reaction in {"a": "K_{S}", "b": "K^{+}", "c": "hadrons"}.items():
        assert reaction in figures[f"{name}.pdf"].get_ylabel()
    assert [words(ax)[1:] for ax in figures.values()] == [["Data", "Fit"]] * 2 + [["Data", "Fit", "other"]]
    assert "Put {} for its label" in cli("joint --config joint.toml --print-plot one.pdf", status=2).stderr
    assert "is an input" in cli("joint --config joint.toml --print-plot {}.pdf -o other.csv", status=2).stderr


@pytest.mark.parametrize(
    ("line", "axis", "unit"),
    [
        (f"{SOLVE} --per-point --table-unit pb", "[pb]", "MeV"),
        (f"{SOLVE} --form-factor 'KS KL'", "|F|", "MeV"),
        ("budget scan.csv --threshold 1 --normalization-error 2%", "dressed", "MeV"),
        (f"upper-limit scan.csv --threshold 1 --model {MODEL} --parameter peak", "dressed", "MeV"),
        ("convert saved.json --r-ratio --label X", r"R_\mathrm{bare}", "GeV"),
        ("convert other.csv --born dressed --add-fsr 'K+ K-'", "with FSR", "GeV"),
        ("combine other.csv:normalization=5% saved.json --threshold 'KS KL'", "K_{S}", "GeV"),
    ],
    ids=["table", "form factor", "budget", "limit", "saved", "published", "combine"],
)
@pytest.mark.slow
def test_other_results_have_a_figure_too(cli, figures, line, axis, unit):
    isr.write(isr.Problem(isr.read_scan("scan.csv"), 0.9952).solve(), "saved.json")
    cli(f"{line} --print-plot f.pdf")
    assert axis in figures["f.pdf"].get_ylabel() and unit in figures["f.pdf"].get_xlabel()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--print-plot f.tex", "no format for print"),
        ("--print-plot f.pdf:insets=no", "Did you mean 'inset'"),
        ("--print-plot f.pdf:energy-unit=nb", "energy unit"),
        ("--print-plot f.pdf --plot f.pdf", "same name"),
        ("--print-plot f.pdf --others missing.csv", "does not exist"),
        ("--print-plot link.pdf --others other.csv", "is an input"),
    ],
)
def test_a_mistake_is_refused_before_the_scan_is_read(cli, flags, cause):
    Path("link.pdf").symlink_to("other.csv")
    errors = cli(f"{SOLVE} {flags}", status=2).stderr
    assert cause in errors and "read scan.csv" not in errors


def test_a_flag_without_its_figure_is_noted(cli):
    assert "--label has no effect" in cli(f"{SOLVE} --label SND").stderr
    assert "--others has no effect" in cli(f"{SOLVE} --others other.csv --print-plot f.pdf:visible=yes").stderr


@pytest.mark.parametrize("table", ["--per-point --bare", "--form-factor 'KS KL'"], ids=["table", "form factor"])
def test_a_table_of_a_fit_is_drawn_with_the_fit(cli, figures, table):
    cli(f"{SOLVE} --model {MODEL} {table} --print-plot f.pdf")
    assert "Fit" in words(figures["f.pdf"])


def test_a_combination_is_drawn_bare_if_that_is_asked_for(cli, figures):
    cli("combine other.csv:normalization=5% known.csv:normalization=5% --threshold 1 --bare --print-plot f.pdf")
    assert "bare" in figures["f.pdf"].get_ylabel()
