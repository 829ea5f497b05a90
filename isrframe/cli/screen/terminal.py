"""Whether a person or a program reads the output, and how much room there is."""

import os
import sys

_USUAL_WIDTH, _LEAST_WIDTH = 80, 40


def is_terminal(err: bool = False) -> bool:
    """Tell whether standard output, or else standard error, goes to a terminal."""
    return (sys.stderr if err else sys.stdout).isatty()


def width(err: bool = False) -> int:
    """Return the number of columns: COLUMNS if that is set, or else the terminal's."""
    stated = os.environ.get("COLUMNS", "")
    columns = int(stated) if stated.isdecimal() else 0
    return max(columns or _measured_width(err) or _USUAL_WIDTH, _LEAST_WIDTH)


def _measured_width(err: bool) -> int:
    """shutil asks standard output alone, which is often a pipe while the notes go to the terminal."""
    try:
        return os.get_terminal_size((sys.stderr if err else sys.stdout).fileno()).columns
    except (OSError, ValueError):
        return 0
