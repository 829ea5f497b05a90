"""Whether a person or a program reads the output."""

import sys


def is_terminal(err: bool = False) -> bool:
    """Tell whether standard output, or else standard error, goes to a terminal."""
    return (sys.stderr if err else sys.stdout).isatty()
