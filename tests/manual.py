"""Running the code blocks of the README and the manual, and checking what they are said to print.

A block with `title=NAME` is a file. One marked `text output` is what the block before it prints on a terminal of 80
columns, and `text terminal` is that together with the notes. A line of three dots stands for any lines.
`python -m tests.manual [PAGE…]` brings these blocks up to date, and fills the empty ones.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import types
import warnings
from contextlib import chdir, redirect_stdout
from decimal import Decimal
from difflib import get_close_matches
from itertools import groupby
from pathlib import Path
from unittest.mock import patch

from click.testing import CliRunner
from matplotlib import pyplot

from isrframe.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: (title=\S+|output|terminal))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
TIME = re.compile(r"\d+ ms\b")
DOTS = "..."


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
    """Run a page in this folder, and return each block of output with what was really printed."""
    stand_in_checkout(Path.cwd())
    sys.modules["page"] = module = types.ModuleType("page")  # so that its classes can be pickled
    shown, printed = [], {}
    for block in BLOCK.finditer(page.read_text()):
        language, mark, code = block.groups("")
        assert mark or language in ("python", "sh", "math"), f"nothing would run this block:\n{code}"
        if mark.startswith("title="):
            Path(mark.removeprefix("title=")).write_text(code)
        elif mark:
            shown.append((block, printed[mark]))
        elif language == "python":
            with redirect_stdout(io.StringIO()) as text:
                exec(compile(code, page.name, "exec"), vars(module))
            printed = dict.fromkeys(("output", "terminal"), text.getvalue())
        elif language == "sh":
            outputs, terminals = zip(*map(_shell, code.replace("\\\n", " ").splitlines()), strict=True)
            printed = {"output": "".join(outputs), "terminal": "".join(terminals)}
    pyplot.close("all")
    return shown


def _shell(line):
    """Return what a line prints, without its notes and with them. One that ends in "# refused" must be."""
    if not line.startswith("isrframe "):
        environment = os.environ | {"MAKEFLAGS": ""}
        done = subprocess.run(line, shell=True, check=True, env=environment, stdout=subprocess.PIPE, text=True)
        return done.stdout, done.stdout
    with patch("isrframe.cli.screen.terminal.is_terminal", return_value=True), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # as Python does outside the tests
        result = CliRunner(env={"COLUMNS": "80"}).invoke(
            main, shlex.split(line, comments=True)[1:], catch_exceptions=False, prog_name="isrframe"
        )
    assert result.exit_code == 2 * line.endswith("# refused"), result.output
    return result.stdout, result.output


def _is_same_line(shown, printed):
    """Numbers may differ in their last digit, or by what another version of a library changes. Times are free."""
    shown, printed = TIME.sub("ms", shown), TIME.sub("ms", printed)
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    for own, theirs in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True):
        last_digit = 10.0 ** Decimal(own).as_tuple().exponent
        if abs(float(own) - float(theirs)) > max(1.5 * last_digit, 1e-3 * abs(float(own))):
            return False
    return True


def is_printed(shown, printed):
    """Tell whether these are the printed lines."""
    if not shown:
        return not printed
    if shown[0] == DOTS:
        return any(is_printed(shown[1:], printed[start:]) for start in range(len(printed) + 1))
    return bool(printed) and _is_same_line(shown[0], printed[0]) and is_printed(shown[1:], printed[1:])


def _place_of(line, printed):
    return printed.index(get_close_matches(line, printed, n=1, cutoff=0)[0])


def brought_up_to_date(shown, printed):
    """Return the printed lines, with dots in about the same places as before."""
    if DOTS not in shown:
        return printed
    parts = [list(lines) for _, lines in groupby(shown, key=DOTS.__eq__)]
    updated = []
    for part in parts:
        if part[0] == DOTS or not printed:
            updated.append(DOTS)
            continue
        start = 0 if part is parts[0] else _place_of(part[0], printed)
        end = len(printed) if part is parts[-1] else start + _place_of(part[-1], printed[start:]) + 1
        updated += printed[start:end]
        printed = printed[end:]
    return updated


def update(page):
    """Rewrite the blocks of output that are no longer true."""
    text = page.read_text()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        outputs = run(page)
    for block, printed in reversed(outputs):
        shown, printed = block[3].splitlines(), printed.splitlines()
        if not is_printed(shown, printed):
            lines = "".join(f"{line.rstrip()}\n" for line in brought_up_to_date(shown, printed))
            text = text[: block.start(3)] + lines + text[block.end(3) :]
    page.write_text(text)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or PAGES:
        update(Path(name).absolute())
