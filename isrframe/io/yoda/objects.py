"""Finding one object in a YODA file."""

import re
from typing import NamedTuple

from isrframe.core.errors import InputError, unknown

BEGIN = re.compile(r"^[ \t]*(?:# *)?BEGIN +YODA_(\S+?)(?:_V\d+)?(?:[ \t]+(\S+).*)?[ \t]*$", re.MULTILINE)
_END = re.compile(r"^[ \t]*(?:# *)?END +YODA_", re.MULTILINE)
_ROW = re.compile(r"[-+]?(?:\.?\d|(?:nan|inf)\b)", re.IGNORECASE)
_ANNOTATION = re.compile(r"([^#:=][^:=]*)[:=] *(.*)")


class YodaObject(NamedTuple):
    """The place of an object for messages, its type in capitals, its annotations, and the cells of its rows."""

    where: str
    kind: str
    annotations: dict[str, str]
    rows: list[list[str]]


def find_object(name: str, text: str, choice: str) -> YodaObject:
    """Return the object with this path, or with a path that ends so; a file of one object needs none."""
    begin = _opening_line(name, text, choice)
    where = f"{name}:{begin[2]}" if begin[2] else name
    end = _END.search(text, begin.end())
    if end is None or BEGIN.search(text, begin.end(), end.start()):
        raise InputError(f"{where} has no END line. Is the file truncated?")
    lines = [line.strip() for line in text[begin.end() : end.start()].splitlines()]
    lines = [line for line in lines if not line.startswith("#")]
    rows = [line.split() for line in lines if _ROW.match(line) and ":" not in line]
    annotations = {match[1]: match[2] for line in lines if (match := _ANNOTATION.fullmatch(line))}
    return YodaObject(where, begin[1].upper(), annotations, rows)


def _opening_line(name: str, text: str, choice: str) -> re.Match[str]:
    openings = [(match[2] or "", match) for match in BEGIN.finditer(text)]
    ending = f"/{choice.lstrip('/')}" if choice else ""
    found = [one for one in openings if one[0] == choice] or [one for one in openings if one[0].endswith(ending)]
    if len(found) == 1:
        return found[0][1]
    paths = list(dict.fromkeys(path for path, _ in found or openings))
    if not found:
        raise unknown(f"object (write {name}:PATH)", choice, paths)
    if len(paths) == 1:
        raise InputError(f"{name} has {len(found)} objects with the path {paths[0]!r}. Keep one of them.")
    listing = ", ".join(paths[:50]) + ", …" * (len(paths) > 50)
    raise InputError(f"{name} holds several objects. Write {name}:PATH for one of them: {listing}.")
