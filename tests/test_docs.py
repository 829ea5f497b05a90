"""Every code block of the README and the manual is run, and so is every example."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest
from matplotlib import pyplot

import isrframe as isr
from isrframe.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: title=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def stand_in_checkout(folder):
    """Let `make` find this environment already set up, and one test to run instead of these."""
    shutil.copy(ROOT / "Makefile", folder)
    (folder / "pyproject.toml").touch()
    (folder / "test_one.py").write_text("import isrframe\n\ndef test_one():\n    assert isrframe.__version__\n")
    (folder / ".venv/bin").mkdir(parents=True)
    for name, words in (("python", ""), ("isrframe", "-m isrframe")):
        (folder / ".venv/bin" / name).write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {words} "$@"\n')
        (folder / ".venv/bin" / name).chmod(0o755)
    for stamp in (".run", ".test"):
        (folder / ".venv" / stamp).touch()


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_a_pages_blocks_run_in_order(page, cli, here, monkeypatch):
    """A block with a title is a file of that name; the Python blocks of a page share their names."""
    stand_in_checkout(here)
    monkeypatch.setitem(sys.modules, "page", module := types.ModuleType("page"))
    for language, title, code in BLOCK.findall(page.read_text()):
        assert title or language in ("python", "sh"), f"nothing would run this block:\n{code}"
        if title:
            (here / title).write_text(code)
        elif language == "python":
            exec(compile(code, page.name, "exec"), vars(module))
        for line in code.replace("\\\n", " ").splitlines() * (language == "sh"):
            if line.startswith("isrframe "):
                cli(shlex.join(shlex.split(line, comments=True)[1:]))
            else:
                subprocess.run(line, shell=True, check=True, env=os.environ | {"MAKEFLAGS": ""})
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^):#]+)[^):]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_pages_list_every_name_and_option():
    python, command_line = ((ROOT / "docs" / name).read_text() for name in ("python.md", "command-line.md"))
    assert [name for name in isr.__all__ if not re.search(rf"`{name}\b", python)] == []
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
def test_an_example_gives_its_result(name, here):
    assert re.search(EXPECTED[name], example(name))


def test_the_paper_is_reproduced_as_its_page_says(here):
    page, rows = (ROOT / "docs/paper.md").read_text(), example("reproduce_paper.py").splitlines()
    # Figures from toys may move with NumPy's generators, so only their rows' names must be there.
    assert [row for row in rows if (row.rsplit("|", 2)[0] if "±" in row else row) not in page] == []
    assert len(list((here / "paper").glob("*.png"))) == 9
