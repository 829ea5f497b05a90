"""Runs commands, and reads what they write."""

import contextlib
import csv
import shlex
import tempfile
from pathlib import Path

from click.testing import CliRunner

import isrframe as isr
from isrframe.cli import main


@contextlib.contextmanager
def empty_folder():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def run(line):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def solution_of(line):
    run(f"{line} -o found.json")
    return isr.read_solution("found.json")


def table_of(line):
    run(f"{line} -o found.csv")
    return read_table("found.csv")


def read_table(path):
    header, *rows = (row for row in csv.reader(Path(path).read_text().splitlines()) if not row[0].startswith("#"))
    return dict(zip(header, zip(*rows, strict=True), strict=True))
