"""From counts to the table of a paper and to a report, each opened by the program that its reader would use."""

import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml
from hepdata_validator.full_submission_validator import FullSubmissionValidator
from numpy.testing import assert_allclose

import isrframe as isr

COUNTS = """energy,events,background,luminosity [1/pb],efficiency [%],<img src=x onerror=alert(1)> [%]
0.9,0,0,5,30,3
1.2,0,0.1,5,30,3
1.3,2,0.1,5,31,3
1.4,14,0.2,6,32,4
1.5,60,0.2,7,33,4
"""
SCAN = "counts.csv --threshold 1 --below-threshold drop --branching 49.2%:0.5% --columns ignore=6"
LABEL = "<img src=x onerror=alert(1)>"
SOLVE = f"solve {SCAN} --correlated '{LABEL}' --method adaptive --bare --per-point"


def needed(program):
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


@pytest.fixture(autouse=True)
def counts(here):
    (here / "counts.csv").write_text(COUNTS)


def typeset(here, name):
    """Return the text of the PDF that a table gives."""
    (here / "article.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}\tiny\input{{{name}}}\end{{document}}"
    )
    subprocess.run([needed("pdflatex"), "-halt-on-error", "article.tex"], check=True, capture_output=True, input=b"")
    return subprocess.run([needed("pdftotext"), "-layout", "article.pdf", "-"], capture_output=True, text=True).stdout


def test_every_format_holds_the_same_table(cli, here):
    cli(f"{SOLVE} -o born.json -o table.csv -o table.zip -o table.yaml -o table.tex -o table.cov.csv --plot table.png")
    table = isr.read_solution("born.json").per_point()
    assert_allclose(np.genfromtxt("table.csv", delimiter=",", skip_header=1).T, list(table.columns().values()))
    assert_allclose(np.loadtxt("table.cov.csv", delimiter=","), table.covariance)
    validator = FullSubmissionValidator()
    assert validator.validate(archive="table.zip"), validator.get_messages()
    values, limits, *_ = list(yaml.safe_load_all((here / "table.yaml").read_text()))[1]["dependent_variables"]
    assert values["values"][1]["errors"][0]["asymerror"] == pytest.approx(
        {"minus": -table.lower[1], "plus": table.upper[1]}
    )
    assert [entry["value"] for entry in limits["values"]] == [pytest.approx(table.upper_limit()[0]), "-", "-", "-"]
    assert typeset(here, "table.tex").count("< ") == 1


def test_the_printed_numbers_multiply_out(cli):
    *_, last = cli(SOLVE).stdout.splitlines()
    _, events, background, *factors = map(float, last.split()[:8])
    exact = isr.read_scan("counts.csv", columns={"ignore": 6}).above(1).with_branching(0.492)
    born = isr.Problem(exact, 1).solve("adaptive").to_bare().born[-1]
    assert (events - background) / np.prod(factors) == pytest.approx(born, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "threshold", "empty"),
    [("snd_omegaetapi0", 1.4655, [1.55, 1.65]), ("bes3_ppbar_3770", 1.8765, [3.766, 3.784])],
)
def test_published_counts_give_a_table_with_limits(data, cli, here, name, threshold, empty):
    cli(f"solve {data}/scans/{name}_counts.csv --threshold {threshold} --method adaptive --per-point -o table.tex")
    limited = [
        float(line.split()[0].strip("$")) for line in (here / "table.tex").read_text().splitlines() if "$<" in line
    ]
    assert set(empty) <= set(limited)
    assert typeset(here, "table.tex").count("<") == len(limited)


@pytest.mark.parametrize("options", ["--level 95%", "--per-point --at points", "--dress", "--without-narrow"])
def test_an_option_without_effect_is_refused(cli, options):
    assert options.split()[0] in cli(f"solve {SCAN} {options}", status=2).stderr


@pytest.mark.parametrize(
    "command",
    [
        f"solve {SCAN} --model phase-space --dress",
        f"budget {SCAN} --model phase-space --bare",
        f"compare {SCAN} --method naive",
        f"toys {SCAN} -n 10",
        f"fold {SCAN} --model phase-space",
        f"amu {SCAN}",
        f"upper-limit {SCAN} --model phase-space --parameter scale",
        "simulate --model z --grid 89:93:3 --threshold 10",
    ],
    ids=lambda command: command.split()[0],
)
@pytest.mark.slow
def test_any_command_writes_a_report_with_its_notes(cli, here, command):
    printed = cli(f"{command} -o report.html").stderr
    page = (here / "report.html").read_text(encoding="utf-8")
    assert "<table>" in page
    assert f"isrframe {command.split()[0]}" in page
    assert page.count('class="note"') >= printed.count("note: ")


@pytest.mark.slow
def test_a_report_works_in_a_browser_at_any_width(cli, here):
    from playwright.sync_api import sync_playwright

    cli(f"{SOLVE} -o report.html")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=needed("chromium")).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        for width in (1280, 375):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto((here / "report.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True]
        assert {url for url in requests if not url.startswith("data:")} == {(here / "report.html").as_uri()}
        assert page.locator("tbody tr").count() == 4
        assert f"correlated error '{LABEL}'" in page.inner_text("body")
        assert shlex.split(page.inner_text("pre")) == shlex.split(f"isrframe {SOLVE} -o report.html")


def test_inspect_shows_what_was_understood(cli):
    result = cli("inspect counts.csv --columns ignore=6 --branching 50% --range 1.4:")
    header, *rows = (line.split("  ") for line in result.stdout.splitlines() if not line.startswith("#"))
    last = dict(zip(*([cell.strip() for cell in row if cell] for row in (header, rows[-1])), strict=True))
    assert len(rows) == 2
    assert (last["events"], last["luminosity [1/pb]"], last["branching"], last["from"]) == ("60", "7", "0.5", "line 6")
    assert float(last["visible [pb]"]) == pytest.approx(59.8 / (7 * 0.33 * 0.5), rel=1e-5)


@pytest.mark.slow
def test_a_full_disk_and_a_full_memory_give_one_line(cli, monkeypatch):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "isrframe", "inspect", "counts.csv", "--columns", "ignore=6"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.splitlines()[-1][:36]) == (2, "error: the output cannot be written:")
    monkeypatch.setattr("isrframe.io.formats.own_readers.decode", lambda *_: bytearray(2**60))
    assert "not enough memory" in cli("inspect counts.csv", status=2).stderr
