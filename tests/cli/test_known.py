"""Published data and what is known, from the command line."""

import numpy as np
import pytest
import uproot
import yaml
from numpy.testing import assert_allclose

import isrframe as isr

MODEL = "breit-wigner:mass=1.2,width=0.05,peak=100"
SOLVE = "solve scan.csv --threshold 1"
EDGES = np.linspace(1.02, 1.28, 27)


def table(path):
    """Return a CSV file's columns by the first word of their headers."""
    header, *rows = (line.split(",") for line in path.read_text().splitlines() if not line.startswith("#"))
    return dict(zip((name.split()[0] for name in header), np.array(rows, dtype=float).T, strict=True))


@pytest.fixture
def scan(here):
    isr.write(isr.simulate(MODEL, np.linspace(1.3, 1.5, 9), 1.0, error=0.02, seed=1), "scan.csv")
    born = 1e3 * isr.create("models", MODEL)((EDGES[1:] + EDGES[:-1]) / 2)
    columns = np.column_stack([EDGES[:-1], EDGES[1:], born, 0.03 * born, 0.02 * born])
    np.savetxt("old.csv", columns, delimiter=",", header='low,high,sigma,stat,"sys, all"', comments="")
    (here / "own.py").write_text("def flat(energy, height=1.0):\n    return height + 0 * energy\n")
    return isr.read_scan("scan.csv")


def old(**options):
    return isr.read_born("old.csv", unit="pb", **options)


def same(result, known, scan):
    expected = isr.Problem(scan, 1.0, known=known).solve()
    found = isr.read_solution(result)
    assert_allclose(found.born, expected.born, rtol=1e-9)
    assert_allclose(found.covariance, expected.covariance, rtol=1e-7)


@pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")
@pytest.mark.parametrize(
    ("typed", "setting", "known"),
    [
        (
            "old.csv:unit=pb,kind=bare,fsr=pi+ pi-,uncorrelated=sys, all,normalization=3%,range=1.1:",
            'file = "../old.csv"\nunit = "pb"\nkind = "bare"\nfsr = "pi+ pi-"\nuncorrelated = ["sys, all"]\n'
            'normalization = 0.03\nrange = "1.1:"',
            lambda: old(kind="bare", fsr="pi+ pi-", uncorrelated="sys, all", normalization=0.03).within(1.1),
        ),
        (
            "old.csv:born=3[pb],ignore=5",
            'file = "../old.csv"\ncolumns = { born = "3[pb]", ignore = 5 }',
            lambda: old(columns={"ignore": 5}),
        ),
        (
            f"{MODEL},below=1290MeV,error=5%",
            f'curve = "{MODEL}"\nbelow = 1.29\nerror = 0.05',
            lambda: isr.KnownCurve(MODEL, 1.29, 0.05),
        ),
        (
            "own.py:flat:below=1.25,height=4,error=0.1",
            'curve = "../own.py:flat"\nheight = 4\nbelow = 1.25\nerror = "10%"',
            lambda: isr.KnownCurve(lambda energy: 4 + 0 * energy, 1.25, 0.1),
        ),
    ],
    ids=["file", "columns", "model", "function"],
)
def test_a_flag_and_a_toml_table_give_what_python_gives(cli, here, scan, typed, setting, known):
    cli(f"{SOLVE} --known '{typed}' -o a.json")
    same("a.json", known(), scan)
    (here / "folder").mkdir()
    (here / "folder/a.toml").write_text(f"[[known]]\n{setting}\n")
    cli(f"{SOLVE} --config folder/a.toml -o b.json")
    same("b.json", known(), scan)


def test_a_table_is_a_curve_with_below_and_its_header_says_whether_to_dress_it(cli, here, scan):
    (here / "curve.csv").write_text("energy,born\n" + "".join(f"{energy},4\n" for energy in np.linspace(1, 1.3, 7)))
    cli(f"{SOLVE} --known curve.csv:below=1.25,error=10% -o a.json")
    same("a.json", isr.KnownCurve(lambda energy: 4 + 0 * energy, 1.25, 0.1), scan)
    (here / "bare.csv").write_text((here / "curve.csv").read_text().replace("born", "bare"))
    for flag in ("", "--dress"):
        cli(f"{SOLVE} --known bare.csv:below=1.25,error=10% -o b.json {flag}")
        same("b.json", isr.KnownCurve(isr.dressed(lambda energy: 4 + 0 * energy), 1.25, 0.1), scan)
    (here / "dressed.csv").write_text((here / "curve.csv").read_text().replace("born", "dressed"))
    assert "unused-option" in cli(f"{SOLVE} --known dressed.csv:below=1.25,error=10% --dress -o c.json").stderr
    same("c.json", isr.KnownCurve(lambda energy: 4 + 0 * energy, 1.25, 0.1), scan)


def test_a_results_root_file_is_a_curve_by_its_born_graph(cli, here, scan):
    cli(f"{SOLVE} -o own.root -o own.csv")
    folds = [cli(f"fold --model own.{ending} --grid 1.4 --threshold 1").stdout for ending in ("root", "csv")]
    assert folds[0] == folds[1]
    assert "holds a visible cross section" in cli("fold --model own.root:vcs --grid 1.4 --threshold 1", 2).stderr


@pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")
def test_a_saved_result_is_a_curve_whether_it_is_bare_or_not(cli, scan):
    cli("solve old.csv --born dressed --unit pb --threshold 1 --bare -o old.json")
    cli(f"{SOLVE} --known old.json:below=1.27,error=3% -o a.json")
    curve = isr.Problem(old(), 1.0).solve().curve
    expected = isr.Problem(scan, 1.0, known=isr.KnownCurve(lambda energy: curve(energy) / 1e3, 1.27, 0.03)).solve()
    assert_allclose(isr.read_solution("a.json").born, expected.born, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")
def test_the_generators_shape_is_a_model_or_a_saved_result(cli, here):
    (here / "scan.csv").write_text("energy,events,luminosity,efficiency\n1.2,900,50,.3\n1.3,80,50,.1\n1.4,30,50,.1\n")
    cut = "radiation-cut:max_x=0.05"
    expected = isr.Problem(isr.read_scan("scan.csv"), 1.0, efficiency=cut, generated_with=MODEL).solve()
    cli(f"simulate --model {MODEL} --grid 1.1:1.5:9 --threshold 1 --noiseless -o exact.csv")
    cli(f"solve exact.csv --threshold 1 --model {MODEL} -o shape.json")
    for shape in (MODEL, "shape.json"):
        cli(f"{SOLVE} --efficiency {cut} --generated-with {shape} -o a.json")
        assert_allclose(isr.read_solution("a.json").born, expected.born, rtol=1e-4)


def test_a_resonance_with_its_branching_fraction(cli, here):
    isr.write(scan := isr.Scan(np.linspace(3.7, 3.9, 6), [9, 5, 4, 3.5, 3, 3], 0.1), "scan.csv")
    (here / "a.toml").write_text('[[known]]\nresonance = "psi(2S)"\nbranching = 0.2\nbranching-error = 0.03\n')
    for option in ("--known 'psi(2S):branching=20%:3%'", "--config a.toml"):
        cli(f"{SOLVE} {option} -o a.json")
        same("a.json", isr.KnownResonance("psi(2S)", 0.2, 0.03), scan)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--known J/psi", "branching=hadrons"),
        ("--known breit-wigner", "needs below="),
        ("--known old.csv:knid=bare", "kind"),
        ("--known old.csv:kind=bare,kind=dressed", "given twice"),
        ("--known missing.csv", "does not exist"),
        ("--known scan.csv", "after the file's name"),
        ("--known old.csv:unit=pb -o old.csv", "is an input"),
        ("--known old.csv:unit=pb,systematics=ranges.csv -o ranges.csv", "is an input"),
        ("--config known.toml -o old.csv", "is an input"),
        ("old.csv:born=dressed", "Give that one with --known"),
        ("old.csv:brenching=1%", "branching"),
        ("--merged", "--per-point"),
    ],
)
def test_refusals(cli, here, scan, option, message):
    (here / "ranges.csv").write_text("low,high,all [%]\n1,2,3\n")
    (here / "known.toml").write_text('[[known]]\nfile = "old.csv"\nunit = "pb"\n')
    assert message in cli(f"{SOLVE} {option}", status=2).stderr


def test_the_advice_on_a_known_file_works(cli, scan):
    assert "FILE:kind=bare,unit=pb" in cli(f"{SOLVE} --known old.csv").stderr
    assert "[assumed-" not in cli(f"{SOLVE} --known 'old.csv:kind=dressed,unit=pb,correlated=sys, all'").stderr


@pytest.mark.filterwarnings("ignore::isrframe.ISRFrameWarning")
def test_published_data_are_fitted_with_their_facts(cli, scan):
    cli(f"solve old.csv --born bare --fsr 'K+ K-' --unit pb --season-error 4% --threshold 1 --model {MODEL} -o a.json")
    expected = isr.Problem(old(kind="bare", fsr="K+ K-", normalization=0.04), 1.0).solve(isr.ModelFit(MODEL))
    assert isr.read_solution("a.json").fitted_errors == pytest.approx(expected.fitted_errors, rel=1e-3)
    assert isr.read_solution("a.json").fitted == pytest.approx(expected.fitted, rel=1e-5)


def test_bare_points_come_out_as_they_went_in_with_any_polarization(cli, here):
    (here / "points.csv").write_text("energy,sigma [nb],error\n3.0,5,1\n3.09,6,1\n3.2,7,1\n")
    (here / "vp.csv").write_text("energy,factor\n0.5,1.02\n4,1.3\n")
    for option in ("--bare", "--bare --without-narrow", "--vacuum-polarization vp.csv"):
        cli(f"solve points.csv --born bare --threshold 2.9 {option} -o out.csv")
        assert_allclose(table(here / "out.csv")["bare"], [5, 6, 7])


def test_two_published_files_have_independent_errors(cli, here, scan):
    (here / "again.csv").write_text((here / "old.csv").read_text())
    errors = []
    for files in ("old.csv", "old.csv again.csv"):
        cli(f"solve {files} --born dressed --unit pb --threshold 1 --model {MODEL} -o a.json")
        errors.append(isr.read_solution("a.json").fitted_errors["peak"])
    assert errors[0] / errors[1] == pytest.approx(2**0.5, rel=0.01)


@pytest.mark.parametrize(
    "command",
    [
        "inspect",
        "amu",
        "amu --threshold 1 --method adaptive",
        f"budget --threshold 1 --model {MODEL}",
        f"profile --threshold 1 --model {MODEL} --parameter mass --at 1.2",
        f"upper-limit --threshold 1 --model {MODEL} --parameter peak",
        f"toys --threshold 1 --model {MODEL} -n 3 --seed 1",
    ],
    ids=lambda command: command.split()[0],
)
@pytest.mark.slow
def test_every_command_takes_published_data(cli, scan, command):
    assert "unused-option" not in cli(f"{command} old.csv --born dressed --unit pb").stderr


@pytest.mark.slow
def test_a_joint_fit_of_a_scan_and_published_data(cli, here, scan):
    channels = '[channel.new]\nscan = "scan.csv"\n[channel.old]\nscan = "old.csv"\nborn = "dressed"\nunit = "pb"\n'
    (here / "j.toml").write_text(f'threshold = 1\nmodel = "{MODEL}"\nshared = ["mass", "width"]\n{channels}')
    cli("joint --config j.toml --channel-output {}.json --plot j.png")
    assert isr.read_solution("new.json").fitted["mass"] == pytest.approx(1.2, abs=1e-3)


def test_each_file_has_its_own_branching_fraction_beside_the_common_one(cli, here, scan):
    (here / "other.csv").write_text((here / "scan.csv").read_text())
    cli("inspect scan.csv:branching=50% other.csv:branching=25%,branching=50% --branching 10% -o out.csv")
    visible = np.genfromtxt("out.csv", delimiter=",", skip_header=1)[:, 1]
    assert_allclose(visible, np.r_[20 * scan.visible, 80 * scan.visible])


@pytest.mark.slow
def test_outputs_say_what_was_known(cli, here, scan):
    cli(f"{SOLVE} --known old.csv:unit=pb,name=<old> -o a.html -o a.yaml -o a.root")
    sentence = "26 of the 26 values of <old> are used, from 1.02 to 1.28 GeV."
    assert sentence.replace("<old>", "&lt;old&gt;") in (here / "a.html").read_text()
    section = list(yaml.safe_load_all((here / "a.yaml").read_text()))[1]
    values = section["dependent_variables"][0]["values"]
    assert sentence in section["description"] and len(values) == len(scan)
    assert "sys,known" in [error["label"] for error in values[0]["errors"]]
    with uproot.open("a.root") as file:
        assert_allclose(file["vcs"].member("fY"), scan.visible)
        assert "intergalOperatorMatrix" not in file


def rms_against(found, error, published):
    return np.sqrt(np.mean(((found - published) / error) ** 2))


def test_mark_ii_above_two_narrow_resonances(cli, here, data):
    cli(
        f"solve {data}/scans/mark2_psi3770.csv --threshold 0.28 --spread 1MeV --method adaptive --bare "
        "--without-narrow --known J/psi:branching=hadrons --known 'psi(2S):branching=hadrons' --per-point -o r.csv"
    )
    theirs = table(data / "scans/mark2_psi3770.csv")
    assert rms_against(table(here / "r.csv")["bare"], theirs["published_error"], theirs["published"]) < 0.9


def test_two_decay_modes_of_pi_pi_psi_2s(cli, here, data):
    stem = data / "scans/bes3_pipipsi2s_2017"
    cli(
        f"solve {stem}_mode1_counts.csv:branching=4.11% {stem}_mode2_counts.csv:branching=2.95% --threshold 3.96524 "
        "--spread 1.6MeV --method adaptive --bare --per-point --merged -o merged.csv"
    )
    ours, theirs = table(here / "merged.csv"), table(stem.with_suffix(".csv"))
    published = np.isin(ours["energy"], theirs["energy"])
    assert rms_against(ours["bare"][published], theirs["published_error"], theirs["published"]) < 1.1


@pytest.mark.slow
def test_the_width_of_the_phi_from_babars_bins(cli, data):
    stem = data / "born/3pi_babar"
    cli(
        f"solve {stem}.csv --born dressed --covariance {stem}_statistical.cov.csv --threshold 'pi+ pi- pi0' "
        "--model three-pi -o fit.json"
    )
    assert 1e3 * isr.read_solution("fit.json").fitted["phi_width"] == pytest.approx(4.249, abs=0.1)
