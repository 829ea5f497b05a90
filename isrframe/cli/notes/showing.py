"""The warnings of a command, as notes on standard error."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from isrframe.cli.notes.advice import run_of, with_fitting_advice
from isrframe.cli.screen.messages import say
from isrframe.core.errors import ISRFrameWarning
from isrframe.core.notes import Note, NoteError


class _Stop(BaseException):
    """Carries a fatal note out of a plugin, past the handlers that would take it for one failed method or toy."""


def _note_in(warning: Warning | str) -> Note | None:
    if isinstance(warning, ISRFrameWarning):
        return Note(str(warning), code=warning.code)
    text = warning.args[0] if isinstance(warning, Warning) and warning.args else warning
    return text if isinstance(text, Note) else None


def _is_listed(note: Note, key: str, ctx: click.Context) -> bool:
    run = run_of(ctx)
    return run is not None and note.code in (run.values.get(key) or ())


@contextmanager
def showing_notes(ctx: click.Context) -> Iterator[None]:
    """Show each warning of the block once. A plugin's have not passed `note_policy`, so the options apply here too."""
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if str(message) in shown:
            return
        shown.add(str(message))
        if (note := _note_in(message)) is None:
            say(f"{category.__name__}: {message}")
        elif _is_listed(note, "fail_on_note", ctx):
            raise _Stop(note)
        elif not _is_listed(note, "ignore_note", ctx):
            note = with_fitting_advice(note, ctx)
            ctx.meta.setdefault("notes", []).append(note)
            say(f"note: {note} [{note.code}]")

    with warnings.catch_warnings():
        warnings.simplefilter("always", ISRFrameWarning)
        warnings.showwarning = show
        try:
            yield
        except _Stop as stop:
            raise NoteError(stop.args[0]) from None
