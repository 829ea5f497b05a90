"""A line on the terminal that says what a long command is doing, and for how long."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

import click

DELAY = 2.0
"""The seconds for which a command runs without the line."""
_TICK = 0.25  # seconds
_TURNS = "|/-\\"
_ECHO = 2  # the columns of the ^C that a terminal writes after the line
_KEY = "status line"


class StatusLine:
    """Redraws itself from a thread. It needs no control character but the carriage return."""

    def __init__(self, terminal: TextIO, command: Callable[[], str | None]) -> None:
        self.stage = ""
        self._terminal, self._command = terminal, command
        self._started, self._lock = time.monotonic(), threading.RLock()
        self._drawn = 0  # columns
        self._last_output, self._is_line_free, self._is_hidden = -_TICK, True, False

    def run(self, finished: threading.Event) -> None:
        """Draw the line from the end of the delay until the command has finished."""
        wait, turn = DELAY, 0
        with suppress(OSError, ValueError):  # the terminal is gone
            while not finished.wait(wait):
                self._draw(_TURNS[turn % len(_TURNS)])
                wait, turn = _TICK, turn + 1

    def _draw(self, turn: str) -> None:
        with self._lock:
            now = time.monotonic()
            if self._is_hidden or not self._is_line_free or now < self._last_output + _TICK:
                return
            minutes, seconds = divmod(int(now - self._started), 60)
            text = f"{turn} {self._command() or 'isrframe'} {minutes}:{seconds:02} {self.stage}".rstrip()
            columns = os.get_terminal_size(self._terminal.fileno()).columns or 80
            text = text.ljust(self._drawn)[: max(columns - _ECHO - 1, 1)]  # a line that wraps cannot be erased
            self._drawn = len(text)
            self._show(f"\r{text}")

    def _show(self, text: str) -> None:
        self._terminal.write(text)
        self._terminal.flush()

    def erase(self) -> None:
        """Leave the cursor at the start of an empty line."""
        with self._lock, suppress(OSError, ValueError):
            if self._drawn:
                self._show(f"\r{' ' * (self._drawn + _ECHO)}\r")
                self._drawn = 0

    def write(self, stream: TextIO, text: str) -> int:
        """Write other output in place of the line, which returns below it."""
        if not text:
            return stream.write(text)
        with self._lock:
            self.erase()
            count = stream.write(text)
            stream.flush()
            self._last_output, self._is_line_free = time.monotonic(), text.endswith("\n")
        return count

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Leave the terminal to another display of progress."""
        with self._lock:
            self.erase()
            self._is_hidden = True
        try:
            yield
        finally:
            self._is_hidden, self._is_line_free = False, True


class _Stream:
    """Standard output or standard error, which takes turns with the line."""

    def __init__(self, stream: TextIO, line: StatusLine) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        return self._line.write(self._stream, text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def status_line(context: click.Context) -> Iterator[None]:
    """Show the line during the block, if standard error is a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    line = context.meta[_KEY] = StatusLine(sys.stderr, lambda: context.invoked_subcommand)
    finished = threading.Event()
    drawing = threading.Thread(target=line.run, args=[finished], daemon=True)
    with ExitStack() as stack:
        stack.enter_context(redirect_stderr(cast(TextIO, _Stream(sys.stderr, line))))
        if sys.stdout is not None:
            stack.enter_context(redirect_stdout(cast(TextIO, _Stream(sys.stdout, line))))
        drawing.start()
        try:
            yield
        finally:
            finished.set()
            drawing.join()
            line.erase()


def current_status_line() -> StatusLine | None:
    """Return that of the running command; None without a terminal."""
    return click.get_current_context().meta.get(_KEY)
