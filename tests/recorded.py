"""Runs the programs of an earlier release, and compares what they print with the record in that release's folder."""

import os
import re
import subprocess
import sys
import tempfile
from decimal import Decimal
from itertools import zip_longest

import pytest

import isrframe as isr

NUMBER = re.compile(r"(?<![\w.])([-+]?\d+\.?\d*(?:e[-+]?\d+)?)")


def same_number(found, recorded):
    """A whole number must be equal; any other may move by one in its last digit, or by the fold's accuracy."""
    if "." not in recorded and "." not in found and "e" not in recorded:
        return int(recorded) == float(found)
    last_digit = 10.0 ** min(Decimal(text).as_tuple().exponent for text in (found, recorded))
    return float(found) == pytest.approx(float(recorded), rel=1e-5, abs=max(1.01 * last_digit, 1e-12))


def same_line(found, recorded):
    ours, theirs = NUMBER.split(found), NUMBER.split(recorded)
    same_words = [part.split() for part in ours[::2]] == [part.split() for part in theirs[::2]]
    return same_words and all(map(same_number, ours[1::2], theirs[1::2]))


def run(release, program):
    """Return what a program prints, in an empty folder."""
    command = [sys.executable, str(release / "programs" / f"{program}.py")]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, encoding="utf-8", env=os.environ | {"PYTHONUTF8": "1"}
        )
    assert done.returncode == 0, done.stderr
    return done.stdout


def changed_lines(release, program):
    """Return the lines that differ from the record, as pairs of the found and the recorded one."""
    found = run(release, program).splitlines()
    recorded = (release / "printed" / f"{program}.txt").read_text(encoding="utf-8").splitlines()
    return [pair for pair in zip_longest(found, recorded, fillvalue="(no line)") if not same_line(*pair)]


def record(release, version, programs, results):
    """Save what `results()` returns by name, and then what the programs print."""
    if isr.__version__ != version:
        sys.exit(f"This is isrframe {isr.__version__}. The records are those of {version}, and are never rewritten.")
    sys.path.insert(0, str(release / "programs"))
    for name, solution in results().items():
        isr.write(solution, release / "saved" / f"{name}.json")
    for program in programs:
        (release / "printed" / f"{program}.txt").write_text(run(release, program), encoding="utf-8")
