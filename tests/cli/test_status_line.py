"""What a terminal shows while a command works. A model waits for the test, so nothing depends on the time."""

import os
import pty
import re
import select
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import pytest

PROGRAM = """
import sys
from isrframe.cli import main
from isrframe.cli.screen import status_line
status_line.DELAY = float(sys.argv.pop(1))
main(prog_name="isrframe")
"""
MODELS = """
import sys
import isrframe as isr

answer = []

def line(energy, height=1.0):
    if not answer:
        answer.append(sys.stdin.readline())
    if answer == ["fail\\n"]:
        raise isr.InputError("No such curve.")
    return height * energy

def parabola(energy, height=1.0, bend=0.0):
    return line(energy, height) + bend * energy**2
"""
SCAN = "scan.csv --threshold 1.0"
SOLVE = f"solve {SCAN} --model models.py:line"


@pytest.fixture(autouse=True)
def _files(here):
    Path("models.py").write_text(MODELS)
    Path("scan.csv").write_text("energy,visible,error\n1.1,1.0,0.1\n1.2,3.0,0.1\n1.3,1.2,0.1\n1.4,1.3,0.1\n")


class Terminal:
    def __init__(self, process, screen):
        self.process, self.screen, self.received = process, screen, b""

    def read(self, until=None):
        """Read up to a pattern, or to the end."""
        with suppress(OSError):  # which is how a terminal ends
            while until is None or not re.search(until, self.received):
                assert select.select([self.screen], [], [], 120)[0], self.received
                if not (more := os.read(self.screen, 9999)):
                    break
                self.received += more
        assert until is None or re.search(until, self.received)

    def answer(self, text=b"go\n"):
        self.process.stdin.write(text)
        self.process.stdin.flush()

    def lines(self):
        """Return what stays on the screen."""
        self.read()
        rows = []
        for row in self.received.decode().split("\n"):
            shown = ""
            for part in row.split("\r"):
                shown = part + shown[len(part) :]
            rows.append(shown.rstrip())
        return rows


@contextmanager
def terminal(command, delay=0):
    screen, device = pty.openpty()
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background would inherit deafness
    arguments = [sys.executable, "-c", PROGRAM, str(delay), *command.split()]
    streams = {"stdin": subprocess.PIPE, "stdout": device, "stderr": device}
    with subprocess.Popen(arguments, **streams, env=os.environ | {"TERM": "xterm"}, preexec_fn=listen) as process:
        os.close(device)
        try:
            yield Terminal(process, screen)
        finally:
            process.kill()
            os.close(screen)


@pytest.mark.slow
def test_the_line_leaves_notes_and_tables_as_a_short_run_prints_them():
    with terminal(SOLVE, delay=1e6) as short, terminal(SOLVE) as long:
        short.answer()
        long.read(until=rb"(?s)read scan.*solve \d+:\d\d")
        long.answer()
        assert long.lines() == short.lines()
    assert b"[bad-chi2]" in short.received
    assert b"\r" not in short.received.replace(b"\r\n", b"")


@pytest.mark.slow
def test_an_error_gets_a_clean_line():
    with terminal(SOLVE) as run:
        run.read(until=rb"(?s)read scan.*solve \d+:\d\d")
        run.answer(b"fail\n")
        assert run.lines()[-2:] == ["error: No such curve.", ""]


def test_ctrl_c_gets_a_clean_line():
    with terminal(SOLVE) as run:
        run.read(until=rb"(?s)read scan.*solve \d+:\d\d")
        run.process.send_signal(signal.SIGINT)
        assert run.lines()[-2:] == ["interrupted", ""]
        assert run.process.wait() == 130


@pytest.mark.slow
def test_the_toys_of_a_significance_are_counted():
    with terminal(f"significance {SCAN} --model models.py:parabola --null models.py:line --toys 12000") as run:
        run.answer()
        run.read(until=rb"significance \d+:\d\d \d+ of 12000 toys")


@pytest.mark.slow
def test_the_line_gives_way_to_the_bar_of_toys():
    with terminal(f"toys {SCAN} --truth models.py:line -n 10") as run:
        run.read(until=rb"(?s)(0%.*){8}")  # the bar has been drawn for longer than the line's period
    assert not re.search(rb"[|/\\-] toys \d+:\d\d", run.received.partition(b"0%")[2])


@pytest.mark.slow
def test_a_pipe_gets_no_progress():
    Path("models.py").write_text(MODELS.replace("sys.stdin.readline()", "__import__('time').sleep(0.6)"))
    done = subprocess.run([sys.executable, "-c", PROGRAM, "0", *SOLVE.split()], capture_output=True, check=True)
    assert b"\r" not in done.stderr + done.stdout
