"""From a text file's bytes to its characters."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from isrframe.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ("cp1252", "cp1251", "gb18030", "koi8_r", "cp866", "cp932", "cp950", "mac_roman", "cp437")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # in a log that was taken from a terminal
_MEANINGFUL = re.compile(
    r"\d ?± ?\d|[µμ]b|√s|σ(?=[\s_,(\[a-z])|[кмг]эв|\b[нпф]б\b|энерг|сечен|能量|截面|误差", re.IGNORECASE
)


def decode(raw: bytes, path: Path, encoding: str | None = None) -> str:
    """Return the text, with plain newlines."""
    encoding = encoding or _marked(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Use a name such as utf-8, cp1251 or gb18030.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{path} is truncated, or is not {encoding} ({error}). Save it again, or give --encoding."
            ) from None
        text = _legacy(raw)
    text = _COLOUR.sub("", text).replace("\ufeff", "").rstrip("\x1a\0")
    if re.search(r"[\0-\x08]", text):
        raise InputError(f"{path} is not a text file. Give a text table, or a file named .xlsx, .root or .yaml.")
    return re.sub(r"\r\n?|[\u2028\u2029]", "\n", text)


def _marked(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:2000:2], raw[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _legacy(raw: bytes) -> str:
    """Decode an unmarked code page.

    Digits are the same in all of them, so a wrong guess can garble a title or a unit, but not a number. A table has
    too little prose for statistics, so the code page that yields the most known symbols goes first.
    """
    from charset_normalizer import from_bytes

    guess = from_bytes(raw[:100_000], cp_isolation=list(_LEGACY)).best()
    readings = []
    for encoding in [*([guess.encoding] if guess else []), *_LEGACY]:
        with suppress(UnicodeError):
            readings.append(raw.decode(encoding))
    return max(readings, key=lambda text: len(_MEANINGFUL.findall(text)))
