"""Running the code blocks of the README and the manual."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import types
from pathlib import Path

from click.testing import CliRunner
from matplotlib import pyplot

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


def figures_of(page):
    return re.findall(r"!\[.*?\]\((?:docs/)?figures/(\S+)\)", page.read_text())


def run(page):
    """Run a page in this folder. A block with a title is a file of that name; Python blocks share their names."""
    stand_in_checkout(Path.cwd())
    sys.modules["page"] = module = types.ModuleType("page")  # so that its classes can be pickled
    for language, title, code in BLOCK.findall(page.read_text()):
        assert title or language in ("python", "sh"), f"nothing would run this block:\n{code}"
        if title:
            Path(title).write_text(code)
        elif language == "python":
            exec(compile(code, page.name, "exec"), vars(module))
        for line in code.replace("\\\n", " ").splitlines() * (language == "sh"):
            _shell(line)
    pyplot.close("all")


def _shell(line):
    if line.startswith("isrframe "):
        result = CliRunner().invoke(main, shlex.split(line, comments=True)[1:], catch_exceptions=False)
        assert result.exit_code == 0, result.output
    else:
        subprocess.run(line, shell=True, check=True, env=os.environ | {"MAKEFLAGS": ""})
