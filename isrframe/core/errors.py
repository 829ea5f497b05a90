"""The exceptions and the warning that isrframe raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class ISRFrameError(Exception):
    """Base of every error that isrframe raises on purpose."""


class InputError(ISRFrameError, ValueError):
    """The data or the settings cannot be used; the message names the cause and the remedy."""


class ContractError(InputError):
    """A user's function or component has returned the wrong kind of thing, which no data can explain."""


class ISRFrameWarning(UserWarning):
    """A result was obtained, but there is a reason to doubt it."""

    @property
    def code(self) -> str:
        """The code of the note that this warning gives."""
        return getattr(self.args[0], "code", "other") if self.args else "other"


def unknown(what: str, found: object, choices: Iterable[str]) -> InputError:
    """Return the error for a name that is not among the choices."""
    names = list(choices)
    close = get_close_matches(str(found), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"Unknown {what} {found!r}.{hint} Choose from: {', '.join(names) or '(none)'}.")
