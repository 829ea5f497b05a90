"""The command line."""

import atexit
import errno
import gc
import io
import os
import shlex
import sys
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any

import click

from isrframe.cli.command import COMMANDS, grouped
from isrframe.cli.notes.advice import with_fitting_advice
from isrframe.cli.notes.showing import showing_notes
from isrframe.cli.screen.help import HelpContext
from isrframe.cli.screen.messages import fitted, say
from isrframe.cli.screen.status_line import status_line
from isrframe.core.errors import InputError, ISRFrameError
from isrframe.core.notes import Note, NoteError
from isrframe.core.version import __version__

_OBJECTS_PER_COLLECTION = 500_000
_MODULES = ("solving", "about", "demo", "deriving", "combining", "fitting", "studying", "planning", "components")
_PLUGIN = "plugin"  # the key, in the context, of the plugin whose command runs
_CLICKS_PREFIX = "Error: "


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


def _own_command(name: str) -> click.Command | None:
    return next((found[name] for found in map(_commands_in, _MODULES) if name in found), None)


@contextmanager
def _wrapping_usage_errors() -> Iterator[None]:
    """click prints these itself, each on one line."""
    try:
        yield
    except click.UsageError as error:
        whole = f"{_CLICKS_PREFIX}{error.format_message()}"
        if isinstance(error, click.exceptions.NoArgsIsHelpError) or (lines := fitted(whole)) == whole:
            raise
        raise click.UsageError(lines.removeprefix(_CLICKS_PREFIX), error.ctx) from None


def _with_our_help(command: click.Command) -> click.Command:
    if command.context_class is click.Context:  # a plugin's command may have a layout of its own
        command.context_class = HelpContext
    return command


@contextmanager
def _blaming_plugin(ctx: click.Context) -> Iterator[None]:
    """Turn an unforeseen exception of a plugin's command into an error that names the plugin."""
    try:
        yield
    except (ISRFrameError, MemoryError, BrokenPipeError, click.ClickException, click.Abort, click.exceptions.Exit):
        raise
    except Exception as error:
        if _PLUGIN not in ctx.meta:
            raise
        raise ISRFrameError(
            f"the command {ctx.invoked_subcommand!r} of the plugin {ctx.meta[_PLUGIN]} failed "
            f"({type(error).__name__}: {error}). Check its input, or tell the plugin's author."
        ) from error


class _Commands(click.Group):
    """Loads a command when it is asked for. Shows warnings as notes and errors as one message, on standard error."""

    context_class = HelpContext

    @property
    def commands(self) -> MutableMapping[str, click.Command]:
        """All built-in ones, which loads every module. A TOML file's tables and keys are those of these alone."""
        return {name: command for module in _MODULES for name, command in _commands_in(module).items()}

    @commands.setter
    def commands(self, _: MutableMapping[str, click.Command]) -> None:
        """click's constructor sets an empty mapping."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        from isrframe.cli.commands.of_plugins import added_commands

        added = [name for name, offers in added_commands(self.commands).items() if len(offers) == 1]
        return sorted([*self.commands, *added])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if command := _own_command(cmd_name):
            return _with_our_help(command)
        from isrframe.cli.commands.of_plugins import added_command

        if (offer := added_command(cmd_name)) is None:
            return None
        ctx.meta[_PLUGIN] = offer.owner
        return _with_our_help(offer.command)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        _, command, rest = super().resolve_command(ctx, args)
        return args[0] if command else None, command, rest  # a plugin's function may have another name

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from isrframe.cli.commands.of_plugins import added_commands, summary

        rows = {name: (f"{name:12}", summary(command)) for name, command in self.commands.items()}
        with showing_notes(ctx):
            added = [(name, offer) for name, offers in added_commands(rows).items() for offer in offers]
        of_plugins = [(f"{name:12}", f"{summary(offer.command)} ({offer.owner})") for name, offer in added]
        for title, group in [*grouped(rows, COMMANDS, "Other commands"), ("From plugins", of_plugins)]:
            if group:
                with formatter.section(title):
                    formatter.write_dl(group)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = shlex.join(["isrframe", *args])  # for a report, as are the notes
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a terminal without Greek must not end the run
        with _rarely_collecting(), _wrapping_usage_errors():
            try:
                with showing_notes(ctx), status_line(ctx), _blaming_plugin(ctx):
                    return super().invoke(ctx)
            except NoteError as error:
                say(f"error: {with_fitting_advice(Note(str(error), code=error.code), ctx)} [{error.code}]")
                ctx.exit(1)
            except ISRFrameError as error:
                say(f"error: {error}")
                ctx.exit(2 if isinstance(error, InputError) else 1)
            except MemoryError:
                say("error: there is not enough memory. Give fewer points, or a covariance as .npy.")
                ctx.exit(2)
            except OSError as error:
                if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                    raise
                say(f"error: the output cannot be written: {error.strerror}. Make room for it.")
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

    \b
    See an example:
      isrframe demo
    Unfold your own scan with the adaptive method, which needs no model:
      isrframe solve scan.csv --threshold "KS KL" --method adaptive

    `isrframe solve --help` lists the other methods. Tables go to standard output and notes to standard error.
    Exit status 2 means bad input, and 1 a failed fit.
    """
