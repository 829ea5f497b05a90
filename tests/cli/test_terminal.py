"""Messages, help and the demo on a terminal of 80 columns."""

import fcntl
import os
import pty
import re
import shlex
import struct
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import isrframe as isr
from isrframe.cli import main
from isrframe.cli.screen import terminal
from isrframe.cli.screen.wrapping import wrapped, wrapped_command

COUNTS = "energy [GeV],events,luminosity [1/nb]\n1.1,3,10\n1.2,20,10\n1.2,22,10\n1.3,30,10\n"
WHOLE = [
    "(--method fit:likelihood=poisson).",
    "--threshold 'eta pi+ pi-'",
    "--columns 'energy=E cm[MeV],visible=2'",
    "(--below-threshold drop --free background)",
    "-o born.json",
    "breit-wigner",
    "1.5e-05 GeV,",
    "3.1 ± 0.2 nb",
    "68 %.",
    "1 + δ",
    "scan's",
]


@pytest.fixture
def screen(cli, monkeypatch):
    def run(line, status=0, columns=80):
        with monkeypatch.context() as patch:
            patch.setattr(terminal, "is_terminal", lambda err=False: True)
            patch.setenv("COLUMNS", str(columns))
            return cli(line, status)

    return run


def widest(text):
    return max(map(len, text.splitlines()))


@given(st.lists(st.sampled_from(WHOLE), min_size=1, max_size=20), st.integers(45, 100))
def test_no_word_number_or_option_is_broken(phrases, width):
    lines = wrapped(" ".join(phrases), width, "  ")
    assert " ".join(line.strip() for line in lines) == " ".join(phrases)
    assert max(map(len, lines)) <= width
    assert all(sum(line.count(phrase) for line in lines) == phrases.count(phrase) for phrase in phrases)


def test_a_path_that_is_longer_than_a_line_stays_whole():
    path = "a-long-name/" * 9 + "scan.csv"
    assert wrapped(f"error: {path} is empty.", 80, "  ") == ["error:", f"  {path}", "  is empty."]


def test_a_chinese_character_takes_two_columns():
    assert wrapped("能量 " * 9 + "能量", 40) == ["能量 " * 7 + "能量", "能量 能量"]


def test_a_wrapped_command_is_the_same_to_a_shell():
    words = ["isrframe", "solve", "my scans/a b.csv", *["--threshold", "KS KL", "-o", "some where/born.json"] * 4]
    lines = wrapped_command(f"  {shlex.join(words)}", 60)
    assert max(map(len, lines)) <= 60
    assert shlex.split("\n".join(lines).replace("\\\n", "")) == words


@pytest.mark.parametrize("columns", [60, 80, 100])
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("solve scan.csv --threshold 1", 0),
        ("solve scan.csv --threshold 1 --fail-on-note few-events", 1),
        ("solve scan.csv --threshold 1 --model unheard-of", 2),
        ("solve scan.csv --threshold 1 --unknown-efficiency the-nearest-of-those-that-are-known", 2),
    ],
    ids=["notes", "fatal note", "refusal", "usage"],
)
def test_a_terminal_gets_the_words_of_a_pipe_in_lines_that_fit(cli, screen, line, status, columns):
    Path("scan.csv").write_text(COUNTS)
    shown, piped = screen(line, status, columns).stderr, cli(line, status).stderr
    assert widest(shown) <= columns < widest(piped)
    assert shown.split() == piped.split()
    assert not re.search("^ ", piped, re.MULTILINE)


def test_the_rows_in_a_refusal_fit_and_stay_aligned(cli, screen):
    names = [f"quantity_number_{k}" for k in range(7)]
    Path("wide.csv").write_text("\n".join([",".join(names), *[",".join(f"{k}.25" for k in range(7))] * 3]))
    shown = screen("inspect wide.csv", status=2).stderr
    assert widest(shown) <= 80
    assert shown.partition("\n\n")[2] == cli("inspect wide.csv", status=2).stderr.partition("\n\n")[2]
    lines = shown.splitlines()
    for k, name in enumerate(names):
        header = max(number for number, line in enumerate(lines) if name in line)
        assert lines[header + 1].index(f"{k}.25") == lines[header].index(name)


@pytest.mark.parametrize("name", ["", *sorted(main.commands)])
def test_the_help_fits_and_breaks_no_name(screen, name):
    text = screen(f"{name} --help").stdout
    assert widest(text) <= 80
    assert not re.search(r"[a-z]-\n|\[default:\n", text)


@pytest.mark.parametrize("name", ["", "solve", "compare"])
def test_the_help_names_the_adaptive_method_first(cli, name):
    assert re.search("adaptive|naive|tikhonov|tsvd|iterative", cli(f"{name} --help").stdout)[0] == "adaptive"


@pytest.mark.parametrize("name", ["", "adaptive", "resonances", "fit"])
def test_the_list_of_plugins_fits(cli, screen, name):
    shown = screen(f"plugins {name}").stdout
    assert widest(shown) <= 80
    assert shown.split() == cli(f"plugins {name}").stdout.split()


@pytest.mark.slow
def test_the_notes_take_the_width_of_their_own_terminal_when_the_table_is_piped(here):
    Path("scan.csv").write_text(COUNTS)
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 64, 0, 0))
    environment = {name: value for name, value in os.environ.items() if name != "COLUMNS"} | {"PYTHONUTF8": "1"}
    command = [sys.executable, "-m", "isrframe", "solve", "scan.csv", "--threshold", "1"]
    subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, env=environment, check=True)
    shown = os.read(ours, 65536).decode()
    os.close(ours)
    os.close(theirs)
    assert "[few-events]" in shown
    assert 55 < widest(shown) <= 64


@pytest.mark.slow
def test_the_demo_says_what_it_did_and_its_commands_repeat_it(cli, screen):
    shown = screen("demo 'my demo'").output
    assert shown.startswith("This demo ")
    assert widest(shown) <= 80
    assert not re.search("^(read|note:) ", shown, re.MULTILINE)
    for name, true, unit in (("mass", 1019.461, "MeV"), ("width", 4.249, "MeV"), ("peak", 1400, "nb")):
        value, error = map(float, re.search(rf"{name} += (\S+) \+- (\S+) {unit}", shown).groups())
        assert abs(value - true) < 2 * error
    assert all(path.name in shown for path in Path("my demo").iterdir())
    born = isr.read_solution("my demo/simulated_born.json").born
    Path("my demo/simulated_born.json").unlink()
    unfolding, fit = map(cli, re.findall("^  isrframe (.*)", shown.replace("\\\n", ""), re.MULTILINE))
    assert "note:" not in unfolding.stderr + fit.stderr
    assert isr.read_solution("my demo/simulated_born.json").born == pytest.approx(born)
    assert cli("demo").stdout == unfolding.stdout
