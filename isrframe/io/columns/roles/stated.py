"""What the user has said about the columns."""

import re
from collections.abc import Mapping
from contextlib import suppress

from isrframe.core.errors import InputError
from isrframe.io.cells.headers import split_unit
from isrframe.io.tables.table import Table

Stated = Mapping[str, str | int | None]
"""Roles mapped to headers or to numbers from 1, each with any unit."""

ERRORS = {
    "error": "visible",
    "events_error": "events",
    "luminosity_error": "luminosity",
    "efficiency_error": "efficiency",
}
"""The roles that are errors, and their owners."""


def stated_numbers(stated: Stated) -> dict[str, int]:
    """Return the roles that are given by one number."""
    names = {role: split_unit(str(choice))[0] for role, choice in stated.items() if role != "ignore"}
    return {role: int(name) for role, name in names.items() if name.isdecimal()}


def states_the_scan(stated: Stated) -> bool:
    """Tell whether the energy and the measurement are given by number, so that no header is needed."""
    roles = stated_numbers(stated).keys()
    has_measurement = bool(roles & {"visible", "born"}) or roles >= {"events", "luminosity"}
    return has_measurement and bool(roles & {"energy", "beam_energy", "low"})


def columns_called(table: Table, text: str) -> tuple[list[int], str]:
    """Return the columns of a header or a number, and any unit that the user has added to it."""
    headers = [column.header.lower() for column in table.columns]
    if text.lower() in headers:
        return [k for k, header in enumerate(headers) if header == text.lower()], ""
    name, unit = split_unit(text)
    found = [k for k, header in enumerate(headers) if header and split_unit(header)[0] == name.lower()]
    is_number = not found and name.isdecimal() and 1 <= int(name) <= len(headers)
    return [int(name) - 1] if is_number else found, unit


def renumbered(table: Table, stated: Stated) -> Stated | None:
    """Return the same in our numbers, if the user can only have counted the numbers in a row, and not its cells."""
    numbers = stated_numbers(stated)
    if not states_the_scan(stated) or min(numbers.values()) < 1 or stated.get("ignore"):
        return None
    is_beyond = max(numbers.values()) > len(table.columns)
    if not is_beyond and table.columns[min(numbers.values()) - 1].holds_numbers:
        return None
    values = [(k, 0) for k, column in enumerate(table.columns) if column.holds_numbers]
    with_errors = [(k, part) for k, _ in values for part in range(1 + _errors_in_cell(table, k))]
    readings = [found for places in (values, with_errors) if (found := _at(places, numbers, stated, table))]
    return readings[0] if readings and readings[0] == readings[-1] else None


def _errors_in_cell(table: Table, k: int) -> int:
    with suppress(InputError):
        return len(table.value(table.columns[k].cells[0], 0, "").errors)
    return 0


def _at(places: list[tuple[int, int]], numbers: Mapping[str, int], stated: Stated, table: Table) -> Stated | None:
    """Return the roles at these places, each a column and the part of its cells; None if they do not fit there."""
    if max(numbers.values()) > len(places):
        return None
    found = dict(stated)
    for role, number in numbers.items():
        k, part = places[number - 1]
        owner = numbers.get(ERRORS.get(role, ""), numbers.get("born", 0) if role == "error" else 0)
        if owner and _errors_in_cell(table, places[owner - 1][0]):
            if (k, part) != (places[owner - 1][0], 1):
                return None
            del found[role]  # it comes with its value
        elif part:
            return None
        else:
            found[role] = re.sub(r"\d+", str(k + 1), str(stated[role]), count=1)
    return found
