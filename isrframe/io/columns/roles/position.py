"""Roles that follow from a column's place: in a format that defines them, or in a table without a header."""

import re
from collections.abc import Mapping

from isrframe.io.cells import wording
from isrframe.io.cells.headers import interpret
from isrframe.io.columns.roles.assignment import BLANK, Roles
from isrframe.io.tables.legend import numbered_entries

_BARE = ("energy", "visible", "error")
_MAY_STAND_AS = {"energy": ("energy",), "visible": ("section",), "error": ("section",)}
_SPEAKS_OF_COLUMNS = re.compile(r"\b(?:col(?:umn)?s?|format|fields|order)\b", re.IGNORECASE)


def whole_form(roles: Roles) -> str:
    """Return the advice to state every column."""
    energy = {} if roles.chosen & {"energy", "beam_energy", "low"} else {"energy": f"{BLANK}[{BLANK}]"}
    values = roles.option(**energy, **{roles.measured: f"{BLANK}[{BLANK}]", "error": BLANK})
    counts = roles.option(**energy, events=BLANK, luminosity=f"{BLANK}[{BLANK}]")
    advice = f"State the columns by their numbers, with the units in brackets: {values}"
    if "events" not in roles.names:
        return advice
    return f"{advice}, or {counts}. Add events_error, efficiency, background and spread if the table has them"


def roles_by_place(roles: Roles) -> Mapping[str, int]:
    """Return the roles that the format defines, or the usual order of bare columns."""
    if roles.has_header or roles.table.implied:
        return roles.table.implied
    columns = [k for k, column in enumerate(roles.table.columns) if column.holds_numbers]
    by_place = dict(zip(_BARE, columns, strict=False))
    units_agree = all(roles.headers[k].quantity in (None, *_MAY_STAND_AS[role]) for role, k in by_place.items())
    line = _line_that_names_columns(roles, len(columns))
    is_usual = len(columns) in (2, 3) and units_agree and line is None
    if is_usual or roles.is_stated or (roles.chosen and line is None):
        return by_place if is_usual else {}
    if line is not None:
        hint = "" if roles.table.is_decimal_certain else " (check that decimal commas are not also the delimiter)"
        reason = f"{line[:70]!r} may be a header, but it does not fit the {len(columns)} columns of numbers{hint}"
    else:
        reason = f"there is no header, and only three bare columns are read as energy, {roles.measured}, error"
    raise roles.refusal(reason, whole_form(roles))


def _line_that_names_columns(roles: Roles, count: int) -> str | None:
    """Return a line of the text that may name other columns than the usual three, or give them in another order."""
    harmless = {"energy", roles.measured, "section", "x"}
    lines = [line[:2000] for line in roles.table.context.splitlines()]
    single_names = [line for line in lines if interpret(line).quantity and not re.search(r"\d\s|\d$", line)]
    for line in reversed(lines):
        words = [interpret(word) for word in re.split(r"[\s,;:|]+", line) if word]
        named = list(dict.fromkeys(word.quantity for word in words if word.quantity and word.name and not word.error))
        entries = [interpret(text).quantity for _, text in numbered_entries(line)]
        is_about_columns = _SPEAKS_OF_COLUMNS.search(line) or any(entries) or line in single_names[1:]
        is_unusual = bool(set(named) - harmless)
        if (is_unusual and (len(named) > 1 or is_about_columns)) or wording.SQUARED_ENERGY.search(line):
            return line
        is_list = 2 * sum(word.quantity is not None for word in words) > len(words) > 1
        if (is_about_columns or is_list) and not _is_usual_order(line, count):
            return line
    return None


def _is_usual_order(line: str, count: int) -> bool:
    """Tell whether a line names no more than the energy, the cross section and its error, each in its place."""
    places = {"energy": 1, "visible": 2, "section": 2, "born": 2}
    for number, text in numbered_entries(line):
        header = interpret(text)
        if header.is_known and number != (3 if header.error is not None else places.get(str(header.quantity))):
            return False
    words = map(interpret, re.split(r"[\s,;:|]+", line.replace("cross section", "sigma")))
    named = [word for word in words if word.error is not None or word.quantity in places]
    order = [3 if word.error is not None else places[str(word.quantity)] for word in named]
    return count <= 3 and order == sorted(order) and order.count(3) <= max(count - 2, 0)
