"""Breaking text into lines, and never inside a word, a number, or an option that a user would copy."""

import re
import unicodedata
from collections.abc import Iterator

# A quotation or a short parenthesis is part of its word, as in 'pi+ pi-'. The apostrophe of "scan's" opens none.
_WORD = re.compile(r"""(?:(?<![\w)\]])'[^']*'(?!\w)|(?<!\w)"[^"]*"|\([^()]{1,40}\)|\S)+""")
_FLAG = re.compile(r"[(`]?(--[a-z][\w-]*|-[a-z])")
_NUMBER = re.compile(r".*\d")
_UNIT = re.compile(r"(%|σ|[kMGT]?eV²?|(1/)?[mµμunpfa]b|MB|ms)\W*")
_SIGNS = ("=", "±", "+-", "+", "−", "·", "/", "<", ">")


def columns_of(text: str) -> int:
    """Return the room that a text takes. A Chinese character takes two columns, and an accent none."""
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """Return the lines of one paragraph; all but the first get the `indent`.

    A word that is longer than a line stays whole, so that it can still be copied.
    """
    if columns_of(text) <= width:
        return [text]
    lines = [text[: len(text) - len(text.lstrip())]]
    for piece in _pieces(text, width - len(indent)):
        if not lines[-1].strip():
            lines[-1] += piece
        elif columns_of(f"{lines[-1]} {piece}") <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(indent + piece)
    return lines


def wrapped_command(command: str, width: int) -> list[str]:
    """Return the lines of an indented command, which a shell reads as one."""
    if columns_of(command) <= width:
        return [command]
    margin = command[: len(command) - len(command.lstrip())]
    *first, last = wrapped(command, width - len(" \\"), f"{margin}  ")
    return [*(f"{line} \\" for line in first), last]


def _pieces(text: str, room: int) -> Iterator[str]:
    """Yield what stays on one line: a phrase if it fits, or else its words."""
    for phrase in _phrases(_WORD.findall(text)):
        if columns_of(whole := " ".join(phrase)) <= room:
            yield whole
            continue
        for word in phrase:
            is_prose = columns_of(word) > room and " " in word and "=" not in word  # a long quotation from a file
            yield from word.split() if is_prose else [word]


def _phrases(words: list[str]) -> list[list[str]]:
    phrases: list[list[str]] = []
    for word in words:
        if phrases and _belong_together(phrases[-1][-1], word):
            phrases[-1].append(word)
        else:
            phrases.append([word])
    return phrases


def _belong_together(left: str, right: str) -> bool:
    """An option keeps its value, a number its unit, and a sign what stands on both its sides."""
    if _FLAG.fullmatch(left):
        return not _FLAG.match(right)
    return left in _SIGNS or right in _SIGNS or bool(_NUMBER.fullmatch(left) and _UNIT.fullmatch(right))
