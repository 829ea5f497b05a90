"""Notes: reasons to doubt a result, and what becomes of them."""

import inspect
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import NamedTuple, Self

from isrframe.core.errors import ISRFrameError, ISRFrameWarning, unknown

# docs/notes.md says what each means. A released code keeps its meaning.
CODES = frozenset(
    """
    assumed-column assumed-error assumed-kind assumed-spread assumed-unit at-limit background-subtracted bad-chi2
    beam-loss-in-x below-threshold biased bin-centres broad-threshold broken-plugin coarse-tables contradicting-text
    counted-twice counts-as-yields covariance-mismatch cut-onset double-efficiency doubtful-polarization
    dressed-parameters errors-left-out extrapolation failed-method failed-toys few-events few-toys fit-failed
    fixed-order-kernel from-r generator-curve generator-shape guide-failed held hepdata-yields ill-conditioned
    inexact-integral known-disagrees known-unused large-deviation large-table lost-correlations merged-knots
    minos-at-limit minos-failed missing-factor missing-fsr narrow-resonance negative-curve non-parabolic
    not-converged not-nested other rows-left-out sample-order self-calibration sets-disagree several-solutions
    signal-in-background singular-covariance smoothed-correction spread-replaced step-onset strength-choice
    symmetrized-errors unconfirmed-minimum undetermined uneven-weights unmeasured-range unresolved unused-option
    wide-spread zero-born zero-efficiency zero-error
    """.split()  # noqa: SIM905
)


class Note(str):
    """A reason to doubt a result, with its remedy. The text may be reworded in any release; the `code` stays.

    Examples
    --------
    >>> note = Note("Two values were clipped at zero.", code="clipped")
    >>> note.code, note.startswith("Two")
    ('clipped', True)
    """

    code: str

    def __new__(cls, text: str, code: str = "other") -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note


def as_notes(notes: Iterable[str]) -> tuple[Note, ...]:
    """Return each note once; plain text gets the code "other"."""
    listed = [notes] if isinstance(notes, str) else notes
    return tuple(dict.fromkeys(note if isinstance(note, Note) else Note(note) for note in listed))


def sentences(note: str) -> list[str]:
    """Return the sentence that says what is wrong, and then the others."""
    return re.split(r"(?<=\.) (?=[A-Z])", note)


def without_repeats(notes: Iterable[Note]) -> list[Note]:
    """Return the first of the notes that state one doubt, and differ only in their advice."""
    first: dict[tuple[str, str], Note] = {}
    for note in notes:
        first.setdefault((note.code, sentences(note)[0]), note)
    return list(first.values())


class NoteError(ISRFrameError):
    """A note that `note_policy` has made an error."""

    def __init__(self, note: Note) -> None:
        super().__init__(note)
        self.code = note.code


class _Policy(NamedTuple):
    ignore: frozenset[str] = frozenset()
    fail: frozenset[str] = frozenset()
    held_back: bool = False


_POLICY = ContextVar("note policy", default=_Policy())  # noqa: B039  (it is immutable)


@contextmanager
def _applying(policy: _Policy) -> Iterator[None]:
    token = _POLICY.set(policy)
    try:
        yield
    finally:
        _POLICY.reset(token)


@contextmanager
def note_policy(*, ignore: Iterable[str] = (), fail: Iterable[str] = ()) -> Iterator[None]:
    """Within the block, and in this thread alone, give no warning for some codes, and raise an error for others.

    An ignored note still stands in a result's `notes`. The error is an `ISRFrameError` with the note's `code`.

    Examples
    --------
    >>> with note_policy(ignore=["merged-knots"], fail=["bad-chi2 beam-loss-in-x"]):
    ...     warn(Note("Two points share a knot.", code="merged-knots"))
    """
    outer, ignored, fatal = _POLICY.get(), _checked(ignore), _checked(fail)
    with _applying(outer._replace(ignore=outer.ignore | ignored, fail=(outer.fail - ignored) | fatal)):
        yield


@contextmanager
def held_back() -> Iterator[None]:
    """Emit no note within the block, because the caller will pass on the results' notes itself."""
    with _applying(_Policy(held_back=True)):
        yield


def _checked(codes: Iterable[str]) -> frozenset[str]:
    """Plugins have codes of their own, so an unknown one is refused only if it looks like a misspelling of ours."""
    wanted = frozenset([codes] if isinstance(codes, str) else codes)
    for code in wanted - CODES:
        if get_close_matches(code, CODES, cutoff=0.85):
            raise unknown("code of a note", code, sorted(CODES))
    return wanted


def warn(*notes: Note) -> None:
    """Emit each note as a warning that points at the user's own line."""
    policy = _POLICY.get()
    if not notes or policy.held_back:
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("isrframe."):
        frame, level = frame.f_back, level + 1
    for note in notes:
        if note.code in policy.fail:
            raise NoteError(note)
        if note.code not in policy.ignore:
            warnings.warn(ISRFrameWarning(note), stacklevel=level)
