"""Whose error a column of errors is."""

from __future__ import annotations

from typing import TYPE_CHECKING

from isrframe.io.cells.headers import Header
from isrframe.io.columns.source import ErrorCells

if TYPE_CHECKING:
    from isrframe.io.columns.roles import Roles

ERRORS = {"error": "visible", "events_error": "events", "luminosity_error": "luminosity"}
"""The roles that are errors, and their owners."""
_MEASURED = ("visible", "events", "luminosity")


def _error_cells(roles: Roles, k: int, unit: str) -> ErrorCells:
    column = roles.table.columns[k]
    return ErrorCells(roles.title(k), unit, [column.cells], (column,))


def attach_errors(roles: Roles) -> None:
    """Give each source the columns that hold its errors, and count those as used."""
    for role, owner in ERRORS.items():
        if role in roles.index and owner in roles.sources:
            k = roles.index[role]
            roles.sources[owner].errors = [] if k is None else [_error_cells(roles, k, roles.unit(role, k))]
    free = [(k, header) for k, header in enumerate(roles.headers) if header.error is not None and k not in roles.used]
    settled = {owner for role, owner in ERRORS.items() if role in roles.index}
    for k, header in free:
        whose = _owner(roles, k, header, [other for other, _ in free], settled)
        if whose in roles.sources and whose in _MEASURED and whose not in settled:
            errors, found = roles.sources[whose].errors, _error_cells(roles, k, header.unit)
            before = roles.headers[k - 1]
            if errors and {header.side, before.side} == {"+", "-"} and len(errors[-1].sides) == 1:
                first = errors[-1]
                sides = first.sides + found.sides if header.side == "-" else found.sides + first.sides
                errors[-1] = first._replace(sides=sides, columns=first.columns + found.columns)
            else:
                errors.append(found)
            roles.used.add(k)


def _owner(roles: Roles, k: int, header: Header, free: list[int], settled: set[str]) -> str | None:
    """Return the role whose error a column is. One that does not say belongs to the column before it."""
    if header.quantity != "":
        return "visible" if header.quantity == "section" else header.quantity
    measure = "visible" if "visible" in roles.sources else "events"
    before = next((j for j in range(k - 1, -1, -1) if roles.headers[j].error is None), None)
    neighbour = next((role for role, j in roles.index.items() if j == before and j is not None), None)
    own = (roles.index[measure] or 0) + 1
    served = measure in settled or own in free or any(roles.headers[j].quantity in (measure, "section") for j in free)
    if neighbour == measure or served:
        return neighbour
    rival = None if before is None else roles.headers[before].quantity
    rival = None if any(roles.headers[j].quantity == rival for j in free) else rival  # it has its own error
    if measure == "visible" and rival not in ("born", "events", "luminosity", "section"):
        return measure
    raise roles.refusal(
        f"it is not clear whose error {roles.title(k)} is",
        f"Say so, as in --columns {'error' if measure == 'visible' else 'events_error'}={k + 1}",
    )
