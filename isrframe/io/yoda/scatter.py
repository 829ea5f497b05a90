"""The two-dimensional scatters of a YODA file."""

import re
from dataclasses import replace

import numpy as np

from isrframe.core.errors import InputError, unknown
from isrframe.core.notes import Note
from isrframe.io.tables.points import graph_table, titled
from isrframe.io.tables.table import Table, check_length

_BEGIN = re.compile(r"^(?:# *)?BEGIN (YODA_\w+) +(\S+).*$", re.MULTILINE)
_END = re.compile(r"^(?:# *)?END YODA_", re.MULTILINE)


def is_yoda(text: str) -> bool:
    """Tell by the first object's opening line."""
    return _BEGIN.search(text[:2000]) is not None


def yoda_table(name: str, text: str, choice: str) -> Table:
    """Return the object with this path, or with a path that ends so; a file of one object needs none."""
    objects = {match[2]: match for match in _BEGIN.finditer(text)}
    found = [path for path in objects if path == choice or path.endswith(f"/{choice.lstrip('/')}") or not choice]
    if len(found) != 1:
        raise unknown(f"object (write {name}:PATH)", choice, objects)
    begin, where = objects[found[0]], f"{name}:{found[0]}"
    if "SCATTER2D" not in begin[1]:
        raise InputError(f"{where} is a {begin[1]}, but only a Scatter2D is read. Take HEPData's CSV or YAML download.")
    if (end := _END.search(text, begin.end())) is None:
        raise InputError(f"{where} has no END line. Is the file truncated?")
    lines = [line.strip() for line in text[begin.end() : end.start()].splitlines()]
    rows = [line.split() for line in lines if re.match(r"[-+.]?\d|nan", line)]
    check_length(where, len(rows))
    try:
        x, x_down, x_up, y, y_down, y_up = np.array(rows, dtype=float).T
    except ValueError:
        raise InputError(f"{where} needs rows of six numbers: x and y, each with two errors. Is it whole?") from None
    about = {match[1]: match[2] for line in lines if (match := re.fullmatch(r"(\w+)[:=] *(.*)", line))}
    labels = (about.get(key, "").strip("'\"~") for key in ("Title", "XLabel", "YLabel"))
    text = (
        f"{where}: YODA does not say whether these are visible cross sections, and Rivet's are mostly Born ones. "
        "They are taken as visible, and their total errors as independent."
    )
    table = titled(graph_table(where, x, y, [y_up, y_down], [x_up, x_down]), "", *labels)
    return replace(table, scan_notes=[Note(text, code="assumed-column")])
