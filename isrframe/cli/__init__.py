"""The command line."""

import atexit
import errno
import gc
import io
import os
import shlex
import sys
import warnings
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any

import click

from isrframe.cli.command import COMMANDS, grouped
from isrframe.cli.progress.status_line import status_line
from isrframe.core.errors import InputError, ISRFrameError, ISRFrameWarning
from isrframe.core.notes import Note, NoteError
from isrframe.core.version import __version__

_OBJECTS_PER_COLLECTION = 500_000
_MODULES = ("solving", "about", "deriving", "combining", "fitting", "studying", "planning", "components")


@contextmanager
def _rarely_collecting() -> Iterator[None]:
    """Most objects of a command are the libraries that it loads. Looking for garbage among them is wasted."""
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        atexit.register(gc.freeze)  # which spares the last collection too
        gc.set_threshold(*before)


@cache
def _commands_in(module: str) -> dict[str, click.Command]:
    return {str(command.name): command for command in import_module(f"isrframe.cli.commands.{module}").COMMANDS}


class _Commands(click.Group):
    """Loads a command when it is asked for. Shows warnings as notes and errors as one message, on standard error."""

    @property
    def commands(self) -> MutableMapping[str, click.Command]:
        """All of them, which loads every module."""
        return {name: command for module in _MODULES for name, command in _commands_in(module).items()}

    @commands.setter
    def commands(self, _: MutableMapping[str, click.Command]) -> None:
        """click's constructor sets an empty mapping."""

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return next((found[cmd_name] for found in map(_commands_in, _MODULES) if cmd_name in found), None)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in grouped(self.commands, COMMANDS, "Other commands"):
            with formatter.section(title):
                formatter.write_dl([(f"{command.name:12}", command.get_short_help_str(200)) for command in commands])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = shlex.join(["isrframe", *args])  # for a report, as are the notes
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        shown: set[str] = set()

        def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
            if str(message) not in shown:
                shown.add(str(message))
                if isinstance(message, ISRFrameWarning):
                    ctx.meta.setdefault("notes", []).append(Note(str(message), code=message.code))
                    click.echo(f"note: {message} [{message.code}]", err=True)
                else:
                    click.echo(f"{category.__name__}: {message}", err=True)

        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a terminal without Greek must not end the run
        with _rarely_collecting(), warnings.catch_warnings():
            warnings.simplefilter("always", ISRFrameWarning)
            warnings.showwarning = show
            try:
                with status_line(ctx):
                    return super().invoke(ctx)
            except NoteError as error:
                click.echo(f"error: {error} [{error.code}]", err=True)
                ctx.exit(1)
            except ISRFrameError as error:
                click.echo(f"error: {error}", err=True)
                ctx.exit(2 if isinstance(error, InputError) else 1)
            except MemoryError:
                click.echo("error: there is not enough memory. Give fewer points, or a covariance as .npy.", err=True)
                ctx.exit(2)
            except OSError as error:
                if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                    raise
                click.echo(f"error: the output cannot be written: {error.strerror}. Make room for it.", err=True)
                with suppress(OSError, ValueError):  # or Python would try again as it ends
                    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                ctx.exit(2)
            except KeyboardInterrupt:
                click.echo("interrupted", err=True)
                # An interrupt within `exec` (imports use it) stays marked as unhandled until the next `exec`.
                exec("")
                ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="isrframe")
def main() -> None:
    """Born cross sections and their covariance from visible e+e- cross sections.

    Start with `isrframe demo` or `isrframe solve --help`. Tables go to standard output and notes to standard error.
    Exit status 2 means bad input, and 1 a failed fit.
    """
