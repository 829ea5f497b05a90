"""Text for the user: wrapped on a terminal, and one line for each message in a pipe or a file."""

import click

from isrframe.cli.screen import terminal
from isrframe.cli.screen.wrapping import wrapped, wrapped_command

_HANGING = "  "
_WIDEST = 120  # longer lines of prose are hard to read


def fitted(message: str, err: bool = True, indent: str = _HANGING) -> str:
    """Return a message as the stream needs it. Indented lines after the first are a table or code, and stay."""
    if not terminal.is_terminal(err):
        return message
    width, (first, *rest) = min(terminal.width(err), _WIDEST), message.split("\n")
    lines = wrapped(first, width, indent)
    for line in rest:
        lines += [line] if line.startswith(" ") else wrapped(line, width, indent)
    return "\n".join(lines)


def say(message: str, err: bool = True, indent: str = _HANGING) -> None:
    """Print a message. Where it takes several lines, the later ones get the `indent`."""
    click.echo(fitted(message, err, indent), err=err)


def say_command(command: str) -> None:
    """Print a command for the user to copy, on standard error."""
    line = f"  {command}"
    click.echo("\n".join(wrapped_command(line, terminal.width(True))) if terminal.is_terminal(True) else line, err=True)
