"""Every code block of the README and the manual is run, and so is every example."""

import re
import runpy
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

import isrframe as isr
from isrframe.cli import main
from tests.manual import BLOCK, PAGES, ROOT, brought_up_to_date, figures_of, is_printed, run
from tests.manual_figures import DRAWN_APART


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_a_pages_blocks_run_in_order_and_draw_its_figures(page, here):
    for block, printed in run(page):
        assert is_printed(block[3].splitlines(), printed.splitlines()), f"{block[3]}\nis not\n{printed}"
    assert [name for name in figures_of(page) if not (here / name).exists() and name not in DRAWN_APART] == []


def test_a_shown_output_must_have_the_printed_words_and_numbers():
    printed = ["mass  1019.46 ± 0.02", "width  4.25 ± 0.04"]
    assert is_printed(["...", "width 4.26 ± 0.04"], printed)
    assert not any(is_printed(shown, printed) for shown in ([], printed[:1], ["...", "width 4.35 ± 0.04"]))


def test_a_shown_time_may_be_any_time():
    assert is_printed(["naive: chi2 = 1.5, 2 ms"], ["naive: chi2 = 1.5, 140 ms"])
    assert not is_printed(["naive: chi2 = 1.5, 2 ms"], ["naive: chi2 = 2.5, 2 ms"])


def test_a_shortened_output_gains_the_new_lines_within_its_parts():
    printed = ["read scan.csv", "mass 1020", "width 4.3", "peak 1400", "energy born"]
    assert brought_up_to_date(["...", "mass 1019", "peak 1300", "..."], printed) == ["...", *printed[1:4], "..."]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        pytest.param('<script defer src="https://example.org/a.js"></script>', 1, id="script"),
        pytest.param("<link rel='stylesheet' href='//example.org/a.css'>", 1, id="style"),
        pytest.param('@import "http://example.org/a.css"; src: url(https://example.org/a.woff2)', 2, id="font"),
        pytest.param('<script src="_static/a.js"></script><a href="https://example.org">a</a>', 0, id="link"),
    ],
)
def test_the_sites_build_finds_what_would_need_a_network(text, count):
    loaded_from_outside = runpy.run_path(ROOT / "docs/extensions/offline.py")["loaded_from_outside"]
    assert len(loaded_from_outside(text)) == count


def test_the_figures_are_small_and_all_shown():
    files = sorted((ROOT / "docs/figures").iterdir())
    assert [file.name for file in files] == sorted(name for page in PAGES for name in figures_of(page))
    assert max(file.stat().st_size for file in files) < 50_000


@pytest.mark.slow
def test_the_notebook_runs(here):
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": here}}, extra_arguments=["--matplotlib=inline"]).execute()
    shown = [kind for cell in notebook.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())]
    assert shown.count("image/png") == 3
    assert "text/html" in shown
    assert (here / "report.html").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^):#]+)[^):]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_pages_list_every_name_and_option():
    python, command_line = ((ROOT / "docs" / name).read_text() for name in ("python.md", "command-line.md"))
    assert [name for name in isr.__all__ if not re.search(rf"`{name}\b", python)] == []
    documented = re.findall(r"auto(?:class|function):: (\w+)", (ROOT / "docs/reference.rst").read_text())
    assert set(isr.__all__) - set(documented) == {"Array", "__version__", "hookimpl"}
    options = {
        flag
        for command in main.commands.values()
        for option in command.params
        for flag in option.opts
        if flag[:2] == "--"
    }
    assert set(re.findall(r"--[a-z][a-z-]+", command_line)) - {"--help", "--version"} == options


def example(name):
    done = subprocess.run([sys.executable, ROOT / "examples" / name], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


EXPECTED = {
    "compare_phi.py": "5 methods at 21 points",
    "fit_jpsi.py": r"spread = 0\.000(89|90)",
    "two_channels.py": r"mass +1\.0194(.|\n)*ratio of the peaks: 1\.4",
    "in_your_framework.py": "share a knot",
}


@pytest.mark.parametrize(
    "name", sorted({path.name for path in (ROOT / "examples").glob("*.py")} - {"reproduce_paper.py"})
)
@pytest.mark.slow
def test_an_example_gives_its_result(name, here):
    assert re.search(EXPECTED[name], example(name))


@pytest.mark.slow
def test_the_paper_is_reproduced_as_its_page_says(here):
    page, rows = (ROOT / "docs/paper.md").read_text(), example("reproduce_paper.py").splitlines()
    # Figures from toys may move with NumPy's generators, so only their rows' names must be there.
    assert [row for row in rows if (row.rsplit("|", 2)[0] if "±" in row else row) not in page] == []
    assert len(list((here / "paper").glob("*.png"))) == 9
